//! Why a command could not be carried out.

use krook_case::Diagnostic;

/// The result of the host's work.
pub type Result<T> = std::result::Result<T, Failure>;

/// A fault, by whose it is.
#[derive(Debug, serde::Deserialize, serde::Serialize)]
pub enum Failure {
    /// The user can mend it in the case or on the command line.
    Input(Diagnostic),
    /// A file could not be written, or a plugin failed.
    System(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<krook_output::Error> for Failure {
    fn from(error: krook_output::Error) -> Self {
        Self::System(
            Diagnostic::new(error.to_string())
                .help("name another place, as with --out; or if the disk is full, free some space"),
        )
    }
}

/// The solution blew up during a call.
#[derive(Debug, serde::Deserialize, serde::Serialize)]
pub struct BlowUp {
    /// The steps that the call took.
    pub steps: u64,
    /// Where it began.
    pub node: Option<usize>,
    /// The scheme's account.
    pub reason: Diagnostic,
}
