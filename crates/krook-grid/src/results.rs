//! Fields at the host's nodes, which run through all blocks.

use crate::engine::Engine;
use krook_sdk::{Error, Nodes, Result};
use std::collections::BTreeMap;

const NODES_PER_TASK: usize = 4096;

/// New values for some active nodes of one block, in rising order; a scalar uses the first component.
pub type Written = Vec<(usize, [f64; 3])>;

impl Engine<'_> {
    /// The block of one of the host's nodes, and its number there.
    #[inline]
    fn locate(&self, node: usize) -> (usize, usize) {
        let first_node = |block: usize| self.fields(block).block().grid().first_node();
        let block = (1..self.blocks()).take_while(|&block| first_node(block) <= node).count();
        (block, node - first_node(block))
    }

    /// Fills `values` in parallel, as a [`Solver`](krook_sdk::Solver::read_field) must. `read(block, node, value)` is
    /// called for the nodes that count in the results; the others get zeros.
    pub fn read_nodes(
        &self,
        nodes: Nodes,
        values: &mut [f64],
        read: impl Fn(usize, usize, &mut [f64]) + Sync,
    ) {
        self.read_nodes_with(nodes, values, |block| {
            let read = &read;
            move |node, value| read(block, node, value)
        })
    }

    /// The same with a `reader(block)` that is kept from node to node.
    #[doc(hidden)]
    pub fn read_nodes_with<R: FnMut(usize, &mut [f64])>(
        &self,
        nodes: Nodes,
        values: &mut [f64],
        reader: impl Fn(usize) -> R + Sync,
    ) {
        let components = (values.len() / nodes.count().max(1)).max(1);
        let tasks = values.chunks_mut(NODES_PER_TASK * components).enumerate();
        self.problem().host().parallel_map(tasks, |(task, values)| {
            let (mut block, mut read) = (self.fields(0).block(), reader(0));
            for (place, value) in (task * NODES_PER_TASK..).zip(values.chunks_mut(components)) {
                let node = nodes.at(place);
                if node.wrapping_sub(block.grid().first_node()) >= block.grid().nodes() {
                    let (number, _) = self.locate(node);
                    (block, read) = (self.fields(number).block(), reader(number));
                }
                let node = node - block.grid().first_node();
                if block.is_own(node) { read(node, value) } else { value.fill(0.0) }
            }
        });
    }

    fn named(&self, name: &str) -> Option<usize> {
        self.subgrids[0].named.iter().position(|field| field.name() == name)
    }

    /// The same for a [named](crate::Layout::named) field.
    pub fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        let field = self
            .named(name)
            .ok_or_else(|| Error::failed(format!("the scheme has no field `{name}`")))?;
        self.read_nodes(nodes, values, |block, node, value| {
            self.subgrids[block].named[field].read(self.fields(block), node, value)
        });
        Ok(())
    }

    /// Replaces a [named](crate::Layout::named) field, as a [`Solver`](krook_sdk::Solver::write_field) must.
    pub fn write_field(&mut self, name: &str, nodes: Nodes, values: &[f64]) -> Result<()> {
        let field = self
            .named(name)
            .ok_or_else(|| Error::absent(format!("this scheme cannot write `{name}`")))?;
        for (written, subgrid) in self.share_out(nodes, values).into_iter().zip(&mut self.subgrids)
        {
            let field = &subgrid.named[field];
            written.iter().for_each(|(node, value)| {
                field.write(&mut subgrid.fields, *node, &value[..field.components()])
            });
        }
        self.resume_transfers();
        Ok(())
    }

    /// Sorts the values that the host writes by block. An active cell under a finer level gets the mean of those over it.
    #[doc(hidden)]
    pub fn share_out(&self, nodes: Nodes, values: &[f64]) -> Vec<Written> {
        let (components, mut all) =
            ((values.len() / nodes.count().max(1)).max(1), vec![Vec::new(); self.blocks()]);
        let mut covered = BTreeMap::new();
        for (node, given) in nodes.iter().zip(values.chunks(components)) {
            let ((block, node), value) =
                (self.locate(node), std::array::from_fn(|k| given.get(k).copied().unwrap_or(0.0)));
            let fine = self.fields(block).block();
            if !fine.is_own(node) {
                continue;
            }
            all[block].push((node, value));
            let Some(parent) = self.parent(block) else { continue };
            let coarse = self.fields(parent).block();
            let cell =
                coarse.coordinates(fine.grid().position(node)).map(|index| index.round() as i32);
            if let Some(under) = coarse
                .neighbour([0; 3], cell)
                .filter(|&under| coarse.is_active(under) && !coarse.is_own(under))
            {
                let (sum, count): &mut ([f64; 3], f64) =
                    covered.entry((parent, under)).or_default();
                (*sum, *count) = (std::array::from_fn(|k| sum[k] + value[k]), *count + 1.0);
            }
        }
        covered.into_iter().for_each(|((block, node), (sum, count))| {
            all[block].push((node, sum.map(|part| part / count)))
        });
        all.iter_mut().for_each(|written| written.sort_by_key(|&(node, _)| node));
        all
    }

    /// After fields have been replaced: renews their ghosts on other levels.
    #[doc(hidden)]
    pub fn resume_transfers(&mut self) {
        self.transfer_all(&mut |transfer, parent, child| transfer.resume(parent, child));
    }

    /// After populations have been changed: does the same for them, with no memory of earlier steps.
    #[doc(hidden)]
    pub fn restart_transfers(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        self.transfer_all(&mut |transfer, parent, child| {
            if outcome.is_ok() {
                outcome = transfer.restart(parent, child);
            }
        });
        outcome
    }
}
