//! What returns along a link, as a sum over the cell and those near it.
//!
//! Throughout, `a` points from the fluid cell `x` to the surface and `b` is its opposite. `g` is a
//! collided population of the step before.

use crate::lattice::{Distribution, Lattice};
use krook_kinetics::{Moments, opposite};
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
    pub(crate) fn of(&self, cell: &Collided) -> f64 {
        let balanced = if self.equilibrium == 0.0 {
            0.0
        } else {
            cell.equilibrium.get_or_init(|| cell.lattice.equilibrium(cell.moments))[self.direction]
        };
        self.population * cell.populations[self.direction]
            + self.equilibrium * balanced
            + self.density * cell.moments.density
            + dot(self.momentum, cell.moments.velocity)
    }
}

/// A cell's collided state.
pub(crate) struct Collided<'a> {
    lattice: &'a Lattice,
    populations: Distribution,
    moments: Moments<f64>,
    equilibrium: OnceCell<Distribution>,
}

impl<'a> Collided<'a> {
    #[inline]
    pub(crate) fn new(lattice: &'a Lattice, populations: Distribution) -> Self {
        Self {
            lattice,
            moments: lattice.moments(&populations),
            populations,
            equilibrium: OnceCell::new(),
        }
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
    pub(crate) below_mean: f64,
}

/// A cut link to a surface with a given velocity.
#[derive(Clone, Copy)]
pub(crate) struct WallLink<'a> {
    pub(crate) lattice: &'a Lattice,
    /// `a`.
    pub(crate) direction: usize,
    /// The share of the link that is in the fluid.
    pub(crate) fraction: f64,
    /// How many cells behind `x` can be read, up to two.
    pub(crate) room: usize,
    /// Whether `f_a` is a fluid's. It may be so with no room, when it comes from a symmetry plane or an opening.
    pub(crate) has_arrival: bool,
}

impl WallLink<'_> {
    /// A rule with `motion` times `W = 6 w c_b · u_wall`.
    pub(super) fn rule(&self, weights: [f64; 3], motion: f64, terms: Vec<Term>) -> Rule {
        let [x, y, z] = self.momentum(-2.0 * motion);
        Rule { weights, terms, factors: [x, y, z, 0.0], below_mean: 0.0 }
    }

    /// `factor × 3 w c_a`.
    pub(super) fn momentum(&self, factor: f64) -> Point {
        scaled(
            self.lattice.c[self.direction].map(f64::from),
            3.0 * self.lattice.w[self.direction] * factor,
        )
    }

    /// The offset of the cell `cells` behind.
    pub(super) fn behind(&self, cells: i32) -> [i32; 3] {
        self.lattice.c[self.direction].map(|c| -cells * c)
    }

    /// `g_a` two cells behind, and `g_b` one cell behind, with these weights.
    pub(super) fn further(&self, weights: [f64; 2]) -> Vec<Term> {
        let terms = [(2, self.direction), (1, opposite(self.direction))]
            .into_iter()
            .zip(weights)
            .filter(|(_, weight)| *weight != 0.0);
        terms
            .map(|((cells, direction), weight)| {
                (self.behind(cells), Blend::population(direction, weight))
            })
            .collect()
    }
}
