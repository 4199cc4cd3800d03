//! The yardstick of `cargo xtask bench`: `plain_solves SIDE THREADS` prints the median seconds that
//! eight of faer's own Cholesky solves take, for nine-point matrices on SIDE × SIDE nodes.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};

mod timing;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [side, threads] = timing::arguments()?;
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
    let mut factors =
        (0..8).map(|_| matrix.sp_cholesky(Side::Lower)).collect::<Result<Vec<_>, _>>()?;
    let right = Mat::from_fn(side * side, 1, |row, _| (row as f64).sin());
    timing::print_median(&mut factors, threads, |factor| {
        drop(std::hint::black_box(factor.solve(&right)))
    });
    Ok(())
}
