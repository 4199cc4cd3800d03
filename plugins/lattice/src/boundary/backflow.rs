//! Fluid that a vortex draws in through an outlet. At a fixed pressure it would bring kinetic energy without bound. So it enters
//! as from a reservoir at rest, `p = p_w − ρ |u|² / 2` (Dong, Karniadakis and Chryssostomidis 2014), and along the normal.
//! An `outflow` only relaxes towards its pressure, so there it takes that pressure in full.
//!
//! Viscosity holds a backflow that the grid resolves, so this sets in with the cell Reynolds number, and leaves such flows as they are.

use super::samples::Sample;
use krook_kinetics::smooth_step;
use krook_numerics::vector::{along, dot, norm};
use krook_sdk::Point;

/// It acts in full at twice this cell Reynolds number, and not at all below it.
pub(super) const CELL_REYNOLDS: f64 = 8.0;

#[derive(Clone, Copy)]
pub(super) struct Backflow {
    /// Out of the fluid.
    pub(super) normal: Point,
    /// `3 w_b c_b`.
    pub(super) momentum: Point,
    /// Of the boundary's density in what returns.
    pub(super) gain: f64,
    /// `w_b`: the gain that sets the ghost's density.
    pub(super) weight: f64,
    /// The speed with that cell Reynolds number.
    pub(super) onset: f64,
}

impl Backflow {
    /// What the link returns more, from the state of the cell that its ghost is made from. `source` is the
    /// link's, `gain ρ_w`, and `density_offset` is added to `ρ_w`.
    #[inline]
    pub(super) fn added(&self, cell: Sample, source: f64, density_offset: f64) -> f64 {
        let u = cell.momentum();
        let (inflow, speed) = (-dot(u, self.normal), norm(u));
        if inflow <= 0.0 || speed <= self.onset {
            return 0.0;
        }
        let share = smooth_step(speed / self.onset - 1.0) * smooth_step(4.0 * inflow / speed);
        let sideways = along(u, self.normal, inflow);
        let full_gain = self.gain.max(self.weight);
        let departure = source / self.gain.max(f64::MIN_POSITIVE) + density_offset - cell.density();
        let density = (full_gain - self.gain) * departure - full_gain * 1.5 * speed * speed;
        share * (density - dot(self.momentum, sideways))
    }
}
