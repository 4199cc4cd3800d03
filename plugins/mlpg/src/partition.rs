//! A cloud on several ranks. Each streams its own blocks of sites. It is sent the others that those read, and sets
//! their boundary and collides them itself, so one exchange a step is enough.

use crate::points::NODES_PER_TASK;
use crate::streaming::Block;
use krook_kinetics::VelocitySet;
use krook_offlattice::{Delivery, Flow};
use krook_sdk::Result;

/// What a rank does with a block.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It is its own, and no other rank reads it.
    Inner,
    /// It is its own, and is sent.
    Seam,
    /// It reads some of its sites.
    Ghost,
    Unused,
}

impl Role {
    pub(crate) fn is_own(self) -> bool {
        matches!(self, Self::Inner | Self::Seam)
    }
}

pub(crate) struct Share<'a> {
    /// For the sites that a step reads, and for all.
    pub(crate) near: Delivery<'a>,
    pub(crate) all: Delivery<'a>,
}

/// The role of each block and, on several ranks, the deliveries. Every rank reads the sites of the `corners`.
pub(crate) fn assign<'a, V: VelocitySet>(
    flow: &Flow<'a, V>,
    blocks: &[Block],
    corners: impl Iterator<Item = usize>,
) -> Result<(Vec<Role>, Option<Share<'a>>)> {
    let (host, count) = (flow.problem().host(), flow.sites().count());
    if host.ranks() == 1 {
        return Ok((vec![Role::Inner; blocks.len()], None));
    }
    let ranks = host.partition(blocks.iter().map(|block| {
        block
            .rows()
            .flatten()
            .map(|site| site / NODES_PER_TASK as u32)
            .collect::<std::collections::BTreeSet<_>>()
    }))?;
    let owners: Vec<_> = (0..count).map(|site| ranks[site / NODES_PER_TASK]).collect();
    let is_own = |block: usize| ranks[block] as usize == host.rank();
    let mut is_read: Vec<_> = (0..count).map(|site| is_own(site / NODES_PER_TASK)).collect();
    let supports = (0..blocks.len())
        .filter(|&block| is_own(block))
        .flat_map(|block| blocks[block].rows().flatten());
    supports.map(|&site| site as usize).chain(corners).for_each(|site| is_read[site] = true);
    let role = |(block, sites): (usize, &[bool])| match sites.contains(&true) {
        _ if is_own(block) => Role::Inner,
        true => Role::Ghost,
        false => Role::Unused,
    };
    let mut roles: Vec<_> = is_read.chunks(NODES_PER_TASK).enumerate().map(role).collect();
    flow.mark_needs(&mut is_read);
    let mut near = Delivery::new(host, &owners, V::Q, |site| is_read[site])?;
    near.sent().into_iter().for_each(|site| roles[site / NODES_PER_TASK] = Role::Seam);
    Ok((roles, Some(Share { near, all: Delivery::new(host, &owners, V::Q, |_| true)? })))
}
