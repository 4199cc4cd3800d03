//! Saves and loads all that a run needs to go on.
#![allow(unsafe_code)]

use crate::solver::Lattice;
use krook_kinetics::{Real, VelocitySet};
use krook_sdk::{Archive, Result};

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    fn memories(&self) -> Vec<f64> {
        self.rows
            .iter()
            .flat_map(|row| &row.relays)
            .flat_map(|relay| relay.memory)
            .map(|memory| memory.mean)
            .collect()
    }

    pub(crate) fn write_state(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", 0, &self.step.to_le_bytes())?;
        let outflows = self.rows.iter().map(|row| row.outflow);
        let gauge: Vec<_> =
            [self.gauge.level, self.gauge.returned].into_iter().chain(outflows).collect();
        archive.write("gauge", 0, bytemuck::cast_slice(&gauge))?;
        archive.write("inlets", 0, bytemuck::cast_slice(&self.memories()))?;
        for sponge in self.rows.iter().flat_map(|row| &row.sponge) {
            archive.write("sponge", 0, bytemuck::cast_slice(&sponge.means))?;
        }
        let mut values = Vec::new();
        (0..self.rows.len()).try_for_each(|row| {
            let collided = self.populations.read_row(row, self.step);
            values.clear();
            for (x, node) in (0..self.grid.shape()[0]).zip(row * self.grid.shape()[0]..) {
                let g = if self.grid.is_fluid(node) {
                    collided(x)
                } else {
                    V::filled(T::from_f64(0.0))
                };
                values.extend_from_slice(g.as_ref());
            }
            archive.write(
                "populations",
                V::Q * size_of::<T>(),
                bytemuck::cast_slice::<T, u8>(&values),
            )
        })
    }

    pub(crate) fn read_state(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut gauge) = ([0; 8], vec![0.0; 2 + self.rows.len()]);
        archive.read("step", &mut step)?;
        archive.read("gauge", bytemuck::cast_slice_mut(&mut gauge))?;
        (self.step, self.gauge.level, self.gauge.returned) =
            (u64::from_le_bytes(step), gauge[0], gauge[1]);
        let mut memories = self.memories();
        archive.read("inlets", bytemuck::cast_slice_mut(&mut memories))?;
        let relays = self.rows.iter_mut().flat_map(|row| &mut row.relays);
        relays
            .flat_map(|relay| &mut relay.memory)
            .zip(memories)
            .for_each(|(memory, mean)| memory.mean = mean);
        for sponge in self.rows.iter_mut().flat_map(|row| &mut row.sponge) {
            archive.read("sponge", bytemuck::cast_slice_mut(&mut sponge.means))?;
        }
        self.drive.forget();
        self.force.prepare(&self.problem, &self.units, self.step..=self.step)?;
        let mut values = vec![T::from_f64(0.0); self.grid.shape()[0] * V::Q];
        for (number, row) in self.rows.iter_mut().enumerate() {
            row.outflow = gauge[2 + number];
            archive.read("populations", bytemuck::cast_slice_mut(&mut values))?;
            // SAFETY: we hold the whole lattice.
            unsafe {
                self.populations.with_row(number, self.step, |lines| {
                    let count = self.grid.shape()[0];
                    for x in (0..count).filter(|x| self.grid.is_fluid(number * count + x)) {
                        lines.set_collided(x, |i| values[x * V::Q + i]);
                    }
                    row.send(lines, self.step, &self.mail);
                });
            }
        }
        Ok(())
    }
}
