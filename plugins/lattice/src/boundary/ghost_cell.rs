//! A symmetry plane or an open boundary returns the population of a ghost cell beyond it, which is made from the fluid
//! cell that faces the ghost.

use super::cuts::Face;
use super::rule::{Blend, Rule};
use crate::lattice::Lattice;

/// A ghost cell behind a face.
pub(super) struct GhostCell<'a> {
    pub(super) lattice: &'a Lattice,
    pub(super) face: &'a Face,
    /// `a`.
    pub(super) direction: usize,
    /// The returning velocity after every symmetry plane that the link crosses.
    pub(super) reflected: [i32; 3],
    /// The offsets of the fluid cell that faces the ghost, and of the next one inwards.
    pub(super) facing: [i32; 3],
    pub(super) deeper: Option<[i32; 3]>,
}

impl GhostCell<'_> {
    /// The direction of a reflected velocity.
    pub(super) fn direction_of(&self, velocity: [i32; 3]) -> usize {
        self.lattice.direction_of(velocity).expect("a velocity set holds its mirror images")
    }

    /// `population` of the reflected direction, and `density` times the link's weight.
    pub(super) fn blend(&self, population: f64, density: f64) -> Blend {
        Blend {
            density: density * self.lattice.w[self.direction],
            ..Blend::population(self.direction_of(self.reflected), population)
        }
    }

    /// With `gain` of the boundary's density.
    pub(super) fn rule(&self, facing: Blend, deeper: Option<Blend>, gain: f64) -> Rule {
        let terms = [(self.facing, facing)].into_iter().chain(self.deeper.zip(deeper)).collect();
        Rule {
            terms,
            factors: [0.0, 0.0, 0.0, gain * self.lattice.w[self.direction]],
            ..Rule::default()
        }
    }

    /// The facing cell's population, with its density moved by `gain` of the way to the boundary's.
    /// Velocity and stress have no gradient across the boundary, which is exact in a developed flow.
    pub(super) fn shifted(&self, gain: f64) -> Rule {
        self.rule(self.blend(1.0, -gain), None, gain)
    }
}
