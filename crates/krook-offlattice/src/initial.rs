//! The state at time zero.
//!
//! A pressure that the case leaves out is the one that keeps the flow incompressible,
//!
//! `∇²p = ∇·a`, with `a = g − u·∇u`
//!
//! for the body force `g`. Its gradient is fitted to `a` by least squares over the edges between neighbours. Without
//! it the start sends out sound of first order in the Mach number.

use crate::Sites;
use crate::body_force::BodyForce;
use crate::sites::Neighbours;
use krook_kinetics::{SOUND_SPEED_SQUARED, Units};
use krook_numerics::solve_poisson;
use krook_numerics::vector::{along, dot, duals, scaled};
use krook_sdk::{Point, Problem, Result};

/// The weight of an open boundary's pressure at a site, over that of all the site's edges.
const PENALTY: f64 = 30.0;

pub(crate) fn velocities(problem: &Problem, units: &Units, sites: &Sites) -> Result<Vec<Point>> {
    let mut velocities = vec![[0.0; 3]; sites.count()];
    if let Some(velocity) = problem.initial("velocity") {
        problem.host().evaluate(velocity, 0.0, &sites.points, &mut velocities)?;
    }
    Ok(velocities.into_iter().map(|velocity| units.lattice_velocity(velocity)).collect())
}

/// What the initial pressure follows from.
pub(crate) struct InitialPressure<'a, 'n> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) units: &'a Units,
    pub(crate) sites: &'a Sites,
    pub(crate) neighbours: Neighbours<'n>,
    pub(crate) force: &'a BodyForce,
    pub(crate) velocities: &'a [Point],
}

impl InitialPressure<'_, '_> {
    /// The deviation of the density at each site. `given` has the sites of open boundaries, with theirs.
    pub(crate) fn densities(&self, given: &[(usize, f64)]) -> Result<Vec<f64>> {
        let Self { problem, sites, .. } = self;
        let varying = |value: Option<&'_ krook_sdk::Expression>| {
            value.is_some_and(|value| value.varies_in_space())
        };
        if let Some(pressure) = problem.initial("pressure").filter(|given| given.varies_in_space())
        {
            let mut values = vec![[0.0]; sites.count()];
            problem.host().evaluate(pressure, 0.0, &sites.points, &mut values)?;
            let density = |([value], &point): ([f64; 1], &Point)| {
                self.units.lattice_density(value, Some(point))
            };
            return Ok(values.into_iter().zip(&sites.points).map(density).collect());
        }
        let is_driven = varying(problem.initial("velocity"))
            || varying(problem.source("acceleration"))
            || given.iter().any(|&(_, density)| density != 0.0);
        Ok(if is_driven { self.solve(given)? } else { vec![0.0; sites.count()] })
    }

    /// A site's neighbours, with their offsets in lattice units.
    fn edges(&self, site: usize) -> impl Iterator<Item = (usize, Point)> {
        let others = (self.neighbours)(site)
            .iter()
            .map(|&other| other as usize)
            .filter(move |&other| other != site);
        let offset = move |other| {
            scaled(self.sites.offset(self.problem, site, other), 1.0 / self.units.length)
        };
        others.map(move |other| (other, offset(other))).collect::<Vec<_>>().into_iter()
    }

    /// `g − u·∇u`, with the gradient fitted to the neighbours.
    fn acceleration(&self, site: usize) -> Point {
        let velocities = self.velocities;
        let mut spread = [[0.0; 3], [0.0; 3], [0.0, 0.0, f64::from(self.problem.dimension() == 2)]];
        for (_, x) in self.edges(site) {
            (0..3).for_each(|a| spread[a] = along(spread[a], x, x[a] / dot(x, x)));
        }
        let (inverse, determinant) = duals(spread);
        let stream =
            inverse.map(|row| if determinant > 1e-6 { dot(row, velocities[site]) } else { 0.0 });
        self.edges(site).fold(self.force.at(site).unwrap_or_default(), |sum, (other, x)| {
            along(
                sum,
                along(velocities[other], velocities[site], -1.0),
                -dot(stream, x) / dot(x, x),
            )
        })
    }

    fn solve(&self, given: &[(usize, f64)]) -> Result<Vec<f64>> {
        let count = self.sites.count();
        let accelerations: Vec<_> = (0..count).map(|site| self.acceleration(site)).collect();
        let (mut edges, mut source, mut penalties) =
            (Vec::new(), vec![0.0; count], vec![0.0; count]);
        for site in 0..count {
            let share = self.sites.volumes[site] / (self.neighbours)(site).len() as f64;
            for (other, x) in self.edges(site) {
                let rise = dot(along(accelerations[site], accelerations[other], 1.0), x) / 2.0;
                let weight = share / dot(x, x);
                source[other] += weight * rise / SOUND_SPEED_SQUARED;
                source[site] -= weight * rise / SOUND_SPEED_SQUARED;
                penalties[site] += PENALTY * weight;
                edges.push((site as u32, other as u32, weight));
            }
        }
        given.iter().for_each(|&(site, density)| source[site] += penalties[site] * density);
        let iterations = 20 * (count as f64).powf(1.0 / self.problem.dimension() as f64) as usize;
        let apply = |field: &mut [f64], product: &mut [f64]| {
            product.fill(0.0);
            for &(site, other, weight) in &edges {
                let flux = weight * (field[site as usize] - field[other as usize]);
                product[site as usize] += flux;
                product[other as usize] -= flux;
            }
            given.iter().for_each(|&(site, _)| product[site] += penalties[site] * field[site]);
            Ok(())
        };
        solve_poisson(source, [count, iterations], apply, |a, b| {
            Ok(a.iter().zip(b).map(|(a, b)| a * b).sum())
        })
    }
}
