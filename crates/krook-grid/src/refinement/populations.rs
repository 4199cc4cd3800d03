//! Carries [`Populations`] between levels: only those that stream out of the ghosts, in bundles by the face that they
//! enter through. Halfway through the coarser level's step, they lie on the parabola through its last three.

use super::interpolation::Interpolation;
use super::transfer::{Transfer, Transferable, typed};
use crate::block::Block;
use crate::format::Format;
use crate::storage::{
    Fields, InterfaceDraft, Place, Populations, Recipient, bundle_width, bundles,
};
use krook_numerics::Real;
use krook_numerics::vector::along;
use krook_sdk::{Cell, Error, Owner, Result};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// With fewer sums than this, a second thread costs more than it saves.
const LEAST_SHARED: usize = 4000;

/// How one bundle comes from one block's outgoing buffer to another's incoming ones.
struct BundleTransfer<T> {
    interpolation: Interpolation<T>,
    /// Where its values start in the outgoing buffer.
    outgoing: usize,
}

/// All that one block gets from another.
struct OneWay<F: Format> {
    source: Populations<F>,
    target: Populations<F>,
    bundles: Vec<BundleTransfer<F::Real>>,
    /// Where the first bundle's results start in the incoming buffers; the others' follow.
    incoming: usize,
}

impl<F: Format> OneWay<F> {
    /// `deliver` is given fresh values with their places in the buffers of even and odd steps, and of the latest.
    fn carry(
        &mut self,
        from: &mut Fields,
        to: &mut Fields,
        deliver: impl Fn(&[F::Real], [&mut [F::Real]; 3]) + Sync,
    ) {
        let (host, width) = (from.block().problem().host(), bundle_width(self.source.velocities()));
        let is_shared =
            self.bundles.iter().map(|bundle| bundle.interpolation.cost()).sum::<usize>()
                >= LEAST_SHARED;
        let ([outgoing, ..], [_, even, odd, latest]) =
            (self.source.buffers(from), self.target.buffers(to));
        let mut rests =
            [even, odd, latest].map(|values| values.get_mut(self.incoming..).unwrap_or_default());
        let parts = self.bundles.iter_mut().map(|bundle| {
            let count = width * bundle.interpolation.results();
            (bundle, rests.each_mut().map(|rest| rest.split_off_mut(..count).unwrap_or_default()))
        });
        let carry = |(bundle, incoming): (&mut BundleTransfer<F::Real>, [&mut [F::Real]; 3])| {
            let (interpolation, given) = (&mut bundle.interpolation, &outgoing[bundle.outgoing..]);
            let fresh = match width {
                1 => interpolation.apply::<1>(given),
                3 => interpolation.apply::<3>(given),
                5 => interpolation.apply::<5>(given),
                _ => interpolation.apply::<9>(given),
            };
            deliver(fresh, incoming);
        };
        if is_shared { drop(host.parallel_map(parts, carry)) } else { parts.for_each(carry) }
    }
}

struct BothWays<F: Format> {
    down: OneWay<F>,
    up: OneWay<F>,
}

impl<F: Format> Transfer for BothWays<F> {
    fn refine(&mut self, parent: &mut Fields, child: &mut Fields) {
        let shares = if parent.step() > 1 { [-0.125, 0.75, 0.375] } else { [0.0, 0.5, 0.5] };
        let [before, now, next] = shares.map(F::Real::from_f64);
        self.down.carry(parent, child, |fresh, [even, odd, latest]| {
            for (((&fresh, latest), even), odd) in fresh.iter().zip(latest).zip(even).zip(odd) {
                *odd = before * *even + now * *latest + next * fresh;
                (*even, *latest) = (*latest, fresh);
            }
        });
    }

    fn coarsen(&mut self, parent: &mut Fields, child: &mut Fields) {
        let parity = parent.step() as usize % 2;
        self.up.carry(child, parent, |fresh, incoming| incoming[parity].copy_from_slice(fresh));
    }

    fn restart(&mut self, parent: &mut Fields, child: &mut Fields) -> Result<()> {
        self.down.source.send_as_they_are(parent)?;
        self.up.source.send_as_they_are(child)?;
        self.down.carry(parent, child, |fresh, incoming| {
            incoming.into_iter().for_each(|values| values.copy_from_slice(fresh))
        });
        self.coarsen(parent, child);
        Ok(())
    }
}

