//! Linear systems, on faer.
//!
//! A lattice Boltzmann scheme solves one system for each direction, all with one pattern. So every
//! value of a symmetric system here is a [`Batch`]: the same entry of several systems, side by side. One pass over the
//! indices then serves them all, with SIMD. Nothing here is generic or starts a thread.

mod cholesky;
mod gradients;
mod lu;
mod sparse;

pub use cholesky::{Analysis, Cholesky};
pub use gradients::ConjugateGradients;
pub use lu::{Lu, solve_dense};
pub use sparse::Pattern;

/// The systems in a batch.
pub const WIDTH: usize = 4;

/// One value for each system.
pub type Batch = [f64; WIDTH];

/// Why a system could not be solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The matrix is not positive definite.
    Indefinite,
    /// The matrix has no inverse.
    Singular,
    /// The factor is too large for the memory, or for 32-bit indices.
    TooLarge,
    /// The iterations ran out with this relative residual.
    NotConverged(f64),
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Indefinite => f.write_str("the matrix is not positive definite"),
            Self::Singular => f.write_str("the matrix is singular"),
            Self::TooLarge => f.write_str("the factor is too large"),
            Self::NotConverged(residual) => write!(
                f,
                "conjugate gradients did not converge: the relative residual is {residual:.1e}"
            ),
        }
    }
}

impl std::error::Error for Error {}

/// `sum + a b`, for each system.
#[inline(always)]
fn plus_product(sum: Batch, a: Batch, b: Batch) -> Batch {
    [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1], sum[2] + a[2] * b[2], sum[3] + a[3] * b[3]]
}

/// Compiles `work`, which must be inlined, for the widest vectors that the processor has.
#[inline(always)]
fn vectorised(work: impl FnOnce()) {
    pulp::Arch::new().dispatch(work);
}
