//! The scales that follow from a case's temperatures.

use super::places::Span;
use krook_case::{Boundary, Case, Diagnostic, Heat, Point, Result, Short};
use krook_geometry::vector::{dot, norm, scale, sub};
use krook_sdk::{Value, Values};

/// A plume is taken to reach this share of the speed of free fall, over at most so many reference lengths.
/// In a heated cavity it reaches a quarter.
const PLUME_SHARE: f64 = 0.5;
const PLUME_LENGTHS: f64 = 4.0;

/// Where friction rules, it is slower than `g β ΔT L² / ν` over this. In a heated cavity the figure is 190.
const CREEP: f64 = 50.0;

/// What a case states of its temperatures.
pub(super) struct Temperatures {
    heat: Heat,
    conductivity: f64,
    stated: Span,
    /// The range on the boundary.
    across: f64,
    initial: f64,
    /// The largest size of a heat flux.
    flux: f64,
}

impl Temperatures {
    /// `walls` and `initial` are the temperatures given there.
    pub(super) fn new(
        case: &Case,
        heat: Heat,
        [walls, initial]: [Span; 2],
        flux: f64,
    ) -> Result<Self> {
        let start = initial
            .middle()
            .or(heat.buoyancy.map(|buoyancy| buoyancy.temperature))
            .or(walls.middle())
            .unwrap_or(0.0);
        let stated = walls.join(initial).join(Span(start, start));
        if heat.gas_constant.is_some() && stated.0 <= 0.0 {
            return Err(Diagnostic::at(
                "fluid.gas_constant",
                format!(
                    "the lowest temperature of this gas is {}, but must be above zero",
                    Short(stated.0)
                ),
            )
            .help("give absolute temperatures on the walls, or under [initial]"));
        }
        Ok(Self {
            heat,
            conductivity: conductivity(case),
            stated,
            across: walls.1 - walls.0,
            initial: start,
            flux,
        })
    }

    /// The range of the temperatures, with what a flux builds up over `length`.
    fn span(&self, length: f64) -> f64 {
        (self.stated.1 - self.stated.0).max(self.flux * length / self.conductivity)
    }

    /// The difference between the boundaries, or else that range, if there is one.
    pub(super) fn difference(&self, length: f64) -> Option<f64> {
        [self.across, self.span(length)].into_iter().find(|&difference| difference > 0.0)
    }

    fn rest(&self) -> f64 {
        (self.stated.0 + self.stated.1) / 2.0
    }

    /// The acceleration for each degree.
    fn lift(&self) -> Option<Point> {
        self.heat.buoyancy.map(|buoyancy| scale(buoyancy.gravity, -buoyancy.expansion))
    }

    /// The buoyancy of fluid in the middle of the range.
    pub(super) fn rest_buoyancy(&self) -> Option<Point> {
        Some(scale(self.lift()?, self.rest() - self.heat.buoyancy?.temperature))
    }

    /// A guess at the speed that buoyancy brings about in a box.
    pub(super) fn buoyant_speed(&self, case: &Case, [min, max]: [Point; 2], length: f64) -> f64 {
        let lift = self.lift().unwrap_or_else(|| {
            let gravity = case.acceleration.as_ref().filter(|_| self.heat.gas_constant.is_some());
            std::array::from_fn(|a| {
                gravity
                    .and_then(|field| field.components[a].as_constant())
                    .map_or(0.0, |g| g / self.rest())
            })
        });
        if norm(lift) == 0.0 {
            return 0.0;
        }
        let height =
            (dot(lift.map(f64::abs), sub(max, min)) / norm(lift)).min(PLUME_LENGTHS * length);
        // Between open ends, all that differs from the surroundings is lifted.
        let apart = self
            .heat
            .buoyancy
            .filter(|_| case.boundaries.iter().any(|boundary| boundary.kind.is_open()));
        let difference = apart
            .map_or(0.0, |buoyancy| 2.0 * (self.rest() - buoyancy.temperature).abs())
            .max(self.span(length));
        let acceleration = norm(lift) * difference;
        (PLUME_SHARE * (acceleration * height).sqrt())
            .min(acceleration * height * height / (CREEP * case.viscosity))
    }

    /// The speed at which heat soaks through `length`.
    pub(super) fn diffusive_speed(&self, length: f64) -> f64 {
        self.heat.diffusivity / length
    }

    /// Adds the named parameters that a scheme is given.
    pub(super) fn declare(&self, parameters: Values) -> Values {
        let mut parameters = parameters
            .with("thermal_diffusivity", self.heat.diffusivity)
            .with("conductivity", self.conductivity)
            .with("initial_temperature", self.initial)
            .with("rest_temperature", self.rest())
            .with("temperature_span", self.stated.1 - self.stated.0);
        if let Some(constant) = self.heat.gas_constant {
            parameters = parameters.with("gas_constant", constant);
        }
        match self.lift().zip(self.heat.buoyancy) {
            Some((lift, buoyancy)) => parameters
                .with("buoyancy", Value::Numbers(lift.into()))
                .with("buoyancy_temperature", buoyancy.temperature),
            None => parameters,
        }
    }
}

/// `ρ c κ`; zero without temperature.
pub(crate) fn conductivity(case: &Case) -> f64 {
    case.heat.map_or(0.0, |heat| case.density * heat.specific_heat * heat.diffusivity)
}

pub(super) fn warn_of_inlets(
    case: &Case,
    boundaries: &[Boundary],
    warn: &mut dyn FnMut(Diagnostic),
) {
    let pressure = |boundary: &Boundary| {
        boundary.value("pressure").map_or(Some(0.0), |field| field.components[0].as_constant())
    };
    let open = boundaries.iter().filter(|boundary| boundary.kind.is_open());
    let lowest = open.filter_map(pressure).fold(f64::INFINITY, f64::min);
    let is_bare = |boundary: &&Boundary| {
        let pushes = boundary.kind.is_open() && pressure(boundary).is_some_and(|own| own > lowest);
        case.heat.is_some()
            && boundary.kind != krook_case::BoundaryKind::Wall
            && (boundary.value("velocity").is_some() || pushes)
            && boundary.value("temperature").is_none()
    };
    for Boundary { patch, .. } in boundaries.iter().filter(is_bare) {
        warn(
            Diagnostic::at(
                format!("boundary.{patch}"),
                format!(
                    "`{patch}` has no temperature, so what enters takes that of the fluid beside it"
                ),
            )
            .help("add `temperature = ...`"),
        );
    }
}
