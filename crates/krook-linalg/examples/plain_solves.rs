//! The yardstick of `cargo xtask bench`: `plain_solves SIDE THREADS` prints the median seconds that
//! eight of faer's own Cholesky solves take, for nine-point matrices on SIDE × SIDE nodes.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers = std::env::args()
        .skip(1)
        .map(|argument| argument.parse())
        .collect::<Result<Vec<usize>, _>>()?;
    let [side, threads] = numbers[..] else {
        return Err("usage: plain_solves SIDE THREADS".into());
    };
    let beside = |index: usize| index.saturating_sub(1)..side.min(index + 2);
    let mut entries = Vec::new();
    for node in 0..side * side {
        // The mass matrix of bilinear elements.
        for (x, y) in beside(node % side).flat_map(|x| beside(node / side).map(move |y| (x, y))) {
            let value = [1.0, 4.0][usize::from(x == node % side)]
                * [1.0, 4.0][usize::from(y == node / side)];
            entries.push(Triplet::new(node, x + side * y, value));
        }
    }
    let matrix =
        SparseColMat::<usize, f64>::try_new_from_triplets(side * side, side * side, &entries)?;
    let factors = (0..8).map(|_| matrix.sp_cholesky(Side::Lower)).collect::<Result<Vec<_>, _>>()?;
    let right = Mat::from_fn(side * side, 1, |row, _| (row as f64).sin());
    let lap = |_| {
        let started = Instant::now();
        std::thread::scope(|scope| {
            for share in factors.chunks(factors.len().div_ceil(threads)) {
                scope.spawn(|| {
                    share.iter().for_each(|factor| drop(std::hint::black_box(factor.solve(&right))))
                });
            }
        });
        started.elapsed().as_secs_f64()
    };
    let mut laps: Vec<_> = (0..31).map(lap).collect();
    laps.sort_by(f64::total_cmp);
    println!("{}", laps[laps.len() / 2]);
    Ok(())
}
