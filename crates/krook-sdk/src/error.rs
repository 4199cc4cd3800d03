//! Why a call could not be done.

use krook_abi::{KROOK_ABSENT, KROOK_BAD_INPUT, KROOK_DIVERGED, KROOK_FAILED, KrookStatus};

/// The result of a scheme's call.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with what the host needs to explain it to the user.
///
/// ```
/// let error = krook_sdk::Error::bad_input("fluid.viscosity", "this is too low").help("raise it");
/// assert_eq!(error.to_string(), "this is too low");
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    pub(crate) status: KrookStatus,
    pub(crate) message: String,
    pub(crate) key: String,
    pub(crate) help: String,
    pub(crate) steps: u64,
    pub(crate) node: Option<usize>,
}

impl Error {
    /// A failure that is not the case's fault.
    pub fn failed(message: impl Into<String>) -> Self {
        let (key, help) = Default::default();
        Self { status: KROOK_FAILED, message: message.into(), key, help, steps: 0, node: None }
    }

    /// The value of the dotted case `key` cannot be used.
    pub fn bad_input(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self { status: KROOK_BAD_INPUT, key: key.into(), ..Self::failed(message) }
    }

    /// The expression at `key` fails at a time that the host did not try before the run.
    pub fn not_finite(key: &str, time: f64) -> Self {
        Self::bad_input(key, format!("`{key}` is not a finite number at t = {time}"))
            .help("look for a division by zero, or a root or logarithm of a negative number")
    }

    /// The solution blew up in step number `steps` of this call, counted from one.
    pub fn diverged(steps: u64, node: Option<usize>, message: impl Into<String>) -> Self {
        Self { status: KROOK_DIVERGED, steps, node, ..Self::failed(message) }
    }

    /// Adds the remedy.
    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), ..self }
    }

    /// The scheme does not offer what was asked for.
    pub fn absent(message: impl Into<String>) -> Self {
        Self { status: KROOK_ABSENT, ..Self::failed(message) }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
