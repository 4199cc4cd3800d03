//! How a check came out.

use serde::{Deserialize, Serialize};

/// How a check came out, and what it saw.
#[derive(Debug, Serialize, Deserialize)]
pub enum Verdict {
    /// All is as it should be.
    Passed(String),
    /// The scheme does not claim what it checks.
    Skipped(String),
    /// It is not.
    Failed(String),
}

/// Passes with what was `seen`, or fails with it and what was `wanted`.
pub(super) fn verdict(passes: bool, seen: String, wanted: &str) -> Verdict {
    if passes { Verdict::Passed(seen) } else { Verdict::Failed(format!("{seen}; {wanted}")) }
}
