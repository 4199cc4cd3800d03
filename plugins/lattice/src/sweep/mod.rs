//! The order in which rows are updated, over steps and threads.
//!
//! Workers take the pieces of the [`tiling`] in turn, pass after pass, and wait only for a piece's
//! neighbours. Many steps need one hand-off to the host's threads, and the sweep finishes even if
//! only one of them comes.

mod tiling;

use crate::settings::Settings;
use krook_sdk::Problem;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use tiling::Piece;

/// A worker needs this much work in a step, in cell updates, to be worth waiting for.
const LEAST_WORK: usize = 1000;
const SPINS_BEFORE_YIELD: u32 = 2000;

/// Where the host does not tell: a core's own cache, and its share of the last one.
const USUAL_CACHES: [usize; 2] = [512 << 10, 4 << 20];

/// What a sweep has to work with.
#[derive(Clone, Copy)]
pub(crate) struct Machine {
    threads: usize,
    /// The bytes of a core's own cache, and of its share of the last one.
    caches: [usize; 2],
    /// How many rows apart two may be, and one still read what the other posts.
    pub(crate) reach: usize,
    is_plain: bool,
}

impl Machine {
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Self {
        let told = ["core_cache", "shared_cache"]
            .map(|name| problem.parameters().number(name).ok().map(|bytes| bytes as usize));
        let mut caches = [0, 1].map(|level| told[level].unwrap_or(USUAL_CACHES[level]));
        if let Some(bytes) = settings.cache {
            caches = [bytes / 8, bytes];
        }
        Self {
            threads: problem.host().threads(),
            caches,
            reach: if crate::heat::is_on(problem) {
                crate::heat::REACH
            } else {
                settings.wall.reach()
            },
            is_plain: settings.is_plain,
        }
    }
}

pub(crate) struct Sweep {
    is_plain: bool,
    shape: [usize; 2],
    depth: usize,
    pieces: Vec<Piece>,
    workers: usize,
}

/// A counter on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicUsize);

/// Lets the other workers go if this one panics.
struct Alarm<'a>(&'a AtomicBool);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

impl Sweep {
    /// For rows numbered along y, then z. `work` is the cost of each, in cell updates.
    pub(crate) fn new(
        shape: [usize; 2],
        periodic: [bool; 2],
        work: &[usize],
        row_bytes: usize,
        machine: Machine,
    ) -> Self {
        let workers = machine.threads.min(work.iter().sum::<usize>() / LEAST_WORK).max(1);
        let (depth, pieces) =
            tiling::tile(shape, periodic, work, row_bytes, Machine { threads: workers, ..machine });
        Self { is_plain: machine.is_plain, shape, depth, pieces, workers }
    }

    /// Calls `update(step, rows)` for all rows in each of `steps` steps. A row is never in two calls
    /// at once, and its step starts only when the step before has ended in the rows beside it.
    /// `launch` runs a number of workers, as the host's `parallel_for` does.
    pub(crate) fn run(
        &self,
        launch: impl FnOnce(usize, &(dyn Fn(usize) + Sync)),
        steps: usize,
        update: &(dyn Fn(usize, Range<usize>) + Sync),
    ) {
        if self.is_plain {
            return (0..steps).for_each(|step| update(step, 0..self.shape[0] * self.shape[1]));
        }
        let (count, passes) = (self.pieces.len(), steps.div_ceil(self.depth));
        let finished: Vec<_> = self.pieces.iter().map(|_| Counter::default()).collect();
        let (next, failed) = (Counter::default(), AtomicBool::new(false));
        launch(self.workers, &|_| {
            let _alarm = Alarm(&failed);
            while let task = next.0.fetch_add(1, Ordering::Relaxed)
                && task < passes * count
            {
                let (pass, piece) = (task / count, &self.pieces[task % count]);
                let is_ready = |&other: &usize| {
                    finished[other].0.load(Ordering::Acquire)
                        >= pass + usize::from(self.pieces[other].phase() < piece.phase())
                };
                let mut spins = 0u32;
                while !piece.neighbours.iter().all(is_ready) {
                    if failed.load(Ordering::Relaxed) {
                        return;
                    }
                    spins = spins.saturating_add(1);
                    if spins < SPINS_BEFORE_YIELD {
                        std::hint::spin_loop()
                    } else {
                        std::thread::yield_now()
                    }
                }
                let (first, end) = (pass * steps / passes, (pass + 1) * steps / passes);
                piece.walk(self.shape, end - first, |step, rows| update(first + step, rows));
                finished[task % count].0.store(pass + 1, Ordering::Release);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_row_takes_every_step_in_turn_with_its_neighbours(
            ny in 1usize..90,
            nz in prop_oneof![Just(1usize), 1usize..70],
            periodic in any::<[bool; 2]>(),
            row_bytes in (8u32..22).prop_map(|bits| 1usize << bits),
            threads in 1usize..7,
            reach in 1usize..3,
            steps in 1usize..40,
        ) {
            let work: Vec<_> = (0..ny * nz).map(|row| row * row % 7 * 1000).collect();
            let taken: Vec<_> = work.iter().map(|_| AtomicUsize::new(0)).collect();
            let launch = |workers, worker: &(dyn Fn(usize) + Sync)| {
                std::thread::scope(|scope| (0..workers).for_each(|number| drop(scope.spawn(move || worker(number)))));
            };
            let beside = |index: usize, count: usize, periodic: bool| {
                (index + 2 * count - reach..=index + 2 * count + reach).filter(move |i| periodic || (2 * count..3 * count).contains(i)).map(move |i| i % count)
            };
            Sweep::new([ny, nz], periodic, &work, row_bytes, Machine { threads, caches: USUAL_CACHES, reach, is_plain: false }).run(launch, steps, &|step, rows| {
                for row in rows {
                    for z in beside(row / ny, nz, periodic[1]) {
                        for y in beside(row % ny, ny, periodic[0]) {
                            assert!((step..=step + 1).contains(&taken[y + ny * z].load(Ordering::Relaxed)));
                        }
                    }
                    assert_eq!(taken[row].fetch_add(1, Ordering::Relaxed), step);
                }
            });
            prop_assert!(taken.iter().all(|count| count.load(Ordering::Relaxed) == steps));
        }
    }
}
