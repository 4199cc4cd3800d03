//! Puts eddies on top of an inlet's velocity, and of the initial one: `u′ = I U φ(x − c t)`.
//!
//! `I` is the intensity and `φ` a field of [`Eddies`]. At an inlet, `U` is the mean speed into the fluid and `c` carries the eddies
//! in; what they would add to the flow rate is taken off evenly, or the inlet would be a loudspeaker.

use super::eddies::Eddies;
use super::scales::sample_times;
use crate::{Result, global};
use krook_case::{
    Boundary, Case, Diagnostic, Expression, Field, Function, Point, Short, Turbulence,
};
use krook_geometry::vector::{add, along, dot, norm, scale, unit};
use krook_geometry::{BoundaryPoint, Domain};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Eddies of fewer cells than this die at once.
const LEAST_CELLS: f64 = 2.0;

/// A sum over an inlet is worked out this often while an eddy passes, and kept for so many of those times.
const SUMS_PER_EDDY: f64 = 16.0;
const KEPT_SUMS: usize = 64;

/// One component of `φ(x − c t)`.
#[derive(Debug)]
struct Carried {
    eddies: Arc<Eddies>,
    velocity: Point,
    component: usize,
}

impl Function for Carried {
    fn value(&self, point: Point, time: f64) -> f64 {
        self.eddies.velocity(along(point, self.velocity, -time), self.component)
    }

    fn varies_in_space(&self) -> bool {
        true
    }

    fn varies_in_time(&self) -> bool {
        self.velocity != [0.0; 3]
    }
}

/// The mean of a velocity into the fluid, over an inlet.
#[derive(Debug)]
struct MeanInflow {
    velocity: Field,
    points: Vec<Point>,
    /// Out of the fluid, as shares of the whole area.
    areas: Vec<Point>,
    /// It is linear between the multiples of this time; with those worked out last.
    interval: f64,
    known: Mutex<BTreeMap<i64, f64>>,
}

impl MeanInflow {
    fn new(velocity: Field, places: &[BoundaryPoint], interval: f64) -> Self {
        let area: f64 = places.iter().map(|place| dot(place.area, place.normal)).sum();
        let (points, areas) =
            places.iter().map(|place| (place.point, scale(place.area, 1.0 / area))).unzip();
        Self { velocity, points, areas, interval, known: Mutex::default() }
    }

    fn exactly(&self, time: f64) -> f64 {
        let mut values = vec![[0.0; 3]; self.points.len()];
        self.velocity.evaluate(time, &self.points, values.as_flattened_mut());
        values
            .into_iter()
            .zip(&self.areas)
            .map(|(u, &area)| -dot(u, area))
            .filter(|flow| flow.is_finite())
            .sum()
    }
}

impl Function for MeanInflow {
    fn value(&self, _: Point, time: f64) -> f64 {
        let (before, mut known) = (
            (time / self.interval).floor(),
            self.known.lock().unwrap_or_else(PoisonError::into_inner),
        );
        if known.len() > KEPT_SUMS {
            known.clear();
        }
        let [from, to] = [before, before + 1.0]
            .map(|at| *known.entry(at as i64).or_insert_with(|| self.exactly(at * self.interval)));
        from + (to - from) * (time / self.interval - before)
    }

    fn varies_in_time(&self) -> bool {
        self.velocity.varies_in_time()
    }
}

fn carried(
    domain: &Domain,
    Turbulence { length, .. }: Turbulence,
    velocity: Point,
    seed: u64,
) -> Vec<Expression> {
    let dimension = domain.space().dimension;
    let eddies = Arc::new(Eddies::new(dimension, length, seed));
    let of = |component: usize| match component < dimension {
        true => Expression::of(Arc::new(Carried { eddies: eddies.clone(), velocity, component })),
        false => Expression::constant(0.0),
    };
    (0..3).map(of).collect()
}

