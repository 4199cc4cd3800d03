//! Saves and loads all that a run needs to go on.
#![allow(unsafe_code)]

use crate::lattice::Lattice;
use crate::solver::Levels;
use bytemuck::{cast_slice, cast_slice_mut};
use krook_kinetics::{Real, VelocitySet};
use krook_sdk::{Archive, Result};

impl<V: VelocitySet, T: Real> Levels<'_, V, T> {
    pub(crate) fn write_state(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", 0, &self.step().to_le_bytes())?;
        archive.write("gauge", 0, cast_slice(&[self.gauge.level, self.gauge.returned]))?;
        for values in self.joints.iter().flat_map(|joint| joint.down.memory()) {
            archive.write("joints", 0, cast_slice(values))?;
        }
        self.lattices.iter().try_for_each(|lattice| lattice.write_state(archive))
    }

    pub(crate) fn read_state(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut gauge) = ([0; 8], [0.0; 2]);
        archive.read("step", &mut step)?;
        archive.read("gauge", cast_slice_mut(&mut gauge))?;
        [self.gauge.level, self.gauge.returned] = gauge;
        for values in self.joints.iter_mut().flat_map(|joint| joint.down.memory_mut()) {
            archive.read("joints", cast_slice_mut(values))?;
        }
        self.lattices
            .iter_mut()
            .try_for_each(|lattice| lattice.read_state(archive, u64::from_le_bytes(step)))?;
        (0..self.joints.len()).for_each(|joint| self.coarsen_heat(joint));
        Ok(())
    }
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    fn write_state(&self, archive: &mut Archive) -> Result<()> {
        self.port
            .inbox
            .iter()
            .try_for_each(|inbox| archive.write("ghosts", 0, cast_slice(inbox)))?;
        let mut values = Vec::new();
        for (number, row) in self.rows.iter().enumerate() {
            let memories =
                row.relays.iter().flat_map(|relay| relay.memory).map(|memory| memory.mean);
            archive.write(
                "rows",
                0,
                cast_slice(&memories.chain([row.outflow]).collect::<Vec<_>>()),
            )?;
            row.sponge
                .iter()
                .try_for_each(|sponge| archive.write("sponge", 0, cast_slice(&sponge.means)))?;
            let collided = self.populations.read_row(number, self.step);
            values.clear();
            for (x, node) in self.block.nodes(number).enumerate() {
                let g = if self.block.is_active(node) {
                    collided(x)
                } else {
                    V::filled(T::from_f64(0.0))
                };
                values.extend_from_slice(g.as_ref());
            }
            archive.write("populations", V::Q * size_of::<T>(), cast_slice::<T, u8>(&values))?;
            if let Some(heat) = &self.heat {
                values.clear();
                heat.copy(number, &mut values);
                archive.write("heat", 0, cast_slice::<T, u8>(&values))?;
            }
        }
        Ok(())
    }

    /// `step` is the coarsest level's.
    fn read_state(&mut self, archive: &mut Archive, step: u64) -> Result<()> {
        self.step = step << self.block.grid.level();
        self.port
            .inbox
            .iter_mut()
            .try_for_each(|inbox| archive.read("ghosts", cast_slice_mut(inbox)))?;
        self.drive.forget();
        self.force.prepare(&self.block, self.step..=self.step)?;
        let mut values = vec![T::from_f64(0.0); self.block.layout.shape[0] * V::Q];
        for (number, row) in self.rows.iter_mut().enumerate() {
            let memories = row
                .relays
                .iter_mut()
                .flat_map(|relay| &mut relay.memory)
                .map(|memory| &mut memory.mean);
            for value in memories.chain([&mut row.outflow]) {
                archive.read("rows", bytemuck::bytes_of_mut(value))?;
            }
            row.sponge
                .iter_mut()
                .try_for_each(|sponge| archive.read("sponge", cast_slice_mut(&mut sponge.means)))?;
            archive.read("populations", cast_slice_mut(&mut values))?;
            if let Some(heat) = &self.heat {
                let mut values = vec![T::from_f64(0.0); heat.row_values()];
                archive.read("heat", cast_slice_mut(&mut values))?;
                // SAFETY: we hold the whole lattice.
                unsafe { heat.restore(number, &values) };
            }
            // SAFETY: we hold the whole lattice.
            unsafe {
                self.populations.with_row(number, self.step, |lines| {
                    for (x, _) in self
                        .block
                        .nodes(number)
                        .enumerate()
                        .filter(|&(_, node)| self.block.is_active(node))
                    {
                        lines.set_collided(x, |i| values[x * V::Q + i]);
                    }
                    row.send(lines, self.step, &self.mail);
                });
            }
        }
        Ok(())
    }
}
