//! The density and the velocity of cells: `ρ = Σ g_i` and `ρ u = Σ c_i g_i − F/2`, from the collided populations `g`.

use crate::lattice::Distribution;
use crate::step::Flow;
use crate::streaming::collided;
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
    /// Gives the lattice density and velocity of any active node; fastest for one after another.
    #[inline]
    pub(crate) fn moments<'f>(
        &'f self,
        fields: &'f Fields,
    ) -> impl FnMut(usize) -> Moments<f64> + 'f {
        let (mut reader, mut g) = (self.populations.reader(fields), Distribution::default());
        move |node| {
            let cell = reader.collided(node, &mut g[..self.lattice.q()]);
            let Moments { density, velocity, .. } =
                self.lattice.moments(&g).accelerated(self.force.at(fields, cell), -0.5);
            Moments::new(density, scaled(velocity, 1.0 / self.units.rho(density)))
        }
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
                let segments = first..block.segments().min(first + SEGMENTS_PER_TASK);
                let nodes = block.nodes(segments.start).start..block.nodes(segments.end - 1).end;
                let cells = nodes.filter(|&node| block.is_own(node)).map(self.moments(fields));
                cells.fold(Totals::default(), |totals, Moments { density, velocity, .. }| {
                    totals.join(Totals {
                        volume,
                        mass: volume * density,
                        max_speed_squared: dot(velocity, velocity),
                    })
                })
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
                change(fields, node, value, self.moments(fields)(node));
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
