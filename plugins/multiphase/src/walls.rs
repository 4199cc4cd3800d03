//! Walls: halfway bounce-back, and the densities behind them.
//!
//! Where a flat interface meets a wall at the angle θ, a cell behind the wall is `cos θ` cells further into phase 1
//! than the one in front of it. Giving it those densities makes that angle the one at rest.

use crate::settings::Settings;
use krook_deprecated::{Index, Padded};
use krook_kinetics::{VelocitySet, opposite};
use krook_numerics::vector::{along, dot};
use krook_sdk::{Cell, Error, Problem, Result};
use std::collections::BTreeMap;

struct Link {
    cell: Index,
    /// Into the wall.
    direction: usize,
    /// What the wall's motion adds, for a unit density.
    push: f64,
}

/// A cell behind a wall.
struct Ghost {
    cell: Index,
    /// The cells in front of it, each with its weight and how far its interface is shifted.
    fronts: Vec<(Index, f64, f64)>,
}

pub(crate) struct Walls {
    links: Vec<Link>,
    ghosts: Vec<Ghost>,
    returning: Vec<f64>,
}

fn beyond<V: VelocitySet>(cell: Index, direction: usize) -> Index {
    std::array::from_fn(|axis| cell[axis] + V::C[direction][axis] as isize)
}

impl Walls {
    pub(crate) fn new<V: VelocitySet>(problem: &Problem, settings: &Settings) -> Result<Self> {
        let (grid, host, mut links, mut ghosts) =
            (problem.grid()?, problem.host(), Vec::new(), BTreeMap::<Index, Vec<_>>::new());
        let is_fluid = |cell: Index| {
            let wrapped: Index = std::array::from_fn(|a| {
                if problem.period(a).is_some() {
                    cell[a].rem_euclid(grid.shape()[a] as isize)
                } else {
                    cell[a]
                }
            });
            (0..3).all(|a| (0..grid.shape()[a] as isize).contains(&wrapped[a]))
                && grid.is_fluid(grid.node(wrapped.map(|index| index as usize)))
        };
        for node in (0..grid.nodes()).filter(|&node| grid.cell(node) == Cell::Border) {
            let (start, cell) =
                (grid.position(node), grid.indices(node).map(|index| index as isize));
            let segments: Vec<_> = V::C[1..]
                .iter()
                .map(|c| [start, along(start, c.map(f64::from), grid.spacing())])
                .collect();
            for (direction, hit) in (1..)
                .zip(host.trace(&segments)?)
                .filter_map(|(direction, hit)| Some((direction, hit?)))
            {
                let (patch, c) = (&problem.patches()[hit.patch], V::C[direction].map(f64::from));
                let (point, mut velocity, mut angle) = (
                    [along(start, c, hit.fraction * grid.spacing())],
                    [[0.0; 3]],
                    [[problem.options().number("contact_angle")?]],
                );
                let key = |name: &str| format!("boundary.{}.{name}", patch.name());
                if let Some(name) = ["velocity", "contact_angle"]
                    .into_iter()
                    .find(|name| patch.value(name).is_some_and(|value| value.varies_in_time()))
                {
                    return Err(Error::bad_input(
                        key(name),
                        format!("under `multiphase` a wall's {name} cannot change with time"),
                    )
                    .help("leave out `t`"));
                }
                patch
                    .value("velocity")
                    .map_or(Ok(()), |given| host.evaluate(given, 0.0, &point, &mut velocity))?;
                let evaluated = patch
                    .value("contact_angle")
                    .map_or(Ok(()), |given| host.evaluate(given, 0.0, &point, &mut angle));
                if evaluated.is_err() || !(0.0..=180.0).contains(&angle[0][0]) {
                    return Err(Error::bad_input(key("contact_angle"), "this is no contact angle")
                        .help("give one number of degrees, from 0 to 180"));
                }
                links.push(Link {
                    cell,
                    direction,
                    push: -6.0 * V::W[direction] * dot(c, velocity[0]) / settings.velocity,
                });
                let (ghost, depth) = (beyond::<V>(cell, direction), dot(c, hit.normal));
                if !is_fluid(ghost) {
                    // The cell that is most squarely in front counts most.
                    let weight = (depth * depth / dot(c, c)).powi(6) + 1e-9;
                    ghosts.entry(ghost).or_default().push((
                        cell,
                        weight,
                        depth * angle[0][0].to_radians().cos(),
                    ));
                }
            }
        }
        Ok(Self {
            links,
            ghosts: ghosts.into_iter().map(|(cell, fronts)| Ghost { cell, fronts }).collect(),
            returning: Vec::new(),
        })
    }

    /// Puts what returns from each wall where its cell will pull it from.
    pub(crate) fn bounce<V: VelocitySet>(
        &mut self,
        components: usize,
        state: &Padded,
        collided: &mut Padded,
    ) {
        let (pitch, all) = (collided.pitch(), || {
            self.links.iter().flat_map(|link| (0..components).map(move |k| (link, k)))
        });
        // Behind a thin wall that is another cell's own population, so all are read first.
        self.returning.clear();
        self.returning.extend(all().map(|(link, k)| {
            collided.values()[collided.place(link.cell) + (k * V::Q + link.direction) * pitch]
                + link.push * state.values()[state.place(link.cell) + k * pitch]
        }));
        for ((link, k), &value) in all().zip(&self.returning) {
            let place = collided.place(beyond::<V>(link.cell, link.direction))
                + (k * V::Q + opposite(link.direction)) * pitch;
            collided.values_mut()[place] = value;
        }
    }

    /// Fills in the potentials behind the walls.
    pub(crate) fn wet(&self, settings: &Settings, state: &Padded, potentials: &mut Padded) {
        let pitch = state.pitch();
        for Ghost { cell, fronts } in &self.ghosts {
            let (mut sums, mut total) = ([0.0; 2], 0.0);
            for &(front, weight, shift) in fronts {
                let own = [0, 1].map(|k| state.values()[state.place(front) + k * pitch]);
                let densities =
                    if shift.abs() < 1e-12 { own } else { settings.interface.shifted(own, shift) };
                (sums, total) = ([0, 1].map(|k| sums[k] + weight * densities[k]), total + weight);
            }
            let place = potentials.place(*cell);
            (0..settings.model.components()).for_each(|k| {
                potentials.values_mut()[place + k * pitch] =
                    settings.model.potential(sums[k] / total)
            });
        }
    }
}