fn warn_if_small(
    key: &str,
    turbulence: Turbulence,
    spacing: f64,
    warn: &mut dyn FnMut(Diagnostic),
) {
    if turbulence.length < LEAST_CELLS * spacing {
        let message = format!(
            "eddies of this length span only {:.2} cells, and die at once",
            Short(turbulence.length / spacing)
        );
        let help = format!(
            "raise it to {:.2}, or refine the grid there",
            Short(2.0 * LEAST_CELLS * spacing)
        );
        warn(Diagnostic::at(format!("{key}.turbulence.length"), message).help(help));
    }
}

/// The initial fields, with eddies in proportion to the reference `speed`.
pub(super) fn initial(
    case: &Case,
    domain: &Domain,
    speed: f64,
    warn: &mut dyn FnMut(Diagnostic),
) -> Vec<Field> {
    let mut fields = case.initial.clone();
    let Some(turbulence) = case.initial_turbulence else { return fields };
    warn_if_small("initial", turbulence, domain.spacing(), warn);
    if fields.iter().all(|field| field.name != "velocity") {
        let components = case.bulk_velocity.unwrap_or_default().map(Expression::constant).into();
        fields.push(Field {
            name: "velocity".into(),
            key: "initial.turbulence".into(),
            components,
        });
    }
    let (size, eddies) = (
        Expression::constant(turbulence.intensity * speed),
        carried(domain, turbulence, [0.0; 3], 0),
    );
    let velocity = fields
        .iter_mut()
        .filter(|field| field.name == "velocity")
        .flat_map(|field| &mut field.components);
    velocity
        .zip(eddies)
        .for_each(|(component, eddies)| *component = component.plus(&eddies.times(&size)));
    fields
}

/// Gives the inlets their eddies, for a run until `end_time`.
pub(super) fn add_to_inlets(
    boundaries: &mut [Boundary],
    (domain, surface): (&Domain, &[BoundaryPoint]),
    end_time: f64,
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<()> {
    for (patch, boundary) in boundaries.iter_mut().enumerate() {
        let (key, velocity) = (
            format!("boundary.{}", boundary.patch),
            boundary.values.iter_mut().find(|it| it.name == "velocity"),
        );
        let Some((turbulence, velocity)) = boundary.turbulence.zip(velocity) else { continue };
        let own: Vec<_> = surface.iter().filter(|place| place.patch == patch).copied().collect();
        let mut places = global::share(domain, own)?.concat();
        places.sort_by_key(|place| place.node);
        let spacing =
            places.iter().map(|place| domain.spacing_at(place.point)).fold(f64::INFINITY, f64::min);
        warn_if_small(&key, turbulence, spacing, warn);

        // The eddies come at the stream's full speed, whatever it does before it has that.
        let stated = MeanInflow::new(velocity.clone(), &places, 1.0);
        let times = sample_times(if velocity.varies_in_time() { end_time } else { 0.0 });
        let speed = times.into_iter().map(|time| stated.exactly(time)).fold(0.0, f64::max);
        let outwards = stated.areas.iter().copied().fold([0.0; 3], add);
        if speed == 0.0 || norm(outwards) < 0.5 {
            let message = format!(
                "no stream enters in one direction through `{}`, to carry eddies in",
                boundary.patch
            );
            return Err(Diagnostic::at(format!("{key}.turbulence"), message)
                .help("give it to a flat inlet, or remove it")
                .into());
        }
        let (interval, normal) = (turbulence.length / speed / SUMS_PER_EDDY, unit(outwards));
        let mean = |velocity: Field| {
            Expression::of(Arc::new(MeanInflow::new(velocity, &places, interval)))
        };
        let size = mean(velocity.clone()).times(&Expression::constant(turbulence.intensity));
        let size = size.as_constant().map_or(size, Expression::constant);
        let eddies = carried(domain, turbulence, scale(normal, -speed), 1 + patch as u64);
        let surplus = mean(Field { components: eddies.clone(), ..velocity.clone() });
        for axis in 0..domain.space().dimension {
            let balanced = eddies[axis]
                .plus(&surplus.times(&Expression::constant(normal[axis] / norm(outwards))));
            velocity.components[axis] = velocity.components[axis].plus(&balanced.times(&size));
        }
    }
    Ok(())
}
