//! The state of all fields, in a checkpoint or as a vector of numbers.
//!
//! A checkpoint has the array `step`, the buffers of the level interfaces, and one part of the array `segment` for
//! each segment, numbered by its first node in the whole grid. A part holds that segment's share of each field that
//! carries state, in the order in which they were registered. So any ranks and any processor can read it.

use crate::block::RowCells;
use crate::engine::Engine;
use crate::format::Codec;
use crate::storage::{Fields, Purpose};
use krook_sdk::{Archive, Error, Result};

/// Tells this layout from those of the first release, which had none.
const LAYOUT: (&str, [u8; 1]) = ("layout", [2]);

impl Engine<'_> {
    pub(crate) fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write(LAYOUT.0, &LAYOUT.1)?;
        archive.write("step", &self.step().to_le_bytes())?;
        let mut part = Vec::new();
        for fields in self.subgrids.iter().map(|subgrid| &subgrid.fields) {
            fields
                .buffers()
                .into_iter()
                .try_for_each(|(name, _, bytes)| archive.write(name, bytes))?;
            for segment in fields.block().own_segments() {
                part.clear();
                fields.read_state(
                    &fields.block().cells(segment),
                    Purpose::Whole,
                    &mut |_, bytes| part.extend_from_slice(bytes),
                );
                archive.write_part(
                    "segment",
                    fields.block().global_node(fields.block().nodes(segment).start),
                    &part,
                )?;
            }
        }
        Ok(())
    }

    /// Loads what [`save`](Self::save) wrote; or nothing, if the archive is of the first release.
    pub(crate) fn load(&mut self, archive: &mut Archive) -> Result<bool> {
        let mut layout = [0];
        if archive.read(LAYOUT.0, &mut layout).is_err() {
            return Ok(false);
        } else if layout != LAYOUT.1 {
            return Err(Error::failed("the saved state is from a later version of this scheme"));
        }
        self.load_step(archive)?;
        self.load_parts(archive, "segment", &|_, cells| Some(cells)).map(|()| true)
    }

    /// Reads the array `step`, which all releases have.
    #[doc(hidden)]
    pub fn load_step(&mut self, archive: &mut Archive) -> Result<()> {
        let mut step = [0; 8];
        archive.read("step", &mut step)?;
        self.set_step(u64::from_le_bytes(step));
        Ok(())
    }

    /// `part` gives the cells of the part that starts with those of a segment, if any does.
    fn load_parts(
        &mut self,
        archive: &mut Archive,
        name: &str,
        part: &dyn Fn(usize, RowCells) -> Option<RowCells>,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        for fields in self.subgrids.iter_mut().map(|subgrid| &mut subgrid.fields) {
            fields
                .buffers_mut()
                .into_iter()
                .try_for_each(|(name, _, bytes)| archive.read(name, bytes))?;
            let block = fields.block();
            let parts: Vec<_> = block
                .own_segments()
                .filter_map(|segment| part(block.grid().shape()[0], block.cells(segment)))
                .collect();
            for cells in parts {
                bytes.resize(fields.state_bytes(&cells, Purpose::Whole), 0);
                archive.read_part(
                    name,
                    fields.block().global_node(fields.block().nodes_of(&cells).start),
                    &mut bytes,
                )?;
                let mut rest = &bytes[..];
                fields.write_state(&cells, &mut |_, stored| {
                    stored.copy_from_slice(rest.split_off(..stored.len()).unwrap_or_default())
                });
            }
        }
        Ok(())
    }

    /// Reads the first release's array `row`, whose parts were whole rows.
    #[doc(hidden)]
    pub fn load_rows(&mut self, archive: &mut Archive) -> Result<()> {
        if self.fields(0).block().grid().halo(0) != [0; 2] {
            return Err(Error::failed("a state of the first release cannot be shared out along x")
                .help("resume it on one rank"));
        }
        self.load_parts(archive, "row", &|count, RowCells { row, xs }| {
            (xs.start == 0).then_some(RowCells { row, xs: 0..count })
        })
    }

    /// Reads one of its arrays of `f64` that were laid out as `[z][y][line][x]`. `set(fields, line, node, value)` is
    /// called for the rank's own nodes.
    #[doc(hidden)]
    pub fn load_dense(
        &mut self,
        archive: &mut Archive,
        name: &str,
        lines: usize,
        set: &dyn Fn(&mut Fields, usize, usize, f64),
    ) -> Result<()> {
        let fields = self.fields_mut(0);
        let (block, [count, ..]) = (fields.block().clone(), fields.block().grid().whole_shape());
        let (mut values, mut next_row) = (vec![0.0; lines * count], 0);
        for segment in block.own_segments() {
            let (nodes, first) =
                (block.nodes(segment), block.global_node(block.nodes(segment).start) as usize);
            while next_row <= first / count {
                archive.read(name, bytemuck::cast_slice_mut(&mut values))?;
                next_row += 1;
            }
            for node in block.active_nodes(segment) {
                (0..lines).for_each(|line| {
                    set(
                        fields,
                        line,
                        node,
                        values[line * count + first % count + node - nodes.start],
                    )
                });
            }
        }
        Ok(())
    }

    /// Renews all that follows from a state that has been replaced.
    pub(crate) fn restore(&mut self) -> Result<()> {
        self.subgrids.iter_mut().try_for_each(|subgrid| subgrid.restore())?;
        self.resume_transfers();
        Ok(())
    }

    /// Visits the numbers of the state vector, a few at a time.
    fn visit_state(&self, visit: &mut dyn FnMut(Codec, &[u8])) {
        for fields in self.subgrids.iter().map(|subgrid| &subgrid.fields) {
            fields.buffers().into_iter().for_each(|(_, codec, bytes)| visit(codec, bytes));
            fields.block().own_segments().for_each(|segment| {
                fields.read_state(&fields.block().cells(segment), Purpose::Whole, visit)
            });
        }
    }

    pub(crate) fn state_size(&self) -> usize {
        let mut count = 0;
        self.visit_state(&mut |codec, bytes| count += bytes.len() / codec.bytes);
        count
    }

    pub(crate) fn read_state(&self, values: &mut [f64]) {
        let mut values = values.iter_mut();
        self.visit_state(&mut |codec, bytes| {
            bytes
                .chunks(codec.bytes)
                .zip(&mut values)
                .for_each(|(stored, value)| *value = (codec.decode)(stored))
        });
    }

    pub(crate) fn write_state(&mut self, values: &[f64]) {
        let mut values = values.iter();
        let mut replace = |codec: Codec, bytes: &mut [u8]| {
            bytes
                .chunks_mut(codec.bytes)
                .zip(&mut values)
                .for_each(|(stored, &value)| (codec.encode)(value, stored))
        };
        for fields in self.subgrids.iter_mut().map(|subgrid| &mut subgrid.fields) {
            fields.buffers_mut().into_iter().for_each(|(_, codec, bytes)| replace(codec, bytes));
            let own: Vec<_> = fields
                .block()
                .own_segments()
                .map(|segment| fields.block().cells(segment))
                .collect();
            own.iter().for_each(|cells| fields.write_state(cells, &mut replace));
        }
    }
}
