//! The yardstick of `cargo xtask bench`: `plain_products SIDE THREADS` prints the median seconds that
//! eight of faer's own sparse products take, with 25 entries a row on SIDE × SIDE nodes.

use faer::sparse::linalg::matmul::dense_sparse_matmul;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Accum, Mat, Par};

mod timing;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [side, threads] = timing::arguments()?;
    let beside = |index: usize| index.saturating_sub(2)..side.min(index + 3);
    let mut entries = Vec::new();
    for node in 0..side * side {
        for (x, y) in beside(node % side).flat_map(|x| beside(node / side).map(move |y| (x, y))) {
            entries.push(Triplet::new(x + side * y, node, ((x + 3 * y) as f64).sin()));
        }
    }
    // A row vector times the transpose gathers by rows, which is faer's faster way.
    let matrix =
        SparseColMat::<usize, f64>::try_new_from_triplets(side * side, side * side, &entries)?;
    let vector = Mat::from_fn(side * side, 1, |row, _| (row as f64).sin());
    let mut products = vec![(matrix, vector.clone(), vector); 8];
    timing::print_median(&mut products, threads, |(matrix, vector, product)| {
        dense_sparse_matmul(
            product.as_mut().transpose_mut(),
            Accum::Replace,
            vector.transpose(),
            matrix.as_ref(),
            1.0,
            Par::Seq,
        );
    });
    Ok(())
}
