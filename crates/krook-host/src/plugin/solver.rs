//! A running instance of a scheme.

use super::{Binding, Store, archive};
use crate::failure::BlowUp;
use crate::{Failure, Result, global, ranks};
use krook_abi::*;
use krook_case::{Diagnostic, Table};
use krook_geometry::Domain;
use std::ffi::c_void;
use std::ops::Range;

/// A scheme's state.
pub(crate) struct Solver {
    binding: Binding,
    instance: *mut c_void,
    /// Those of a state that was loaded: a scheme may need a step before it can give them again.
    recalled: Vec<Integral>,
    /// A uniform pressure that the scheme does not know of, and that its field gets here.
    pressure_level: f64,
}

/// An integral's name, its patch and its components.
pub(crate) type Integral = (String, usize, Vec<f64>);

// SAFETY: the ABI lets any thread call an instance, one call at a time, and the solver is not `Sync`. The binding's
// pointers lead only to what it owns.
unsafe impl Send for Solver {}

impl Solver {
    pub(crate) fn create(binding: Binding) -> Result<Self> {
        let mut instance = std::ptr::null_mut();
        // SAFETY: the solver keeps the binding until it has called `destroy`.
        let status = binding
            .scheme
            .table
            .create
            .map(|call| unsafe { call(binding.host, binding.problem, &mut instance) });
        binding.check(status)?;
        Ok(Self { binding, instance, recalled: Vec::new(), pressure_level: 0.0 })
    }

    pub(crate) fn pressure_level(&self) -> f64 {
        self.pressure_level
    }

    pub(crate) fn set_pressure_level(&mut self, level: f64) {
        self.pressure_level = level;
    }

    /// Adds a multiple of the level to a field's values at some nodes, if it is the pressure.
    fn add_level(
        &self,
        field: &str,
        nodes: impl Iterator<Item = usize>,
        values: &mut [f64],
        factor: f64,
    ) {
        if field == "pressure" && self.pressure_level != 0.0 {
            let in_fluid = nodes.zip(values).filter(|(node, _)| self.domain().is_fluid(*node));
            in_fluid.for_each(|(_, value)| *value += factor * self.pressure_level);
        }
    }

    fn table(&self) -> &KrookPlugin {
        &self.binding.scheme.table
    }

    fn domain(&self) -> &Domain {
        // SAFETY: the services are freed only when the binding is dropped.
        &unsafe { &*self.binding.services }.domain
    }

    /// The scheme's number of a node that this rank holds.
    fn stored(&self, node: usize) -> usize {
        self.domain().partition().and_then(|partition| partition.stored(node)).unwrap_or(node)
    }

