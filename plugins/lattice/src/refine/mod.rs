//! Joins the lattices of nested levels (section 3 of Yu et al.).
//!
//! A fluid cell that a lattice leaves to another level is a ghost. What would stream out of it is
//! noted by the other level's rows ([`seam`]), interpolated in space ([`interpolation`]) and in time
//! ([`transfer`]), and fed in like a boundary's populations.
#![allow(unsafe_code)]

mod interpolation;
mod seam;
mod transfer;

pub(crate) use interpolation::Interpolation;
pub(crate) use seam::{Port, Seam};
pub(crate) use transfer::Transfer;

use crate::block::Block;
use crate::boundary::rule::{Blend, Collided};
use crate::heat::HeatJoint;
use crate::lattice::Lattice;
use crate::mail::Request;
use crate::populations::Place;

use krook_kinetics::{Real, VelocitySet, opposite};
use krook_sdk::{Error, Owner, Result};
use seam::{SeamDraft, width};
use std::collections::BTreeMap;
use transfer::Strand;

/// What joins a lattice to the one that it lies in.
pub(crate) struct Joint<T> {
    pub(crate) parent: usize,
    pub(crate) child: usize,
    pub(crate) down: Transfer<T>,
    pub(crate) up: Transfer<T>,
    pub(crate) heat: Option<HeatJoint<T>>,
}

/// A boundary link's tap on a ghost.
pub(crate) struct GhostTap {
    letter: u32,
    blend: Blend,
    /// Where each of its populations is in the inbox.
    places: Vec<usize>,
}

/// A population that comes from a ghost.
struct Inlet {
    node: usize,
    direction: usize,
    ghost: usize,
    /// The face that it enters through, which is also its bundle.
    face: usize,
}

/// Joins each lattice after the first to its parent.
pub(crate) fn join<V: VelocitySet, T: Real>(
    lattices: &mut [Lattice<V, T>],
) -> Result<Vec<Joint<T>>> {
    let joint = |child: usize| {
        let inner = &lattices[child].block;
        let middle =
            inner.grid.position(inner.grid.node(inner.layout.shape.map(|count| count / 2)));
        let is_parent = |outer: &Lattice<V, T>| {
            outer.block.grid.level() + 1 == inner.grid.level() && outer.block.holds(middle)
        };
        let parent = lattices
            .iter()
            .position(is_parent)
            .ok_or_else(|| Error::failed("the host's blocks are not nested"))?;
        let [down, up] = [(); 2].map(|()| Transfer { strands: Vec::new(), inbox: 0 });
        let heats = lattices[parent].heat.as_ref().zip(lattices[child].heat.as_ref());
        let heat = heats
            .map(|heats| HeatJoint::new(heats.into(), [&lattices[parent].block, inner]))
            .transpose()?;
        Ok(Joint { parent, child, down, up, heat })
    };
    let mut joints = (1..lattices.len()).map(joint).collect::<Result<Vec<_>>>()?;
    if joints.is_empty() {
        return Ok(joints);
    }
    let blank =
        |lattice: &Lattice<V, T>| lattice.rows.iter().map(|_| SeamDraft::default()).collect();
    let mut seams: Vec<Vec<_>> = lattices.iter().map(blank).collect();
    (0..lattices.len()).try_for_each(|target| supply(lattices, &mut joints, &mut seams, target))?;
    for (lattice, seams) in lattices.iter_mut().zip(&seams) {
        // The drafts are freed afterwards, so that the rows' lists follow each other in memory.
        lattice.rows.iter_mut().zip(seams).for_each(|(row, seam)| row.seam = seam.finish());
    }
    Ok(joints)
}

