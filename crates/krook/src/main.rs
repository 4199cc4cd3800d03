//! The `krook` command: arguments, progress and messages.

mod arguments;
mod compare;
mod console;
mod init;
mod mesh;
mod overview;
mod results;
mod scaffold;
mod schema;
mod schemes;
mod specimens;
mod verify;

use arguments::{
    CaseArguments, Command, GmshArguments, PluginArguments, PluginCommand, RunArguments,
};
use clap::{CommandFactory, Parser};
use console::Console;
use krook_case::{Diagnostic, Source};
use krook_geometry::{Context, Model};
use krook_host::{Checkpoint, Failure, Registry, Result, Setup, Status, ranks};
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const DIVERGED: u8 = 3;
const INTERRUPTED: u8 = 130;

fn main() -> ExitCode {
    let (command, mut console) = (Command::parse(), Console::default());
    let result = ranks::settle(ranks::start().and_then(|()| carry_out(command, &mut console)));
    let status = result.unwrap_or_else(|failure| report(failure, &console));
    ranks::finish();
    ExitCode::from(status)
}

/// Gives the exit status.
fn carry_out(command: Command, console: &mut Console) -> Result<u8> {
    match command {
        Command::Run(arguments) => with_setup(&arguments, console, |setup, from, console| {
            run(&arguments.case, setup, from, console)
        }),
        Command::Check(arguments) => with_setup(&arguments, console, |setup, _, console| {
            check(&arguments.case, setup, console)
        }),
        _ if ranks::count() > 1 => {
            Err(Diagnostic::new("only `run` and `check` work on several ranks")
                .help("start this command without mpirun")
                .into())
        }
        Command::Compare(arguments) => compare::run(&arguments, console),
        Command::Mesh(command) => mesh::run(command, console).map(|()| 0),
        Command::Plugin(PluginCommand::New { name, lang, grid, dir }) => {
            scaffold::plugin(&name, lang, grid, &dir.unwrap_or(name.clone().into())).map(|()| 0)
        }
        Command::Plugin(PluginCommand::Verify { file, timeout }) => {
            verify::run(&file, Duration::from_secs(timeout))
        }
        Command::Plugin(PluginCommand::Check { place, file }) => {
            verify::check(&file, place);
            Ok(0)
        }
        Command::Init { example, dir } => {
            init::run(example.as_deref(), dir, &registry(&PluginArguments::default(), console)?)
                .map(|()| 0)
        }
        Command::Schema(plugins) => {
            console::output(&format!("{:#}", schema::of_case(&registry(&plugins, console)?)));
            Ok(0)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "krook", &mut script);
            console::output(&String::from_utf8_lossy(&script));
            Ok(0)
        }
        Command::Schemes { name, json, plugins } => {
            registry(&plugins, console).and_then(|registry| {
                console::output(&schemes::describe(&registry, name.as_deref(), json)?);
                Ok(0)
            })
        }
    }
}

/// Shows a failure, and gives its exit status.
fn report(failure: Failure, console: &Console) -> u8 {
    let (diagnostic, status) = match failure {
        Failure::Input(diagnostic) => (diagnostic, BAD_INPUT),
        Failure::System(diagnostic) => (diagnostic, FAILED),
    };
    console.error(&diagnostic);
    status
}

fn registry(arguments: &PluginArguments, console: &Console) -> Result<Registry> {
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
fn with_setup(
    RunArguments { scheme, resume, case: arguments }: &RunArguments,
    console: &mut Console,
    work: impl FnOnce(&Setup, Option<Checkpoint>, &mut Console) -> Result<u8>,
) -> Result<u8> {
    let mut source = read_source(&arguments.case, &arguments.set)?;
    if let Some(name) = scheme {
        source.set("--scheme", &format!("scheme.name={name}"))?;
    }
    console.quote_from(source);
    start_threads(arguments)?;
    let (case, model) =
        with_context(&arguments.gmsh, console, |context| Model::read(console.source(), context))?;
    let registry = registry(&arguments.plugins, console)?;
    let from = if *resume {
        Checkpoint::find(&arguments.out(), &mut |warning| console.warning(&warning))?
    } else {
        None
    };
    let setup = with_context(&arguments.gmsh, console, |context| {
        Setup::new(&case, model, &registry, from.as_ref().map(Checkpoint::past), context)
    })?;
    work(&setup, from, console)
}

fn start_threads(arguments: &CaseArguments) -> Result<()> {
    // This thread works too, so a call into the scheme needs no hand-off.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or_else(krook_host::default_threads, usize::from))
        .use_current_thread();
    pool.build_global().map_err(|error| {
        Failure::System(
            Diagnostic::new(format!("cannot start the threads: {error}")).help("lower --threads"),
        )
    })
}

fn read_source(path: &Path, settings: &[String]) -> Result<Source> {
    let mut source = Source::read(path)?;
    settings.iter().try_for_each(|assignment| source.set("--set", assignment))?;
    Ok(source)
}

fn with_context<R>(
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

fn check(arguments: &CaseArguments, setup: &Setup, console: &Console) -> Result<u8> {
    console::output(&overview::describe(setup));
    if ranks::count() > 1 {
        return Ok(0);
    }
    match krook_host::preview(setup, &arguments.out()) {
        Ok([nodes, page]) => console::output(&format!(
            "To see the patches, open {} in a browser; or {} in ParaView, and colour it by `patch`",
            page.display(),
            nodes.display()
        )),
        // The case is sound all the same.
        Err(Failure::Input(fault) | Failure::System(fault)) => console.warning(&fault),
    }
    Ok(0)
}

fn run(
    arguments: &CaseArguments,
    setup: &Setup,
    from: Option<Checkpoint>,
    console: &mut Console,
) -> Result<u8> {
    console.note(&overview::describe(setup));
    from.iter().for_each(|from| {
        console.note(&format!("Resuming from t = {}", krook_case::Short(from.past().time())))
    });
    let out = arguments.out();
    let summary = krook_host::run(setup, &out, from, &mut console.watch(setup))?;
    if let Some(fault) = results::divergence(&summary) {
        console.error(&fault);
    }
    console::output(&results::describe(&summary, &out));
    Ok(exit_status(summary.status))
}

fn exit_status(status: Status) -> u8 {
    match status {
        Status::Finished | Status::Steady => 0,
        Status::Diverged => DIVERGED,
        Status::Interrupted => INTERRUPTED,
    }
}
