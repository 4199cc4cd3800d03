//! Means of fields over time.

use super::checkpoint::{Checkpoint, load_array, save_array};
use super::record::MeansRecord;
use crate::measure::fields::{for_each_piece, snapshot};
use crate::plugin::Solver;
use crate::setup::MEAN;
use crate::{Result, Setup, Store};
use krook_case::{Diagnostic, Short};
use krook_output::Array;

/// Means are sampled this often in one passage, but not more often than every
/// [`LEAST_STRIDE`] steps.
pub(super) const SAMPLES_PER_PASSAGE: f64 = 10.0;

pub(super) const LEAST_STRIDE: u64 = 16;

/// The step of the first sample, and the steps between two.
pub(super) fn schedule(setup: &Setup) -> (u64, u64) {
    let first = (setup.average_from() / setup.clock.dt).ceil() as u64;
    let stride = (setup.passage() / setup.clock.dt / SAMPLES_PER_PASSAGE)
        .min(setup.clock.steps.saturating_sub(first) as f64 / 100.0) as u64;
    (first, stride.max(setup.coarse_steps(LEAST_STRIDE)))
}

/// The means over time of the fields that the case wants so.
pub(super) struct Means {
    /// Each field of the scheme, with the sum of its samples.
    sums: Vec<(String, Vec<f64>)>,
    samples: f64,
    next: u64,
    stride: u64,
}

impl Means {
    pub(super) fn new(setup: &Setup) -> Self {
        let scheme = &setup.scheme.declaration;
        let wanted = setup
            .fields
            .iter()
            .filter(|name| scheme.components(name).is_none())
            .filter_map(|name| name.strip_prefix(MEAN));
        let (next, stride) = schedule(setup);
        Self {
            sums: wanted.map(|name| (name.into(), Vec::new())).collect(),
            samples: 0.0,
            next,
            stride,
        }
    }

    /// Goes on with a checkpoint's sums, unless the means are now to start after it.
    pub(super) fn resume(
        &mut self,
        setup: &Setup,
        Checkpoint { record, arrays }: &mut Checkpoint,
        warn: &mut dyn FnMut(Diagnostic),
    ) {
        let (wanted, step, MeansRecord { samples, next, stride }) =
            (self.next, record.restart.step, &record.means);
        if self.sums.is_empty() || wanted > step {
            return;
        }
        let mut load = |(name, sums): &mut (String, Vec<f64>)| {
            let components = setup.scheme.declaration.components(name).unwrap_or(0);
            sums.resize(components * setup.domain.held_nodes(), 0.0);
            load_array(setup, arrays, &format!("{MEAN}{name}"), components, |place, sum| {
                sums[place] = sum
            })
        };
        let first = next.saturating_sub(*samples as u64 * stride);
        let first = if *samples > 0.0
            && (wanted < step || wanted == first)
            && self.sums.iter_mut().all(&mut load)
        {
            (self.samples, self.next, self.stride) = (*samples, *next, *stride);
            first
        } else {
            self.sums.iter_mut().for_each(|(_, sums)| sums.clear());
            self.next = step;
            step
        };
        if first != wanted {
            let message = format!(
                "the mean fields count from t = {}, since the checkpoint has no others",
                Short(setup.clock.time(first))
            );
            warn(
                Diagnostic::at("output.average_from", message)
                    .help("to start them anew, set it to a time after the checkpoint's"),
            );
        }
    }

    pub(super) fn stored(&self) -> MeansRecord {
        MeansRecord { samples: self.samples, next: self.next, stride: self.stride }
    }

    pub(super) fn save(&self, setup: &Setup, store: &mut dyn Store) {
        for (name, sums) in self.sums.iter().filter(|(_, sums)| !sums.is_empty()) {
            let components = setup.scheme.declaration.components(name).unwrap_or(0);
            save_array(setup, store, &format!("{MEAN}{name}"), components, |place| sums[place]);
        }
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        Some(self.next).filter(|_| !self.sums.is_empty())
    }

    pub(super) fn sample_if_due(
        &mut self,
        setup: &Setup,
        solver: &Solver,
        step: u64,
    ) -> Result<()> {
        if self.next_step() != Some(step) {
            return Ok(());
        }
        (self.samples, self.next) = (self.samples + 1.0, step + self.stride);
        for (name, sums) in &mut self.sums {
            let components = setup.scheme.declaration.components(name).unwrap_or(0);
            sums.resize(components * setup.domain.held_nodes(), 0.0);
            for_each_piece(setup, solver, name, |_, place, values| {
                sums[place..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            })?;
        }
        Ok(())
    }

    /// The mean of that name with its components, if it is one. Before any sample, it is the field itself.
    pub(super) fn field(
        &self,
        setup: &Setup,
        solver: &Solver,
        name: &str,
    ) -> Result<Option<(usize, Array)>> {
        let Some((name, sums)) =
            self.sums.iter().find(|(own, _)| name.strip_prefix(MEAN) == Some(own))
        else {
            return Ok(None);
        };
        let array = match sums.is_empty() {
            true => snapshot(setup, solver, name)?,
            false => Array::Double(sums.iter().map(|sum| sum / self.samples).collect()),
        };
        Ok(Some((setup.scheme.declaration.components(name).unwrap_or(0), array)))
    }
}
