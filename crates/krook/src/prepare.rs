//! From arguments to a case that is ready to run.

use crate::arguments::{GmshArguments, PluginArguments, RunArguments};
use crate::console::Console;
use krook_case::{Diagnostic, Source, suggest};
use krook_geometry::{Context, Model};
use krook_host::{Checkpoint, Failure, Registry, Result, Setup};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

pub(crate) fn registry(arguments: &PluginArguments, console: &Console) -> Result<Registry> {
    #[cfg(feature = "schemes")]
    let linked = [
        krook_lattice::plugin(),
        krook_lsfe::plugin(),
        krook_mlpg::plugin(),
        krook_thermal27::plugin(),
        krook_maccormack::plugin(),
        krook_multiphase::plugin(),
    ];
    #[cfg(not(feature = "schemes"))]
    let linked = [];
    Registry::discover(&arguments.plugin, &linked, &mut |warning| console.warning(&warning))
}

/// Reads and prepares a case, then hands it to `work`, which gives the exit status.
pub(crate) fn with_setup(
    RunArguments { scheme, resume, case: arguments }: &RunArguments,
    console: &mut Console,
    work: impl FnOnce(&Arc<Setup>, Option<Checkpoint>, &mut Console) -> Result<u8>,
) -> Result<u8> {
    let mut source = read_source(&arguments.case, &arguments.set)?;
    if let Some(name) = scheme {
        source.set("--scheme", &format!("scheme.name={name}"))?;
    }
    console.quote_from(source);
    start_threads(arguments.threads)?;
    let (case, model) =
        with_context(&arguments.gmsh, console, |context| Model::read(console.source(), context))?;
    let registry = registry(&arguments.plugins, console)?;
    let from = if *resume {
        Checkpoint::find(&arguments.out(), &mut |warning| console.warning(&warning))?
    } else {
        None
    };
    let setup = with_context(&arguments.gmsh, console, |context| {
        Setup::new(&case, model, &registry, from.as_ref().map(Checkpoint::restart), context)
    })?;
    work(&setup, from, console)
}

/// Refuses a `KROOK_SIMD` that would be ignored.
pub(crate) fn check_simd_cap() -> Result<()> {
    krook_numerics::simd_cap().map(drop).map_err(|given| {
        let names = krook_numerics::SIMD_CAPS.map(|(name, _)| name);
        Diagnostic::new(format!("the environment variable `KROOK_SIMD` cannot be `{given}`"))
            .help(suggest(&given, "Unset it, or choose from", &names))
            .into()
    })
}

pub(crate) fn start_threads(threads: Option<u16>) -> Result<()> {
    // This thread works too, so a call into the scheme needs no hand-off.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or_else(krook_host::default_threads, usize::from))
        .use_current_thread();
    pool.build_global().map_err(|error| {
        Failure::System(
            Diagnostic::new(format!("cannot start the threads: {error}")).help("lower --threads"),
        )
    })
}

pub(crate) fn read_source(path: &Path, settings: &[String]) -> Result<Source> {
    let mut source = Source::read(path)?;
    settings.iter().try_for_each(|assignment| source.set("--set", assignment))?;
    Ok(source)
}

pub(crate) fn with_context<R>(
    gmsh: &GmshArguments,
    console: &Console,
    work: impl FnOnce(&mut Context) -> R,
) -> R {
    work(&mut Context {
        memory: krook_host::installed_memory(),
        trust_geo: gmsh.allow_geo_commands,
        gmsh_timeout: Duration::from_secs(gmsh.gmsh_timeout.into()),
        warn: &mut |warning| console.warning(&warning),
    })
}
