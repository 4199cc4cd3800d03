//! Finds a Gmsh that works, its version, and whether it can be confined.

use super::program::{Job, Program, scratch_folder};
use krook_case::{Diagnostic, Result};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The build is part of the version, since the mesh also depends on OpenCASCADE's.
const ASK_VERSION: &str = "Printf(StrCat(General.Version, ' ', General.BuildInfo)) > 'version';\n";

const HELPER: &str = "krook-gmsh";

/// PyPI's wheel for Windows has only the second.
const PROGRAM_NAMES: &[&str] = if cfg!(windows) { &["gmsh.exe", "gmsh.bat"] } else { &["gmsh"] };

pub(super) struct Gmsh {
    pub(super) program: Program,
    pub(super) version: Vec<u8>,
    pub(super) can_be_confined: bool,
}

impl Gmsh {
    /// The first that works, or else the fault of the first that was found.
    pub(super) fn find(timeout: Duration) -> Result<Self> {
        let mut first_fault = None;
        for program in candidates() {
            match Self::try_out(program, timeout) {
                Ok(gmsh) => return Ok(gmsh),
                Err(fault) => first_fault = first_fault.or(Some(fault)),
            }
        }
        Err(first_fault.unwrap_or_else(|| {
            Diagnostic::new("this geometry needs Gmsh, and neither `krook-gmsh` nor `gmsh` was found")
                .help("install Gmsh (`pip install gmsh` or `apt install gmsh`), or install libgmsh-dev and run `cargo build --release -p krook-gmsh`")
        }))
    }

    fn try_out(program: Program, timeout: Duration) -> Result<Self> {
        let ask = |program: &Program, is_confined: bool, more: &str| {
            let folder = scratch_folder()?;
            let script = folder.path().join("empty.geo");
            std::fs::write(&script, "\n").map_err(super::program::io_fault)?;
            let ending = format!("{ASK_VERSION}{more}");
            let job =
                Job { script: &script, ending: &ending, unwritten: &[], is_confined, timeout };
            program.run(&job, folder.path())?;
            let version = std::fs::read(folder.path().join("version")).unwrap_or_default();
            Ok::<_, Diagnostic>((version, script, folder))
        };
        let confined = |program: &Program| {
            let (version, ..) =
                ask(program, true, "").ok().filter(|answer| !answer.0.is_empty())?;
            Some(Self { program: program.clone(), version, can_be_confined: true })
        };
        if let Some(gmsh) = confined(&program) {
            return Ok(gmsh);
        }
        let help = match program.file.file_stem().is_some_and(|name| name == HELPER) {
            true => format!("{} may be of another release; build it again", program.shown()),
            false => format!("check that {} starts, and within --gmsh-timeout", program.shown()),
        };
        let (version, script, folder) =
            ask(&program, false, shim::ASK_PROCESS).map_err(|fault| fault.help(help))?;
        let real = shim::real_program(folder.path(), &script).and_then(|real| confined(&real));
        // Behind a container's shim, the same path may be another Gmsh.
        let real = real.filter(|real| real.version == version);
        Ok(real.unwrap_or(Self { program, version, can_be_confined: false }))
    }
}

/// The helper beside this executable or on the path, then Gmsh's own program.
fn candidates() -> Vec<Program> {
    let beside = std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
    let path: Vec<_> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .filter(|folder| folder.is_absolute())
        .collect();
    let helper = format!("{HELPER}{}", std::env::consts::EXE_SUFFIX);
    let helper =
        beside.iter().chain(&path).map(|folder| folder.join(&helper)).find(|f| f.is_file());
    let mut programs = path.iter().flat_map(|folder| PROGRAM_NAMES.iter().map(|n| folder.join(n)));
    let program = programs.find(|file| file.is_file()).map(|file| with_pythons(file, &path));
    helper.map(Program::new).into_iter().chain(program.into_iter().flatten()).collect()
}

/// PyPI's program is a script for `env python`. Debian has only `python3`, and the Python that has
/// the package is the one beside the script, if there is one.
fn with_pythons(file: PathBuf, path: &[PathBuf]) -> Vec<Program> {
    let mut start = Vec::new();
    drop(std::fs::File::open(&file).and_then(|file| file.take(64).read_to_end(&mut start)));
    if !start.starts_with(b"#!/usr/bin/env python") {
        return vec![Program::new(file)];
    }
    let real = file.canonicalize().unwrap_or(file);
    let own = real.parent().map(Path::to_owned);
    let find = |folders: &[PathBuf], name: &str| {
        folders.iter().map(|folder| folder.join(name)).find(|python| python.is_file())
    };
    let pythons = [find(own.as_slice(), "python3"), find(path, "python"), find(path, "python3")];
    let run = |python| Program { arguments: vec![real.clone().into()], ..Program::new(python) };
    let programs: Vec<_> = pythons.into_iter().flatten().map(run).collect();
    if programs.is_empty() { vec![Program::new(real)] } else { programs }
}

/// A shim, such as pyenv's, starts other programs on its way to Gmsh, and so cannot be confined. It
/// is run once on a script of Krook's own, which copies the command that it came to.
#[cfg(target_os = "linux")]
mod shim {
    use super::{Path, Program};
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    pub(super) const ASK_PROCESS: &str = "SystemCall 'cd \"$GMSH_HOME\" && \
        command -p cp /proc/$PPID/cmdline /proc/$PPID/environ . && \
        command -p readlink -n /proc/$PPID/exe > exe';\n";

    pub(super) fn real_program(folder: &Path, script: &Path) -> Option<Program> {
        let [file, words, variables] =
            ["exe", "cmdline", "environ"].map(|name| std::fs::read(folder.join(name)).ok());
        let (words, variables) = (words?, variables?);
        let words: Vec<_> = words.split(|&byte| byte == 0).map(OsStr::from_bytes).collect();
        let (name, arguments) =
            words[..words.iter().position(|word| *word == script)?].split_first()?;
        let variables = variables.split(|&byte| byte == 0).filter_map(|entry| {
            let (name, value) = entry.split_at(entry.iter().position(|&byte| byte == b'=')?);
            Some((OsStr::from_bytes(name).into(), OsStr::from_bytes(&value[1..]).into()))
        });
        Some(Program {
            file: OsStr::from_bytes(&file?).into(),
            name: Some(name.into()),
            arguments: arguments.iter().map(Into::into).collect(),
            variables: variables.collect(),
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod shim {
    pub(super) const ASK_PROCESS: &str = "";

    pub(super) fn real_program(_: &super::Path, _: &super::Path) -> Option<super::Program> {
        None
    }
}
