//! What every scheme must get right, on small flows that fit what it declares.

mod accuracy;
mod balance;
mod repetition;
mod specimen;

use crate::{Failure, Registry, Result};
use serde::{Deserialize, Serialize};
use specimen::Specimen;
use std::path::Path;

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

/// One check of a plugin.
pub struct Check {
    /// What it checks.
    pub name: &'static str,
    judge: fn(&Path) -> Result<Verdict>,
}

impl Check {
    /// The others mean nothing if the first fails.
    pub const ALL: [Self; 8] = [
        Self { name: "handshake", judge: handshake },
        Self { name: "rest", judge: balance::rest },
        Self { name: "conservation", judge: balance::conservation },
        Self { name: "viscosity", judge: accuracy::viscosity },
        Self { name: "order", judge: accuracy::order },
        Self { name: "channel", judge: accuracy::channel },
        Self { name: "determinism", judge: repetition::determinism },
        Self { name: "save and load", judge: repetition::saving },
    ];

    /// Loads a library into this process, and checks it.
    pub fn run(&self, file: &Path) -> Verdict {
        (self.judge)(file).unwrap_or_else(|(Failure::Input(fault) | Failure::System(fault))| {
            let help = if fault.help.is_empty() { "" } else { "; " };
            Verdict::Failed(format!("{fault}{help}{}", fault.help))
        })
    }
}

/// Passes with what was `seen`, or fails with it and what was `wanted`.
fn verdict(passes: bool, seen: String, wanted: &str) -> Verdict {
    if passes { Verdict::Passed(seen) } else { Verdict::Failed(format!("{seen}; {wanted}")) }
}

fn handshake(file: &Path) -> Result<Verdict> {
    let specimen = Specimen::new(Registry::of(file)?);
    let scheme = specimen.declaration();
    if scheme.dimensions.is_empty() {
        return Ok(Verdict::Failed("it declares neither 2-D nor 3-D".into()));
    }
    for &dimension in &scheme.dimensions {
        specimen.with(&specimen.case(dimension, 8, false), |setup| setup.start().map(drop))?;
    }
    Ok(Verdict::Passed(format!(
        "{} {}, on a {}",
        scheme.name, scheme.version, scheme.discretisation
    )))
}
