//! `krook plugin verify`. Each check has a process of its own, so a plugin that crashes or hangs fails just that one.

use crate::console;
use crate::exit::FAILED;
use krook_case::Diagnostic;
use krook_host::{Check, Failure, Result, Verdict};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Starts the line with the child's verdict, which a plugin's own printing cannot be taken for.
const MARK: &str = "\nkrook-verdict ";

pub(crate) fn run(file: &Path, timeout: Duration) -> Result<u8> {
    let mut failures = 0;
    for (place, check) in Check::ALL.iter().enumerate() {
        let verdict = in_child(file, place, timeout).map_err(|error| {
            Failure::System(Diagnostic::new(format!(
                "cannot start a process for the check: {error}"
            )))
        })?;
        let (word, text) = match &verdict {
            Verdict::Passed(text) => ("ok", text),
            Verdict::Skipped(text) => ("skipped", text),
            Verdict::Failed(text) => ("FAILED", text),
        };
        console::output(&format!("{word:8}{:15}{text}", check.name));
        failures += usize::from(matches!(verdict, Verdict::Failed(_)));
        if failures > 0 && place == 0 {
            break;
        }
    }
    if failures == 0 {
        console::output(&format!("{} passes", file.display()));
        return Ok(0);
    }
    console::output(&format!("{} fails {failures} of the checks", file.display()));
    Ok(FAILED)
}

/// What the child does.
pub(crate) fn check(file: &Path, place: usize) {
    let verdict = Check::ALL.get(place).map(|check| check.run(file));
    console::output(&format!("{MARK}{}", serde_json::json!(verdict)));
}

fn in_child(file: &Path, place: usize, timeout: Duration) -> std::io::Result<Verdict> {
    let mut child = Command::new(std::env::current_exe()?)
        .args(["plugin", "check", "--", &place.to_string()])
        .arg(file)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let (pipe, started) = (child.stdout.take(), Instant::now());
    let reader = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.map(|mut pipe| pipe.read_to_end(&mut bytes));
        bytes
    });
    let status = loop {
        match child.try_wait()? {
            Some(status) => break status,
            None if started.elapsed() < timeout => std::thread::sleep(Duration::from_millis(5)),
            None => {
                child.kill().and_then(|()| child.wait())?;
                let seconds = timeout.as_secs();
                return Ok(Verdict::Failed(format!(
                    "no answer in {seconds} s; if the plugin is only slow, raise --timeout"
                )));
            }
        }
    };
    let printed = String::from_utf8_lossy(&reader.join().unwrap_or_default()).into_owned();
    let line = printed.rsplit_once(MARK).and_then(|(_, rest)| rest.lines().next());
    let verdict =
        line.filter(|_| status.success()).and_then(|line| serde_json::from_str(line).ok());
    Ok(verdict.unwrap_or_else(|| Verdict::Failed(format!("the plugin crashed ({status})"))))
}
