//! Temporal blocking: cuts segments and steps into pieces that each take several steps while they are in cache.
//!
//! A segment's step needs the step before of those within reach. So a trapezoid of an axis can take `depth` steps
//! alone if it shrinks by the reach at each end in every step; afterwards a wedge that grows as fast fills the gap.
//!
//! ```text
//! step ↑      ______  ________  ______
//!            /      \ \      / /      \        A piece is a trapezoid or wedge along each of x, y and z.
//!           /        \ \    / /        \       It is walked in small tiles that lean back by the reach
//!          /__________\ \  / /__________\      in every step.
//! ```
//!
//! Here a step is one phase of a time step.

use std::ops::Range;

/// The most steps in one pass; more would save little.
const MAX_DEPTH: usize = 16;

/// What a sweep has to work with.
#[derive(Clone, Copy)]
pub(crate) struct Machine {
    pub(crate) threads: usize,
    /// The bytes of a core's own cache, and of its share of the last one.
    pub(crate) caches: [usize; 2],
    /// Whether to take one step at a time, on one thread.
    pub(crate) is_plain: bool,
}

/// What it has to do.
#[derive(Clone, Copy)]
pub(crate) struct Work<'a> {
    /// The segments along each axis.
    pub(crate) shape: [usize; 3],
    pub(crate) periodic: [bool; 3],
    /// The cost of each segment, in cell updates.
    pub(crate) costs: &'a [usize],
    /// Of a typical segment.
    pub(crate) bytes: usize,
    /// How many rows apart two segments may be, and one still read the other. Along x they are neighbours.
    pub(crate) reach: usize,
}

/// More pieces than workers even out a slow core or a lopsided domain.
const PIECES_PER_WORKER: usize = 2;

/// A part of one axis, whose ends move by `drift` in every step. It may reach round a periodic axis.
#[derive(Clone, Copy)]
struct Span {
    ends: [isize; 2],
    drift: [isize; 2],
    is_wedge: bool,
    /// A tile's width, and how far it leans back in a step.
    tile: isize,
    lean: isize,
}

impl Span {
    /// All of an axis, as one tile.
    fn whole(count: usize) -> Self {
        let count = count as isize;
        Self { ends: [0, count], drift: [0, 0], is_wedge: false, tile: count, lean: 0 }
    }

    fn at(&self, step: usize) -> Range<isize> {
        self.ends[0] + self.drift[0] * step as isize..self.ends[1] + self.drift[1] * step as isize
    }

    /// Where the tiles of `steps` steps start, in the first step.
    fn tiles(&self, steps: usize) -> impl Iterator<Item = isize> + use<> {
        let last = steps - 1;
        (self.ends[0]..self.at(last).end + self.lean * last as isize).step_by(self.tile as usize)
    }

    fn within(&self, tile: isize, step: usize) -> Range<isize> {
        let (start, span) = (tile - self.lean * step as isize, self.at(step));
        start.max(span.start)..(start + self.tile).min(span.end)
    }
}

/// Cuts an axis into at most `wanted` trapezoids of like `work`, in order, with wedges between.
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
        return vec![Span::whole(count)];
    }
    let (trapezoids, total) = (wanted.min(count / least).max(1), work.iter().sum::<usize>());
    let (mut spans, mut start, mut done) = (Vec::new(), 0, 0);
    for number in 1..=trapezoids {
        let (mut end, latest) = (start, count - (trapezoids - number) * least);
        while end < latest
            && (end < start + least || number == trapezoids || done * trapezoids < total * number)
        {
            done += work[end];
            end += 1;
        }
        let drift = [
            lean * isize::from(periodic || start > 0),
            -lean * isize::from(periodic || end < count),
        ];
        let trapezoid = Span {
            ends: [start as isize, end as isize],
            drift,
            is_wedge: false,
            tile: tile as isize,
            lean,
        };
        spans.push(trapezoid);
        if drift[1] != 0 {
            spans.push(Span {
                ends: [end as isize; 2],
                drift: [-lean, lean],
                is_wedge: true,
                ..trapezoid
            });
        }
        start = end;
    }
    spans
}

/// Segments that one thread takes through the steps of a pass.
pub(super) struct Piece {
    spans: [Span; 3],
    /// The pieces that touch it, itself included.
    pub(super) neighbours: Vec<usize>,
}

impl Piece {
    /// The axes along which it is a wedge. In each pass it must follow its neighbours that have fewer.
    pub(super) fn wedges(&self) -> usize {
        self.spans.iter().filter(|span| span.is_wedge).count()
    }

