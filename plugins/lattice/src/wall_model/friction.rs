//! The wall model between steps: the friction velocity, and what follows from it.
//!
//! The law holds for mean speeds, and is taken beyond the cells whose eddies the grid distorts (Kawai and Larsson 2012; Yang, Park
//! and Moin 2017). Means change slowly, so this can read far from each cell and still cost little.

use super::layer::{Sample, WallCell};
use super::model::{FAR_SPEED, FRICTION, NEAR_SPEED, REMEMBERED, SLIP, WallModel};
use krook_grid::Fields;
use krook_kinetics::{Moments, Real};
use krook_numerics::vector::{along, norm, scaled};
use krook_sdk::{Point, Result};

/// The steps of the finest level between two updates.
pub(crate) const UPDATE_INTERVAL: u64 = 64;

/// The means are over the time in which the fastest stated flow passes so many cells.
const MEMORY_CELLS: f64 = 16.0;

/// What an update has read for one segment.
pub(crate) struct Readings {
    /// The near and the far speed of each cell at a wall.
    speeds: Vec<[f64; 2]>,
    /// The viscosity of each outer cell, from the last update.
    viscosities: Vec<f64>,
}

impl<T: Real> WallModel<T> {
    /// For the rank's own segments that have a layer, with fresh halos. `reader` makes what gives the moments of any node.
    pub(crate) fn read<R: FnMut(usize) -> Moments<f64>>(
        &self,
        fields: &Fields,
        reader: impl Fn() -> R + Sync,
    ) -> Vec<(usize, Readings)> {
        let has_layer = |&segment: &usize| {
            self.layers[segment].wall_cells.len() + self.layers[segment].outer_cells.len() > 0
        };
        let segments: Vec<_> = fields.block().own_segments().filter(has_layer).collect();
        let of_segment = |&segment: &usize| {
            let (layer, mut moments) = (&self.layers[segment], reader());
            let speeds = |WallCell { wall, near, far, .. }: &WallCell| {
                [near, far].map(|Sample { taps, .. }| {
                    let taps = layer.taps[taps.clone()].iter();
                    let velocity = taps.fold([0.0; 3], |sum, tap| {
                        along(sum, moments(tap.node).velocity, tap.weight.into())
                    });
                    norm(
                        wall.tangential(velocity, self.velocities.of(wall.velocity, fields.step())),
                    )
                })
            };
            let viscosities = layer
                .outer_cells
                .iter()
                .map(|cell| cell.share * self.viscosity.get(fields, 0, cell.source).into());
            (
                segment,
                Readings {
                    speeds: layer.wall_cells.iter().map(speeds).collect(),
                    viscosities: viscosities.collect(),
                },
            )
        };
        let tasks = fields.block().problem().host().parallel_map(segments.chunks(16), |task| {
            task.iter().map(of_segment).collect::<Vec<_>>()
        });
        tasks.into_iter().flatten().collect()
    }

    /// Takes those in. The fastest stated flow has passed so many `cells` since the last time.
    pub(crate) fn update(
        &self,
        fields: &mut Fields,
        readings: &[(usize, Readings)],
        cells: f64,
    ) -> Result<()> {
        let rate = 1.0 - (-cells / MEMORY_CELLS).exp();
        fields.edit(readings, &|segment, Readings { speeds, viscosities }| {
            let (layer, [viscosity]) =
                (&self.layers[segment.number()], self.viscosity.write(segment).into_lines());
            let remembered = self.wall_cells.open(segment).chunks_mut(REMEMBERED);
            for ((cell, speeds), remembered) in layer.wall_cells.iter().zip(speeds).zip(remembered)
            {
                // A mean starts from its first value.
                let follow = |mean: f64, speed: f64| {
                    if mean == 0.0 { speed } else { mean + rate * (speed - mean) }
                };
                let (near, far) = (
                    follow(remembered[NEAR_SPEED].into(), speeds[0]),
                    follow(remembered[FAR_SPEED].into(), speeds[1]),
                );
                let friction = cell.wall.law.friction_velocity(far, cell.far.depth);
                let attached = cell.wall.law.attached_share(friction, near, cell.near.depth);
                let profile = cell.wall.law.profile(friction, near, cell.near.depth);
                for (place, value) in [
                    (NEAR_SPEED, near),
                    (FAR_SPEED, far),
                    (FRICTION, friction),
                    (SLIP, attached * profile.slip),
                ] {
                    remembered[place] = T::from_f64(value);
                }
                if cell.is_nearest {
                    viscosity[cell.x] = T::from_f64(attached * profile.added_viscosity);
                }
            }
            layer
                .outer_cells
                .iter()
                .zip(viscosities)
                .for_each(|(cell, &value)| viscosity[cell.x] = T::from_f64(value));
            Ok(())
        })
    }

    /// Each cell of a segment that is at a wall, with its friction velocity.
    pub(crate) fn friction_velocities<'f>(
        &'f self,
        fields: &'f Fields,
        segment: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        let cells = self.layers[segment]
            .wall_cells
            .iter()
            .zip(self.wall_cells.of(fields, segment).chunks(REMEMBERED));
        let first = fields.block().nodes(segment).start;
        cells
            .filter(|(cell, _)| cell.is_nearest)
            .map(move |(cell, remembered)| (first + cell.x, remembered[FRICTION].into()))
    }

    /// The stress on the wall over the density, at a node with this `velocity`. None unless it is at a wall that is modelled.
    pub(crate) fn stress(
        &self,
        fields: &Fields,
        node: usize,
        velocity: impl FnOnce() -> Point,
    ) -> Option<Point> {
        let (segment, x) = fields.block().locate(node);
        let cells = &self.layers[segment].wall_cells;
        let number = cells.partition_point(|cell| cell.x < x);
        let wall = cells.get(number).filter(|cell| cell.x == x)?.wall;
        let friction: f64 =
            self.wall_cells.of(fields, segment)[REMEMBERED * number + FRICTION].into();
        (wall.law.share(friction) > 0.0).then(|| {
            let relative =
                wall.tangential(velocity(), self.velocities.of(wall.velocity, fields.step()));
            scaled(relative, friction * friction / norm(relative).max(f64::MIN_POSITIVE))
        })
    }
}
