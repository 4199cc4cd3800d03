//! Failures of a solve.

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
