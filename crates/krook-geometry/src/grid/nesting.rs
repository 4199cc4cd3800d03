//! Lays out the blocks of each level, and which cells are theirs.
//!
//! A level takes whole cells of the one above, its parent: those that a refinement region touches, and a margin
//! round them. Margins grow from level to level, so that neighbouring cells differ by one level at
//! most. Places that come close to each other share a block.

use super::block::{Block, COARSER, FINER};
use super::layout::Level;
use super::refinement::RefinementRegion;
use crate::form::Row;
use crate::vector::{along, sub};
use crate::{Region, parallel};
use krook_case::{Diagnostic, Result, Short};
use std::ops::Range;

/// The cells of a level between the next finer and the next coarser one, round a box and round a
/// surface. The ABI promises the first. A body's own flow needs the second.
const BOX_BAND: usize = 8;
const SURFACE_BAND: usize = 16;

/// The parent's cells that a box gets beyond its own, where a scheme may let the levels overlap.
const BOX_MARGIN: usize = 2;

/// Indices in a level.
type Extent = [Range<usize>; 3];

impl RefinementRegion<'_> {
    /// The parent's cells that a level takes round it.
    fn margin(&self, level: u32) -> usize {
        let (first, band) = if self.surface.is_some() {
            (SURFACE_BAND / 2, SURFACE_BAND)
        } else {
            (BOX_MARGIN, BOX_BAND)
        };
        (level..self.level).fold(first, |inner, _| (inner + band).div_ceil(2))
    }

    /// The cells of a level that its bounds touch, and `margin` more.
    fn extent(&self, region: &Region, level: &Level, margin: usize) -> Extent {
        std::array::from_fn(|axis| {
            let count = level.shape[axis] as f64;
            let place = |x: f64| ((x - level.origin[axis]) / level.spacing + 0.5).clamp(0.0, count);
            let reach = (margin + usize::from(self.surface.is_some())) as f64;
            let (low, high) = (place(self.bounds.min[axis]), place(self.bounds.max[axis]));
            // Never empty, and the same on both sides of a symmetry plane.
            let slack = if high - low > 1e-5 { 1e-6 } else { -1e-5 };
            let (low, high) = ((low + slack).floor() - reach, (high - slack).ceil() + reach);
            let wraps =
                region.space.periods[axis].is_some() && margin > 0 && (low < 0.0 || high > count);
            if wraps || axis >= region.space.dimension {
                0..level.shape[axis]
            } else {
                low as usize..high.min(count) as usize
            }
        })
    }
}

/// The coarsest level whole, and then the blocks of each finer one.
pub(super) fn blocks(
    region: &Region,
    coarsest: Level,
    refinements: &[RefinementRegion],
    max_cells: usize,
) -> Result<Vec<Block>> {
    let (mut levels, mut groups) = (vec![coarsest], Vec::new());
    let mut cells = coarsest.shape.iter().product::<usize>() as f64;
    let deepest = refinements.iter().max_by_key(|refinement| refinement.level);
    for number in 1..=deepest.map_or(0, |refinement| refinement.level) {
        let parent = levels[levels.len() - 1];
        levels.push(parent.finer(&region.space));
        groups.extend(
            cluster(
                region,
                &parent,
                refinements.iter().filter(|refinement| refinement.level >= number),
            )
            .into_iter()
            .map(|group| (number as usize, group)),
        );
    }
    for (_, (extent, _)) in &groups {
        cells += extent.iter().map(|range| range.len() as f64).product::<f64>()
            * f64::from(1 << region.space.dimension);
    }
    if let Some(refinement) = deepest.filter(|_| cells > max_cells as f64) {
        return Err(Diagnostic::at(
            &refinement.key,
            format!(
                "the finer spacings make {:.2} cells, more than this machine's memory holds",
                Short(cells)
            ),
        )
        .help("raise this spacing, or refine a smaller part"));
    }
    let mut blocks = vec![Block::new(region, &coarsest, &coarsest.shape.map(|count| 0..count), 0)];
    for (number, (extent, members)) in groups {
        let mask = Mask::new(region, &levels[number - 1], extent, &members);
        if mask.taken.contains(&true) {
            let block = mask.refine(region, &levels[number - 1..=number], &mut blocks);
            blocks.push(block);
        }
    }
    Ok(blocks)
}

/// Boxes of the parent's cells that do not overlap, each with its refinement regions and a spare cell all round.
fn cluster<'a, 'w>(
    region: &Region,
    parent: &Level,
    refinements: impl Iterator<Item = &'a RefinementRegion<'w>>,
) -> Vec<(Extent, Vec<&'a RefinementRegion<'w>>)> {
    let mut groups: Vec<(Extent, Vec<&RefinementRegion>)> = Vec::new();
    for refinement in refinements {
        let (mut extent, mut members) = (
            refinement.extent(region, parent, refinement.margin(parent.number + 1) + 1),
            vec![refinement],
        );
        while let Some(place) = groups.iter().position(|(other, _)| {
            (0..3).all(|a| other[a].start < extent[a].end && extent[a].start < other[a].end)
        }) {
            let (other, more) = groups.remove(place);
            extent = std::array::from_fn(|a| {
                extent[a].start.min(other[a].start)..extent[a].end.max(other[a].end)
            });
            members.extend(more);
        }
        groups.push((extent, members));
    }
    groups
}

/// Which of a box of the parent's cells are refined.
struct Mask {
    extent: Extent,
    taken: Vec<bool>,
}

