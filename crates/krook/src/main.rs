//! The `krook` command: arguments, progress and messages.

mod arguments;
mod bench;
mod compare;
mod console;
mod example_geometry;
mod exit;
mod init;
mod mesh;
mod overview;
mod prepare;
mod results;
mod scaffold;
mod schema;
mod schemes;
mod tunnel;
mod verify;

use arguments::{CaseArguments, Command, PluginArguments, PluginCommand};
use clap::{CommandFactory, Parser};
use console::{Console, report};
use exit::exit_status;
use krook_case::Diagnostic;
use krook_host::{Checkpoint, Failure, Result, Setup, ranks};
use prepare::{registry, with_setup};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

fn main() -> ExitCode {
    let (command, mut console) = (Command::parse(), Console::default());
    let result = ranks::settle(ranks::start().and_then(|()| carry_out(command, &mut console)));
    let status = result.unwrap_or_else(|failure| report(failure, &console));
    ranks::finish();
    ExitCode::from(status)
}

/// Gives the exit status.
fn carry_out(command: Command, console: &mut Console) -> Result<u8> {
    prepare::check_simd_cap()?;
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
        Command::Bench(arguments) => bench::run(&arguments, console),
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
        Command::Init { example, dir, tunnel } => {
            let registry = registry(&PluginArguments::default(), console)?;
            init::run(example.as_deref(), dir, &tunnel, &registry, console).map(|()| 0)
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
    setup: &Arc<Setup>,
    from: Option<Checkpoint>,
    console: &mut Console,
) -> Result<u8> {
    console.note(&overview::describe(setup));
    from.iter().for_each(|from| {
        console.note(&format!("Resuming from t = {}", krook_case::Short(from.restart().time())))
    });
    let out = arguments.out();
    let summary = krook_host::run(setup, &out, from, &mut console.watch(setup))?;
    if let Some(fault) = results::divergence(&summary) {
        console.error(&fault);
    }
    console::output(&results::describe(&summary, &out));
    Ok(exit_status(summary.status))
}
