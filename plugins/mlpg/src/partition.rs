//! A cloud on several ranks. Each streams its own blocks of sites. It is sent the others that those read, and sets
//! their boundary and collides them itself, so one exchange a step is enough.

use crate::points::NODES_PER_TASK;
use crate::streaming::Block;
use krook_offlattice::{Flow, HaloExchange};
use krook_sdk::Result;

/// What a rank does with a block.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// The rank owns it, and no other reads it.
    Inner,
    /// The rank owns it, and sends some of its sites.
    Interface,
    /// Another owns it, and the rank reads some of its sites.
    Ghost,
    Unused,
}

impl Role {
    pub(crate) fn is_own(self) -> bool {
        matches!(self, Self::Inner | Self::Interface)
    }
}

pub(crate) struct Exchanges<'a> {
    /// For the sites that a step reads, and for all.
    pub(crate) halo: HaloExchange<'a>,
    pub(crate) all: HaloExchange<'a>,
}

/// The role of each block and, on several ranks, the exchanges. Every rank reads the sites of the `corners`.
pub(crate) fn assign<'a>(
    flow: &Flow<'a>,
    blocks: &[Block],
    corners: impl Iterator<Item = usize>,
) -> Result<(Vec<Role>, Option<Exchanges<'a>>)> {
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
    flow.mark_boundary_reads(&mut is_read);
    let directions = flow.stencil().directions();
    let mut halo = HaloExchange::new(host, &owners, directions, &|site| is_read[site])?;
    halo.sent().into_iter().for_each(|site| roles[site / NODES_PER_TASK] = Role::Interface);
    Ok((
        roles,
        Some(Exchanges { halo, all: HaloExchange::new(host, &owners, directions, &|_| true)? }),
    ))
}
