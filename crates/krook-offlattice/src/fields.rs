//! Fields, forces and figures, in the case's units.

use crate::{Flow, NodeMap, SiteArrays, State, with_velocity_set};
use krook_kinetics::{DensityOffset, Moments, SOUND_SPEED_SQUARED, VelocitySet, equilibrium};
use krook_numerics::vector::{along, cross, dot, scaled};
use krook_sdk::{Error, Nodes, Point, Result, Values};

impl Flow<'_> {
    /// The density and the velocity at a site, in lattice units.
    pub fn moments(&self, state: &State, site: usize) -> Moments<f64> {
        if let Some([now, _]) = &state.equilibrium_moments {
            return now[site];
        }
        with_velocity_set!(self.stencil, |V| {
            self.force.moments::<V>(&self.units, site, &state.populations.get::<V>(site))
        })
    }

    /// The same at one of the host's nodes.
    fn node_moments(&self, state: &State, map: &NodeMap, node: usize) -> Moments<f64> {
        let Some(weights) = map.interpolated.get(&node) else {
            return self.moments(state, map.sites[node] as usize);
        };
        weights.iter().fold(Moments::new(0.0, [0.0; 3]), |sum, &(site, weight)| {
            let part = self.moments(state, site);
            Moments::new(
                sum.density + weight * part.density,
                along(sum.velocity, part.velocity, weight),
            )
        })
    }

    /// The density offset, with the leak since its last adjustment.
    fn present_offset(&self, state: &State) -> DensityOffset {
        match self.density_offset.is_closed() {
            true => self.density_offset.after_leak(self.last_mass - self.mass(state)),
            false => self.density_offset,
        }
    }

    fn pressure(&self, density: f64, point: Point) -> f64 {
        density * self.units.pressure + self.units.rest_pressure(Some(point))
    }

    /// Gives `velocity` or `pressure`.
    pub(crate) fn read_field(
        &self,
        state: &State,
        map: &NodeMap,
        name: &str,
        nodes: &Nodes,
        values: &mut [f64],
    ) {
        if name == "pressure" {
            let offset = self.present_offset(state).value;
            for (node, value) in nodes.iter().zip(values) {
                let density = self.node_moments(state, map, node).density;
                *value = self.pressure(density - offset, map.points[node]);
            }
        } else {
            for (node, value) in nodes.iter().zip(values.chunks_mut(3)) {
                let velocity = self.node_moments(state, map, node).velocity;
                // Adding zero turns −0 into 0.
                value.copy_from_slice(&along([0.0; 3], velocity, self.units.velocity));
            }
        }
    }

    /// Replaces `velocity` or `pressure`. The values of interpolated nodes are ignored.
    pub(crate) fn write_field(
        &mut self,
        state: &mut State,
        map: &NodeMap,
        name: &str,
        nodes: &Nodes,
        values: &[f64],
    ) -> Result<()> {
        let components = match name {
            "pressure" => 1,
            "velocity" => 3,
            _ => return Err(Error::absent(format!("this scheme cannot write `{name}`"))),
        };
        let (offset, mut added_mass) = (self.present_offset(state).value, 0.0);
        for (node, value) in nodes.iter().zip(values.chunks_exact(components)) {
            let Some(site) = map.site(node) else { continue };
            let old = self.moments(state, site);
            let mut new = old;
            if let [u, v, w] = *value {
                let w = if self.stencil.dimension() == 3 { w } else { 0.0 };
                new.velocity = self.units.lattice_velocity([u, v, w]);
            } else {
                new.density = self.units.lattice_density(value[0], Some(map.points[node])) + offset;
            }
            with_velocity_set!(self.stencil, |V| self
                .replace_equilibrium::<V>(state, site, old, new));
            added_mass += self.sites.volumes[site] * (new.density - old.density);
        }
        // That mass has neither leaked nor passed a boundary, so the density offset must not answer it.
        self.last_mass += added_mass;
        self.initial_mass += added_mass;
        Ok(())
    }

    /// `f += feq(new) − feq(old)`, which keeps the stress. `feq_i − w_i = w_i δρ + ρ e_i(u)`, where `e` is the
    /// incompressible equilibrium at `δρ = 0`.
    fn replace_equilibrium<V: SiteArrays>(
        &self,
        state: &mut State,
        site: usize,
        old: Moments<f64>,
        new: Moments<f64>,
    ) {
        let [from, to] = [old, new].map(|moments| {
            let (mut f, rho) = (
                equilibrium::<V, f64>(Moments::new(0.0, moments.velocity)),
                self.units.rho(moments.density),
            );
            (0..V::Q).for_each(|i| f[i] = V::W[i] * moments.density + rho * f[i]);
            f
        });
        let mut f = state.populations.get::<V>(site);
        (0..V::Q).for_each(|i| f[i] += to[i] - from[i]);
        state.populations.set::<V>(site, &f);
        if let Some([now, before]) = &mut state.equilibrium_moments {
            // Both levels move alike, or the extrapolation in time would repeat the jump.
            let before = &mut before[site];
            before.density += new.density - old.density;
            before.velocity = along(before.velocity, along(new.velocity, old.velocity, -1.0), 1.0);
            now[site] = new;
        }
    }

    /// Gives `force`, `pressure_force`, `torque` or `flow_rate`. `traction` is the scheme's
    /// [`Streaming::traction`](crate::Streaming::traction).
    pub(crate) fn read_patch(
        &self,
        state: &State,
        name: &str,
        patch: usize,
        values: &mut [f64],
        traction: &dyn Fn(usize) -> [Point; 2],
    ) -> Result<()> {
        let faces = self.sites.faces.iter().enumerate().filter(|(_, face)| face.patch == patch);
        let area = self.units.length.powi(self.stencil.dimension() as i32 - 1);
        match (name, values) {
            ("flow_rate", [value]) => {
                let flows =
                    faces.map(|(_, face)| dot(face.area, self.moments(state, face.site).velocity));
                *value = flows.sum::<f64>() * self.units.velocity * area;
            }
            ("force" | "pressure_force" | "torque", values @ [_, _, _]) => {
                let (offset, mut force) = (self.present_offset(state).value, [0.0; 3]);
                for (number, face) in faces {
                    let (density, [normal, friction]) =
                        (self.moments(state, face.site).density, traction(number));
                    let (point, beyond) = (
                        self.sites.points[face.site],
                        along(normal, friction, f64::from(name != "pressure_force")),
                    );
                    let part = along(
                        scaled(face.area, self.pressure(density - offset, point)),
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

    /// The viscous force on a boundary face of area `A`, in lattice units: `Σ c_i (c_i·A) (f_i − feq_i)`. Where the
    /// collision is split off, the body force adds `(a u + u a)·A / 2`, and the sum has the factor `1 − 1/(2τ)`.
    pub fn friction(&self, state: &State, face: usize) -> Point {
        let (site, area) = (self.sites.faces[face].site, self.sites.faces[face].area);
        let (moments, half_step) = (self.moments(state, site), self.force.half_step(site));
        let u = moments.velocity;
        let forced = along(scaled(half_step, dot(u, area)), u, dot(half_step, area));
        let flux = with_velocity_set!(self.stencil, |V| {
            let (f, feq) = (state.populations.get::<V>(site), equilibrium::<V, f64>(moments));
            (1..V::Q).fold(forced, |flux, i| {
                along(flux, V::C[i].map(f64::from), V::dot(i, area) * (f[i] - feq[i]))
            })
        });
        scaled(flux, if self.force.is_split { 1.0 - 0.5 / self.units.tau } else { 1.0 })
    }

    /// `mass_drift`, `max_mach` and, in a closed domain, `mass_correction`.
    pub(crate) fn figures(&self, state: &State) -> Values {
        let offset = self.present_offset(state);
        let drift = (self.mass(state) - self.initial_mass) / self.sites.volume() - offset.value;
        let velocities = (0..self.sites.count()).map(|site| self.moments(state, site).velocity);
        let fastest = velocities.map(|u| dot(u, u)).fold(0.0, f64::max);
        let figures = Values::default()
            .with("mass_drift", drift.abs())
            .with("max_mach", (fastest / SOUND_SPEED_SQUARED).sqrt());
        if offset.is_closed() {
            figures.with("mass_correction", offset.returned.abs())
        } else {
            figures
        }
    }
}
