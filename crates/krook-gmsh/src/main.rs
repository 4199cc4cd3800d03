//! `krook-gmsh SCRIPT.geo MESH.msh [-save_all]`: meshes a script with libgmsh.
//! `krook-gmsh SCRIPT.geo ENDING.geo -parse_and_exit`: runs two scripts, as the `gmsh` program does.
//!
//! It is a program of its own because the library aborts, hangs or exits on bad input. Its caller
//! watches its log, in Gmsh's own format, and confines it.
#![allow(unsafe_code)]

use gmsh_sys as gmsh;
use std::ffi::{CStr, CString, OsString, c_char, c_int};
use std::process::ExitCode;

fn main() -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    let result = match &arguments[..] {
        [script, mesh] => run(script, mesh, false),
        [script, mesh, flag] if flag == "-save_all" => run(script, mesh, true),
        [script, ending, flag] if flag == "-parse_and_exit" => parse(script, ending),
        _ => {
            Err("usage: krook-gmsh SCRIPT.geo (MESH.msh [-save_all] | ENDING.geo -parse_and_exit)"
                .into())
        }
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

unsafe extern "C" {
    /// In every release from 4.8 on, but not in gmsh-sys.
    fn gmshLoggerGetLastError(error: *mut *mut c_char, status: *mut c_int);
}

fn c_path(path: &OsString) -> CString {
    CString::new(path.as_encoded_bytes()).unwrap_or_default()
}

/// Starts Gmsh with these options, and runs a script.
fn open(script: &OsString, options: &[(&CStr, f64)]) -> Result<(), String> {
    // Gmsh would take a missing file for an empty one.
    std::fs::File::open(script)
        .map_err(|error| format!("cannot read {}: {error}", script.display()))?;
    let script = c_path(script);
    start()?;
    set(c"General.Terminal", 1.0)?;
    options.iter().try_for_each(|&(option, value)| set(option, value))?;
    // SAFETY: the path is a C string, and Gmsh has been started.
    checked("read the script", |status| unsafe { gmsh::gmshOpen(script.as_ptr(), status) })
}

/// Like the program, it goes on after an error, and fails in the end. Its caller may forgive one.
fn parse(script: &OsString, ending: &OsString) -> Result<(), String> {
    open(script, &[(c"General.AbortOnError", 0.0)])?;
    let (ending, mut error) = (c_path(ending), std::ptr::null_mut());
    // SAFETY: the path is a C string, and Gmsh has been started.
    checked("make the mesh", |status| unsafe { gmsh::gmshMerge(ending.as_ptr(), status) })?;
    // SAFETY: Gmsh has been started, and `error` is a place for a pointer.
    checked("tell its errors", |status| unsafe { gmshLoggerGetLastError(&mut error, status) })?;
    // SAFETY: the call succeeded, so Gmsh has left a C string there, which is never freed.
    let error = unsafe { CStr::from_ptr(error) };
    if error.is_empty() { Ok(()) } else { Err(error.to_string_lossy().into()) }
}

fn run(script: &OsString, mesh: &OsString, save_all: bool) -> Result<(), String> {
    let mesh = c_path(mesh);
    open(script, &[])?;
    // SAFETY: Gmsh has been started. It meshes as many dimensions as the model has.
    checked("make the mesh", |status| unsafe { gmsh::gmshModelMeshGenerate(3, status) })?;
    set(c"Mesh.MshFileVersion", 4.1)?;
    set(c"Mesh.SaveAll", f64::from(save_all))?;
    // SAFETY: the path is a C string, and Gmsh has been started.
    checked("write the mesh", |status| unsafe { gmsh::gmshWrite(mesh.as_ptr(), status) })
}
