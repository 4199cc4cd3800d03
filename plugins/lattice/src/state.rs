//! Saves and loads all that a run needs to go on.
#![allow(unsafe_code)]

use crate::lattice::Lattice;
use crate::row::Row;
use crate::solver::Levels;
use bytemuck::{bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};
use krook_kinetics::{Real, VelocitySet, opposite};
use krook_sdk::{Archive, Result};
use std::ops::Range;

impl<V: VelocitySet, T: Real> Levels<'_, V, T> {
    pub(crate) fn write_state(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", &self.step().to_le_bytes())?;
        archive.write("gauge", cast_slice(&[self.gauge.value, self.gauge.returned]))?;
        for values in self.joints.iter().flat_map(|joint| joint.down.memory()) {
            archive.write("joints", cast_slice(values))?;
        }
        self.lattices.iter().try_for_each(|lattice| lattice.write_state(archive))
    }

    pub(crate) fn read_state(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut gauge) = ([0; 8], [0.0; 2]);
        archive.read("step", &mut step)?;
        archive.read("gauge", cast_slice_mut(&mut gauge))?;
        [self.gauge.value, self.gauge.returned] = gauge;
        for values in self.joints.iter_mut().flat_map(|joint| joint.down.memory_mut()) {
            archive.read("joints", cast_slice_mut(values))?;
        }
        self.lattices
            .iter_mut()
            .try_for_each(|lattice| lattice.read_state(archive, u64::from_le_bytes(step)))?;
        (0..self.joints.len()).for_each(|joint| self.coarsen_heat(joint));
        self.take_stock()
    }
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    fn write_state(&self, archive: &mut Archive) -> Result<()> {
        self.port.inbox.iter().try_for_each(|inbox| archive.write("ghosts", cast_slice(inbox)))?;
        let mut bytes = Vec::new();
        self.block.own_rows().try_for_each(|number| {
            bytes.resize(self.row_bytes(number), 0);
            // SAFETY: no step is under way.
            unsafe { self.pack_row(number, &self.rows[number], &mut bytes) };
            archive.write_part("row", self.block.row_name(number), &bytes)
        })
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
        let (mut bytes, rows) = (Vec::new(), self.rows.as_mut_ptr());
        self.block.own_rows().try_for_each(|number| {
            bytes.resize(self.row_bytes(number), 0);
            archive.read_part("row", self.block.row_name(number), &mut bytes)?;
            // SAFETY: we hold the whole lattice.
            unsafe { self.unpack_row(number, &mut *rows.add(number), &bytes) };
            Ok(())
        })
    }

    /// The stretches of a row's cells that have populations.
    fn stretches(&self, number: usize) -> impl Iterator<Item = Range<usize>> {
        let (nodes, mut x) = (self.block.nodes(number), 0);
        std::iter::from_fn(move || {
            let next = |from: usize, is_active: bool| {
                (from..nodes.len()).find(|x| self.block.is_active(nodes.start + x) == is_active)
            };
            let start = next(x, true)?;
            x = next(start, false).unwrap_or(nodes.len());
            Some(start..x)
        })
    }

    /// The bytes of a packed row. They do not depend on the width of the processor's vectors.
    pub(crate) fn row_bytes(&self, number: usize) -> usize {
        let (row, cells) =
            (&self.rows[number], self.stretches(number).map(|cells| cells.len()).sum::<usize>());
        let sums = 1 + row.relays.iter().flat_map(|relay| relay.memory).count();
        let values = V::Q * cells
            + row.sponge.as_ref().map_or(0, |sponge| sponge.places().count())
            + self.heat.as_ref().map_or(0, |heat| heat.row_values());
        sums * size_of::<f64>() + values * size_of::<T>()
    }

    /// Writes all that a row holds after the lattice's step.
    ///
    /// # Safety
    /// It is the row of that number, and neither it nor a row beside it is being updated.
    pub(crate) unsafe fn pack_row(&self, number: usize, row: &Row<T>, mut bytes: &mut [u8]) {
        let mut put = |part: &[u8]| {
            bytes.split_off_mut(..part.len()).unwrap_or_default().copy_from_slice(part)
        };
        row.relays
            .iter()
            .flat_map(|relay| relay.memory)
            .map(|memory| memory.mean)
            .chain([row.outflow])
            .for_each(|sum| put(bytes_of(&sum)));
        row.sponge.iter().for_each(|sponge| {
            sponge.places().for_each(|place| put(bytes_of(&sponge.means[place])))
        });
        // SAFETY: as the caller vouches; a stretch lies within one run.
        unsafe {
            self.populations.with_row(number, self.step, |lines| {
                for (cells, i) in self
                    .stretches(number)
                    .flat_map(|cells| (0..V::Q).map(move |i| (cells.clone(), i)))
                {
                    put(cast_slice(std::slice::from_raw_parts(
                        lines.slots(lines.place(cells.start), opposite(i), cells.len()),
                        cells.len(),
                    )));
                }
            });
            self.heat
                .iter()
                .for_each(|heat| heat.for_each_line(number, |line| put(cast_slice(line))));
        }
    }

    /// Takes back what [`pack_row`](Self::pack_row) wrote, and tells the boundaries.
    ///
    /// # Safety
    /// As there.
    pub(crate) unsafe fn unpack_row(&self, number: usize, row: &mut Row<T>, mut bytes: &[u8]) {
        let mut take = |part: &mut [u8]| {
            part.copy_from_slice(bytes.split_off(..part.len()).unwrap_or_default())
        };
        let memories = row
            .relays
            .iter_mut()
            .flat_map(|relay| &mut relay.memory)
            .map(|memory| &mut memory.mean);
        memories.chain([&mut row.outflow]).for_each(|sum| take(bytes_of_mut(sum)));
        if let Some(sponge) = &mut row.sponge {
            sponge
                .places()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|place| take(bytes_of_mut(&mut sponge.means[place])));
        }
        // SAFETY: as the caller vouches; a stretch lies within one run.
        unsafe {
            self.populations.with_row(number, self.step, |lines| {
                for (cells, i) in self
                    .stretches(number)
                    .flat_map(|cells| (0..V::Q).map(move |i| (cells.clone(), i)))
                {
                    take(cast_slice_mut(std::slice::from_raw_parts_mut(
                        lines.slots(lines.place(cells.start), opposite(i), cells.len()),
                        cells.len(),
                    )));
                }
                row.send(lines, self.step, &self.mail);
            });
            self.heat
                .iter()
                .for_each(|heat| heat.for_each_line(number, |line| take(cast_slice_mut(line))));
        }
    }
}
