//! Streaming in place by the AA pattern (Bailey, Myre, Walsh, Lilja and Saar 2009), `f_i(x + c_i, t + 1) = g_i(x, t)`.
//!
//! In every step a cell reads `f_i` from its slot `i`, and writes the collided `g_i` to its slot
//! `opposite(i)`. In even steps its slots are its own; in odd steps slot `i` is `opposite(i)` of
//! the cell at `x − c_i`. No two cells share a slot in one step, so segments may be updated in any order.
//!
//! Slots lie in lines along x, as `[direction][z][y][x]`. A line is used by two rows, and has slots
//! only where one of them has a run of fluid. So solids take no memory.

use crate::block::Block;
use crate::storage::pages::CACHE_LINE;
use std::ops::Range;

const PAGE: usize = 4096;

/// The direction with the opposite velocity: 0 is at rest, and the others come in pairs.
#[inline(always)]
pub(super) const fn opposite(i: usize) -> usize {
    if i == 0 { 0 } else { ((i - 1) ^ 1) + 1 }
}

/// On a periodic x: a spare slot beyond one end of a line, and the one at its other end that it is an image of.
pub(super) type PeriodicImage = [usize; 2];

/// The slots of every segment.
pub(super) struct SlotTable {
    /// For even and odd steps, each run and each direction: the slot that its segment's x = 0 would have.
    pub(super) origins: [Vec<usize>; 2],
    /// Those that odd steps use, and for each segment and after the last where its start; empty unless x is periodic.
    images: Vec<PeriodicImage>,
    first_images: Vec<usize>,
    pub(super) count: usize,
}

/// A run's need of some slots of a line.
#[derive(Clone, Copy)]
struct Claim {
    start: isize,
    end: isize,
    run: usize,
    purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Even,
    Odd,
    /// The slot that this run's spare one is an image of.
    Wrapped,
}

/// A table while it is laid out.
struct Draft<'b> {
    block: &'b Block<'b>,
    velocities: &'b [[i32; 3]],
    /// Of each run, its segment's first x in the row and its own cells there.
    runs: Vec<(usize, Range<usize>)>,
    table: SlotTable,
    claims: Vec<Claim>,
    /// With their runs.
    images: Vec<(usize, PeriodicImage)>,
}

impl SlotTable {
    pub(super) fn new(block: &Block, velocities: &[[i32; 3]], value_bytes: usize) -> Self {
        let is_paired = |i: usize| velocities.get(opposite(i)) == Some(&velocities[i].map(|c| -c));
        assert!(
            (1..=27).contains(&velocities.len())
                && (0..velocities.len()).all(is_paired)
                && velocities.as_flattened().iter().all(|c| c.abs() <= 1),
            "velocities start with rest, come in opposite pairs, and lead to cells that touch"
        );
        let runs = (0..block.segments()).flat_map(|segment| {
            let first = block.cells(segment).xs.start;
            block.runs(segment).iter().map(move |run| (first, first + run.start..first + run.end))
        });
        let origins = [(); 2].map(|()| vec![0; block.run_count() * velocities.len()]);
        let table = Self { origins, images: Vec::new(), first_images: Vec::new(), count: 0 };
        let mut draft = Draft {
            block,
            velocities,
            runs: runs.collect(),
            table,
            claims: Vec::new(),
            images: Vec::new(),
        };
        let [nx, ny, nz] = block.grid().shape();
        let row_beside = |row: usize, [_, y, z]: [i32; 3]| {
            Some(block.neighbour([0, row % ny, row / ny], [0, y, z])? / nx)
        };
        for i in 0..velocities.len() {
            // Each direction starts in another cache set, or the streams would evict each other.
            draft.table.count = draft.table.count.next_multiple_of(PAGE / value_bytes)
                + (3 * i + 1) * CACHE_LINE / value_bytes;
            for row in 0..ny * nz {
                // In odd steps, line `i` of this row serves the row behind it, as `opposite(i)`.
                draft.lay_line(i, [Some(row), row_beside(row, velocities[opposite(i)])]);
                if row_beside(row, velocities[i]).is_none() {
                    draft.lay_line(i, [None, Some(row)]);
                }
            }
        }
        let Draft { mut table, mut images, .. } = draft;
        if !images.is_empty() {
            images.sort_by_cached_key(|&(run, _)| run);
            let first = |segment: usize| {
                images.partition_point(|&(run, _)| run < block.run_numbers(segment).start)
            };
            table.first_images = (0..block.segments()).map(first).chain([images.len()]).collect();
            table.images = images.into_iter().map(|(_, image)| image).collect();
        }
        table
    }

