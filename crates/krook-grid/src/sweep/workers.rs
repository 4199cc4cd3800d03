//! Threads take the pieces of the tiling in turn, pass after pass, and wait only for a piece's neighbours. Many
//! steps need one hand-off to the host's threads, and the sweep finishes even if only one of them comes.

use super::tiling::{Machine, Piece, Work, tile};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A worker needs this much work in a step, in cell updates, to be worth waiting for.
const LEAST_WORK: usize = 1000;
const SPINS_BEFORE_YIELD: u32 = 2000;

pub(crate) struct Sweep {
    is_plain: bool,
    shape: [usize; 3],
    depth: usize,
    pieces: Vec<Piece>,
    workers: usize,
}

/// A counter on a cache line of its own.
#[derive(Default)]
#[repr(align(128))]
struct Counter(AtomicUsize);

/// Lets the other workers go if this one panics.
struct PanicFlag<'a>(&'a AtomicBool);

impl Drop for PanicFlag<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

impl Sweep {
    pub(crate) fn new(work: Work, machine: Machine) -> Self {
        let workers = machine.threads.min(work.costs.iter().sum::<usize>() / LEAST_WORK).max(1);
        let (depth, pieces) = tile(work, Machine { threads: workers, ..machine });
        Self { is_plain: machine.is_plain, shape: work.shape, depth, pieces, workers }
    }

    pub(crate) fn workers(&self) -> usize {
        self.workers
    }

    /// Calls `update(worker, step, segments)` for all segments in each of `steps` steps. Neither a worker nor a segment
    /// is in two calls at once, and a segment's step starts only when the step before has ended in those within reach.
    /// `launch` runs a number of workers, as the host's `parallel_for` does.
    pub(crate) fn run(
        &self,
        launch: impl FnOnce(usize, &(dyn Fn(usize) + Sync)),
        steps: usize,
        update: &(dyn Fn(usize, usize, Range<usize>) + Sync),
    ) {
        if self.is_plain {
            return (0..steps).for_each(|step| update(0, step, 0..self.shape.iter().product()));
        }
        let (count, passes) = (self.pieces.len(), steps.div_ceil(self.depth));
        let finished: Vec<_> = self.pieces.iter().map(|_| Counter::default()).collect();
        let (next, failed) = (Counter::default(), AtomicBool::new(false));
        launch(self.workers, &|worker| {
            let _flag = PanicFlag(&failed);
            while let task = next.0.fetch_add(1, Ordering::Relaxed)
                && task < passes * count
            {
                let (pass, piece) = (task / count, &self.pieces[task % count]);
                let is_ready = |&other: &usize| {
                    finished[other].0.load(Ordering::Acquire)
                        >= pass + usize::from(self.pieces[other].wedges() < piece.wedges())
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
                piece.walk(self.shape, end - first, |step, segments| {
                    update(worker, first + step, segments)
                });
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
        fn every_segment_takes_every_step_in_turn_with_its_neighbours(
            shape in prop_oneof![
                (Just(1usize), 1usize..90, prop_oneof![Just(1usize), 1usize..70]),
                (2usize..70, 1usize..40, Just(1usize)),
                (2usize..24, 1usize..14, 1usize..14),
            ],
            (along_y, along_z) in any::<(bool, bool)>(),
            bytes in (8u32..22).prop_map(|bits| 1usize << bits),
            threads in 1usize..7,
            reach in 1usize..5,
            steps in 1usize..30,
        ) {
            let ([nx, ny, nz], periodic): ([usize; 3], _) = (shape.into(), [false, along_y, along_z]);
            let costs: Vec<_> = (0..nx * ny * nz).map(|segment| segment * segment % 7 * 1000).collect();
            let taken: Vec<_> = costs.iter().map(|_| AtomicUsize::new(0)).collect();
            let launch = |workers, worker: &(dyn Fn(usize) + Sync)| {
                std::thread::scope(|scope| (0..workers).for_each(|number| drop(scope.spawn(move || worker(number)))));
            };
            let beside = |index: usize, count: usize, periodic: bool, reach: usize| {
                (index + 4 * count - reach..=index + 4 * count + reach).filter(move |i| periodic || (4 * count..5 * count).contains(i)).map(move |i| i % count)
            };
            let work = Work { shape: [nx, ny, nz], periodic, costs: &costs, bytes, reach };
            Sweep::new(work, Machine { threads, caches: [512 << 10, 4 << 20], is_plain: false }).run(launch, steps, &|_, step, segments| {
                for segment in segments {
                    for z in beside(segment / nx / ny, nz, along_z, reach) {
                        for y in beside(segment / nx % ny, ny, along_y, reach) {
                            for x in beside(segment % nx, nx, false, 1) {
                                assert!((step..=step + 1).contains(&taken[x + nx * (y + ny * z)].load(Ordering::Relaxed)));
                            }
                        }
                    }
                    assert_eq!(taken[segment].fetch_add(1, Ordering::Relaxed), step);
                }
            });
            prop_assert!(taken.iter().all(|count| count.load(Ordering::Relaxed) == steps));
        }
    }

    #[test]
    fn a_long_thin_pipe_is_shared_out_along_x() {
        let work = Work {
            shape: [40, 3, 3],
            periodic: [false; 3],
            costs: &[256; 360],
            bytes: 40_000,
            reach: 1,
        };
        let sweep = Sweep::new(
            work,
            Machine { threads: 2, caches: [512 << 10, 16 << 20], is_plain: false },
        );
        let at_once = sweep.pieces.iter().filter(|piece| piece.wedges() == 0).count();
        assert!(sweep.depth >= 4 && at_once >= 4, "{at_once} pieces of {} steps", sweep.depth);
    }
}
