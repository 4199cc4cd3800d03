//! LU factorisation, for matrices that need not be symmetric.

use crate::{Error, Pattern};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::lu::{NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, MatRef, Par};

/// Solves a small dense system with partial pivoting. The matrix is given by columns, and each
/// `order` values of `right` are replaced with their solution, which is not finite if it is singular.
pub fn solve_dense(order: usize, matrix: &[f64], right: &mut [f64]) {
    let count = right.len() / order;
    MatRef::from_column_major_slice(matrix, order, order)
        .partial_piv_lu()
        .solve_in_place(MatMut::from_column_major_slice_mut(right, order, count));
}

/// The factors of one sparse matrix.
pub struct Lu {
    symbolic: SymbolicLu<u32>,
    numeric: NumericLu<u32, f64>,
}

impl Lu {
    /// Factorises the matrix with these values, by rows.
    pub fn new(pattern: &Pattern, values: &[f64]) -> Result<Self, Error> {
        // Read by columns, it is the transpose.
        let order = pattern.unknowns();
        let shape = SymbolicSparseColMatRef::new_checked(
            order,
            order,
            &pattern.starts,
            None,
            &pattern.columns,
        );
        let symbolic =
            factorize_symbolic_lu(shape, Default::default()).map_err(|_| Error::TooLarge)?;
        let needs = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let (mut numeric, mut scratch) =
            (NumericLu::new(), MemBuffer::try_new(needs).map_err(|_| Error::TooLarge)?);
        let (matrix, stack) = (SparseColMatRef::new(shape, values), MemStack::new(&mut scratch));
        symbolic
            .factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default())
            .map_err(|_| Error::Singular)?;
        Ok(Self { symbolic, numeric })
    }

    /// Replaces each right-hand side in turn with its solution.
    pub fn solve(&self, right: &mut [f64]) {
        let (order, count) = (self.symbolic.nrows(), right.len() / self.symbolic.nrows());
        let mut scratch =
            MemBuffer::new(self.symbolic.solve_transpose_in_place_scratch::<f64>(count, Par::Seq));
        faer::sparse::linalg::lu::LuRef::new_unchecked(&self.symbolic, &self.numeric)
            .solve_transpose_in_place_with_conj(
                Conj::No,
                MatMut::from_column_major_slice_mut(right, order, count),
                Par::Seq,
                MemStack::new(&mut scratch),
            );
    }
}
