//! Evaluates what the case states, before any step: is it finite, and how large does it get?

use super::flow_length::narrowest_side;
use super::heat::Temperatures;
use super::places::{Places, Span};
use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, Field, Point, Reference, Short};
use krook_geometry::vector::{add, dot, norm, scale, sub};
use krook_geometry::{BoundaryPoint, Domain};
use krook_sdk::{Value, Values};

/// A value that varies in time is tried at this many times.
const SAMPLE_TIMES: usize = 256;

/// Sampling two profiles of one flow rate on a coarse grid leaves less than this share unbalanced.
const MAX_IMBALANCE: f64 = 0.025;
/// The areas at the edges of a cloud's patches are only estimates.
const MAX_CLOUD_IMBALANCE: f64 = 0.1;

pub(super) struct Scales {
    peak_speed: f64,
    /// The gradient of the pressure that holds the fluid at rest against a constant body force.
    rest_gradient: Point,
    /// The stated pressures, less that gradient's share, which is zero at the centre of the box.
    pressures: Span,
    /// The reference length, and the flow's own.
    length: f64,
    flow_length: f64,
    temperatures: Option<Temperatures>,
}

impl Scales {
    /// Looks at the values from time zero to `horizon`.
    pub(super) fn of(
        case: &Case,
        domain: &Domain,
        boundaries: &[Boundary],
        surface: &[BoundaryPoint],
        [flow_length, horizon]: [f64; 2],
    ) -> Result<Self> {
        let space = domain.space();
        let ([min, max], periods) = (space.corners, space.periods);
        let mut rest_gradient = std::array::from_fn(|axis| {
            let component =
                case.acceleration.as_ref().and_then(|field| field.components[axis].as_constant());
            // A gas's weight changes its density.
            let is_held = periods[axis].is_none() && case.sound_speed.is_none();
            case.density * component.filter(|_| is_held).unwrap_or(0.0)
        });
        let centre = scale(add(min, max), 0.5);
        let speed = |_: Point, value: &[f64]| value.iter().map(|u| u * u).sum::<f64>().sqrt();
        let level = |_: Point, value: &[f64]| value[0];
        let dynamic =
            |point: Point, value: &[f64]| value[0] - dot(rest_gradient, sub(point, centre));
        let times = sample_times(horizon);
        let (mut speeds, mut pressures) = (Span::EMPTY, Span::EMPTY);
        let (mut temperatures, mut flux) = ([Span::EMPTY; 2], 0.0f64);

        for (patch, boundary) in
            boundaries.iter().enumerate().filter(|(_, boundary)| !boundary.values.is_empty())
        {
            let points: Vec<_> = surface
                .iter()
                .filter(|point| point.patch == patch)
                .map(|point| (point.node, point.point))
                .collect();
            let places = Places {
                domain,
                numbers: std::iter::once(0..points.len()).collect(),
                place: &|index| Some(points[index]),
            };
            let initial = boundary.windkessel.and_then(|windkessel| windkessel.initial);
            pressures = initial.into_iter().fold(pressures, |span, it| span.join(Span(it, it)));
            for field in boundary.values.iter().filter(|field| field.name != "flow_rate") {
                match (field.name.as_str(), boundary.kind) {
                    ("pressure", BoundaryKind::Outflow | BoundaryKind::Farfield) => {
                        pressures = pressures.join(places.span(field, &times, &level)?)
                    }
                    // The distal pressure of a Windkessel that starts from another is never the patch's.
                    ("pressure", _) if initial.is_some() => {
                        _ = places.span(field, &times, &level)?
                    }
                    ("motion", _) => speeds = speeds.join(speed_of(field, &times, domain)?),
                    ("pressure", _) => {
                        pressures = pressures.join(places.span(field, &times, &dynamic)?)
                    }
                    ("velocity", _) => speeds = speeds.join(places.span(field, &times, &speed)?),
                    ("temperature", _) => {
                        temperatures[0] = temperatures[0].join(places.span(field, &times, &level)?)
                    }
                    ("heat_flux", _) => flux = flux.max(places.span(field, &times, &speed)?.1),
                    _ => drop(places.span(field, &times, &level)?),
                }
            }
        }
        let is_closed = !boundaries.iter().any(|boundary| boundary.kind.is_open());
        let place = &|node| domain.is_fluid(node).then(|| (node, domain.position(node)));
        let nodes = Places { domain, numbers: domain.held(), place };
        for field in &case.initial {
            match field.name.as_str() {
                "velocity" => speeds = speeds.join(nodes.span(field, &[0.0], &speed)?),
                "pressure" if field.varies_in_space() => {
                    pressures = pressures.join(nodes.span(field, &[0.0], &dynamic)?)
                }
                // A uniform pressure only sets the level, and an open boundary overrules it.
                "pressure" if is_closed => pressures = nodes.span(field, &[0.0], &level)?,
                "temperature" => temperatures[1] = nodes.span(field, &[0.0], &level)?,
                _ => drop(nodes.span(field, &[0.0], &level)?),
            }
        }
        case.acceleration
            .iter()
            .try_for_each(|field| nodes.span(field, &times, &level).map(drop))?;
        if horizon > 0.0 {
            case.exact
                .iter()
                .try_for_each(|field| nodes.span(field, &[horizon], &level).map(drop))?;
        }
        if is_closed {
            let allowed =
                if let Domain::Cloud(_) = domain { MAX_CLOUD_IMBALANCE } else { MAX_IMBALANCE };
            refuse_net_inflow(domain, boundaries, surface, &times, allowed)?;
        }
        let temperatures =
            case.heat.map(|heat| Temperatures::new(case, heat, temperatures, flux)).transpose()?;
        if let Some(lift) =
            temperatures.as_ref().and_then(Temperatures::rest_buoyancy).filter(|_| is_closed)
        {
            (0..3)
                .filter(|&axis| periods[axis].is_none())
                .for_each(|axis| rest_gradient[axis] += case.density * lift[axis]);
        }
        let buoyant = temperatures
            .as_ref()
            .map_or(0.0, |stated| stated.buoyant_speed(case, space.corners, flow_length));
        Ok(Self {
            peak_speed: speeds.1.max(buoyant).max(case.bulk_velocity.map_or(0.0, norm)),
            rest_gradient,
            pressures: if pressures.0 <= pressures.1 { pressures } else { Span(0.0, 0.0) },
            length: case.reference.length.unwrap_or(narrowest_side(space)),
            flow_length,
            temperatures,
        })
    }

