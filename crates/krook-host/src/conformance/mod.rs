//! What every scheme must get right, on small flows that fit what it declares.

mod accuracy;
mod balance;
mod repetition;
mod subject;
mod verdict;
mod writing;

pub use verdict::Verdict;

use crate::{Failure, Result};
use std::path::Path;
use subject::Subject;

/// One check of a plugin.
pub struct Check {
    /// What it checks.
    pub name: &'static str,
    judge: fn(&Path) -> Result<Verdict>,
}

impl Check {
    /// The others mean nothing if the first fails.
    pub const ALL: [Self; 10] = [
        Self { name: "handshake", judge: handshake },
        Self { name: "rest", judge: balance::rest },
        Self { name: "conservation", judge: balance::conservation },
        Self { name: "viscosity", judge: accuracy::viscosity },
        Self { name: "order", judge: accuracy::order },
        Self { name: "channel", judge: accuracy::channel },
        Self { name: "determinism", judge: repetition::determinism },
        Self { name: "save and load", judge: repetition::saving },
        Self { name: "write a field", judge: writing::field },
        Self { name: "state vector", judge: writing::state_vector },
    ];

    /// Loads a library into this process, and checks it.
    pub fn run(&self, file: &Path) -> Verdict {
        (self.judge)(file).unwrap_or_else(|(Failure::Input(fault) | Failure::System(fault))| {
            let help = if fault.help.is_empty() { "" } else { "; " };
            Verdict::Failed(format!("{fault}{help}{}", fault.help))
        })
    }
}

fn handshake(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    let scheme = subject.declaration();
    if scheme.dimensions.is_empty() {
        return Ok(Verdict::Failed("it declares neither 2-D nor 3-D".into()));
    }
    for &dimension in &scheme.dimensions {
        subject.start(&subject.case(dimension, 8, false))?;
    }
    Ok(Verdict::Passed(format!(
        "{} {}, on a {}",
        scheme.name, scheme.version, scheme.discretisation
    )))
}
