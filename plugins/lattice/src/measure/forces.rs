//! Forces by momentum exchange, with velocities relative to the wall (Wen, Zhang, Tu, Wang and Fang 2014):
//!
//! `F = Σ c_a (g_a + f_b) − u_wall (g_a − f_b)`
//!
//! The sum is over a patch's cut links; `g_a` leaves the fluid along one, and `f_b` returns.
//!
//! In a large-eddy simulation, a part of the stress changes its sign in every step and hardly fades; at a stagnation point the
//! strain feeds it. It carries no momentum over two steps, but can be many times the force in one. So a wall's force is the mean of
//! this step and the next, whose `g_a` is known already and whose `f_b − g_a` is taken to be the same.

use crate::boundary::{LinkRecord, PatchShare};
use crate::lattice::Distribution;
use crate::step::Flow;
use crate::streaming::collided_at;
use krook_grid::Fields;
use krook_kinetics::{Real, SOUND_SPEED_SQUARED};
use krook_numerics::vector::{along, cross, scaled};
use krook_sdk::{Point, Result};

/// A force, and its torque about the origin.
pub(crate) type Load = [Point; 2];

/// `a + factor b`.
pub(crate) fn add_loads(a: Load, b: Load, factor: f64) -> Load {
    [0, 1].map(|k| along(a[k], b[k], factor))
}

fn add_force_at([force, torque]: Load, (point, added): (Point, Point)) -> Load {
    [along(force, added, 1.0), along(torque, cross(point, added), 1.0)]
}

impl<T: Real> Flow<T> {
    /// The share of a link that counts for one patch alone.
    pub(super) fn whole(&self, record: &LinkRecord<T>) -> PatchShare {
        PatchShare::new(record.patch as usize, self.lattice.velocity(record.direction.into()), 1.0)
    }

    /// Visits each share that a patch has in a link, with the link's node and the point where it ends.
    pub(super) fn for_each_share(
        &self,
        fields: &Fields,
        patch: usize,
        mut visit: impl FnMut(usize, Point, &LinkRecord<T>, &PatchShare),
    ) {
        let level = self.level(fields);
        for (segment, links) in self.boundary.links.all(fields).iter().enumerate() {
            for record in links
                .patches
                .candidates(patch, links.records.len())
                .map(|place| &links.records[place])
            {
                let whole = [self.whole(record)];
                let node = level.block.nodes(segment).start + record.x as usize;
                for share in record
                    .shares
                    .as_deref()
                    .unwrap_or(&whole)
                    .iter()
                    .filter(|share| share.patch == patch)
                {
                    visit(node, level.point(node, record.offset.map(f64::from)), record, share);
                }
            }
        }
    }

    /// The load on a patch, with the lattice forces at some points of a solid that is `moving`. The pressure that the
    /// populations do not hold adds `2 w c_a` times its density on each link.
    pub(crate) fn load(
        &self,
        fields: &Fields,
        patch: usize,
        density_offset: f64,
        moving: &[(Point, Point)],
    ) -> Result<Load> {
        let (level, units) = (self.level(fields), &self.units);
        let (mut forces, mut points, mut masses) = (Vec::new(), Vec::new(), Vec::new());
        let is_two_steps = self.damping.is_some()
            && fields.step() > 0
            && level.problem.patches()[patch].kind() == "wall";
        let (mut reader, mut g, mut held) =
            (self.populations.reader(fields), Distribution::default(), None);
        self.for_each_share(fields, patch, |node, point, record, share| {
            if level.block.is_own(node) {
                let [sent, returned] = record.exchanged.map(Into::<f64>::into);
                if is_two_steps && held.replace(node) != Some(node) {
                    reader.collided(node, &mut g[..self.lattice.q()]);
                }
                let leaving = if is_two_steps { g[usize::from(record.direction)] } else { sent };
                let unheld = units.rest_pressure(Some(point)) / units.pressure - density_offset;
                forces.push(scaled(
                    share.force,
                    leaving
                        + returned
                        + 2.0 * self.lattice.w[usize::from(record.direction)] * unheld,
                ));
                points.push(point);
                masses.push(share.flow * (sent - returned));
            }
        });
        if let Some(expression) = level.problem.patches()[patch].value("velocity") {
            let mut velocities = vec![[0.0; 3]; points.len()];
            level.problem.host().evaluate(
                expression,
                fields.step() as f64 * units.time,
                &points,
                &mut velocities,
            )?;
            for ((force, velocity), mass) in forces.iter_mut().zip(velocities).zip(masses) {
                // At the very edge of a patch its expression need not be a number.
                if velocity.iter().all(|u| u.is_finite()) {
                    *force = along(*force, velocity, -mass / units.velocity);
                }
            }
        }
        let load = points
            .into_iter()
            .zip(forces)
            .chain(moving.iter().copied())
            .fold(Load::default(), add_force_at);
        Ok(load.map(|sum| scaled(sum, units.pressure / SOUND_SPEED_SQUARED * level.face_area())))
    }

    /// The load of a unit pressure on a patch, at the nodes that `count`.
    pub(crate) fn unit_load(
        &self,
        fields: &Fields,
        patch: usize,
        counts: &dyn Fn(usize) -> bool,
    ) -> Load {
        let (mut load, area) = (Load::default(), self.level(fields).face_area());
        self.for_each_share(fields, patch, |node, point, record, share| {
            let weight =
                2.0 * self.lattice.w[usize::from(record.direction)] / SOUND_SPEED_SQUARED * area;
            load =
                add_force_at(load, (point, scaled(share.force, weight * f64::from(counts(node)))));
        });
        load
    }

    /// Where a patch passes under a finer level: the number of its links there, and the sum of their pressures.
    pub(crate) fn pressure_at_interfaces(
        &self,
        fields: &Fields,
        patch: usize,
        density_offset: f64,
    ) -> [f64; 2] {
        let mut sums = [0.0; 2];
        self.for_each_share(fields, patch, |node, point, _, _| {
            if !fields.block().is_own(node) {
                let g = collided_at(&self.lattice, &self.populations, fields, node);
                let density = self.lattice.moments(&g).density - density_offset;
                sums = [
                    sums[0] + 1.0,
                    sums[1] + density * self.units.pressure + self.units.rest_pressure(Some(point)),
                ];
            }
        });
        sums
    }
}
