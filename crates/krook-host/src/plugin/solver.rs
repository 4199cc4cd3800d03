//! A running instance of a scheme.

use super::{Binding, Store, archive};
use crate::{Failure, Result, ranks, spread};
use krook_abi::*;
use krook_case::{Diagnostic, Table};
use krook_geometry::Domain;
use std::ffi::c_void;
use std::ops::Range;

/// A scheme's state.
pub struct Solver<'a> {
    binding: Binding<'a>,
    instance: *mut c_void,
    /// Those of a state that was loaded: a scheme may need a step before it can give them again.
    recalled: Vec<Integral>,
}

/// An integral's name, its patch and its components.
pub(crate) type Integral = (String, usize, Vec<f64>);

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

impl<'a> Solver<'a> {
    pub(crate) fn create(binding: Binding<'a>) -> Result<Self> {
        let mut instance = std::ptr::null_mut();
        // SAFETY: the solver keeps the binding until it has called `destroy`.
        let status = binding
            .scheme
            .table
            .create
            .map(|call| unsafe { call(binding.host, binding.problem, &mut instance) });
        binding.check(status)?;
        Ok(Self { binding, instance, recalled: Vec::new() })
    }

    fn table(&self) -> &KrookPlugin {
        &self.binding.scheme.table
    }

    fn domain(&self) -> &Domain {
        // SAFETY: the services are freed only when the binding is dropped.
        unsafe { &*self.binding.services }.domain
    }

    /// The scheme's number of a node that this rank holds.
    fn stored(&self, node: usize) -> usize {
        self.domain().split().and_then(|split| split.stored(node)).unwrap_or(node)
    }

    /// Takes steps, and says so if the solution blew up.
    pub fn advance(&mut self, steps: u64) -> Result<Option<BlowUp>> {
        self.recalled.clear();
        let mut outcome = KrookOutcome { steps, node: KROOK_NO_NODE, ..Growable::empty() };
        // SAFETY: the instance is live, and the outcome outlives the call.
        let status =
            self.table().advance.map(|call| unsafe { call(self.instance, steps, &mut outcome) });
        ranks::settle_steps(match self.binding.check(status) {
            Err(Failure::System(reason)) if status == Some(KROOK_DIVERGED) => {
                let node = (outcome.node != KROOK_NO_NODE).then_some(outcome.node as usize);
                let node =
                    node.map(|node| self.domain().split().map_or(node, |split| split.node(node).0));
                Ok(Some(BlowUp { steps: outcome.steps.min(steps), node, reason }))
            }
            result => result.map(|()| None),
        })
    }

    fn read(
        &self,
        field: &str,
        list: *const u64,
        nodes: Range<usize>,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let components = self.binding.scheme.declaration.components(field);
        values.resize(nodes.len() * components.unwrap_or(0), 0.0);
        let (mut arena, first, count) = (Arena::default(), nodes.start as u64, nodes.len() as u64);
        // SAFETY: `values` has room for the declared components at each node.
        self.binding.check(components.and(self.table().read_field).map(|call| unsafe {
            call(self.instance, arena.text(field), list, first, count, values.as_mut_ptr())
        }))
    }

    /// Replaces `values` with a field at consecutive nodes that this rank holds.
    pub fn read_range(
        &self,
        field: &str,
        nodes: Range<usize>,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let first = self.stored(nodes.start);
        self.read(field, std::ptr::null(), first..first + nodes.len(), values)
    }

    /// A field at the listed nodes, whichever rank holds them.
    pub(crate) fn read_nodes(
        &self,
        field: &str,
        nodes: impl Iterator<Item = usize>,
    ) -> Result<Vec<f64>> {
        let components = self.binding.scheme.declaration.components(field).unwrap_or(0);
        spread::fetch(self.domain(), &nodes.collect::<Vec<_>>(), components, |nodes| {
            let (nodes, mut values): (Vec<_>, _) =
                (nodes.iter().map(|&node| self.stored(node) as u64).collect(), Vec::new());
            self.read(field, nodes.as_ptr(), 0..nodes.len(), &mut values).map(|()| values)
        })
    }

