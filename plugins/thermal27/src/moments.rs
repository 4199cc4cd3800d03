//! The 26 moments of a Maxwellian that Navier and Stokes need, and one that they leave free.

use krook_grid::Lanes;

/// Sums over the populations, with no sum over repeated axes.
#[derive(Clone, Copy)]
pub(crate) struct Moments<L> {
    pub(crate) mass: L,
    /// `c_a`.
    pub(crate) j: [L; 3],
    /// `c_a c_b`.
    pub(crate) p: [[L; 3]; 3],
    /// `c_a c_b c_b`, and `c_x c_y c_z`.
    pub(crate) q: [[L; 3]; 3],
    pub(crate) xyz: L,
    /// `c² c_a c_b`.
    pub(crate) r: [[L; 3]; 3],
    pub(crate) free: L,
}

impl<L: Lanes> Moments<L> {
    /// All of them zero. `like` vouches for the instruction set.
    #[inline(always)]
    pub(crate) fn nothing(like: L) -> Self {
        let zero = like.splat(-0.0);
        Self {
            mass: zero,
            j: [zero; 3],
            p: [[zero; 3]; 3],
            q: [[zero; 3]; 3],
            xyz: zero,
            r: [[zero; 3]; 3],
            free: zero,
        }
    }
}
