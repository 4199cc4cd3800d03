//! Runs Gmsh in a process of its own: on bad input it may abort, hang, or claim success.

use krook_case::{Diagnostic, Result};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

/// However much it prints, Gmsh gets this many times the limit on its silence.
const TOTAL_TIMEOUTS: u32 = 30;

/// The helper beside this executable or on the path, or else Gmsh's own program.
fn find() -> Result<(PathBuf, bool)> {
    let beside = std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
    let path: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect();
    let helpers = beside.iter().chain(&path).map(|folder| (folder.join("krook-gmsh"), true));
    let candidates = helpers.chain(path.iter().map(|folder| (folder.join("gmsh"), false)));
    candidates.map(|(file, is_helper)| (file.with_extension(std::env::consts::EXE_EXTENSION), is_helper)).find(|(file, _)| file.is_file()).ok_or_else(|| {
        Diagnostic::new("this geometry needs Gmsh, and neither `krook-gmsh` nor `gmsh` was found")
            .help("install Gmsh (`pip install gmsh` or `apt install gmsh`), or install libgmsh-dev and run `cargo build --release -p krook-gmsh`")
    })
}

/// Meshes `script` into `mesh`; with `save_all`, also the elements in no physical group.
pub(super) fn run(script: &Path, mesh: &Path, save_all: bool, timeout: Duration) -> Result<()> {
    let (program, is_helper) = find()?;
    let (mut command, log) = (Command::new(&program), mesh.with_extension("log"));
    match is_helper {
        true => command.arg(script).arg(mesh),
        false => command.arg(script).args(["-3", "-format", "msh4", "-o"]).arg(mesh),
    };
    let cannot = |error: std::io::Error| {
        Diagnostic::new(format!("cannot run {}: {error}", program.display()))
            .help("check that it is installed properly")
    };
    let output = File::create(&log).map_err(cannot)?;
    command
        .args(save_all.then_some("-save_all"))
        .stdin(Stdio::null())
        .stdout(output.try_clone().map_err(cannot)?)
        .stderr(output);
    let mut child = command.spawn().map_err(cannot)?;
    let result = watch(&mut child, &log, timeout);
    drop(child.kill().and_then(|()| child.wait()));
    result?;
    if mesh.is_file() {
        return Ok(());
    }
    Err(Diagnostic::new("Gmsh ended without writing a mesh")
        .help("remove any `Exit` or `Abort` from the script"))
}

/// The first thing in the log that rules out a sound mesh.
fn complaint(log: &str) -> Option<Diagnostic> {
    let lines = log.split_inclusive('\n').filter(|line| line.ends_with('\n')).map(str::trim);
    // Gmsh only warns of this, and then tries for ever.
    if let Some(line) = lines.clone().find(|line| {
        line.contains("intersections in the 1D mesh")
            && log.matches("intersections in the 1D mesh").count() > 3
    }) {
        return Some(
            Diagnostic::new(format!("the outline crosses itself; Gmsh says: {line}"))
                .help("check the order of the points in its curve loops"),
        );
    }
    let reason = { lines }
        .find(|line| line.starts_with("Error"))?
        .trim_start_matches("Error")
        .trim_start_matches([' ', ':']);
    Some(
        Diagnostic::new(format!("Gmsh failed: {reason}"))
            .help("open the geometry in Gmsh; look for outlines that cross or do not close"),
    )
}

fn watch(child: &mut Child, log: &Path, timeout: Duration) -> Result<()> {
    let (started, mut heard, mut text) = (Instant::now(), Instant::now(), String::new());
    loop {
        let status = child.try_wait().ok().flatten();
        if std::fs::metadata(log).is_ok_and(|log| log.len() > text.len() as u64) {
            (heard, text) = (
                Instant::now(),
                String::from_utf8_lossy(&std::fs::read(log).unwrap_or_default()).into_owned(),
            );
            complaint(&text).map_or(Ok(()), Err)?;
        }
        let last = text
            .lines()
            .next_back()
            .map(|line| format!("; its last words were: {}", line.trim()))
            .unwrap_or_default();
        match status {
            Some(status) if status.success() => return Ok(()),
            Some(status) => {
                return Err(Diagnostic::new(format!("Gmsh crashed ({status}){last}"))
                    .help("open the geometry in Gmsh to see why"));
            }
            None if heard.elapsed() > timeout
                || started.elapsed() > TOTAL_TIMEOUTS * timeout
                || text.len() > 1 << 25 =>
            {
                return Err(Diagnostic::new(format!(
                    "Gmsh seems to hang, and was stopped after {:.0} s{last}",
                    started.elapsed().as_secs_f64()
                ))
                .help("if the mesh is only large, raise --gmsh-timeout"));
            }
            None => std::thread::sleep(POLL),
        }
    }
}
