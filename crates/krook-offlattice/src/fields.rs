//! Fields, forces and figures, in the case's units.

use crate::{Flow, State};
use krook_kinetics::{DensityOffset, Moments, SOUND_SPEED_SQUARED, VelocitySet, equilibrium};
use krook_numerics::vector::{along, cross, dot, scaled};
use krook_sdk::{Error, Nodes, Point, Result, Values};

impl<V: VelocitySet> Flow<'_, V> {
    /// The density and the velocity at a site, in lattice units.
    pub fn moments(&self, state: &impl State<V>, site: usize) -> Moments<f64> {
        state.kept_moments(site).unwrap_or_else(|| self.carried(state, site))
    }

    /// The gauge as it is at this very step.
    fn present_gauge(&self, state: &impl State<V>) -> DensityOffset {
        match self.gauge.is_closed() {
            true => self.gauge.after_leak(self.masses[1] - self.mass(state)),
            false => self.gauge,
        }
    }

    fn pressure(&self, density: f64, point: Point) -> f64 {
        density * self.units.pressure + self.units.rest_pressure(Some(point))
    }

    /// Writes `velocity` or `pressure`. `at` gives the place and the moments of one of the host's nodes.
    pub fn read_field(
        &self,
        state: &impl State<V>,
        name: &str,
        (nodes, values): (&Nodes, &mut [f64]),
        at: impl Fn(usize) -> (Point, Moments<f64>),
    ) {
        if name == "pressure" {
            let level = self.present_gauge(state).value;
            for ((point, moments), value) in nodes.iter().map(at).zip(values) {
                *value = self.pressure(moments.density - level, point);
            }
        } else {
            for ((_, moments), value) in nodes.iter().map(at).zip(values.chunks_mut(3)) {
                // Adding zero turns −0 into 0.
                value.copy_from_slice(&along([0.0; 3], moments.velocity, self.units.velocity));
            }
        }
    }

    /// Writes `force`, `pressure_force`, `torque` or `flow_rate`. `push` gives, for a contact and in lattice
    /// units, the force beyond that of its site's pressure: the part that counts as pressure all the
    /// same, and the friction.
    pub fn read_patch(
        &self,
        state: &impl State<V>,
        name: &str,
        (patch, values): (usize, &mut [f64]),
        push: impl Fn(usize) -> [Point; 2],
    ) -> Result<()> {
        let contacts =
            self.sites.contacts.iter().enumerate().filter(|(_, contact)| contact.patch == patch);
        let area = self.units.length.powi(V::D as i32 - 1);
        match (name, values) {
            ("flow_rate", [value]) => {
                let flows = contacts.map(|(_, contact)| {
                    dot(contact.area, self.moments(state, contact.site).velocity)
                });
                *value = flows.sum::<f64>() * self.units.velocity * area;
            }
            ("force" | "pressure_force" | "torque", values @ [_, _, _]) => {
                let (level, mut force) = (self.present_gauge(state).value, [0.0; 3]);
                for (number, contact) in contacts {
                    let (density, [normal, friction]) =
                        (self.moments(state, contact.site).density, push(number));
                    let (point, beyond) = (
                        self.sites.points[contact.site],
                        along(normal, friction, f64::from(name != "pressure_force")),
                    );
                    let part = along(
                        scaled(contact.area, self.pressure(density - level, point)),
                        beyond,
                        self.units.pressure / SOUND_SPEED_SQUARED,
                    );
                    force =
                        along(force, if name == "torque" { cross(point, part) } else { part }, 1.0);
                }
                values.copy_from_slice(&scaled(force, area));
            }
            _ => return Err(Error::failed(format!("this scheme does not compute `{name}`"))),
        }
        Ok(())
    }

    /// The viscous force on a contact, in lattice units. The stress is minus the second moment of
    /// `f − feq`; where the collision is split off, of its mean over that, less the force's part.
    pub fn friction(&self, state: &impl State<V>, contact: usize) -> Point {
        let (site, area) = (self.sites.contacts[contact].site, self.sites.contacts[contact].area);
        let (moments, f, lag) = (self.moments(state, site), state.get(site), self.lag(site));
        let balanced = equilibrium::<V, f64>(moments);
        let forced =
            along(scaled(lag, dot(moments.velocity, area)), moments.velocity, dot(lag, area));
        let flux = (1..V::Q).fold(forced, |flux, i| {
            along(flux, V::C[i].map(f64::from), V::dot(i, area) * (f[i] - balanced[i]))
        });
        scaled(flux, if self.is_split { 1.0 - 0.5 / self.units.tau } else { 1.0 })
    }

    /// `mass_drift`, `max_mach` and, in a closed domain, `mass_correction`.
    pub fn figures(&self, state: &impl State<V>) -> Values {
        let (gauge, volume) = (self.present_gauge(state), self.sites.volumes.iter().sum::<f64>());
        let velocities = (0..self.sites.count()).map(|site| self.moments(state, site).velocity);
        let fastest = velocities.map(|u| dot(u, u)).fold(0.0, f64::max);
        let figures = Values::default()
            .with("mass_drift", ((self.mass(state) - self.masses[0]) / volume - gauge.value).abs())
            .with("max_mach", (fastest / SOUND_SPEED_SQUARED).sqrt());
        if gauge.is_closed() {
            figures.with("mass_correction", gauge.returned.abs())
        } else {
            figures
        }
    }
}
