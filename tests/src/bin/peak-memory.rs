//! Runs the command in its arguments, prints the most bytes that it held, and exits as it did.
//!
//! Linux starts that figure at the parent's size. So a test cannot measure its own child, while other tests fill its memory.

use std::process::{Command, ExitCode, Stdio};
use wait4::Wait4;

fn main() -> std::io::Result<ExitCode> {
    let mut arguments = std::env::args_os().skip(1);
    let program = arguments.next().unwrap_or_default();
    let usage = Command::new(program).args(arguments).stdout(Stdio::null()).spawn()?.wait4()?;
    println!("{}", usage.rusage.maxrss);
    Ok(usage.status.code().map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8)))
}
