//! The density and the velocity of cells: `ρ = Σ g_i` and `ρ u = Σ c_i g_i − F/2`, from the collided populations `g`.

use crate::lattice::{Distribution, LINE_CELLS};
use crate::step::Flow;
use crate::streaming::collided;
use crate::subnormals::without_floor;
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
    /// Gives the lattice density and velocity of any active node.
    #[inline]
    pub(crate) fn moments<'f>(
        &'f self,
        fields: &'f Fields,
    ) -> impl FnMut(usize) -> Moments<f64> + 'f {
        let (mut reader, mut g) = (self.populations.reader(fields), Distribution::default());
        move |node| {
            let cell = reader.collided(node, &mut g[..self.lattice.q()]);
            self.physical(self.lattice.moments(&g), fields, cell)
        }
    }

    /// The same, but faster where nodes follow each other.
    #[inline]
    pub(crate) fn moments_in_rows<'f>(
        &'f self,
        fields: &'f Fields,
    ) -> impl FnMut(usize) -> Moments<f64> + 'f {
        let (mut reader, mut single) = (self.populations.reader(fields), self.moments(fields));
        let (mut g, mut lines) = ([[0.0; LINE_CELLS]; 27], [[0.0; LINE_CELLS]; 4]);
        // The nodes in the lines, the segment and the `x` of the first, and the node that would follow the last one asked for.
        let (mut held, mut cell, mut next) = (0..0, (0, 0), usize::MAX);
        move |node| {
            let follows = std::mem::replace(&mut next, node + 1) == node;
            if !held.contains(&node) {
                if !follows {
                    return single(node);
                }
                let (count, first) = reader.collided_lines(node, &mut g[..self.lattice.q()]);
                (held, cell) = (node..node + count, first);
                self.lattice.moments_of_lines(&g, &mut lines);
            }
            let place = node - held.start;
            let [density, u, v, w] = [0, 1, 2, 3].map(|moment| lines[moment][place]);
            self.physical(Moments::new(density, [u, v, w]), fields, (cell.0, cell.1 + place))
        }
    }

    /// From the moments of a cell's collided populations.
    #[inline]
    fn physical(
        &self,
        collided: Moments<f64>,
        fields: &Fields,
        cell: (usize, usize),
    ) -> Moments<f64> {
        let Moments { density, velocity, .. } =
            collided.accelerated(self.force.at(fields, cell), -0.5);
        let velocity = scaled(velocity, 1.0 / self.units.rho(density));
        Moments::new(without_floor::<T>(density), velocity.map(without_floor::<T>))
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
                let cells =
                    nodes.filter(|&node| block.is_own(node)).map(self.moments_in_rows(fields));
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
