//! What a scheme is told of the patches that fluid passes.

use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Point};
use krook_geometry::vector::{add, along, dot, norm, scale, sub, unit};
use krook_geometry::{BoundaryPoint, Domain};
use krook_sdk::{Value, Values};

/// A patch is flat if the sum of its areas as vectors is at least this share of their sizes.
const FLAT: f64 = 0.99;

/// Integrals over a patch, of means over time.
#[derive(Clone, Default, serde::Deserialize, serde::Serialize)]
struct Sums {
    outflow: f64,
    area: f64,
    pressure: f64,
    is_slanted: bool,
    /// Each with its area as a vector.
    places: Vec<[Point; 2]>,
}

impl Sums {
    fn join(&mut self, other: Self) {
        self.outflow += other.outflow;
        self.area += other.area;
        self.pressure += other.pressure;
        self.is_slanted |= other.is_slanted;
        self.places.extend(other.places);
    }

    /// The centre, the normal and the radius of a patch that is flat, whatever the order of its places.
    fn section(&self) -> Option<Vec<f64>> {
        let mut places = self.places.clone();
        places.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let (moment, whole, size) =
            places.iter().fold(([0.0; 3], [0.0; 3], 0.0), |sums, &[point, area]| {
                (along(sums.0, point, norm(area)), add(sums.1, area), sums.2 + norm(area))
            });
        let centre = scale(moment, 1.0 / size);
        let radius = places.iter().map(|place| norm(sub(place[0], centre))).fold(0.0, f64::max);
        (norm(whole) > FLAT * size).then(|| [&centre[..], &unit(whole), &[radius]].concat())
    }
}

/// Gives `balance_flow`, if the grid would miss a flow rate or the fluid is in a vessel, and the run `may_balance`, and then `section.NAME` for each flat
/// opening; and `is_outlet.NAME` for each open patch that the flow is to leave by.
pub(super) fn parameters(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
    times: &[f64],
    [may_balance, is_vessel]: [bool; 2],
) -> Result<Values> {
    let mut sums = vec![Sums::default(); boundaries.len()];
    for place in surface {
        let (boundary, sums) = (&boundaries[place.patch], &mut sums[place.patch]);
        if !(boundary.kind.is_open() || boundary.kind == BoundaryKind::Velocity) {
            continue;
        }
        let mean = |name: &str| {
            let Some(field) = boundary.value(name) else { return [0.0; 3] };
            let times = if field.varies_in_time() { times } else { &times[..1] };
            times.iter().fold([0.0; 3], |sum, &time| {
                let mut value = [0.0; 3];
                field.evaluate(time, &[place.point], &mut value[..field.components.len()]);
                std::array::from_fn(|a| sum[a] + value[a] / times.len() as f64)
            })
        };
        let area = dot(place.area, place.normal);
        sums.outflow += dot(mean("velocity"), place.area);
        sums.area += area;
        sums.pressure += area * mean("pressure")[0];
        sums.is_slanted |= place.is_slanted();
        sums.places.push([place.point, scale(place.normal, area)]);
    }
    let mut ranks = global::share(domain, sums)?.into_iter();
    let mut sums = ranks.next().unwrap_or_default();
    ranks.for_each(|theirs| {
        sums.iter_mut().zip(theirs).for_each(|(sums, theirs)| sums.join(theirs))
    });
    let patches = || boundaries.iter().zip(&sums).filter(|(_, sums)| sums.area > 0.0);
    let is_passage_slanted =
        patches().any(|(it, sums)| it.kind != BoundaryKind::Farfield && sums.is_slanted);
    let has_way_out = boundaries.iter().any(|it| it.kind.is_open());
    let is_needed = has_way_out && (is_passage_slanted || is_vessel)
        || boundaries.iter().any(|it| it.value("flow_rate").is_some());
    let mut parameters =
        Values::default().with("balance_flow", f64::from(may_balance && is_needed));
    for (boundary, sums) in patches().filter(|_| may_balance && is_needed) {
        if let Some(section) = sums.section() {
            parameters =
                parameters.with(&format!("section.{}", boundary.patch), Value::Numbers(section));
        }
    }

    // With no inflow by a given velocity, the fluid comes from the highest pressure.
    let is_fed = patches().map(|(_, sums)| sums.outflow).sum::<f64>() < 0.0;
    let open = || {
        patches()
            .filter(|(it, _)| it.kind.is_open())
            .map(|(it, sums)| (it, sums.pressure / sums.area))
    };
    let highest = open().map(|(_, pressure)| pressure).fold(f64::MIN, f64::max);
    for (boundary, pressure) in open() {
        let is_outlet = is_fed
            || boundary.kind == BoundaryKind::Outflow
            || pressure < highest - 1e-9 * highest.abs();
        parameters =
            parameters.with(&format!("is_outlet.{}", boundary.patch), f64::from(is_outlet));
    }
    Ok(parameters)
}
