//! What returns along a link, as a sum over the cell and those near it.
//!
//! Throughout, `a` points from the fluid cell `x` to the surface and `b` is its opposite. `g` is a
//! collided population of the step before.

use krook_kinetics::{Moments, VelocitySet, equilibrium, opposite};
use krook_numerics::vector::{dot, scaled};
use krook_sdk::Point;
use std::cell::OnceCell;

/// Weights of a cell's collided state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blend {
    pub(crate) direction: usize,
    /// Of that population, and of its equilibrium.
    pub(crate) population: f64,
    pub(crate) equilibrium: f64,
    pub(crate) density: f64,
    pub(crate) momentum: Point,
}

impl Blend {
    pub(crate) fn population(direction: usize, population: f64) -> Self {
        Self { direction, population, ..Self::default() }
    }

    #[inline]
    pub(crate) fn of<V: VelocitySet>(&self, cell: &Collided<V>) -> f64 {
        let balanced = if self.equilibrium == 0.0 {
            0.0
        } else {
            cell.equilibrium.get_or_init(|| equilibrium::<V, f64>(cell.moments))[self.direction]
        };
        self.population * cell.populations[self.direction]
            + self.equilibrium * balanced
            + self.density * cell.moments.density
            + dot(self.momentum, cell.moments.velocity)
    }
}

/// A cell's collided state.
pub(crate) struct Collided<V: VelocitySet> {
    populations: V::Array<f64>,
    moments: Moments<f64>,
    equilibrium: OnceCell<V::Array<f64>>,
}

impl<V: VelocitySet> Collided<V> {
    #[inline]
    pub(crate) fn new(populations: V::Array<f64>) -> Self {
        Self { moments: Moments::of::<V>(&populations), populations, equilibrium: OnceCell::new() }
    }
}

/// A blend of the cell at an offset from the link's own.
pub(crate) type Term = ([i32; 3], Blend);

/// `f_b = weights · (g_a, g_b, f_a) + terms + factors · (the surface's velocity and density)`, where
/// `f_a` has just arrived from the cell behind.
#[derive(Clone, Default)]
pub(crate) struct Rule {
    pub(crate) weights: [f64; 3],
    pub(crate) terms: Vec<Term>,
    pub(crate) factors: [f64; 4],
    /// The weight of how far the cell's density is below its own running mean.
    pub(crate) memory: f64,
}

/// A link to a surface with a given velocity.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// `a`.
    pub(crate) direction: usize,
    /// The share of the link that is in the fluid.
    pub(crate) fraction: f64,
    /// How many cells behind `x` can be read, up to two.
    pub(crate) room: usize,
    /// Whether `f_a` is a fluid's. It may be so with no room, when it comes from a mirror or an opening.
    pub(crate) has_arrival: bool,
}

impl Reach {
    /// A rule with `motion` times `W = 6 w c_b · u_wall`.
    pub(super) fn rule<V: VelocitySet>(
        &self,
        weights: [f64; 3],
        motion: f64,
        terms: Vec<Term>,
    ) -> Rule {
        let [x, y, z] = self.momentum::<V>(-2.0 * motion);
        Rule { weights, terms, factors: [x, y, z, 0.0], memory: 0.0 }
    }

    /// `factor × 3 w c_a`.
    pub(super) fn momentum<V: VelocitySet>(&self, factor: f64) -> Point {
        scaled(V::C[self.direction].map(f64::from), 3.0 * V::W[self.direction] * factor)
    }

    /// The offset of the cell `cells` behind.
    pub(super) fn behind<V: VelocitySet>(&self, cells: i32) -> [i32; 3] {
        V::C[self.direction].map(|c| -cells * c)
    }

    /// `g_a` two cells behind, and `g_b` one cell behind, with these weights.
    pub(super) fn further<V: VelocitySet>(&self, weights: [f64; 2]) -> Vec<Term> {
        let terms = [(2, self.direction), (1, opposite(self.direction))]
            .into_iter()
            .zip(weights)
            .filter(|(_, weight)| *weight != 0.0);
        terms
            .map(|((cells, direction), weight)| {
                (self.behind::<V>(cells), Blend::population(direction, weight))
            })
            .collect()
    }
}
