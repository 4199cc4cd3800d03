//! Where the populations are kept: one array, streamed in place by the AA pattern (Bailey, Myre,
//! Walsh, Lilja and Saar 2009).
//!
//! In every step a cell reads `f_i` from its slot `i`, and writes the collided `g_i` to its slot
//! `opposite(i)`. In even steps its slots are its own; in odd steps slot `i` is `opposite(i)` of
//! the cell at `x − c_i`. No two cells share a slot in one step, so rows may be updated in any order.
//!
//! Slots lie in lines along x, as `[direction][z][y][x]`. A line is used by two rows, and has slots
//! only where one of them has a run of fluid. So solids take no memory.

use krook_kinetics::{VelocitySet, opposite};
use krook_sdk::{Grid, Problem};
use std::ops::Range;

pub(crate) const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// The shape of the lattice.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) shape: [usize; 3],
    pub(crate) periodic: [bool; 3],
    /// The values that the kernel takes at once.
    pub(crate) lanes: usize,
    value_bytes: usize,
}

impl Layout {
    pub(crate) fn new(problem: &Problem, grid: &Grid, value_bytes: usize) -> Self {
        let shape = grid.shape();
        let goes_round = |axis: usize| {
            problem.period(axis).is_some_and(|period| {
                grid.halo(axis) == [0; 2] && (shape[axis] as f64 + 0.5) * grid.spacing() > period
            })
        };
        Self {
            shape,
            periodic: std::array::from_fn(goes_round),
            lanes: crate::kernel::lanes(value_bytes),
            value_bytes,
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.shape[1] * self.shape[2]
    }

    /// The cells of a row, and the idle lanes that a run may reach beyond them.
    pub(crate) fn pitch(&self) -> usize {
        self.shape[0] + self.lanes
    }

    /// The indices of the cell one `step` from `cell`, if the grid has it.
    pub(crate) fn neighbour(&self, cell: [usize; 3], step: [i32; 3]) -> Option<[usize; 3]> {
        let along = |axis: usize| {
            let (index, count) =
                (cell[axis] as isize + step[axis] as isize, self.shape[axis] as isize);
            if (0..count).contains(&index) {
                Some(index as usize)
            } else {
                self.periodic[axis].then(|| index.rem_euclid(count) as usize)
            }
        };
        Some([along(0)?, along(1)?, along(2)?])
    }

    /// The row one `step` from `row`, if the grid has it.
    fn row_beside(&self, row: usize, [_, y, z]: [i32; 3]) -> Option<usize> {
        let [_, y, z] = self.neighbour([0, row % self.shape[1], row / self.shape[1]], [0, y, z])?;
        Some(y + self.shape[1] * z)
    }

    /// Stretches of whole vectors that cover a row's active cells. Their idle lanes are other cells, or
    /// lie beyond the row's end.
    pub(crate) fn runs(&self, is_active: impl Fn(usize) -> bool, row: usize) -> Vec<Range<usize>> {
        let (count, mut runs, mut x) = (self.shape[0], Vec::<Range<usize>>::new(), 0);
        while x < count {
            if !is_active(row * count + x) {
                x += 1;
                continue;
            }
            match runs.last_mut() {
                Some(run) if run.end == x => run.end += self.lanes,
                _ => runs.push(x..x + self.lanes),
            }
            x += self.lanes;
        }
        runs
    }
}

/// A slot beyond one end of a line, and the one at its other end that it stands in for.
pub(crate) type StandIn = [usize; 2];

/// The slots of every row.
pub(crate) struct Slots {
    /// The runs of each row in turn.
    pub(crate) runs: Vec<Range<usize>>,
    /// For each row and after the last, where its runs start, and its stand-ins.
    pub(crate) firsts: Vec<[usize; 2]>,
    /// For even and odd steps, each run and each direction: the slot that x = 0 would have.
    pub(crate) origins: [Vec<usize>; 2],
    /// On a periodic x, for odd steps.
    pub(crate) stand_ins: Vec<StandIn>,
    pub(crate) count: usize,
}

/// A row's need of some slots of a line.
#[derive(Clone, Copy)]
struct Claim {
    start: isize,
    end: isize,
    purpose: Purpose,
}

#[derive(Clone, Copy)]
enum Purpose {
    Even(usize),
    Odd(usize),
    /// The slot that this run's stand-in stands for.
    Wrapped(usize),
}

impl Slots {
    pub(crate) fn new<V: VelocitySet>(layout: &Layout, rows: Vec<Vec<Range<usize>>>) -> Self {
        let (mut firsts, mut runs) = (vec![[0; 2]], Vec::new());
        for row in rows {
            runs.extend(row);
            firsts.push([runs.len(), 0]);
        }
        let origins = [(); 2].map(|()| vec![0; runs.len() * V::Q]);
        let mut slots = Self { runs, firsts, origins, stand_ins: Vec::new(), count: 0 };
        let (mut claims, mut stand_ins) = (Vec::new(), Vec::new());
        for i in 0..V::Q {
            // Each direction starts in another cache set, or the streams would evict each other.
            let page = PAGE / layout.value_bytes;
            slots.count =
                slots.count.next_multiple_of(page) + (3 * i + 1) * CACHE_LINE / layout.value_bytes;
            for row in 0..layout.rows() {
                // In odd steps, line `i` of this row serves the row behind it, as `opposite(i)`.
                let guest = layout.row_beside(row, V::C[opposite(i)]);
                slots.lay_line::<V>(layout, i, [Some(row), guest], &mut claims, &mut stand_ins);
                if layout.row_beside(row, V::C[i]).is_none() {
                    slots.lay_line::<V>(layout, i, [None, Some(row)], &mut claims, &mut stand_ins);
                }
            }
        }
        stand_ins.sort_by_cached_key(|&(run, _)| run);
        slots
            .firsts
            .iter_mut()
            .for_each(|first| first[1] = stand_ins.partition_point(|&(run, _)| run < first[0]));
        slots.stand_ins = stand_ins.into_iter().map(|(_, stand_in)| stand_in).collect();
        slots
    }