    /// The case's scales; those that it leaves out are the narrowest side and the fastest speed.
    pub(super) fn reference(&self, case: &Case) -> Result<Reference<f64>> {
        let (length, is_unforced) = (
            self.length,
            self.pressures.0 == self.pressures.1 && case.acceleration.is_none()
                || case.heat.is_some_and(|heat| heat.gas_constant.is_some()),
        );
        let velocity = case
            .reference
            .velocity
            .or((self.peak_speed > 0.0).then_some(self.peak_speed))
            .or(self
                .temperatures
                .as_ref()
                .filter(|_| is_unforced)
                .map(|stated| stated.diffusive_speed(self.flow_length)))
            .ok_or_else(|| {
                Diagnostic::at(
                    "reference",
                    "the case states no speed, so the time step cannot be chosen",
                )
                .help("under [reference], give the `velocity` that you expect the flow to reach")
            })?;

        let area = case.reference.area.unwrap_or(length.powi(case.geometry.dimension as i32 - 1));
        let span = self.temperatures.as_ref().and_then(|stated| stated.difference(length));
        Ok(Reference {
            length,
            velocity,
            area,
            temperature_difference: case.reference.temperature_difference.or(span).unwrap_or(1.0),
        })
    }

    /// The named parameters that a scheme is given.
    pub(super) fn parameters(&self, case: &Case, reference: Reference<f64>) -> Values {
        let Span(low, high) = self.pressures;
        let parameters = Values::default()
            .with("scheme", case.scheme.name.as_str())
            .with("viscosity", case.viscosity)
            .with("density", case.density)
            .with("reference_length", reference.length)
            .with("flow_length", self.flow_length)
            .with("reference_velocity", reference.velocity)
            .with("mach", case.scheme.mach)
            .with("peak_speed", self.peak_speed.max(reference.velocity))
            .with("rest_pressure", case.gas_pressure().unwrap_or((low + high) / 2.0))
            .with("rest_gradient", Value::Numbers(self.rest_gradient.into()))
            .with("pressure_span", high - low);
        let parameters =
            case.sound_speed.iter().fold(parameters, |all, &it| all.with("sound_speed", it));
        self.temperatures.iter().fold(parameters, |parameters, stated| stated.declare(parameters))
    }
}

