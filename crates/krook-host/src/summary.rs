//! `summary.json`.

use crate::{BlowUp, Level, Setup};
use krook_case::{Diagnostic, Short, Table};
use serde::Serialize;
use serde_json::{Map, Value};

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// At the end time or the last step.
    Finished,
    /// The velocity stopped changing.
    Steady,
    /// The mean forces are known as well as the case asks.
    Converged,
    /// The solution blew up.
    Diverged,
    /// The user stopped it.
    Interrupted,
}

impl Status {
    /// As the summary has it.
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// Where and why a run blew up.
#[derive(Debug, Serialize)]
pub struct Divergence {
    /// Where it began, if that is known.
    pub position: Option<Vec<f64>>,
    /// The time of the last frame, whose fields are finite.
    pub last_good_time: Option<f64>,
    /// The cause and the remedy.
    #[serde(skip)]
    pub reason: Diagnostic,
}

/// The figures of a run. The members are keys of `summary.json`, which users rely on.
#[derive(Serialize)]
#[allow(missing_docs)]
pub struct Summary {
    pub format: u32,
    pub status: Status,
    pub scheme: String,
    pub scheme_origin: String,
    pub threads: usize,
    pub ranks: usize,
    pub nodes: usize,
    pub spacing: f64,
    /// Of a refined grid.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Level>,
    pub reynolds: f64,
    pub steps: u64,
    pub time: f64,
    pub dt: f64,
    pub seconds: f64,
    pub mlups: f64,
    pub mass_drift: Option<f64>,
    pub max_mach: Option<f64>,
    pub mean_velocity: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub permeability: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub porosity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub connected_porosity: Option<f64>,
    pub errors: Map<String, Value>,
    pub monitors: Map<String, Value>,
    /// The scheme's other figures, apart so that their names cannot clash with ours.
    pub figures: Table,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divergence: Option<Divergence>,
    /// For the reports.
    #[serde(skip)]
    pub(crate) pictures: Vec<krook_output::Picture>,
}

impl Summary {
    pub(crate) fn new(setup: &Setup, steps: u64, seconds: f64) -> Self {
        Self {
            format: 1,
            status: Status::Finished,
            scheme: setup.scheme.declaration.name.clone(),
            scheme_origin: setup.scheme.origin.to_string(),
            threads: rayon::current_num_threads(),
            ranks: crate::ranks::count(),
            nodes: setup.fluid_nodes,
            spacing: setup.domain.spacing(),
            levels: if setup.levels.len() > 1 { setup.levels.clone() } else { Vec::new() },
            reynolds: setup.reynolds(),
            steps,
            time: setup.clock.time(steps),
            dt: setup.clock.dt,
            seconds,
            mlups: setup.updates() * steps as f64 / seconds.max(1e-9) / 1e6,
            mass_drift: None,
            max_mach: None,
            mean_velocity: vec![f64::NAN; setup.case.geometry.dimension],
            permeability: None,
            porosity: None,
            connected_porosity: None,
            errors: Map::new(),
            monitors: Map::new(),
            figures: setup.figures.clone(),
            divergence: None,
            pictures: Vec::new(),
        }
    }

    /// The figures of a porous medium by name, if it is one.
    pub fn medium(&self) -> Vec<(&'static str, String)> {
        let porosity = self.porosity.and_then(|porosity| match self.connected_porosity {
            Some(connected) if connected < porosity => {
                Some(format!("{porosity:.4}, and {connected:.4} without sealed pores"))
            }
            Some(_) => Some(format!("{porosity:.4}")),
            None => self.permeability.map(|_| format!("{porosity:.4}")),
        });
        let permeability = self.permeability.map(|value| format!("{:.5}", Short(value)));
        [("porosity", porosity), ("permeability", permeability)]
            .into_iter()
            .filter_map(|(name, text)| Some((name, text?)))
            .collect()
    }

    pub(crate) fn add_figures(&mut self, mut figures: Table) {
        self.mass_drift = figures.remove("mass_drift").and_then(|value| value.as_float());
        self.max_mach = figures.remove("max_mach").and_then(|value| value.as_float());
        self.figures.extend(figures);
    }

    pub(crate) fn diverge(&mut self, setup: &Setup, BlowUp { node, reason, .. }: BlowUp) {
        let position =
            node.map(|node| setup.domain.position(node)[..setup.case.geometry.dimension].to_vec());
        self.status = Status::Diverged;
        self.divergence = Some(Divergence { position, last_good_time: None, reason });
    }
}
