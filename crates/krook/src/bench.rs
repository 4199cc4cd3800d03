//! `krook bench`: times a few flows on the user's own machine.

use crate::arguments::{BenchArguments, GmshArguments, PluginArguments};
use crate::console::{self, Console};
use crate::prepare::{registry, start_threads, with_context};
use krook_case::{Diagnostic, Source};
use krook_geometry::Model;
use krook_host::{Failure, Registry, Result, Setup, Simulation};
use std::path::Path;
use std::time::{Duration, Instant};

/// A flow's name, its case, and what sets it apart.
type Flow = (&'static str, &'static str, &'static [&'static str]);

const CAVITY: &str = include_str!("../bench/cavity.toml");

const FLOWS: [Flow; 6] = [
    ("Cavity, D3Q19 TRT, f32", CAVITY, &["scheme.lattice.precision=f32"]),
    ("Cavity, D3Q19 TRT, f64", CAVITY, &[]),
    (
        "Cavity, D2Q9 TRT, f64",
        CAVITY,
        &[
            "geometry={box={min=[0, 0], max=[1, 1]}, spacing='1/(16*cells)'}",
            "boundary.ymax.velocity=[1, 0]",
        ],
    ),
    (
        "Cavity, D3Q27 cumulant, f32",
        CAVITY,
        &["scheme.lattice={wall_model='off'}", "fluid.viscosity=1e-6"],
    ),
    ("Pack of spheres, D3Q19 TRT, f32", include_str!("../bench/pack.toml"), &[]),
    ("Ball in air, 4 levels, D3Q27 cumulant, f32", include_str!("../bench/ball.toml"), &[]),
];

/// A lap takes at least so many steps of the finest level, which the scheme may fuse.
const LEAST_STEPS: u64 = 16;
const LAPS: u32 = 5;

pub(crate) fn run(arguments: &BenchArguments, console: &mut Console) -> Result<u8> {
    start_threads(arguments.threads)?;
    let registry = registry(&PluginArguments::default(), console)?;
    console::output(&format!(
        "Threads: {}, SIMD: {}",
        rayon::current_num_threads(),
        krook_numerics::simd_name()
    ));
    let width = FLOWS.iter().map(|flow| flow.0.len()).max().unwrap_or(0);
    console::output(&format!("{:width$}  {:>10}  {:>6}", "Flow", "Cells", "MLUPS"));
    for flow in FLOWS {
        let (cells, rate) = time(flow, arguments, &registry, console)?;
        console::output(&format!("{:width$}  {cells:>10}  {rate:>6.1}", flow.0));
    }
    console::output("MLUPS are millions of cell updates in a second, as the median of five laps.");
    Ok(0)
}

/// Gives the fluid cells and the MLUPS.
fn time(
    (name, case, settings): Flow,
    arguments: &BenchArguments,
    registry: &Registry,
    console: &mut Console,
) -> Result<(usize, f64)> {
    let mut source = Source::new(Path::new(name), case);
    source.set("--cells", &format!("constants.cells={}", arguments.cells))?;
    settings.iter().try_for_each(|setting| source.set("bench", setting))?;
    console.quote_from(source);
    let setup = with_context(&GmshArguments::default(), console, |context| {
        // Advice on these cases is of no use to the user.
        let quiet = &mut krook_geometry::Context { warn: &mut drop, ..*context };
        let (case, model) = Model::read(console.source(), quiet)?;
        Setup::new(&case, model, registry, None, quiet)
    })?;
    let (mut simulation, unit) = (Simulation::new(&setup)?, setup.coarse_steps(LEAST_STEPS));
    let mut lap = |steps: u64| {
        let started = Instant::now();
        match simulation.advance(steps)? {
            None => Ok(started.elapsed().as_secs_f64() / steps as f64),
            Some(_) => Err(Failure::System(
                Diagnostic::new(format!("the flow `{name}` diverged")).help("raise --cells"),
            )),
        }
    };
    let wanted = Duration::from_secs(arguments.seconds.into()) / (FLOWS.len() as u32 * LAPS);
    let steps = ((wanted.as_secs_f64() / lap(unit)?) as u64).max(1).next_multiple_of(unit);
    let mut laps = (0..LAPS).map(|_| lap(steps)).collect::<Result<Vec<_>>>()?;
    laps.sort_by(f64::total_cmp);
    Ok((setup.fluid_nodes, setup.updates() / laps[laps.len() / 2] / 1e6))
}
