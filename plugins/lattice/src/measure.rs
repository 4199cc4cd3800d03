//! The fields of one lattice, and the forces on its links, in the case's units.

use crate::lattice::Lattice;
use crate::row::{Site, Tally};
use krook_kinetics::{Moments, Real, SOUND_SPEED_SQUARED, VelocitySet};
use krook_numerics::vector::{along, cross, scaled};
use krook_sdk::{Point, Result};

pub(crate) const NODES_PER_TASK: usize = 4096;

pub(crate) fn join_surveys(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] + b[0], a[1] + b[1], a[2].max(b[2])]
}

/// Adds a force at a point to a force and its torque about the origin.
pub(crate) fn add_push([force, torque]: [Point; 2], (point, push): (Point, Point)) -> [Point; 2] {
    [along(force, push, 1.0), along(torque, cross(point, push), 1.0)]
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// Gives the density and the velocity of any node, fastest when asked in order.
    pub(crate) fn reader(&self) -> impl FnMut(usize) -> Option<Moments<f64>> {
        let (populations, step, count) = (&self.populations, self.step, self.block.grid.shape()[0]);
        let (mut first, mut collided, mut force) =
            (0, populations.read_row(0, step), self.force_on(0));
        move |node| {
            if !self.block.is_own(node) {
                return None;
            }
            if !(first..first + count).contains(&node) {
                let row = node / count;
                (first, collided, force) =
                    (row * count, populations.read_row(row, step), self.force_on(row));
            }
            let Moments { density, velocity, .. } = Moments::of::<V>(&collided(node - first));
            let buoyancy = self.heat.as_ref().map_or([0.0; 3], |heat| heat.buoyancy(node, step));
            let carried = Moments::new(density.into(), velocity.map(Into::into))
                .accelerated(along(force.at(node - first), buoyancy, 1.0), -0.5);
            Some(Moments::new(
                carried.density,
                scaled(carried.velocity, 1.0 / self.block.units.rho(carried.density)),
            ))
        }
    }

    /// Gives a field at any node, for the gauge's `level`; zero unless the node is its own.
    pub(crate) fn field(&self, name: &str, level: f64) -> impl FnMut(usize, &mut [f64]) {
        let (is_pressure, units, mut read) = (name == "pressure", &self.block.units, self.reader());
        let heat = self.heat.as_ref().filter(|_| name == "temperature");
        move |node, value| match read(node) {
            None => value.fill(0.0),
            Some(_) if let Some(heat) = heat => value[0] = heat.temperature(node, self.step),
            Some(_) if value.len() == 1 && !is_pressure => value[0] = 0.0,
            Some(moments) if is_pressure => {
                value[0] = (moments.density - level) * units.pressure
                    + units.rest_pressure(Some(self.block.grid.position(node)));
            }
            // Adding zero turns −0 into 0.
            Some(moments) => {
                value.copy_from_slice(&moments.velocity.map(|u| u * units.velocity + 0.0))
            }
        }
    }

    /// The volume and the mass of its own cells, in those of the coarsest level, and the square of
    /// the largest lattice speed.
    pub(crate) fn survey(&self) -> [f64; 3] {
        let (nodes, size) = (self.block.grid.nodes(), self.block.size(V::D));
        let parts =
            self.block.problem.host().parallel_map((0..nodes).step_by(NODES_PER_TASK), |first| {
                let fluid = (first..nodes.min(first + NODES_PER_TASK)).filter_map(self.reader());
                fluid
                    .map(|moments| {
                        [size, size * moments.density, V::inner(moments.velocity, moments.velocity)]
                    })
                    .fold([0.0; 3], join_surveys)
            });
        parts.into_iter().fold([0.0; 3], join_surveys)
    }

    /// Visits each share that a patch has in a link, with the link's node and the point where it ends.
    fn for_each_tally(&self, patch: usize, mut visit: impl FnMut(usize, Point, &Site<T>, &Tally)) {
        for (number, row) in self.rows.iter().enumerate() {
            for site in row.patches.candidates(patch, row.sites.len()).map(|site| &row.sites[site])
            {
                let whole = [Tally {
                    patch: site.patch as usize,
                    force: V::C[usize::from(site.direction)].map(f64::from),
                    flow: 1.0,
                }];
                let node = self.block.nodes(number).start + site.x as usize;
                let point = along(
                    self.block.grid.position(node),
                    site.offset.map(f64::from),
                    self.block.units.length,
                );
                let tallies = site.tallies.as_deref().unwrap_or(&whole);
                tallies
                    .iter()
                    .filter(|tally| tally.patch == patch)
                    .for_each(|tally| visit(node, point, site, tally));
            }
        }
    }

    fn face_area(&self) -> f64 {
        self.block.units.length.powi(V::D as i32 - 1)
    }

    pub(crate) fn flow_rate(&self, patch: usize) -> f64 {
        let mut mass = 0.0;
        self.for_each_tally(patch, |node, _, site, tally| {
            if self.block.is_own(node) && !site.is_tight {
                mass += tally.flow * (site.exchanged[0].into() - site.exchanged[1].into());
            }
        });
        mass * self.block.units.velocity * self.face_area()
    }

    /// The force, and its torque about the origin, by momentum exchange:
    /// `Σ c_a (g_a + f_b) − u_wall (g_a − f_b)`, with velocities relative to
    /// the wall (Wen, Zhang, Tu, Wang and Fang 2014). The pressure that the populations do not hold
    /// adds `2 w c_a` times its density on each link.
    pub(crate) fn patch_force(&self, patch: usize, level: f64) -> Result<[Point; 2]> {
        let units = &self.block.units;
        let (mut pushes, mut points, mut masses) = (Vec::new(), Vec::new(), Vec::new());
        self.for_each_tally(patch, |node, point, site, tally| {
            if !self.block.is_own(node) {
                return;
            }
            let (i, [sent, returned]) =
                (usize::from(site.direction), site.exchanged.map(Into::<f64>::into));
            let unheld = units.rest_pressure(Some(point)) / units.pressure - level;
            pushes.push(scaled(tally.force, sent + returned + 2.0 * V::W[i] * unheld));
            points.push(point);
            masses.push(tally.flow * (sent - returned));
        });
        if let Some(expression) = self.block.problem.patches()[patch].value("velocity") {
            let mut velocities = vec![[0.0; 3]; points.len()];
            self.block.problem.host().evaluate(
                expression,
                self.step as f64 * units.time,
                &points,
                &mut velocities,
            )?;
            // At the very edge of a patch its expression need not be a number.
            for ((push, velocity), mass) in pushes
                .iter_mut()
                .zip(velocities)
                .zip(masses)
                .filter(|((_, u), _)| u.iter().all(|u| u.is_finite()))
            {
                *push = along(*push, velocity, -mass / units.velocity);
            }
        }
        let moving = self
            .movers
            .iter()
            .filter(|mover| mover.patch == patch)
            .flat_map(|mover| &mover.pushes)
            .copied();
        let sums = points.into_iter().zip(pushes).chain(moving).fold([[0.0; 3]; 2], add_push);
        Ok(sums.map(|sum| scaled(sum, units.pressure / SOUND_SPEED_SQUARED * self.face_area())))
    }

    /// The force and the torque of a unit pressure on a patch, at the nodes that `count`.
    pub(crate) fn patch_area(&self, patch: usize, counts: impl Fn(usize) -> bool) -> [Point; 2] {
        let mut sums = [[0.0; 3]; 2];
        self.for_each_tally(patch, |node, point, site, tally| {
            let weight =
                2.0 * V::W[usize::from(site.direction)] / SOUND_SPEED_SQUARED * self.face_area();
            sums = add_push(sums, (point, scaled(tally.force, weight * f64::from(counts(node)))));
        });
        sums
    }

    /// Where a patch passes under a finer level: the number of its links there, and the sum of their
    /// pressures.
    pub(crate) fn pressure_at_joints(&self, patch: usize, level: f64) -> [f64; 2] {
        let mut sums = [0.0; 2];
        self.for_each_tally(patch, |node, point, _, _| {
            if !self.block.is_own(node) {
                let count = self.block.layout.shape[0];
                let density: f64 =
                    Moments::of::<V>(&self.populations.read_row(node / count, self.step)(
                        node % count,
                    ))
                    .density
                    .into();
                sums = [
                    sums[0] + 1.0,
                    sums[1]
                        + (density - level) * self.block.units.pressure
                        + self.block.units.rest_pressure(Some(point)),
                ];
            }
        });
        sums
    }
}
