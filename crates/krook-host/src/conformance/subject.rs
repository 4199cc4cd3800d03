//! A scheme under test, and the cases that it is given.

use crate::{Declaration, Failure, Registry, Result, Setup, Simulation};
use krook_case::Source;
use std::path::Path;
use std::sync::Arc;

pub(super) const VISCOSITY: f64 = 0.05;

/// A vortex of unit speed, which is periodic over the unit square and stands still on its edges.
pub(super) const VORTEX: [&str; 2] = ["sin(pi*x)^2*sin(2*pi*y)", "-sin(2*pi*x)*sin(pi*y)^2"];

pub(super) struct Subject(Registry);

/// A flow in the unit square, as settings.
pub(super) struct Flow {
    dimension: usize,
    settings: Vec<String>,
}

impl Flow {
    pub(super) fn set(mut self, setting: String) -> Self {
        self.settings.push(setting);
        self
    }

    pub(super) fn vector(self, key: &str, [x, y]: [&str; 2]) -> Self {
        let z = if self.dimension == 3 { ", 0" } else { "" };
        self.set(format!("{key}=['{x}', '{y}'{z}]"))
    }
}

impl Subject {
    pub(super) fn load(file: &Path) -> Result<Self> {
        Registry::of(file).map(Self)
    }

    pub(super) fn declaration(&self) -> &Declaration {
        &self.0.schemes()[0].declaration
    }

    pub(super) fn lowest_dimension(&self) -> usize {
        self.declaration().dimensions.first().copied().unwrap_or(2)
    }

    pub(super) fn has_walls(&self) -> bool {
        self.declaration().boundaries.iter().any(|kind| kind == "wall")
    }

    pub(super) fn is_gas(&self) -> bool {
        self.declaration().has("gas-only")
    }

    /// A fluid at rest with this many cells across. It is periodic but for any `walls` at the ends of y.
    pub(super) fn case(&self, dimension: usize, cells: usize, walls: bool) -> Flow {
        let depth = if self.declaration().discretisation == "cloud" { 8 } else { 4 };
        let mut axes = ["x", "y", "z"][..dimension].to_vec();
        axes.retain(|&axis| !walls || axis != "y");
        let mut settings = vec![
            format!("scheme.name='{}'", self.declaration().name),
            format!("geometry.box.min={:?}", &[0; 3][..dimension]),
            format!(
                "geometry.box.max={:?}",
                &[1.0, 1.0, f64::from(depth) / cells as f64][..dimension]
            ),
            format!("geometry.spacing={}", 1.0 / cells as f64),
            format!("geometry.periodic={axes:?}"),
            // The error of compressibility then falls as the square of the spacing.
            format!("scheme.mach={}", (1.6 / cells as f64).min(0.1)),
            format!("fluid.viscosity={VISCOSITY}"),
            "reference={length=1, velocity=1}".into(),
            "run.end_time=0.25".into(),
        ];
        settings.extend(walls.then(|| "boundary.default.type=wall".into()));
        if self.is_gas() {
            settings.extend(["fluid.gas_constant=1", "initial.temperature=400"].map(String::from));
            settings.push(format!("fluid.thermal_diffusivity={VISCOSITY}"));
            settings.extend(walls.then(|| "boundary.default.temperature=400".into()));
        }
        Flow { dimension, settings }
    }

    pub(super) fn setup(&self, flow: &Flow) -> Result<Arc<Setup>> {
        let mut source = Source::new(Path::new("case.toml"), "");
        flow.settings.iter().try_for_each(|setting| source.set("--set", setting))?;
        Setup::read(&source, &self.0)
    }

    pub(super) fn start(&self, flow: &Flow) -> Result<Simulation> {
        Simulation::new(&self.setup(flow)?)
    }
}

/// Takes steps; a divergence is a failure.
pub(super) fn advance(simulation: &mut Simulation, steps: u64) -> Result<()> {
    let Some(mut blow_up) = simulation.advance(steps)? else { return Ok(()) };
    blow_up.reason.message.insert_str(0, "a gentle flow diverged: ");
    Err(Failure::System(blow_up.reason.help("")))
}

pub(super) fn advance_to_end(simulation: &mut Simulation) -> Result<()> {
    advance(simulation, simulation.setup().clock.steps - simulation.step())
}

/// The mean over the fluid of something that each node has.
pub(super) fn mean(simulation: &Simulation, value: impl Fn(usize) -> f64) -> f64 {
    let setup = simulation.setup();
    let volumes = || (0..setup.domain.nodes()).map(|node| (node, setup.domain.volume(node)));
    let sum: f64 = volumes().map(|(node, volume)| volume * value(node)).sum();
    sum / volumes().map(|(_, volume)| volume).sum::<f64>()
}

/// The largest size; not a number if one is not.
pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}
