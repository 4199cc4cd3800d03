//! Conjugate gradients with Jacobi's preconditioner. A batch is solved as one block-diagonal system.

use crate::{Batch, Error, WIDTH};
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::matrix_free::conjugate_gradient::{
    CgError, CgParams, conjugate_gradient, conjugate_gradient_scratch,
};
use faer::matrix_free::{LinOp, Precond};
use faer::{MatMut, MatRef, Par};

/// Adds a matrix times its first argument to its second.
type AddProduct<'a> = &'a (dyn Fn(&[Batch], &mut [Batch]) + Sync);

struct Operator<'a>(usize, AddProduct<'a>);

impl std::fmt::Debug for Operator<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "an operator on {} values", self.0)
    }
}

impl LinOp<f64> for Operator<'_> {
    fn apply_scratch(&self, _: usize, _: Par) -> StackReq {
        StackReq::EMPTY
    }

    fn nrows(&self) -> usize {
        self.0
    }

    fn ncols(&self) -> usize {
        self.0
    }

    fn apply(&self, product: MatMut<'_, f64>, vector: MatRef<'_, f64>, _: Par, _: &mut MemStack) {
        let vector =
            vector.col(0).try_as_col_major().expect("faer's vectors are contiguous").as_slice();
        let product = product
            .col_mut(0)
            .try_as_col_major_mut()
            .expect("faer's vectors are contiguous")
            .as_slice_mut();
        product.fill(0.0);
        (self.1)(vector.as_chunks().0, product.as_chunks_mut().0);
    }

    fn conj_apply(
        &self,
        product: MatMut<'_, f64>,
        vector: MatRef<'_, f64>,
        par: Par,
        stack: &mut MemStack,
    ) {
        self.apply(product, vector, par, stack);
    }
}

impl Precond<f64> for Operator<'_> {}

/// An iterative solver for matrices with a given diagonal, which need not be stored.
pub struct ConjugateGradients {
    inverse_diagonal: Vec<Batch>,
    tolerance: f64,
    max_iterations: usize,
    scratch: MemBuffer,
}

impl ConjugateGradients {
    /// A solve ends when the residual is `tolerance` of the right-hand side.
    pub fn new(diagonal: &[Batch], tolerance: f64, max_iterations: usize) -> Self {
        let operator = || Operator(WIDTH * diagonal.len(), &|_, _| ());
        let scratch =
            MemBuffer::new(conjugate_gradient_scratch(operator(), operator(), 1, Par::Seq));
        Self {
            inverse_diagonal: diagonal.iter().map(|batch| batch.map(f64::recip)).collect(),
            tolerance,
            max_iterations,
            scratch,
        }
    }

    /// Improves `solution` from the guess that it holds, and gives the iterations that took.
    /// `add_product` adds the matrix times its first argument to its second.
    pub fn solve(
        &mut self,
        add_product: AddProduct,
        right: &[Batch],
        solution: &mut [Batch],
    ) -> Result<usize, Error> {
        let count = WIDTH * right.len();
        let scale = |vector: &[Batch], product: &mut [Batch]| {
            let terms = self.inverse_diagonal.as_flattened().iter().zip(vector.as_flattened());
            product
                .as_flattened_mut()
                .iter_mut()
                .zip(terms)
                .for_each(|(product, (scale, value))| *product = scale * value);
        };
        // The absolute tolerance keeps the squares in the iteration from underflowing.
        let parameters = CgParams {
            rel_tolerance: self.tolerance,
            abs_tolerance: 1e-100,
            max_iters: self.max_iterations,
            ..Default::default()
        };
        let result = conjugate_gradient(
            MatMut::from_column_major_slice_mut(solution.as_flattened_mut(), count, 1),
            Operator(count, &scale),
            Operator(count, add_product),
            MatRef::from_column_major_slice(right.as_flattened(), count, 1),
            parameters,
            |_| (),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        result.map(|info| info.iter_count).map_err(|error| match error {
            CgError::NoConvergence { rel_residual, .. } => Error::NotConverged(rel_residual),
            _ => Error::Indefinite,
        })
    }
}