    /// An integral over some patches together.
    pub(crate) fn read_patches<const N: usize>(
        &self,
        name: &str,
        patches: &[usize],
    ) -> Result<[f64; N]> {
        patches.iter().try_fold([0.0; N], |sum, &patch| {
            self.read_patch::<N>(name, patch).map(|part| std::array::from_fn(|i| sum[i] + part[i]))
        })
    }

    fn read_patch<const N: usize>(&self, name: &str, patch: usize) -> Result<[f64; N]> {
        let recalled =
            self.recalled.binary_search_by_key(&(name, patch), |(name, patch, _)| (name, *patch));
        if let Some(values) =
            recalled.ok().and_then(|place| self.recalled[place].2[..].try_into().ok())
        {
            return Ok(values);
        }
        let (mut arena, mut values) = (Arena::default(), [0.0; N]);
        // SAFETY: `values` has room for `N` numbers.
        self.binding.check(self.table().read_patch.map(|call| unsafe {
            call(self.instance, arena.text(name), patch as u32, N as u32, values.as_mut_ptr())
        }))?;
        spread::sum(self.domain(), values)
    }

    /// All that the scheme can give for some patches.
    pub(crate) fn integrals(&self, patches: &[usize]) -> Vec<Integral> {
        let declared = [
            ("forces", "force"),
            ("forces", "flow_rate"),
            ("force-parts", "pressure_force"),
            ("torque", "torque"),
            ("temperature", "heat"),
        ];
        let names = declared
            .into_iter()
            .filter(|(feature, _)| self.binding.scheme.declaration.has(feature));
        let read = |name: &str, patch: usize| {
            let values = match name {
                "flow_rate" | "heat" => self.read_patch::<1>(name, patch).ok()?.to_vec(),
                _ => self.read_patch::<3>(name, patch).ok()?.to_vec(),
            };
            values.iter().all(|value| value.is_finite()).then(|| (name.into(), patch, values))
        };
        names
            .flat_map(|(_, name)| patches.iter().filter_map(move |&patch| read(name, patch)))
            .collect()
    }

    /// Gives these until the next step.
    pub(crate) fn recall(&mut self, integrals: Vec<Integral>) {
        self.recalled = integrals;
        self.recalled.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)));
    }

    /// The scheme's figures of its present state.
    pub(crate) fn figures(&self) -> Result<Table> {
        self.binding.collect_figures(|sink| {
            // SAFETY: the instance is live, and the sink outlives the call.
            self.table().figures.map(|call| unsafe { call(self.instance, sink) }).or(Some(KROOK_OK))
        })
    }

    /// The warnings since the last time of asking.
    pub(crate) fn take_warnings(&self) -> Vec<Diagnostic> {
        self.binding.take(KROOK_WARNING)
    }

    /// Writes the state, and says whether the scheme saves one.
    pub fn save(&self, mut store: &mut dyn Store) -> Result<bool> {
        // SAFETY: the instance is live, and the archive outlives the call.
        let status = self
            .table()
            .save
            .map(|call| unsafe { call(self.instance, &archive::lend(&mut store)) });
        let outcome = self.binding.check(status);
        if status.is_none_or(|status| status == KROOK_ABSENT) {
            Ok(false)
        } else {
            outcome.map(|()| true)
        }
    }

    /// Continues from a state that was saved from the same problem.
    pub fn load(&mut self, mut store: &mut dyn Store) -> Result<()> {
        // SAFETY: the instance is live, and the archive outlives the call.
        let status = self
            .table()
            .load
            .map(|call| unsafe { call(self.instance, &archive::lend(&mut store)) });
        self.binding.check(status)
    }
}

impl Drop for Solver<'_> {
    fn drop(&mut self) {
        if let Some(destroy) = self.table().destroy {
            // SAFETY: `create` gave this instance, and it is not used again.
            unsafe { destroy(self.instance) }
        }
    }
}