/// Finds all that one lattice needs of its ghosts, and lays the way for it.
fn supply<V: VelocitySet, T: Real>(
    lattices: &mut [Lattice<V, T>],
    joints: &mut [Joint<T>],
    seams: &mut [Vec<SeamDraft>],
    target: usize,
) -> Result<()> {
    let requests = std::mem::take(&mut lattices[target].requests);
    let (lattice, bundles) = (&lattices[target], lattices[target].port.bundles.clone());
    let (block, whole) = (&lattice.block, 2 * V::D..bundles.len());
    let inlets: Vec<_> = block
        .problem
        .host()
        .parallel_map(0..lattice.rows.len(), |row| inlets(lattice, row))
        .into_iter()
        .flatten()
        .collect();

    let children: Vec<_> =
        (0..joints.len()).filter(|&joint| joints[joint].parent == target).collect();
    let joint_of = |ghost: usize| match block.grid.owner(ghost) {
        Owner::Coarser => target.checked_sub(1),
        _ => children
            .iter()
            .copied()
            .find(|&joint| lattices[joints[joint].child].block.holds(block.grid.position(ghost))),
    };
    let tapped =
        requests.iter().flat_map(|request| whole.clone().map(|bundle| (request.node, bundle)));
    let mut wanted = BTreeMap::<_, Vec<_>>::new();
    for (ghost, bundle) in inlets.iter().map(|inlet| (inlet.ghost, inlet.face)).chain(tapped) {
        joint_of(ghost)
            .into_iter()
            .for_each(|joint| wanted.entry((joint, bundle)).or_default().push(ghost));
    }
    let source_of =
        |joint: &Joint<T>| if joint.child == target { joint.parent } else { joint.child };
    let planned = block.problem.host().parallel_map(wanted, |((joint, bundle), mut ghosts)| {
        ghosts.sort_unstable();
        ghosts.dedup();
        let points: Vec<_> = ghosts.iter().map(|&ghost| block.grid.position(ghost)).collect();
        Interpolation::new(&lattices[source_of(&joints[joint])].block, &points, bundle / 2 % V::D)
            .map(|interpolation| (joint, bundle, ghosts, interpolation))
    });

    let (mut starts, mut filled) = (rustc_hash::FxHashMap::default(), 0);
    for plan in planned {
        let (joint, bundle, ghosts, mut interpolation) = plan?;
        let number = source_of(&joints[joint]);
        let (source, joint) = (&mut lattices[number], &mut joints[joint]);
        let outbox = source.port.reserve(width::<V>() * interpolation.sources.len());
        for (node, to) in std::mem::take(&mut interpolation.sources)
            .into_iter()
            .zip(outbox.clone().step_by(width::<V>()))
        {
            let (row, place) = source.place(node);
            // SAFETY: the place is that row's, and the room has just been reserved.
            unsafe { seams[number][row].note::<V>(joint.parent == target, place, bundle, to) };
        }
        for (ghost, place) in ghosts.into_iter().zip(std::mem::take(&mut interpolation.places)) {
            starts.extend(
                place.map(|place| ((ghost, bundle), filled + width::<V>() * place as usize)),
            );
        }
        let transfer = if joint.child == target { &mut joint.down } else { &mut joint.up };
        if transfer.strands.is_empty() {
            transfer.inbox = filled;
        }
        let latest = vec![T::from_f64(0.0); width::<V>() * interpolation.results()];
        filled += latest.len();
        transfer.strands.push(Strand { interpolation, bundle: bundles[bundle], outbox, latest });
    }

    let lattice = &mut lattices[target];
    lattice.port.inbox = [(); 2].map(|()| vec![T::from_f64(0.0); filled]);
    for Inlet { node, direction, ghost, face } in inlets {
        let within = bundles[face].iter().position(|&i| usize::from(i) == direction);
        let (row, place) = lattice.place(node);
        // SAFETY: the place is that row's, the direction is the set's, and the inbox has been filled.
        unsafe {
            seams[target][row].feed::<V>(
                place,
                direction,
                starts.get(&(ghost, face)).zip(within).map(|(start, within)| start + within),
            )
        };
    }
    let mut unserved = Vec::new();
    for request @ Request { node, asker, letter, blend } in requests {
        let place = |i: usize| {
            Some(starts.get(&(node, whole.start + i / width::<V>()))? + i % width::<V>())
        };
        match (0..V::Q).map(place).collect() {
            Some(places) => lattice.ghost_taps.push(GhostTap { letter, blend, places }),
            None => unserved.push(Request { node: asker, ..request }),
        }
    }
    Request::grant(unserved, lattice.block.layout.shape[0], &mut lattice.rows);
    Ok(())
}

/// Those of one row.
fn inlets<V: VelocitySet, T: Real>(lattice: &Lattice<V, T>, row: usize) -> Vec<Inlet> {
    let (block, mut inlets) = (&lattice.block, Vec::new());
    let mut cut: Vec<_> = lattice.rows[row]
        .sites
        .iter()
        .map(|site| (site.x as usize, usize::from(site.direction)))
        .collect();
    cut.sort_unstable();
    for node in block.nodes(row).filter(|&node| block.is_active(node)) {
        let cell = block.grid.indices(node);
        for direction in 1..V::Q {
            let Some(ghost) = beside(block, cell, V::C[opposite(direction)])
                .filter(|&other| block.is_ghost(other))
            else {
                continue;
            };
            if cut.binary_search(&(cell[0], opposite(direction))).is_ok() {
                continue;
            }
            // At best, the face across which the ghost touches an active cell.
            let faces =
                (0..2 * V::D).filter(|&face| V::C[direction][face / 2] == V::C[face + 1][face / 2]);
            let is_apart = |&face: &usize| {
                !beside(block, block.grid.indices(ghost), V::C[face + 1])
                    .is_some_and(|other| block.is_active(other))
            };
            inlets.extend(faces.min_by_key(is_apart).map(|face| Inlet {
                node,
                direction,
                ghost,
                face,
            }));
        }
    }
    inlets
}

#[inline]
fn beside(block: &Block, cell: [usize; 3], step: [i32; 3]) -> Option<usize> {
    block.layout.neighbour(cell, step).map(|other| block.grid.node(other))
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// An active node's row, and its place there.
    fn place(&self, node: usize) -> (usize, Place) {
        let (row, x) = (node / self.block.layout.shape[0], node % self.block.layout.shape[0]);
        (row, Place::new::<V>(self.populations.runs(row), x))
    }

    /// Posts the ghosts' letters of a step that is in the inbox.
    pub(crate) fn post_for_ghosts(&self, step: u64) {
        for GhostTap { letter, blend, places } in &self.ghost_taps {
            let mut g = V::filled(0.0);
            (0..V::Q).for_each(|i| g[i] = self.port.inbox[step as usize % 2][places[i]].into());
            self.mail.post(*letter, step, blend.of(&Collided::<V>::new(g)));
        }
    }
}