impl Mask {
    fn new(
        region: &Region,
        parent: &Level,
        extent: Extent,
        refinements: &[&RefinementRegion],
    ) -> Self {
        let mut mask = Self { taken: vec![false; extent.iter().map(Range::len).product()], extent };
        let mut refinements: Vec<_> = refinements
            .iter()
            .map(|refinement| (refinement.margin(parent.number + 1), refinement))
            .collect();
        // The widest first, so that each is grown by the rest of its margin together with the next.
        refinements.sort_by_key(|(margin, _)| std::cmp::Reverse(*margin));
        for (place, (margin, refinement)) in refinements.iter().enumerate() {
            mask.touch(region, parent, refinement);
            for axis in 0..region.space.dimension {
                let wraps = region.space.periods[axis].is_some()
                    && mask.extent[axis].len() == parent.shape[axis];
                mask.grow(
                    axis,
                    margin - refinements.get(place + 1).map_or(0, |next| next.0),
                    wraps,
                );
            }
        }
        mask
    }

    fn place(&self, indices: [usize; 3]) -> usize {
        (0..3)
            .rev()
            .fold(0, |place, a| place * self.extent[a].len() + indices[a] - self.extent[a].start)
    }

    /// Takes the cells that a refinement region's box or surface touches.
    fn touch(&mut self, region: &Region, parent: &Level, refinement: &RefinementRegion) {
        let [xs, ys, zs] = refinement.extent(region, parent, 0);
        let reach = 0.5001 * parent.spacing * (region.space.dimension as f64).sqrt();
        let touched = |(y, z): (usize, usize)| {
            let first = self.place([xs.start, y, z]);
            let Some((form, shift)) = refinement.surface else {
                return (first..first + xs.len()).collect();
            };
            let start =
                along(parent.origin, [xs.start, y, z].map(|index| index as f64), parent.spacing);
            let (row, mut places) = (
                Row { start: sub(start, shift), spacing: parent.spacing, count: xs.len() },
                Vec::new(),
            );
            form.scan(row, 0.0, reach, &mut |index, _, is_near| {
                places.extend(
                    (is_near && form.touch(row.point(index), reach).is_some())
                        .then_some(first + index),
                );
            });
            places
        };
        let rows: Vec<_> = zs.flat_map(|z| ys.clone().map(move |y| (y, z))).collect();
        for place in parallel::flat_map(rows.len(), |row| touched(rows[row])) {
            self.taken[place] = true;
        }
    }

    /// Takes the cells within `cells` of a taken one along an axis.
    fn grow(&mut self, axis: usize, cells: usize, wraps: bool) {
        let (stride, count) = (
            self.extent[..axis].iter().map(Range::len).product::<usize>(),
            self.extent[axis].len(),
        );
        if cells == 0 {
            return;
        }
        parallel::for_each_row(&mut self.taken, stride * count, |_, slab| {
            for first in 0..stride {
                let seeds: Vec<_> =
                    (0..count).filter(|index| slab[first + index * stride]).collect();
                for run in seeds.chunk_by(|a, b| a + 1 == *b) {
                    for index in
                        run[0] as isize - cells as isize..=(run[run.len() - 1] + cells) as isize
                    {
                        if wraps || (0..count as isize).contains(&index) {
                            slab[first + index.rem_euclid(count as isize) as usize * stride] = true;
                        }
                    }
                }
            }
        });
    }

    /// Makes the finer block, and takes its cells from the parent's among `blocks`.
    fn refine(&self, region: &Region, levels: &[Level], blocks: &mut [Block]) -> Block {
        let (parent, level, dimension) = (&levels[0], &levels[1], region.space.dimension);
        // The layers that the finer level has at each face, beyond its parent's children.
        let extra: [isize; 3] =
            std::array::from_fn(|a| (level.shape[a] as isize - 2 * parent.shape[a] as isize) / 2);
        let ranges = std::array::from_fn(|a| {
            let child = |index: usize| match index {
                0 => 0,
                _ if index == parent.shape[a] => level.shape[a],
                _ => (2 * index).saturating_add_signed(extra[a]),
            };
            child(self.extent[a].start)..child(self.extent[a].end)
        });
        let last = &blocks[blocks.len() - 1];
        let mut block = Block::new(region, level, &ranges, last.first_node + last.cells.len());
        for node in 0..block.cells.len() {
            let indices = block.indices(node);
            let above = std::array::from_fn(|a| {
                let index = (indices[a] + block.offset[a]).saturating_add_signed(-extra[a]) / 2;
                if a < dimension { index.min(parent.shape[a] - 1) } else { 0 }
            });
            block.cells[node] |= if self.taken[self.place(above)] { 0 } else { COARSER };
        }
        for above in blocks.iter_mut().filter(|above| above.level == parent.number) {
            let [xs, ys, zs]: Extent = std::array::from_fn(|a| {
                self.extent[a].start.max(above.offset[a])
                    ..self.extent[a].end.min(above.offset[a] + above.shape[a])
            });
            for (y, z) in zs.flat_map(|z| ys.clone().map(move |y| (y, z))) {
                for x in xs.clone().filter(|&x| self.taken[self.place([x, y, z])]) {
                    let node =
                        above.node([x - above.offset[0], y - above.offset[1], z - above.offset[2]]);
                    above.cells[node] |= FINER;
                }
            }
        }
        block
    }
}
