//! `cargo xtask stability`.

use anyhow::{Result, ensure};
use krook_tests::sweep::{Flow, MAX_SPEED_RATIO};
use std::sync::atomic::{AtomicU64, Ordering};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The first seed
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// How many flows to run
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// Print the first flow's case, and run nothing
    #[arg(long)]
    show: bool,
}

pub(crate) fn run(Arguments { first, count, show }: Arguments) -> Result<()> {
    if show {
        print!("{}", Flow::new(first).case);
        return Ok(());
    }
    let (next, failures) = (AtomicU64::new(first), AtomicU64::new(0));
    let work = || {
        while let seed = next.fetch_add(1, Ordering::Relaxed)
            && seed < first + count
        {
            let flow = Flow::new(seed);
            let (holds, outcome) = match flow.run() {
                Ok((ratio, halvings)) => (
                    ratio <= MAX_SPEED_RATIO,
                    format!("{ratio:.2} times its stated speed, {halvings} halvings of the step"),
                ),
                Err(error) => (false, error),
            };
            failures.fetch_add((!holds).into(), Ordering::Relaxed);
            println!("{} {}: {outcome}", if holds { "ok    " } else { "FAILED" }, flow.name);
        }
    };
    let cores = std::thread::available_parallelism()?.get();
    std::thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(work))));
    let failures = failures.into_inner();
    ensure!(failures == 0, "{failures} of {count} flows diverged or got too fast");
    Ok(())
}
