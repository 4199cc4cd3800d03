//! The order in which rows are updated, over steps and threads.
//!
//! The rows are cut into slabs of equal work. In each step a worker claims its own slabs, then any
//! that others have not reached, and waits for the step to end. Many steps need one hand-off to the
//! host's threads, and the sweep finishes even if only one of them comes.

use krook_sdk::Host;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// A worker needs this much work in a step, in cell updates, to outweigh the wait at its end.
const LEAST_WORK: usize = 1500;
const SLABS_PER_WORKER: usize = 8;
const SPINS_BEFORE_YIELD: u32 = 2000;

pub(crate) struct Sweep {
    slabs: Vec<Range<usize>>,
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
    /// `work` is the cost of each row, in cell updates.
    pub(crate) fn new(work: &[usize], threads: usize) -> Self {
        let total: usize = work.iter().sum();
        let workers = threads.min(total / LEAST_WORK).max(1);
        let count = if workers == 1 { 1 } else { workers * SLABS_PER_WORKER };
        let (mut row, mut done) = (0, 0);
        let slab = |number: usize| {
            let first = row;
            while row < work.len()
                && (number == count || (done + work[row] / 2) * count < total * number)
            {
                done += work[row];
                row += 1;
            }
            first..row
        };
        Self { slabs: (1..=count).map(slab).collect(), workers }
    }

    /// Calls `update(step, rows)` for all rows in each of `steps` steps. A row is never in two calls
    /// at once, and its step starts only when the step before has ended in the rows beside it.
    pub(crate) fn run(
        &self,
        host: Host,
        steps: usize,
        update: &(dyn Fn(usize, Range<usize>) + Sync),
    ) {
        let count = self.slabs.len();
        let claims: Vec<_> = self.slabs.iter().map(|_| Counter::default()).collect();
        let (finished, failed) = (Counter::default(), AtomicBool::new(false));
        host.parallel_for(self.workers, |worker| {
            let _alarm = Alarm(&failed);
            let own = worker * count / self.workers..(worker + 1) * count / self.workers;
            let others = (own.end..own.start + count).rev().map(|slab| slab % count);
            while let step = finished.0.load(Ordering::Acquire) / count
                && step < steps
            {
                let mut taken = 0;
                for slab in own.clone().chain(others.clone()) {
                    let claim = &claims[slab].0;
                    if claim.load(Ordering::Relaxed) == step
                        && claim
                            .compare_exchange(step, step + 1, Ordering::Relaxed, Ordering::Relaxed)
                            .is_ok()
                    {
                        update(step, self.slabs[slab].clone());
                        taken += 1;
                    }
                }
                finished.0.fetch_add(taken, Ordering::Release);
                let mut spins = 0u32;
                while finished.0.load(Ordering::Relaxed) < (step + 1) * count {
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
            }
        });
    }
}
