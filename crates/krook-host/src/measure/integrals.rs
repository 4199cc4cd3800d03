//! Integrals over the final fields.

use super::fields::for_each_piece;
use crate::plugin::Solver;
use crate::{Result, Setup, global};
use krook_case::{Field, Point};
use serde_json::{Map, Value};

/// The velocity averaged over the whole box, solids counting as zero; or else the first node where
/// it is not finite.
pub(crate) fn mean_velocity(
    setup: &Setup,
    solver: &Solver,
) -> Result<std::result::Result<Vec<f64>, usize>> {
    let (domain, dimension) = (&setup.domain, setup.case.geometry.dimension);
    let (mut sum, mut broken) = (vec![0.0; dimension], None);
    for_each_piece(setup, solver, "velocity", |nodes, _, values| {
        for (node, velocity) in nodes.zip(values.chunks(3)) {
            let volume = domain.volume(node);
            sum.iter_mut().zip(velocity).for_each(|(sum, u)| *sum += u * volume);
            broken = broken.or(velocity.iter().any(|u| !u.is_finite()).then_some(node));
        }
    })?;
    global::add(domain, &mut sum)?;
    let broken = global::share(domain, broken)?.into_iter().flatten().min();
    let [min, max] = domain.space().corners;
    let volume: f64 = (0..dimension).map(|axis| max[axis] - min[axis]).product();
    Ok(broken.map_or(Ok(sum.iter().map(|sum| sum / volume).collect()), Err))
}

/// The mean velocity of the fluid. Between the cells' faces and the solids that is at rest, unless walls are modelled: then it
/// moves nearly as the cells do.
pub(crate) fn bulk_velocity(setup: &Setup, solver: &Solver) -> Result<Point> {
    let mut sums =
        [0.0, 0.0, 0.0, if setup.models_walls() { 0.0 } else { setup.volume_beyond_cells }];
    for_each_piece(setup, solver, "velocity", |nodes, _, values| {
        for (volume, &[u, v, w]) in
            nodes.map(|node| setup.domain.volume(node)).zip(values.as_chunks().0)
        {
            sums.iter_mut().zip([u, v, w, 1.0]).for_each(|(sum, value)| *sum += volume * value);
        }
    })?;
    global::sum(&setup.domain, sums).map(|[u, v, w, volume]| [u, v, w].map(|sum| sum / volume))
}

/// The mean of `u²/2` over the fluid.
pub(crate) fn kinetic_energy(setup: &Setup, solver: &Solver) -> Result<f64> {
    let (mut energy, mut total) = (0.0, 0.0);
    for_each_piece(setup, solver, "velocity", |nodes, _, values| {
        for (volume, u) in nodes.map(|node| setup.domain.volume(node)).zip(values.chunks(3)) {
            (energy, total) =
                (energy + volume * (u[0] * u[0] + u[1] * u[1] + u[2] * u[2]) / 2.0, total + volume);
        }
    })?;
    global::sum(&setup.domain, [energy, total]).map(|[energy, total]| energy / total)
}

/// `NAME_l2` for each field of the exact solution.
pub(crate) fn errors(setup: &Setup, solver: &Solver, time: f64) -> Result<Map<String, Value>> {
    let error = |field: &Field| {
        Ok((format!("{}_l2", field.name), relative_error(setup, solver, field, time)?.into()))
    };
    setup.case.exact.iter().map(error).collect()
}

/// A weighted mean and the variance about it, summed without cancellation (West 1979).
#[derive(Default)]
struct RunningVariance {
    weight: f64,
    mean: f64,
    squares: f64,
}

impl RunningVariance {
    fn add(&mut self, value: f64, weight: f64) {
        let offset = value - self.mean;
        self.weight += weight;
        self.mean += offset * weight / self.weight;
        self.squares += weight * offset * (value - self.mean);
    }

    /// That of all ranks' values.
    fn joined(self, domain: &krook_geometry::Domain) -> Result<Self> {
        if domain.partition().is_none() {
            return Ok(self);
        }
        let [weight, sum] = global::sum(domain, [self.weight, self.weight * self.mean])?;
        let [squares] =
            global::sum(domain, [self.squares + self.weight * (self.mean - sum / weight).powi(2)])?;
        Ok(Self { weight, mean: sum / weight, squares })
    }

    fn root_mean_square(&self, about_mean: bool) -> f64 {
        (self.squares / self.weight + if about_mean { 0.0 } else { self.mean.powi(2) }).sqrt()
    }
}

/// The L2 norm of the error over that of the exact field. A pressure or a temperature is measured
/// against its variation, and a pressure's level counts only if a boundary fixes it. An exact field that is zero is
/// replaced by the reference scale.
fn relative_error(setup: &Setup, solver: &Solver, field: &Field, time: f64) -> Result<f64> {
    let (domain, components) = (&setup.domain, field.components.len());
    let (mut error, mut size) = (RunningVariance::default(), RunningVariance::default());
    for_each_piece(setup, solver, &field.name, |nodes, _, values| {
        let points: Vec<_> = nodes.clone().map(|node| domain.position(node)).collect();
        let mut exact = vec![0.0; values.len()];
        field.evaluate(time, &points, &mut exact);
        for (place, (value, exact)) in values.iter().zip(exact).enumerate() {
            let volume = domain.volume(nodes.start + place / components);
            if volume > 0.0 {
                error.add(value - exact, volume);
                size.add(exact, volume);
            }
        }
    })?;
    let (error, size) = (error.joined(domain)?, size.joined(domain)?);
    let (is_pressure, is_temperature) = (field.name == "pressure", field.name == "temperature");
    let is_closed = !setup.boundaries.iter().any(|boundary| boundary.kind.is_open());
    let scale = match field.name.as_str() {
        "velocity" => setup.reference.velocity / (components as f64).sqrt(),
        "pressure" => setup.case.density * setup.reference.velocity.powi(2),
        "temperature" => setup.reference.temperature_difference,
        _ => 1.0,
    };
    let size = Some(size.root_mean_square(is_pressure || is_temperature))
        .filter(|&rms| rms > 1e-7 * size.mean.abs())
        .unwrap_or(scale);
    Ok(error.root_mean_square(is_pressure && is_closed) / size)
}
