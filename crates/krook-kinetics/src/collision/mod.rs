//! Collision operators.

mod bgk;
mod cube;
mod cumulant;

mod mrt;
mod operator;
mod stress;
mod target;
mod trt;

pub use bgk::Bgk;
pub use cumulant::Cumulant;
pub use mrt::{Mrt, Rate};
pub use operator::{Operator, WithCollision};
pub use stress::Fluid;
pub(crate) use target::Target;
pub use trt::Trt;

use crate::{Lanes, Moments, Node, VelocitySet};

/// Relaxes populations towards equilibrium, keeping mass and adding only the force's momentum.
pub trait Collision: Copy + Send + Sync + 'static {
    /// Collides `f` in place. `moments` holds the physical velocity, which includes half of the
    /// `acceleration`. Implementations are `#[inline(always)]`.
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    );

    /// Collides `f` in place, and gives the density and the physical velocity.
    #[inline(always)]
    fn collide<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        acceleration: Option<[L; 3]>,
    ) -> Moments<L> {
        let moments = match acceleration {
            Some(acceleration) => Moments::at::<V>(f).accelerated(acceleration, 0.5),
            None => Moments::at::<V>(f),
        };
        self.relax::<V, L>(f, moments, acceleration);
        moments
    }
}