/// The range of a solid's speed, from its displacement.
fn speed_of(motion: &Field, times: &[f64], domain: &Domain) -> Result<Span> {
    Places { domain, numbers: std::iter::once(0..1).collect(), place: &|_| Some((0, [0.0; 3])) }
        .span(motion, times, &|_, _| 0.0)?;
    let step = 1e-7 * times.last().copied().filter(|&end| end > 0.0).unwrap_or(1.0);
    let at = |time: f64| {
        let mut shift = [0.0; 3];
        motion.evaluate(time, &[[0.0; 3]], &mut shift);
        shift
    };
    let speeds = times.iter().map(|&time| norm(sub(at(time + step), at(time))) / step);
    Ok(Span(0.0, speeds.fold(0.0, f64::max)))
}

/// Zero, the end, times that close in on zero, and times that no period lines up with.
pub(super) fn sample_times(horizon: f64) -> Vec<f64> {
    let golden = (1..SAMPLE_TIMES).map(|i| (i as f64 * 0.618_033_988_749_895).fract());
    let shares = golden.chain((0..64).map(|i| 0.85f64.powi(i))).filter(|_| horizon > 0.0);
    let mut times: Vec<_> = shares.map(|share| share * horizon).chain([0.0]).collect();
    times.sort_by(f64::total_cmp);
    times
}

fn refuse_net_inflow(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
    times: &[f64],
    allowed: f64,
) -> Result<()> {
    let moving = || {
        boundaries
            .iter()
            .enumerate()
            .filter_map(|(patch, boundary)| Some((patch, boundary.value("velocity")?)))
    };
    let times = if moving().any(|(_, field)| field.varies_in_time()) { times } else { &times[..1] };
    for &time in times.iter().step_by(16) {
        let (mut net, mut gross, mut swept, mut largest) = (0.0, 0.0, 0.0, (0.0, ""));
        for (patch, field) in moving() {
            let (points, areas): (Vec<_>, Vec<_>) =
                surface.iter().filter(|p| p.patch == patch).map(|p| (p.point, p.area)).unzip();
            let mut velocities = vec![[0.0; 3]; points.len()];
            field.evaluate(time, &points, velocities.as_flattened_mut());
            let flows =
                || velocities.iter().zip(&areas).map(|(&velocity, &area)| dot(velocity, area));
            let sweeps =
                velocities.iter().zip(&areas).map(|(&velocity, &area)| norm(velocity) * norm(area));
            let [through, either_way, sweep] =
                global::sum(domain, [flows().sum(), flows().map(f64::abs).sum(), sweeps.sum()])?;
            (net, gross, swept) = (net + through, gross + either_way, swept + sweep);
            largest = if through.abs() > largest.0 { (through.abs(), &field.key) } else { largest };
        }
        if net.abs() > allowed * (gross + 0.1 * swept) {
            let (sense, way) = if net < 0.0 { ("inflow", "out") } else { ("outflow", "in") };
            let message = format!(
                "a net {sense} of {} has no way {way}, at t = {}",
                Short(net.abs()),
                Short(time)
            );
            return Err(Diagnostic::at(largest.1, message)
                .help("give a patch the type `pressure` or `outflow`")
                .into());
        }
    }
    Ok(())
}