    /// Those of a segment in a step.
    #[inline(always)]
    pub(super) fn images(&self, segment: usize, step: u64) -> &[PeriodicImage] {
        match self.first_images.get(segment..segment + 2) {
            Some(ends) if step % 2 == 1 => &self.images[ends[0]..ends[1]],
            _ => &[],
        }
    }

    /// The bytes of the table itself.
    pub(super) fn bytes(&self) -> usize {
        2 * size_of_val(&self.origins[0][..]) + size_of_val(&self.images[..])
    }
}

impl Draft<'_> {
    /// Gives slots to a line of direction `i`, which one row uses in even steps and one in odd steps.
    fn lay_line(&mut self, i: usize, [even_row, odd_row]: [Option<usize>; 2]) {
        let Self { block, runs, table, claims, .. } = self;
        let (directions, shift) = (self.velocities.len(), self.velocities[i][0] as isize);
        let runs_of = |row: Option<usize>| {
            let segments =
                row.map(|row| row * block.segments_in_row()..(row + 1) * block.segments_in_row());
            segments.map_or(0..0, |all| {
                block.run_numbers(all.start).start..block.run_numbers(all.end - 1).end
            })
        };
        let claim = |run: usize, shift: isize, purpose| Claim {
            start: runs[run].1.start as isize + shift,
            end: runs[run].1.end as isize + shift,
            run,
            purpose,
        };
        claims.clear();
        claims.extend(runs_of(even_row).map(|run| claim(run, 0, Purpose::Even)));
        claims.extend(runs_of(odd_row).map(|run| claim(run, shift, Purpose::Odd)));
        let last = block.grid().shape()[0] as isize - 1;
        let (edge, wrapped) = if shift > 0 { (last, 0) } else { (0, last) };
        if block.is_periodic(0) && shift != 0 {
            let at_edge = runs_of(odd_row).find(|&run| runs[run].1.contains(&(edge as usize)));
            claims.extend(at_edge.map(|run| Claim {
                start: wrapped,
                end: wrapped + 1,
                run,
                purpose: Purpose::Wrapped,
            }));
        }
        claims.sort_by_key(|claim| claim.start);
        let (mut rest, mut real) = (&claims[..], None);
        while let Some(first) = rest.first() {
            let (mut end, mut joined) = (first.end, 1);
            while let Some(next) = rest.get(joined).filter(|next| next.start < end) {
                (end, joined) = (end.max(next.end), joined + 1);
            }
            // The vectors of even steps are aligned.
            let aligned =
                rest[..joined].iter().find(|claim| claim.purpose == Purpose::Even).unwrap_or(first);
            let lead = (aligned.start - first.start) as usize;
            let start = (table.count + lead).next_multiple_of(block.lanes()) - lead;
            let origin = start.wrapping_add_signed(-first.start);
            for &Claim { run, purpose, .. } in &rest[..joined] {
                let of_segment = origin.wrapping_add(runs[run].0);
                match purpose {
                    Purpose::Even => table.origins[0][run * directions + i] = of_segment,
                    Purpose::Odd => {
                        table.origins[1][run * directions + opposite(i)] =
                            of_segment.wrapping_add_signed(shift)
                    }
                    Purpose::Wrapped => real = Some((run, origin.wrapping_add_signed(wrapped))),
                }
            }
            (table.count, rest) = (origin.wrapping_add_signed(end), &rest[joined..]);
        }
        if let Some((run, real)) = real {
            self.images.push((
                run,
                [table.origins[1][run * directions + opposite(i)].wrapping_add_signed(edge), real],
            ));
        }
    }
}