impl<F: Format> Transferable for Populations<F> {
    fn transfers(
        &self,
        handles: &[&dyn Transferable],
        blocks: &mut [&mut Fields],
        parents: &[usize],
    ) -> Result<Vec<Box<dyn Transfer>>> {
        let (handles, velocities) = (typed::<Self>(handles)?, self.velocities());
        if ![1, 3, 5, 9].contains(&bundle_width(velocities))
            || handles.iter().any(|other| other.velocities() != velocities)
        {
            return Err(Error::failed("these velocities cannot pass between levels"));
        }
        let one_way = |from: usize, to: usize| OneWay {
            source: handles[from].clone(),
            target: handles[to].clone(),
            bundles: Vec::new(),
            incoming: 0,
        };
        let mut plan = Plan {
            velocities,
            parents,
            drafts: blocks
                .iter()
                .map(|fields| InterfaceDraft::new(velocities, fields.block().segments()))
                .collect(),
            transfers: (1..)
                .zip(parents)
                .map(|(child, &parent)| BothWays {
                    down: one_way(parent, child),
                    up: one_way(child, parent),
                })
                .collect(),
        };
        let mut all = Vec::new();
        for target in 0..blocks.len() {
            let mut whole_ghosts = std::mem::take(handles[target].whole_ghosts(blocks[target]));
            all.push(plan.supply(
                &blocks.iter().map(|fields| fields.block()).collect::<Vec<_>>(),
                target,
                &mut whole_ghosts,
            )?);
            *handles[target].whole_ghosts(blocks[target]) = whole_ghosts;
        }
        for (((populations, fields), draft), (directions, from_coarser)) in
            handles.iter().zip(blocks).zip(plan.drafts).zip(all)
        {
            populations.install(fields, draft, directions, from_coarser)?;
        }
        Ok(plan.transfers.into_iter().map(|transfer| Box::new(transfer) as _).collect())
    }
}

/// A link along which a population comes from a ghost.
struct GhostLink {
    node: usize,
    direction: usize,
    ghost: usize,
    /// The face that it enters through, which is also its bundle.
    face: usize,
}

/// The transfers of all blocks while they are laid out. The one of a block and its parent has the child's number less one.
struct Plan<'p, F: Format> {
    velocities: &'p [[i32; 3]],
    parents: &'p [usize],
    drafts: Vec<InterfaceDraft>,
    transfers: Vec<BothWays<F>>,
}

