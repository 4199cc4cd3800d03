//! What the yardsticks share.

use std::time::Instant;

/// SIDE and THREADS.
pub(crate) fn arguments() -> Result<[usize; 2], Box<dyn std::error::Error>> {
    let numbers = std::env::args()
        .skip(1)
        .map(|argument| argument.parse())
        .collect::<Result<Vec<usize>, _>>()?;
    numbers.try_into().map_err(|_| "give SIDE and THREADS".into())
}

/// Prints the median seconds that `work` takes on all `items`, shared among threads.
pub(crate) fn print_median<T: Send>(items: &mut [T], threads: usize, work: impl Fn(&mut T) + Sync) {
    let lap = |_| {
        let started = Instant::now();
        std::thread::scope(|scope| {
            for share in items.chunks_mut(items.len().div_ceil(threads)) {
                scope.spawn(|| share.iter_mut().for_each(&work));
            }
        });
        started.elapsed().as_secs_f64()
    };
    let mut laps: Vec<_> = (0..31).map(lap).collect();
    laps.sort_by(f64::total_cmp);
    println!("{}", laps[laps.len() / 2]);
}