    /// Gives slots to a line of direction `i`, which one row uses in even steps and one in odd steps.
    fn lay_line<V: VelocitySet>(
        &mut self,
        layout: &Layout,
        i: usize,
        [owner, guest]: [Option<usize>; 2],
        claims: &mut Vec<Claim>,
        stand_ins: &mut Vec<(usize, StandIn)>,
    ) {
        let (shift, count) = (V::C[i][0] as isize, layout.shape[0] as isize);
        let runs_of = |row: Option<usize>| {
            row.map_or(0..0, |row| self.firsts[row][0]..self.firsts[row + 1][0])
        };
        let claim = |run: usize, shift: isize, purpose| Claim {
            start: self.runs[run].start as isize + shift,
            end: self.runs[run].end as isize + shift,
            purpose,
        };
        claims.clear();
        claims.extend(runs_of(owner).map(|run| claim(run, 0, Purpose::Even(run))));
        claims.extend(runs_of(guest).map(|run| claim(run, shift, Purpose::Odd(run))));
        let (edge, wrapped) = if shift > 0 { (count - 1, 0) } else { (0, count - 1) };
        if layout.periodic[0] && shift != 0 {
            let at_edge = runs_of(guest).find(|&run| self.runs[run].contains(&(edge as usize)));
            claims.extend(at_edge.map(|run| Claim {
                start: wrapped,
                end: wrapped + 1,
                purpose: Purpose::Wrapped(run),
            }));
        }
        claims.sort_by_cached_key(|claim| claim.start);
        let (mut rest, mut real) = (&claims[..], None);
        while let Some(first) = rest.first() {
            let (mut end, mut joined) = (first.end, 1);
            while let Some(next) = rest.get(joined).filter(|next| next.start < end) {
                (end, joined) = (end.max(next.end), joined + 1);
            }
            // The owner's vectors are aligned.
            let is_even = |claim: &&Claim| matches!(claim.purpose, Purpose::Even(_));
            let lead =
                (rest[..joined].iter().find(is_even).unwrap_or(first).start - first.start) as usize;
            let start = (self.count + lead).next_multiple_of(layout.lanes) - lead;
            let origin = start.wrapping_add_signed(-first.start);
            for claim in &rest[..joined] {
                match claim.purpose {
                    Purpose::Even(run) => self.origins[0][run * V::Q + i] = origin,
                    Purpose::Odd(run) => {
                        self.origins[1][run * V::Q + opposite(i)] =
                            origin.wrapping_add_signed(shift)
                    }
                    Purpose::Wrapped(run) => {
                        real = Some((run, origin.wrapping_add_signed(wrapped)))
                    }
                }
            }
            (self.count, rest) = (origin.wrapping_add_signed(end), &rest[joined..]);
        }
        if let Some((run, real)) = real {
            stand_ins.push((
                run,
                [self.origins[1][run * V::Q + opposite(i)].wrapping_add_signed(edge), real],
            ));
        }
    }

    /// The bytes of the tables.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.runs[..])
            + size_of_val(&self.firsts[..])
            + 2 * size_of_val(&self.origins[0][..])
            + size_of_val(&self.stand_ins[..])
    }
}
