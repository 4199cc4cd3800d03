//! Means of fields over time, and the Reynolds stress.

use super::checkpoint::{Checkpoint, load_array, save_array};
use super::record::MeansRecord;
use crate::measure::derived::{self, TENSOR};
use crate::measure::fields::{for_each_piece, snapshot};
use crate::plugin::Solver;
use crate::setup::{MEAN, REYNOLDS_STRESS};
use crate::{Result, Setup, Store};
use krook_case::{Diagnostic, Short};
use krook_output::Array;

/// Means are sampled this often in one passage, but not more often than every
/// [`LEAST_STRIDE`] steps.
pub(super) const SAMPLES_PER_PASSAGE: f64 = 10.0;

pub(super) const LEAST_STRIDE: u64 = 16;

/// The sums of the products of the velocity's components, among those of the scheme's fields.
const PRODUCTS: &str = "products of the velocity";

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
        let fields = setup.all_fields();
        let derived =
            fields.iter().filter(|name| setup.scheme.declaration.components(name).is_none());
        let mut wanted: Vec<_> =
            derived.clone().filter_map(|name| name.strip_prefix(MEAN)).collect();
        if derived.clone().any(|name| name == REYNOLDS_STRESS) {
            wanted.extend((!wanted.contains(&"velocity")).then_some("velocity"));
            wanted.push(PRODUCTS);
        }
        let (next, stride) = schedule(setup);
        Self {
            sums: wanted.into_iter().map(|name| (name.into(), Vec::new())).collect(),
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
            let components = components(setup, name);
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
            let components = components(setup, name);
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
            let components = components(setup, name);
            sums.resize(components * setup.domain.held_nodes(), 0.0);
            let is_products = name == PRODUCTS;
            for_each_piece(
                setup,
                solver,
                if is_products { "velocity" } else { name },
                |_, place, values| {
                    if is_products {
                        let products =
                            values.chunks(3).flat_map(|u| TENSOR.map(|(a, b)| u[a] * u[b]));
                        sums[2 * place..]
                            .iter_mut()
                            .zip(products)
                            .for_each(|(sum, value)| *sum += value);
                    } else {
                        sums[place..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
                    }
                },
            )?;
        }
        Ok(())
    }

    fn sums(&self, name: &str) -> Option<&[f64]> {
        self.sums.iter().find(|(own, _)| own == name).map(|(_, sums)| &sums[..])
    }

    /// `⟨u′ u′⟩ = ⟨u u⟩ − ⟨u⟩⟨u⟩`; zero before any sample.
    fn reynolds_stress(&self, setup: &Setup) -> Array {
        let (velocities, products) =
            (self.sums("velocity").unwrap_or_default(), self.sums(PRODUCTS).unwrap_or_default());
        let mut stresses = vec![[0.0; 6]; setup.domain.held_nodes()];
        for ((stress, u), products) in
            stresses.iter_mut().zip(velocities.chunks(3)).zip(products.chunks(6))
        {
            for (k, (a, b)) in TENSOR.into_iter().enumerate() {
                stress[k] = (products[k] - u[a] * u[b] / self.samples) / self.samples;
            }
        }
        Array::Double(stresses.into_flattened())
    }

    /// Any field that can be written, with its components. Before any sample, a mean is the field itself.
    pub(super) fn any_field(
        &self,
        setup: &Setup,
        solver: &Solver,
        name: &str,
        time: f64,
    ) -> Result<(usize, Array)> {
        let mean = name.strip_prefix(MEAN).and_then(|name| Some((name, self.sums(name)?)));
        Ok(match (setup.scheme.declaration.components(name), mean) {
            (Some(components), _) => (components, snapshot(setup, solver, name)?),
            (_, Some((name, []))) => (components(setup, name), snapshot(setup, solver, name)?),
            (_, Some((name, sums))) => (
                components(setup, name),
                Array::Double(sums.iter().map(|sum| sum / self.samples).collect()),
            ),
            _ if name == REYNOLDS_STRESS => (TENSOR.len(), self.reynolds_stress(setup)),
            _ => derived::field(setup, solver, name, time)?,
        })
    }
}

fn components(setup: &Setup, name: &str) -> usize {
    if name == PRODUCTS {
        TENSOR.len()
    } else {
        setup.scheme.declaration.components(name).unwrap_or(0)
    }
}
