//! The body force, and the velocity that goes with it (Guo, Zheng and Shi 2002):
//!
//! `ρ u = Σ c_i f_i + a/2`
//!
//! for the acceleration `a` and the populations before a collision. The half step `a/2` belongs to the splitting of
//! collision and streaming, so an unsplit scheme has none.

use crate::SiteArrays;
use krook_kinetics::{Moments, Units};
use krook_numerics::vector::scaled;
use krook_sdk::{Error, Point, Problem, Result};

pub(crate) struct BodyForce {
    /// None, one for all sites, or one for each.
    accelerations: Vec<Point>,
    /// Whether the collision is split from the streaming.
    pub(crate) is_split: bool,
}

impl BodyForce {
    pub(crate) fn new(is_split: bool) -> Self {
        Self { accelerations: Vec::new(), is_split }
    }

    /// The acceleration at a site, if there is one.
    #[inline]
    pub(crate) fn at(&self, site: usize) -> Option<Point> {
        self.accelerations.get(site).or(self.accelerations.first()).copied()
    }

    /// `ρ u − Σ c f`.
    #[inline]
    pub(crate) fn half_step(&self, site: usize) -> Point {
        scaled(self.at(site).unwrap_or_default(), if self.is_split { 0.5 } else { 0.0 })
    }

    /// The density and the velocity `u` of the populations `f` at a site.
    #[inline]
    pub(crate) fn moments<V: SiteArrays>(
        &self,
        units: &Units,
        site: usize,
        f: &V::Array<f64>,
    ) -> Moments<f64> {
        let Moments { density, velocity: momentum, .. } =
            Moments::of::<V>(f).accelerated(self.half_step(site), 1.0);
        Moments::new(density, scaled(momentum, 1.0 / units.rho(density)))
    }

    /// Takes the case's acceleration at a step; after step zero, only if it varies in time.
    pub(crate) fn evaluate(
        &mut self,
        problem: &Problem,
        units: &Units,
        points: &[Point],
        step: u64,
    ) -> Result<()> {
        let wanted =
            problem.source("acceleration").filter(|force| step == 0 || force.varies_in_time());
        let Some(expression) = wanted else { return Ok(()) };
        let count = if expression.varies_in_space() { points.len() } else { 1 };
        let (time, values) = (step as f64 * units.time, &mut self.accelerations);
        values.resize(count, [0.0; 3]);
        problem.host().evaluate(expression, time, &points[..count], values)?;
        values.iter_mut().for_each(|value| *value = units.lattice_acceleration(*value));
        let is_finite = values.as_flattened().iter().all(|part| part.is_finite());
        if is_finite { Ok(()) } else { Err(Error::not_finite("fluid.acceleration", time)) }
    }
}