    /// Takes steps, and says so if the solution blew up.
    pub(crate) fn advance(&mut self, steps: u64) -> Result<Option<BlowUp>> {
        self.recalled.clear();
        let mut outcome = KrookOutcome { steps, node: KROOK_NO_NODE, ..Growable::empty() };
        // SAFETY: the instance is live, and the outcome outlives the call.
        let status =
            self.table().advance.map(|call| unsafe { call(self.instance, steps, &mut outcome) });
        ranks::settle_steps(match self.binding.check(status) {
            Err(Failure::System(reason)) if status == Some(KROOK_DIVERGED) => {
                let node = (outcome.node != KROOK_NO_NODE).then_some(outcome.node as usize);
                let node = node.map(|node| {
                    self.domain().partition().map_or(node, |partition| partition.node(node).0)
                });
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
    pub(crate) fn read_range(
        &self,
        field: &str,
        nodes: Range<usize>,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let first = self.stored(nodes.start);
        self.read(field, std::ptr::null(), first..first + nodes.len(), values)?;
        self.add_level(field, nodes, values, 1.0);
        Ok(())
    }

    /// A field at the listed nodes, whichever rank holds them.
    pub(crate) fn read_nodes(
        &self,
        field: &str,
        nodes: impl Iterator<Item = usize>,
    ) -> Result<Vec<f64>> {
        let components = self.binding.scheme.declaration.components(field).unwrap_or(0);
        global::fetch(self.domain(), &nodes.collect::<Vec<_>>(), components, |nodes| {
            let (stored, mut values): (Vec<_>, _) =
                (nodes.iter().map(|&node| self.stored(node) as u64).collect(), Vec::new());
            self.read(field, stored.as_ptr(), 0..stored.len(), &mut values)?;
            self.add_level(field, nodes.iter().copied(), &mut values, 1.0);
            Ok(values)
        })
    }

    /// Replaces a field at all held nodes, and says whether the scheme can.
    pub(crate) fn write_field(&mut self, field: &str, values: &[f64]) -> Result<bool> {
        let (domain, mut arena) = (self.domain(), Arena::default());
        let count = domain.held_nodes();
        let components = self.binding.scheme.declaration.components(field);
        assert_eq!(components.map(|components| components * count), Some(values.len()));
        let mut values = std::borrow::Cow::from(values);
        if self.pressure_level != 0.0 {
            self.add_level(field, domain.held().into_iter().flatten(), values.to_mut(), -1.0);
        }
        // A rank's own nodes are not consecutive among those that it stores.
        let stored = || domain.held().into_iter().flatten().map(|node| self.stored(node) as u64);
        let list: Option<Vec<_>> = domain.partition().map(|_| stored().collect());
        let nodes = list.as_deref().map_or(std::ptr::null(), <[u64]>::as_ptr);
        // SAFETY: `values` has the declared components at each node.
        let status = self.table().write_field.map(|call| unsafe {
            call(self.instance, arena.text(field), nodes, 0, count as u64, values.as_ptr())
        });
        self.check_written(status)
    }

    /// The length of the state vector, if the scheme offers one.
    pub(crate) fn state_size(&self) -> Result<Option<usize>> {
        let mut count = 0;
        // SAFETY: the instance is live, and the count outlives the call.
        let status = self.table().state_size.map(|call| unsafe { call(self.instance, &mut count) });
        Ok(self.binding.check_optional(status)?.then_some(count as usize))
    }

    /// Fills `values` with the state vector, and says whether the scheme can.
    pub(crate) fn read_state(&self, values: &mut [f64]) -> Result<bool> {
        // SAFETY: `values` has room for the count that is given.
        self.binding.check_optional(
            self.table().read_state.map(|call| unsafe {
                call(self.instance, values.len() as u64, values.as_mut_ptr())
            }),
        )
    }

    /// Replaces the state vector, and says whether the scheme can.
    pub(crate) fn write_state(&mut self, values: &[f64]) -> Result<bool> {
        // SAFETY: `values` has the count that is given.
        let status = self
            .table()
            .write_state
            .map(|call| unsafe { call(self.instance, values.len() as u64, values.as_ptr()) });
        self.check_written(status)
    }

    /// Integrals from a checkpoint do not hold for a state that was written since.
    fn check_written(&mut self, status: Option<KrookStatus>) -> Result<bool> {
        let is_written = self.binding.check_optional(status)?;
        self.recalled.retain(|_| !is_written);
        Ok(is_written)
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
        global::sum(self.domain(), values)
    }

    /// One of [`Declaration::integrals`](super::Declaration::integrals), over some patches together.
    pub(crate) fn read_integral(&self, name: &str, patches: &[usize]) -> Result<Vec<f64>> {
        match name {
            "flow_rate" | "heat" => self.read_patches::<1>(name, patches).map(Vec::from),
            _ => self.read_patches::<3>(name, patches).map(Vec::from),
        }
    }

    /// All that the scheme can give for some patches.
    pub(crate) fn integrals(&self, patches: &[usize]) -> Vec<Integral> {
        let names = self.binding.scheme.declaration.integrals();
        let read = |name: &str, patch: usize| {
            let values = self.read_integral(name, &[patch]).ok()?;
            values.iter().all(|value| value.is_finite()).then(|| (name.into(), patch, values))
        };
        names.flat_map(|name| patches.iter().filter_map(move |&patch| read(name, patch))).collect()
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
    pub(crate) fn save(&self, mut store: &mut dyn Store) -> Result<bool> {
        // SAFETY: the instance is live, and the archive outlives the call.
        let status = self
            .table()
            .save
            .map(|call| unsafe { call(self.instance, &archive::to_abi(&mut store)) });
        self.binding.check_optional(status)
    }

    /// Continues from a state that was saved from the same problem.
    pub(crate) fn load(&mut self, mut store: &mut dyn Store) -> Result<()> {
        // SAFETY: the instance is live, and the archive outlives the call.
        let status = self
            .table()
            .load
            .map(|call| unsafe { call(self.instance, &archive::to_abi(&mut store)) });
        self.binding.check(status)
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if let Some(destroy) = self.table().destroy {
            // SAFETY: `create` gave this instance, and it is not used again.
            unsafe { destroy(self.instance) }
        }
    }
}
