//! What every collision does: `f_i ← f_i + Ω_i(f) + F_i`, with the relaxation `Ω` and the force term `F`.

use super::gaussian::Gaussian;
use crate::{Lanes, Moments, Node, VelocitySet};

/// Relaxes populations towards equilibrium, keeping mass and adding only the force's momentum.
pub trait Collision: Copy + Send + Sync + 'static {
    /// Whether it takes so few operations that a kernel gains by loading each population only once.
    #[doc(hidden)]
    const IS_SHORT: bool = false;

    /// Collides `f` in place. `moments` holds the physical velocity, which includes half of the
    /// `acceleration`. Implementations are `#[inline(always)]`.
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    );

    /// The first half of a collision, which only reads `f`. A kernel takes it for several nodes before
    /// the second, so that the processor need not wait for its sums.
    #[doc(hidden)]
    #[inline(always)]
    fn survey<V: VelocitySet, L: Lanes>(
        &self,
        f: &impl Node<L>,
        acceleration: Option<[L; 3]>,
    ) -> Survey<L> {
        Survey { moments: Moments::at::<V>(f).halfway(acceleration), relaxed: None }
    }

    /// The second half.
    #[doc(hidden)]
    #[inline(always)]
    fn finish<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        survey: &Survey<L>,
        acceleration: Option<[L; 3]>,
    ) {
        self.relax::<V, L>(f, survey.moments, acceleration);
    }

    /// Collides `f` in place, and gives the density and the physical velocity.
    #[inline(always)]
    fn collide<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        acceleration: Option<[L; 3]>,
    ) -> Moments<L> {
        let survey = self.survey::<V, L>(f, acceleration);
        self.finish::<V, L>(f, &survey, acceleration);
        survey.moments
    }
}

/// What the first half of a collision finds.
#[derive(Clone, Copy)]
pub struct Survey<L> {
    /// With the physical velocity.
    pub moments: Moments<L>,
    /// The cumulant collision's result.
    pub(super) relaxed: Option<Gaussian<L>>,
}
