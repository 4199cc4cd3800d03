//! The density and the velocity of cells: `ρ = Σ g_i` and `ρ u = Σ c_i g_i − F/2`, from the collided populations `g`.

use crate::step::Flow;
use crate::streaming::{collided, collided_at};
use krook_grid::{Fields, Written};
use krook_kinetics::{Moments, Real};
use krook_numerics::vector::{dot, scaled};
use krook_sdk::Result;

const SEGMENTS_PER_TASK: usize = 32;

/// Sums over cells, whose volumes count in those of the coarsest level.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub(crate) volume: f64,
    pub(crate) mass: f64,
    pub(crate) max_speed_squared: f64,
}

impl Totals {
    pub(crate) fn mean_density(self) -> f64 {
        self.mass / self.volume
    }

    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            volume: self.volume + other.volume,
            mass: self.mass + other.mass,
            max_speed_squared: self.max_speed_squared.max(other.max_speed_squared),
        }
    }
}

impl<T: Real> Flow<T> {
    /// The lattice density and velocity of an active cell, by its segment and its `x` there.
    #[inline]
    pub(crate) fn moments(&self, fields: &Fields, cell: (usize, usize)) -> Moments<f64> {
        let collided =
            self.lattice.moments(&collided_at(&self.lattice, &self.populations, fields, cell));
        let Moments { density, velocity, .. } =
            collided.accelerated(self.force.at(fields, cell), -0.5);
        Moments::new(density, scaled(velocity, 1.0 / self.units.rho(density)))
    }

    /// The pressure of a lattice density at a node.
    #[inline]
    pub(crate) fn pressure(&self, fields: &Fields, node: usize, density: f64) -> f64 {
        density * self.units.pressure
            + self.units.rest_pressure(Some(fields.block().grid().position(node)))
    }

    /// Over its own cells.
    pub(crate) fn totals(&self, fields: &Fields) -> Totals {
        let (block, volume) = (fields.block(), fields.block().cell_size(self.lattice.dimension));
        let parts = block.problem().host().parallel_map(
            (0..block.segments()).step_by(SEGMENTS_PER_TASK),
            |first| {
                let mut totals = Totals::default();
                for segment in first..block.segments().min(first + SEGMENTS_PER_TASK) {
                    for (x, _) in
                        block.nodes(segment).enumerate().filter(|&(_, node)| block.is_own(node))
                    {
                        let Moments { density, velocity, .. } = self.moments(fields, (segment, x));
                        totals = totals.join(Totals {
                            volume,
                            mass: volume * density,
                            max_speed_squared: dot(velocity, velocity),
                        });
                    }
                }
                totals
            },
        );
        parts.into_iter().fold(Totals::default(), Totals::join)
    }

    /// Gives some nodes other moments, and keeps their stress. `change(fields, node, value, moments)` gives those.
    pub(crate) fn write_moments(
        &self,
        fields: &mut Fields,
        written: &Written,
        change: impl Fn(&Fields, usize, [f64; 3], Moments<f64>) -> Moments<f64>,
    ) -> Result<()> {
        let collided_moments = |&(node, value): &(usize, [f64; 3])| {
            let cell = fields.block().locate(node);
            let Moments { density, velocity, .. } =
                change(fields, node, value, self.moments(fields, cell));
            (
                cell,
                Moments::new(density, scaled(velocity, self.units.rho(density)))
                    .accelerated(self.force.at(fields, cell), 0.5),
            )
        };
        let cells: Vec<_> = written.iter().map(collided_moments).collect();
        let segments: Vec<_> =
            cells.chunk_by(|a, b| a.0.0 == b.0.0).map(|cells| (cells[0].0.0, cells)).collect();
        fields.edit(&segments, &|segment, cells| {
            let mut slots = self.populations.open(segment);
            for &((_, x), moments) in *cells {
                let mut g = collided(&self.lattice, &slots, x);
                self.lattice.replace_moments(&mut g, moments);
                slots.set_collided(x, &g[..self.lattice.q()]);
            }
            Ok(())
        })
    }
}
