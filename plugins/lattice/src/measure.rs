//! Fields, forces and figures, in the case's units.

use crate::row::{Site, Tally};
use crate::solver::Lattice;
use krook_kinetics::vector::{along, cross, scaled};
use krook_kinetics::{Moments, Real, SOUND_SPEED_SQUARED, VelocitySet};
use krook_sdk::{Nodes, Point, Result, Values};

const NODES_PER_TASK: usize = 4096;

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// Gives the density and the velocity of any node, fastest when asked in order.
    fn reader(&self) -> impl FnMut(usize) -> Option<Moments<f64>> {
        let (grid, populations, step, count) =
            (self.grid, &self.populations, self.step, self.grid.shape()[0]);
        let (mut first, mut collided, mut force) =
            (0, populations.read_row(0, step), self.force_on(0));
        move |node| {
            if !grid.is_fluid(node) {
                return None;
            }
            if !(first..first + count).contains(&node) {
                let row = node / count;
                (first, collided, force) =
                    (row * count, populations.read_row(row, step), self.force_on(row));
            }
            let Moments { density, velocity, .. } = Moments::of::<V>(&collided(node - first));
            let carried = Moments::new(density.into(), velocity.map(Into::into))
                .accelerated(force.at(node - first), -0.5);
            Some(Moments::new(
                carried.density,
                scaled(carried.velocity, 1.0 / self.units.inertia(carried.density)),
            ))
        }
    }

    pub(crate) fn field(&self, name: &str, nodes: &Nodes, values: &mut [f64]) {
        let (is_pressure, units) = (name == "pressure", &self.units);
        let (components, level) = if is_pressure { (1, self.gauge().level) } else { (3, 0.0) };
        self.problem.host().parallel_map(
            values.chunks_mut(NODES_PER_TASK * components).enumerate(),
            |(task, values)| {
                let mut read = self.reader();
                for (place, value) in (task * NODES_PER_TASK..).zip(values.chunks_mut(components)) {
                    let node = nodes.at(place);
                    match read(node) {
                        None => value.fill(0.0),
                        Some(moments) if is_pressure => {
                            value[0] = (moments.density - level) * units.pressure
                                + units.rest_pressure(Some(self.grid.position(node)));
                        }
                        // Adding zero turns −0 into 0.
                        Some(moments) => value
                            .copy_from_slice(&moments.velocity.map(|u| u * units.velocity + 0.0)),
                    }
                }
            },
        );
    }

    /// The mean lattice density and the largest lattice speed.
    pub(crate) fn survey(&self) -> (f64, f64) {
        let nodes = self.grid.nodes();
        let join = |a: [f64; 3], b: [f64; 3]| [a[0] + b[0], a[1] + b[1], a[2].max(b[2])];
        let parts = self.problem.host().parallel_map((0..nodes).step_by(NODES_PER_TASK), |first| {
            let fluid = (first..nodes.min(first + NODES_PER_TASK)).filter_map(self.reader());
            fluid
                .map(|moments| [1.0, moments.density, V::inner(moments.velocity, moments.velocity)])
                .fold([0.0; 3], join)
        });
        let [cells, mass, squared] = parts.into_iter().fold([0.0; 3], join);
        (mass / cells, squared.sqrt())
    }

    pub(crate) fn summary(&self) -> Values {
        let ((density, speed), gauge) = (self.survey(), self.gauge());
        let figures = Values::default()
            .with("mass_drift", (density - gauge.level - self.initial_density).abs())
            .with("max_mach", speed / SOUND_SPEED_SQUARED.sqrt());
        if gauge.is_closed() {
            figures.with("mass_correction", gauge.returned.abs())
        } else {
            figures
        }
    }

    /// Visits each share that a patch has in a link, with the link's row.
    fn for_each_tally(&self, patch: usize, mut visit: impl FnMut(usize, &Site<T>, &Tally)) {
        for (number, row) in
            self.rows.iter().enumerate().filter(|(_, row)| row.patches >> (patch % 64) & 1 == 1)
        {
            for site in &row.sites {
                let whole = [Tally {
                    patch: site.patch as usize,
                    force: V::C[usize::from(site.direction)].map(f64::from),
                    flow: 1.0,
                }];
                let tallies = site.tallies.as_deref().unwrap_or(&whole);
                tallies
                    .iter()
                    .filter(|tally| tally.patch == patch)
                    .for_each(|tally| visit(number, site, tally));
            }
        }
    }

    fn face_area(&self) -> f64 {
        self.units.length.powi(V::D as i32 - 1)
    }

    pub(crate) fn flow_rate(&self, patch: usize) -> f64 {
        let mut mass = 0.0;
        self.for_each_tally(patch, |_, site, tally| {
            mass += tally.flow * (site.exchanged[0].into() - site.exchanged[1].into())
        });
        mass * self.units.velocity * self.face_area()
    }

    /// The force, and its torque about the origin, by momentum exchange:
    /// `Σ c_a (g_a + f_b) − u_wall (g_a − f_b)`, with velocities relative to
    /// the wall (Wen, Zhang, Tu, Wang and Fang 2014). The pressure that the populations do not hold
    /// adds `2 w c_a` times its density on each link.
    pub(crate) fn patch_force(&self, patch: usize) -> Result<[Point; 2]> {
        let (units, level) = (&self.units, self.gauge().level);
        let (mut pushes, mut points, mut masses) = (Vec::new(), Vec::new(), Vec::new());
        self.for_each_tally(patch, |row, site, tally| {
            let (i, [sent, returned]) =
                (usize::from(site.direction), site.exchanged.map(Into::<f64>::into));
            let node = self.grid.position(row * self.grid.shape()[0] + site.x as usize);
            let point = std::array::from_fn(|axis| {
                node[axis] + f64::from(site.offset[axis]) * units.length
            });
            let unheld = units.rest_pressure(Some(point)) / units.pressure - level;
            pushes.push(scaled(tally.force, sent + returned + 2.0 * V::W[i] * unheld));
            points.push(point);
            masses.push(tally.flow * (sent - returned));
        });
        if let Some(expression) = self.problem.patches()[patch].value("velocity") {
            let mut velocities = vec![[0.0; 3]; points.len()];
            self.problem.host().evaluate(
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
        let add = |[force, torque]: [Point; 2], (point, push): (Point, Point)| {
            [along(force, push, 1.0), along(torque, cross(point, push), 1.0)]
        };
        let sums = points.into_iter().zip(pushes).chain(moving).fold([[0.0; 3]; 2], add);
        Ok(sums.map(|sum| scaled(sum, units.pressure / SOUND_SPEED_SQUARED * self.face_area())))
    }
}