    /// Calls `update(step, segments)` in an order that respects the segments' needs.
    pub(super) fn walk(
        &self,
        shape: [usize; 3],
        steps: usize,
        mut update: impl FnMut(usize, Range<usize>),
    ) {
        let ([x, y, z], [nx, ny, nz]) = (self.spans, shape);
        let mut update_rows = |step: usize, xs: &Range<isize>, rows: Range<usize>| {
            if xs.len() == nx {
                update(step, nx * rows.start..nx * rows.end)
            } else {
                rows.for_each(|row| {
                    update(step, nx * row + xs.start as usize..nx * row + xs.end as usize)
                })
            }
        };
        let tiles = x
            .tiles(steps)
            .flat_map(|a| y.tiles(steps).flat_map(move |b| z.tiles(steps).map(move |c| [a, b, c])));
        for tile in tiles {
            for step in 0..steps {
                let (xs, ys) = (x.within(tile[0], step), y.within(tile[1], step));
                for plane in z.within(tile[2], step).filter(|_| !xs.is_empty() && !ys.is_empty()) {
                    let first = (plane as usize % nz) * ny;
                    let (start, end) = (ys.start as usize, ys.end as usize);
                    update_rows(step, &xs, first + start.min(ny)..first + end.min(ny));
                    if end > ny {
                        update_rows(step, &xs, first + start.saturating_sub(ny)..first + end - ny);
                    }
                }
            }
        }
    }
}

/// The steps of a pass, and its pieces in the order in which they can be taken.
pub(super) fn tile(work: Work, Machine { threads, caches, .. }: Machine) -> (usize, Vec<Piece>) {
    let Work { shape: [nx, ny, nz], periodic, reach, .. } = work;
    assert!(nx == 1 || !periodic[0], "a periodic row is not cut");
    let mut sums = work.shape.map(|count| vec![0; count]);
    for (segment, cost) in work.costs.iter().enumerate() {
        sums[0][segment % nx] += cost;
        sums[1][segment / nx % ny] += cost;
        sums[2][segment / nx / ny] += cost;
    }
    let wanted = if threads == 1 { 1 } else { threads * PIECES_PER_WORKER };
    // A tile stays in a core's own cache from one step to the next, and a pass in the shared one.
    let planes = if nz > 1 { reach } else { 1 };
    let rows = (caches[0] / 2 / (nx * work.bytes)).max(1);
    let trapezoids = |spans: &[Span]| spans.iter().filter(|span| !span.is_wedge).count();
    let mut depth = MAX_DEPTH / reach;
    let axes = loop {
        let zs = spans(&sums[2], periodic[2], [depth, reach], wanted, planes);
        let ys =
            spans(&sums[1], periodic[1], [depth, reach], wanted.div_ceil(trapezoids(&zs)), rows);
        let held_rows =
            if nz > 1 { (depth * reach + 2) * (rows + 2) } else { depth * reach + rows + 2 };
        // Whole rows stream best, so x is cut only for lack of pieces or of cache.
        let (lacking, fitting) = (
            wanted.div_ceil(trapezoids(&ys) * trapezoids(&zs)),
            caches[1] / (held_rows * work.bytes),
        );
        let xs = match fitting >= nx {
            true if lacking == 1 => vec![Span::whole(nx)],
            true => spans(&sums[0], false, [depth, 1], lacking, nx + depth),
            false => spans(
                &sums[0],
                false,
                [depth, 1],
                lacking,
                fitting.saturating_sub(depth).max(2 * depth),
            ),
        };
        if depth == 1 || (trapezoids(&xs) >= lacking && fitting >= nx.min(3 * depth)) {
            break [xs, ys, zs];
        }
        depth /= 2;
    };
    let counts = axes.each_ref().map(Vec::len);
    let mut places: Vec<_> = (0..counts.iter().product())
        .map(|n: usize| [n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]])
        .collect();
    let spans_at = |place: [usize; 3]| [0, 1, 2].map(|axis| axes[axis][place[axis]]);
    places.sort_by_cached_key(|&place| spans_at(place).iter().filter(|span| span.is_wedge).count());
    let touch = |a: [usize; 3], b: [usize; 3]| {
        (0..3).all(|axis| {
            let apart = a[axis].abs_diff(b[axis]);
            apart <= 1 || (periodic[axis] && apart + 1 == counts[axis])
        })
    };
    let piece = |&place: &[usize; 3]| Piece {
        spans: spans_at(place),
        neighbours: (0..places.len()).filter(|&other| touch(place, places[other])).collect(),
    };
    (depth, places.iter().map(piece).collect())
}
