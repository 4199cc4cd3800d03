//! `krook-gmsh SCRIPT.geo MESH.msh [-save_all]`: meshes a script with libgmsh.
//!
//! It is a program of its own because the library aborts, hangs or exits on bad input. Its caller
//! watches its log, in Gmsh's own format, and has checked the script for shell commands.
#![allow(unsafe_code)]

use gmsh_sys as gmsh;
use std::ffi::{CStr, CString, OsString, c_char, c_int};
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let result = match &arguments[..] {
        [script, mesh] => run(script, mesh, false),
        [script, mesh, flag] if flag == "-save_all" => run(script, mesh, true),
        _ => Err("usage: krook-gmsh SCRIPT.geo MESH.msh [-save_all]".into()),
    };
    result.map_or_else(
        |reason| {
            eprintln!("Error   : {reason}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Makes a call that reports through its last argument.
fn checked(what: &str, call: impl FnOnce(*mut c_int)) -> Result<(), String> {
    let mut status = 0;
    call(&mut status);
    if status == 0 { Ok(()) } else { Err(format!("Gmsh could not {what}")) }
}

fn set(option: &CStr, value: f64) -> Result<(), String> {
    // SAFETY: the name is a C string, and Gmsh has been started.
    checked("set an option", |status| unsafe {
        gmsh::gmshOptionSetNumber(option.as_ptr(), value, status)
    })
}

/// `gmshInitialize` gained an argument after 4.8, in the release that added `gmshIsInitialized`;
/// gmsh-sys binds the old form.
fn start() -> Result<(), String> {
    type Newer = unsafe extern "C" fn(c_int, *mut *mut c_char, c_int, c_int, *mut c_int);
    #[cfg(unix)]
    let this = libloading::os::unix::Library::this();
    #[cfg(windows)]
    let this = libloading::os::windows::Library::open_already_loaded("gmsh.dll")
        .map_err(|error| error.to_string())?;
    let no_arguments = std::ptr::null_mut();
    // SAFETY: each form is called only in the releases that have it.
    checked("start", |status| unsafe {
        match this.get::<Newer>(b"gmshIsInitialized").and(this.get::<Newer>(b"gmshInitialize")) {
            Ok(initialize) => initialize(0, no_arguments, 0, 0, status),
            Err(_) => gmsh::gmshInitialize(0, no_arguments, 0, status),
        }
    })
}

fn run(script: &OsString, mesh: &OsString, save_all: bool) -> Result<(), String> {
    // Gmsh would take a missing file for an empty one.
    std::fs::File::open(script)
        .map_err(|error| format!("cannot read {}: {error}", script.display()))?;
    let [script, mesh] =
        [script, mesh].map(|path| CString::new(path.as_encoded_bytes()).unwrap_or_default());
    start()?;
    set(c"General.Terminal", 1.0)?;
    // SAFETY: the path is a C string, and Gmsh has been started.
    checked("read the script", |status| unsafe { gmsh::gmshOpen(script.as_ptr(), status) })?;
    // SAFETY: Gmsh has been started. It meshes as many dimensions as the model has.
    checked("make the mesh", |status| unsafe { gmsh::gmshModelMeshGenerate(3, status) })?;
    set(c"Mesh.MshFileVersion", 4.1)?;
    set(c"Mesh.SaveAll", f64::from(save_all))?;
    // SAFETY: as for reading.
    checked("write the mesh", |status| unsafe { gmsh::gmshWrite(mesh.as_ptr(), status) })
}
