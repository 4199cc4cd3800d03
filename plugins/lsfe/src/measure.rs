//! Fields, forces and figures, in the case's units.

use crate::boundary::Contact;
use crate::element::{along, dot};
use crate::settings::Method;
use crate::solver::Lsfe;
use krook_kinetics::{Gauge, Moments, SOUND_SPEED_SQUARED, VelocitySet, equilibrium};
use krook_sdk::{Nodes, Point, Values};

impl<V: VelocitySet> Lsfe<'_, V> {
    fn moments(&self, unknown: usize) -> Moments<f64> {
        match &self.published {
            Some(published) => published.moments[0][unknown],
            None => Moments::of::<V>(&self.populations.get(unknown))
                .accelerated(self.force.at(unknown).unwrap_or_default(), 0.5),
        }
    }

    /// The gauge as it is at this very step.
    fn present_gauge(&self) -> Gauge {
        if self.gauge.is_closed() {
            self.gauge.after_leak(self.masses[1] - self.mass())
        } else {
            self.gauge
        }
    }

    fn pressure(&self, unknown: usize, point: Point, level: f64) -> f64 {
        (self.moments(unknown).density - level) * self.units.pressure
            + self.units.rest_pressure(Some(point))
    }

    pub(crate) fn field(&self, name: &str, nodes: &Nodes, values: &mut [f64]) {
        let unknown = |node: usize| self.space.unknown[node] as usize;
        if name == "pressure" {
            let level = self.present_gauge().level;
            nodes.iter().zip(values).for_each(|(node, value)| {
                *value = self.pressure(unknown(node), self.space.mesh.points[node], level)
            });
        } else {
            for (node, value) in nodes.iter().zip(values.chunks_mut(3)) {
                value.copy_from_slice(&along(
                    [0.0; 3],
                    self.moments(unknown(node)).velocity,
                    self.units.velocity,
                ));
            }
        }
    }

    fn contacts(&self, patch: usize) -> impl Iterator<Item = &Contact> {
        self.boundary.contacts.iter().filter(move |contact| contact.patch as usize == patch)
    }

    /// A lattice unit of area.
    fn area(&self) -> f64 {
        self.units.length.powi(V::D as i32 - 1)
    }

    pub(crate) fn flow_rate(&self, patch: usize) -> f64 {
        self.contacts(patch)
            .map(|contact| dot(contact.area, self.moments(contact.unknown as usize).velocity))
            .sum::<f64>()
            * self.units.velocity
            * self.area()
    }

    /// The integral of the stress. The viscous stress is minus the second moment of `f − feq`; in the
    /// split form, of its mean over the collision, with the force's part taken out.
    ///
    /// The stress at a wall's nodes has a local error. Adding the wall's reaction makes the force
    /// that which the fluid loses; its normal part counts as pressure.
    pub(crate) fn patch_force(&self, patch: usize, with_friction: bool) -> Point {
        let (level, mut force) = (self.present_gauge().level, [0.0; 3]);
        let share = if self.published.is_some() { 1.0 } else { 1.0 - 0.5 / self.units.tau };
        let contacts = self.boundary.contacts.iter().zip(&self.boundary.reactions);
        for (&Contact { unknown, area, normal, .. }, &reaction) in
            contacts.filter(|(contact, _)| contact.patch as usize == patch)
        {
            let unknown = unknown as usize;
            let reaction = if with_friction {
                reaction
            } else {
                along([0.0; 3], normal, dot(normal, reaction))
            };
            force = along(force, reaction, self.units.pressure / SOUND_SPEED_SQUARED);
            force = along(force, area, self.pressure(unknown, self.space.points[unknown], level));
            if with_friction {
                let (moments, f) = (self.moments(unknown), self.populations.get(unknown));
                let (balanced, lagging) = (
                    equilibrium::<V, f64>(moments),
                    self.force.at(unknown).filter(|_| self.published.is_none()).unwrap_or_default(),
                );
                let mut flux = along(
                    along([0.0; 3], lagging, dot(moments.velocity, area) / 2.0),
                    moments.velocity,
                    dot(lagging, area) / 2.0,
                );
                (1..V::Q).for_each(|i| {
                    flux =
                        along(flux, V::C[i].map(f64::from), V::dot(i, area) * (f[i] - balanced[i]))
                });
                force = along(force, flux, share * self.units.pressure / SOUND_SPEED_SQUARED);
            }
        }
        along([0.0; 3], force, self.area())
    }

    pub(crate) fn summary(&self) -> Values {
        let (gauge, volume) = (self.present_gauge(), self.space.volumes.iter().sum::<f64>());
        let velocities = (0..self.space.unknowns()).map(|unknown| self.moments(unknown).velocity);
        let mut figures = Values::default()
            .with("mass_drift", ((self.mass() - self.masses[0]) / volume - gauge.level).abs())
            .with(
                "max_mach",
                (velocities.map(|u| dot(u, u)).fold(0.0, f64::max) / SOUND_SPEED_SQUARED).sqrt(),
            );
        if gauge.is_closed() {
            figures = figures.with("mass_correction", gauge.returned.abs());
        }
        if self.settings.method != Method::Cholesky {
            let solves = self.step.max(1) as f64 * self.advections.len() as f64;
            figures = figures.with(
                "iterations",
                self.advections.iter().map(|advection| advection.iterations as f64).sum::<f64>()
                    / solves,
            );
        }
        figures
    }
}
