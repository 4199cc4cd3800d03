//! Cuts rows and steps into pieces that can each take several steps while they are in cache.
//!
//! A row's step needs the step before of the rows beside it. So a stretch of an axis can take
//! `depth` steps alone if it shrinks by a row at each end in every step; afterwards a seam that
//! grows as fast fills the gap between two stretches. A piece is a stretch or seam in y times one
//! in z, and is walked in small tiles that lean back by a row in every step.

use super::Machine;
use std::ops::Range;

/// The most steps in one pass; more would save little.
pub(super) const MAX_DEPTH: usize = 16;

/// More pieces than workers even out a slow core or a lopsided domain.
const PIECES_PER_WORKER: usize = 2;

/// A part of one axis, whose ends move by `drift` in every step. It may reach round a periodic axis.
#[derive(Clone, Copy)]
struct Span {
    ends: [isize; 2],
    drift: [isize; 2],
    is_seam: bool,
    /// A tile's width, and how far it leans back in a step.
    tile: isize,
    lean: isize,
}

impl Span {
    fn at(&self, step: usize) -> Range<isize> {
        self.ends[0] + self.drift[0] * step as isize..self.ends[1] + self.drift[1] * step as isize
    }

    /// Where the tiles of `steps` steps start, in the first step.
    fn tiles(&self, steps: usize) -> impl Iterator<Item = isize> {
        let last = steps - 1;
        (self.ends[0]..self.at(last).end + self.lean * last as isize).step_by(self.tile as usize)
    }

    fn within(&self, tile: isize, step: usize) -> Range<isize> {
        let (start, span) = (tile - self.lean * step as isize, self.at(step));
        start.max(span.start)..(start + self.tile).min(span.end)
    }
}

/// Cuts an axis into at most `wanted` stretches of like `work`, in order, with seams between.
fn spans(
    work: &[usize],
    periodic: bool,
    [depth, reach]: [usize; 2],
    wanted: usize,
    tile: usize,
) -> Vec<Span> {
    let (count, least) = (work.len(), 2 * depth * reach);
    let lean = reach as isize;
    if count == 1 || (periodic && count < least) {
        return vec![Span {
            ends: [0, count as isize],
            drift: [0, 0],
            is_seam: false,
            tile: count as isize,
            lean: 0,
        }];
    }
    let (stretches, total) = (wanted.min(count / least).max(1), work.iter().sum::<usize>());
    let (mut spans, mut start, mut done) = (Vec::new(), 0, 0);
    for number in 1..=stretches {
        let (mut end, latest) = (start, count - (stretches - number) * least);
        while end < latest
            && (end < start + least || number == stretches || done * stretches < total * number)
        {
            done += work[end];
            end += 1;
        }
        let drift = [
            lean * isize::from(periodic || start > 0),
            -lean * isize::from(periodic || end < count),
        ];
        let stretch = Span {
            ends: [start as isize, end as isize],
            drift,
            is_seam: false,
            tile: tile as isize,
            lean,
        };
        spans.push(stretch);
        if drift[1] != 0 {
            spans.push(Span {
                ends: [end as isize; 2],
                drift: [-lean, lean],
                is_seam: true,
                ..stretch
            });
        }
        start = end;
    }
    spans
}

/// Rows that one thread takes through the steps of a pass.
pub(super) struct Piece {
    spans: [Span; 2],
    /// The pieces that touch it, itself included.
    pub(super) neighbours: Vec<usize>,
}

impl Piece {
    /// In each pass it must follow its neighbours of a lower phase.
    pub(super) fn phase(&self) -> usize {
        self.spans.iter().filter(|span| span.is_seam).count()
    }

    /// Calls `update(step, rows)` in an order that respects the rows' needs.
    pub(super) fn walk(
        &self,
        [ny, nz]: [usize; 2],
        steps: usize,
        mut update: impl FnMut(usize, Range<usize>),
    ) {
        let [y, z] = self.spans;
        for (y_tile, z_tile) in
            y.tiles(steps).flat_map(|y_tile| z.tiles(steps).map(move |z_tile| (y_tile, z_tile)))
        {
            for step in 0..steps {
                let ys = y.within(y_tile, step);
                for plane in z.within(z_tile, step).filter(|_| !ys.is_empty()) {
                    let first = (plane as usize % nz) * ny;
                    let (start, end) = (ys.start as usize, ys.end as usize);
                    update(step, first + start.min(ny)..first + end.min(ny));
                    if end > ny {
                        update(step, first + start.saturating_sub(ny)..first + end - ny);
                    }
                }
            }
        }
    }
}

/// The steps of a pass, and its pieces in order of phase. `work` is the cost of each row.
pub(super) fn tile(
    shape: [usize; 2],
    periodic: [bool; 2],
    work: &[usize],
    row_bytes: usize,
    Machine { threads: workers, caches, reach, .. }: Machine,
) -> (usize, Vec<Piece>) {
    let mut sums = shape.map(|count| vec![0; count]);
    for (row, cost) in work.iter().enumerate() {
        sums[0][row % shape[0]] += cost;
        sums[1][row / shape[0]] += cost;
    }
    let wanted = if workers == 1 { 1 } else { workers * PIECES_PER_WORKER };
    // A tile stays in a core's own cache from one step to the next, and a pass in the shared one.
    let planes = if shape[1] > 1 { reach } else { 1 };
    let tile = (caches[0] / 2 / row_bytes).max(1);
    let stretches = |spans: &[Span]| spans.iter().filter(|span| !span.is_seam).count();
    let mut depth = MAX_DEPTH / reach;
    let [ys, zs] = loop {
        let zs = spans(&sums[1], periodic[1], [depth, reach], wanted, planes);
        let ys =
            spans(&sums[0], periodic[0], [depth, reach], wanted.div_ceil(stretches(&zs)), tile);
        let held =
            if shape[1] > 1 { (depth * reach + 2) * (tile + 2) } else { depth * reach + tile + 2 };
        if depth == 1
            || (stretches(&ys) * stretches(&zs) >= wanted && held * row_bytes <= caches[1])
        {
            break [ys, zs];
        }
        depth /= 2;
    };
    let mut places: Vec<_> =
        (0..ys.len() * zs.len()).map(|n| [n % ys.len(), n / ys.len()]).collect();
    places.sort_by_key(|&[y, z]| usize::from(ys[y].is_seam) + usize::from(zs[z].is_seam));
    let counts = [ys.len(), zs.len()];
    let touch = |a: [usize; 2], b: [usize; 2]| {
        (0..2).all(|axis| {
            a[axis].abs_diff(b[axis]) <= 1
                || (periodic[axis] && a[axis].abs_diff(b[axis]) + 1 == counts[axis])
        })
    };
    let piece = |&place: &[usize; 2]| Piece {
        spans: [ys[place[0]], zs[place[1]]],
        neighbours: (0..places.len()).filter(|&other| touch(place, places[other])).collect(),
    };
    (depth, places.iter().map(piece).collect())
}