impl<F: Format> Plan<'_, F> {
    /// Finds all that one block needs of its ghosts, and where that comes from. Gives the direction of each incoming
    /// population, and how many come from the coarser level; those are first.
    fn supply(
        &mut self,
        blocks: &[&Block],
        target: usize,
        whole_ghosts: &mut FxHashMap<usize, Option<Vec<usize>>>,
    ) -> Result<(Vec<u8>, usize)> {
        let (block, velocities, parents, width) =
            (blocks[target], self.velocities, self.parents, bundle_width(self.velocities));
        let (host, dimension) = (block.problem().host(), block.problem().dimension());
        let (bundles, first_whole) = (bundles(velocities, dimension), 2 * dimension);
        let links = host
            .parallel_map(0..block.segments(), |segment| ghost_links(block, velocities, segment));
        let links: Vec<_> =
            links.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();

        let children: Vec<_> =
            (1..blocks.len()).filter(|&child| parents[child - 1] == target).collect();
        let transfer_of = |ghost: usize| match block.grid().owner(ghost) {
            Owner::Coarser => target.checked_sub(1),
            _ => children
                .iter()
                .find(|&&child| blocks[child].holds(block.grid().position(ghost)))
                .map(|child| child - 1),
        };
        let source_of =
            |transfer: usize| if transfer + 1 == target { parents[transfer] } else { transfer + 1 };
        let whole = whole_ghosts
            .keys()
            .flat_map(|&ghost| (first_whole..bundles.len()).map(move |bundle| (ghost, bundle)));
        let mut wanted = BTreeMap::<_, Vec<_>>::new();
        for (ghost, bundle) in links.iter().map(|link| (link.ghost, link.face)).chain(whole) {
            transfer_of(ghost)
                .into_iter()
                .for_each(|transfer| wanted.entry((transfer, bundle)).or_default().push(ghost));
        }
        let planned = host.parallel_map(wanted, |((transfer, bundle), mut ghosts)| {
            ghosts.sort_unstable();
            ghosts.dedup();
            let points: Vec<_> = ghosts.iter().map(|&ghost| block.grid().position(ghost)).collect();
            Interpolation::new(blocks[source_of(transfer)], &points, bundle / 2 % dimension)
                .map(|found| (transfer, bundle, ghosts, found))
        });

        let (mut starts, mut directions, mut from_coarser) = (FxHashMap::default(), Vec::new(), 0);
        for plan in planned {
            let (transfer, bundle, ghosts, mut interpolation) = plan?;
            let (source, is_down, filled) =
                (source_of(transfer), transfer + 1 == target, directions.len());
            let cells = std::mem::take(&mut interpolation.sources)
                .into_iter()
                .map(|node| place_of(blocks[source], node));
            let outgoing = self.drafts[source].send(
                cells,
                bundle,
                if is_down { Recipient::Finer } else { Recipient::Coarser },
            );
            for (ghost, place) in ghosts.into_iter().zip(std::mem::take(&mut interpolation.places))
            {
                starts
                    .extend(place.map(|place| ((ghost, bundle), filled + width * place as usize)));
            }
            directions.extend(bundles[bundle][..width].repeat(interpolation.results()));
            from_coarser = if is_down { directions.len() } else { from_coarser };
            let one_way = if is_down {
                &mut self.transfers[transfer].down
            } else {
                &mut self.transfers[transfer].up
            };
            if one_way.bundles.is_empty() {
                one_way.incoming = filled;
            }
            one_way.bundles.push(BundleTransfer { interpolation, outgoing });
        }
        for GhostLink { node, direction, ghost, face } in links {
            let (within, (segment, place)) = (
                bundles[face].iter().position(|&i| usize::from(i) == direction),
                place_of(block, node),
            );
            let from = starts.get(&(ghost, face)).zip(within).map(|(start, within)| start + within);
            self.drafts[target].receive(segment, place, direction, from);
        }
        for (&ghost, places) in whole_ghosts {
            *places = (0..velocities.len())
                .map(|i| Some(starts.get(&(ghost, first_whole + i / width))? + i % width))
                .collect();
        }
        Ok((directions, from_coarser))
    }
}

fn place_of(block: &Block, node: usize) -> (usize, Place) {
    let (segment, x) = block.locate(node);
    (segment, Place::new(block.runs(segment), x))
}

/// Those of one segment. A link that a surface cuts is none.
fn ghost_links(block: &Block, velocities: &[[i32; 3]], segment: usize) -> Result<Vec<GhostLink>> {
    let (grid, mut links) = (block.grid(), Vec::new());
    let inwards = |face: usize| {
        std::array::from_fn(|axis| i32::from(axis == face / 2) * (1 - 2 * (face as i32 % 2)))
    };
    for node in block.active_nodes(segment) {
        let cell = grid.indices(node);
        for (direction, velocity) in velocities.iter().enumerate().skip(1) {
            let back = velocity.map(|c| -c);
            let Some(ghost) = block.neighbour(cell, back).filter(|&other| block.is_ghost(other))
            else {
                continue;
            };
            let line = [
                grid.position(node),
                along(grid.position(node), back.map(f64::from), grid.spacing()),
            ];
            if grid.cell(node) == Cell::Border
                && block.problem().host().trace(&[line])?[0].is_some()
            {
                continue;
            }
            // At best, the face across which the ghost touches an active cell.
            let faces = (0..2 * block.problem().dimension())
                .filter(|&face| velocity[face / 2] == inwards(face)[face / 2]);
            let is_apart = |&face: &usize| {
                !block.beside(ghost, inwards(face)).is_some_and(|other| block.is_active(other))
            };
            links.extend(faces.min_by_key(is_apart).map(|face| GhostLink {
                node,
                direction,
                ghost,
                face,
            }));
        }
    }
    Ok(links)
}
