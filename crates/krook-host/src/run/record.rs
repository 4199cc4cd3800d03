//! The host's part of a checkpoint, which is stored as JSON.

use crate::setup::Restart;
use krook_output::Entry;
use serde::{Deserialize, Serialize};

/// The host's part of a checkpoint. Users keep these, so a new member needs a default.
#[derive(Deserialize, Serialize)]
pub(super) struct Record {
    #[serde(rename = "past")]
    pub(super) restart: Restart,
    pub(super) seconds: f64,
    /// The checksums of the other ranks' files.
    pub(super) sums: Vec<u32>,
    pub(super) monitors: Vec<MonitorRecord>,
    pub(super) integrals: Vec<crate::plugin::Integral>,
    pub(super) convergence: Vec<(f64, f64)>,
    pub(super) frames: Vec<Entry>,
    pub(super) means: MeansRecord,
    pub(super) steady: Option<SteadyRecord>,
    #[serde(default)]
    pub(super) walls: Option<WallsRecord>,
    #[serde(default)]
    pub(super) regions: std::collections::BTreeMap<String, Vec<Entry>>,
}

/// The results on the walls in a checkpoint: their frames, and the samples of their means.
#[derive(Deserialize, Serialize)]
pub(super) struct WallsRecord {
    pub(super) frames: Vec<Entry>,
    pub(super) samples: f64,
    pub(super) next: u64,
    pub(super) stride: u64,
}

/// A monitor in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(super) struct MonitorRecord {
    pub(super) name: String,
    pub(super) meaning: u32,
    /// The bytes of its history.
    pub(super) length: u64,
    pub(super) sampled: Option<(u64, f64)>,
    /// Its figures at the checkpoint, some of which depend on the sample before.
    pub(super) row: Option<Vec<f64>>,
}

/// The mean fields in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(super) struct MeansRecord {
    pub(super) samples: f64,
    pub(super) next: u64,
    pub(super) stride: u64,
}

/// The test for a steady state in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(super) struct SteadyRecord {
    pub(super) next: u64,
    pub(super) change: Option<f64>,
}
