//! The terminal: messages and progress on standard error, results on standard output.

use crate::exit::{BAD_INPUT, FAILED};
use indicatif::{ProgressBar, ProgressStyle};
use krook_case::{Diagnostic, Short, Source};
use krook_host::{Failure, Observer, Setup};
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(250);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The first rank speaks for all.
fn speaks() -> bool {
    krook_host::ranks::rank() == 0
}

/// Prints a command's result. A reader that has gone, such as `head`, is no error.
pub(crate) fn output(text: &str) {
    if speaks() {
        drop(writeln!(std::io::stdout(), "{}", text.trim_end()));
    }
}

/// Lines of a label and a text, with the texts aligned.
pub(crate) fn aligned(rows: &[(impl AsRef<str>, String)]) -> String {
    let width = rows.iter().map(|(label, _)| label.as_ref().chars().count()).max().unwrap_or(0);
    rows.iter().map(|(label, text)| format!("  {:width$}  {text}\n", label.as_ref())).collect()
}

/// Shows messages, with the line of the case that they are about.
pub(crate) struct Console {
    source: Source,
}

impl Default for Console {
    fn default() -> Self {
        Self { source: Source::new(Path::new("the command line"), "") }
    }
}

impl Console {
    pub(crate) fn quote_from(&mut self, source: Source) {
        self.source = source;
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn note(&self, text: &str) {
        if speaks() {
            drop(writeln!(std::io::stderr(), "{}\n", text.trim_end()));
        }
    }

    pub(crate) fn warning(&self, warning: &Diagnostic) {
        self.note(&self.source.render(false, warning));
    }

    pub(crate) fn error(&self, error: &Diagnostic) {
        self.note(&self.source.render(true, error));
    }

    /// Shows a run's progress, if standard error is a terminal, and listens for Ctrl-C.
    pub(crate) fn watch<'a>(&'a self, setup: &'a Setup) -> Progress<'a> {
        // Without the handler, Ctrl-C still ends the run, only less gently; a second one always does.
        drop(ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(crate::exit::INTERRUPTED.into());
            }
        }));
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
        let bar =
            if speaks() { ProgressBar::new(setup.clock.steps) } else { ProgressBar::hidden() }
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Progress { console: self, setup, bar, drawn: None }
    }
}

pub(crate) struct Progress<'a> {
    console: &'a Console,
    setup: &'a Setup,
    bar: ProgressBar,
    drawn: Option<Instant>,
}

impl Observer for Progress<'_> {
    fn progress(&mut self, step: u64) {
        let Some(elapsed) = self.drawn.map(|drawn| drawn.elapsed()) else {
            self.drawn = Some(Instant::now());
            self.bar.set_position(step);
            return self.bar.reset_eta();
        };
        if elapsed >= REDRAW {
            let updates = (step - self.bar.position()) as f64 * self.setup.updates();
            let (time, mlups) =
                (Short(self.setup.clock.time(step)), updates / elapsed.as_secs_f64() / 1e6);
            self.bar.set_position(step);
            self.bar.set_message(format!("t = {:<6} {mlups:4.0} MLUPS", time.to_string()));
            self.drawn = Some(Instant::now());
        }
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.bar.suspend(|| self.console.warning(&warning));
    }

    fn kept_earlier(&mut self, folder: &Path) {
        self.console.note(&format!("The earlier results were moved to {}", folder.display()));
    }

    fn is_interrupted(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Shows a failure, and gives its exit status.
pub(crate) fn report(failure: Failure, console: &Console) -> u8 {
    let (diagnostic, status) = match failure {
        Failure::Input(diagnostic) => (diagnostic, BAD_INPUT),
        Failure::System(diagnostic) => (diagnostic, FAILED),
    };
    console.error(&diagnostic);
    status
}
