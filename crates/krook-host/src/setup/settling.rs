//! When the case's values have stopped changing, before which a flow may only seem steady.

use super::scales::sample_times;
use crate::{Result, global};
use krook_case::{Boundary, Case, Field, Point};
use krook_geometry::{BoundaryPoint, Domain};

/// A body force is tried at this many points along each axis.
const POINTS: usize = 11;

/// From this time to the `horizon`, no value moves by more than `run.steady` of its whole change.
pub(super) fn time(
    case: &Case,
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
    horizon: f64,
) -> Result<f64> {
    let Some(tolerance) = case.run.steady else { return Ok(0.0) };
    let (times, [min, max]) = (sample_times(horizon), domain.space().corners);
    let place = |n: usize| {
        let share =
            |axis: usize| ((n / POINTS.pow(axis as u32) % POINTS) as f64 + 0.3) / POINTS as f64;
        std::array::from_fn(|axis| min[axis] + share(axis) * (max[axis] - min[axis]))
    };
    let volume: Vec<Point> = (0..POINTS.pow(3)).map(place).collect();
    let on_patches = boundaries.iter().enumerate().flat_map(|(patch, boundary)| {
        boundary
            .values
            .iter()
            .filter(|field| field.name != "flow_rate")
            .map(move |field| (field, Some(patch)))
    });
    let mut latest = 0.0f64;
    for (field, patch) in on_patches.chain(case.acceleration.iter().map(|field| (field, None))) {
        if !field.varies_in_time() {
            continue;
        }
        let points = match patch {
            _ if !field.varies_in_space() => vec![[0.0; 3]],
            Some(patch) => surface
                .iter()
                .filter(|place| place.patch == patch)
                .map(|place| place.point)
                .collect(),
            None => volume.clone(),
        };
        let parts = global::share(domain, distances(field, &points, &times))?;
        let distance = |k: usize| parts.iter().map(|part| part[k]).fold(0.0, f64::max);
        let whole = (0..times.len()).map(distance).fold(0.0, f64::max);
        let last_far = (0..times.len()).rfind(|&k| distance(k) > tolerance * whole);
        latest = latest.max(last_far.map_or(0.0, |k| times.get(k + 1).copied().unwrap_or(horizon)));
    }
    Ok(latest)
}

/// How far a field is at each time from what it is at the last.
fn distances(field: &Field, points: &[Point], times: &[f64]) -> Vec<f64> {
    let at = |time: f64| {
        let mut values = vec![0.0; points.len() * field.components.len()];
        field.evaluate(time, points, &mut values);
        values
    };
    let last = at(times[times.len() - 1]);
    let distance = |&time: &f64| {
        let gaps = at(time).into_iter().zip(&last).map(|(value, last)| (value - last).abs());
        gaps.filter(|gap| gap.is_finite()).fold(0.0, f64::max)
    };
    times.iter().map(distance).collect()
}
