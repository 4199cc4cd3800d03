//! Turns the geometry and its conditions into each segment's links.

use super::bounce_back::{BounceBack, Form, StillLink};
use super::choice::{BoundaryOptions, Choice, Chooser};
use super::cuts::{CellHits, Cut};
use super::hydrostatic::Correction;
use super::links::{Link, SegmentLinks};
use super::neighbour_buffer::{Receiver, Request, RunningMean, Sender};
use super::record::{LinkRecord, PatchIndex};
use super::rule::{Blend, Rule};
use super::values::{BoundaryValues, Demand, Opening};
use super::wall::WallRule;
use crate::body_force::varies_in_space;
use crate::level::Level;
use krook_grid::{Fields, Place, Populations, cut_links};
use krook_kinetics::{Condition, Real, opposite};
use krook_sdk::Result;

/// The fastest that a running mean follows the density, in a step.
const MAX_MEAN_RATE: f64 = 0.1;

pub(super) struct Built<T> {
    pub(super) segments: Vec<SegmentLinks<T>>,
    /// Of the neighbour buffer.
    pub(super) slots: usize,
    pub(super) values: BoundaryValues<T>,
    pub(super) openings: Vec<Opening>,
    /// What the links ask of cells that another level has.
    pub(super) level_ghosts: Vec<Request>,
}

pub(super) fn build<T: Real>(
    level: Level,
    options: &BoundaryOptions,
    populations: &Populations<T>,
    fields: &Fields,
) -> Result<Built<T>> {
    let (block, chooser) = (level.block, Chooser::new(level, options));
    let drafts = level
        .problem
        .host()
        .parallel_map(0..block.segments(), |segment| draft(&chooser, populations, fields, segment));
    let (mut segments, mut requests, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    for draft in drafts {
        let (mut draft, first) = (draft?, requests.len() as u32);
        for receiver in &mut draft.links.receivers {
            receiver.slots = receiver.slots.start + first..receiver.slots.end + first;
        }
        requests.extend(
            draft
                .requests
                .into_iter()
                .map(|request| Request { slot: request.slot + first, ..request }),
        );
        demands.extend(draft.demands);
        segments.push(draft.links);
    }
    BounceBack::join(segments.iter_mut().map(|links| &mut links.bounce_back))?;
    let slots = requests.len();
    let (level_ghosts, requests): (Vec<_>, Vec<_>) =
        requests.into_iter().partition(|request| block.is_ghost(request.node));
    add_senders(
        requests.into_iter().map(|request| (block.locate(request.node), request)).collect(),
        &mut segments,
    );
    let (values, openings) = BoundaryValues::new(level, demands, &mut segments)?;
    Ok(Built { segments, slots, values, openings, level_ghosts })
}

/// Each request comes with the segment and the `x` of its node.
pub(super) fn add_senders<T>(
    mut requests: Vec<((usize, usize), Request)>,
    segments: &mut [SegmentLinks<T>],
) {
    requests.sort_by_cached_key(|(_, request)| request.node);
    for ((segment, x), Request { slot, blend, .. }) in requests {
        segments[segment].senders.push(Sender { x: x as u32, slot, blend });
    }
}

/// A segment's links, with what they ask of other cells and of the case.
struct Draft<T> {
    links: SegmentLinks<T>,
    requests: Vec<Request>,
    demands: Vec<Demand>,
}

fn draft<T: Real>(
    chooser: &Chooser,
    populations: &Populations<T>,
    fields: &Fields,
    segment: usize,
) -> Result<Draft<T>> {
    let (Chooser { level, options, kinds, .. }, traced) =
        (chooser, cut_links(chooser.level.block, segment, &chooser.traced)?);
    let (lattice, first) = (level.lattice, level.block.nodes(segment).start);
    let cells: Vec<_> = traced
        .chunk_by(|a, b| a.x == b.x)
        .map(|links| (links[0].x, CellHits::new(lattice, &chooser.traced, kinds, links)))
        .collect();
    let cuts = cells.iter().flat_map(|(x, cell)| {
        (1..lattice.q()).filter_map(move |i| Some((*x, cell, i, cell.cut(i)?)))
    });
    // A wall's link may use what a ghost cell has brought.
    let (wall_cuts, ghost_cuts): (Vec<_>, Vec<_>) =
        cuts.partition(|(.., cut)| matches!(cut, Cut::Wall { .. }));

    let (mut general, mut still, mut records) =
        (Vec::new(), Vec::new(), Vec::with_capacity(wall_cuts.len() + ghost_cuts.len()));
    let (mut receivers, mut requests, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    let (mut corrections, has_weight) = (Vec::new(), !cells.is_empty() && varies_in_space(*level));
    for (x, cell, i, cut) in ghost_cuts.into_iter().chain(wall_cuts) {
        let (node, is_wall, link) =
            (first + x, matches!(cut, Cut::Wall { .. }), general.len() as u32);
        let Choice { mut rule, needs, own, offset } = chooser.choose(node, cell, i, cut)?;
        let (place, is_exact) =
            (Place::new(level.block.runs(segment), x), options.wall != WallRule::Halfway);
        let conserves_mass =
            options.conserves_mass && needs.is_empty() && kinds[own.patch] == Condition::StillWall;
        let record = LinkRecord {
            x: x as u32,
            direction: i as u8,
            offset: offset.map(|part| part as f32),
            patch: own.patch as u32,
            shares: cell.patch_shares(i, own, [is_exact, is_exact && !options.conserves_mass]),
            conserves_mass,
            exchanged: [T::from_f64(0.0); 2],
        };
        if has_weight && is_wall {
            corrections.extend(Correction::new(lattice, place, i, &rule));
        }
        let is_plain = needs.is_empty() && rule.terms.is_empty() && populations.takes_link_lists();
        if let Some((form, weight)) = Form::of(rule.weights).filter(|_| is_plain) {
            still.push((StillLink { form, weight, place, direction: i, conserves_mass }, record));
            continue;
        }
        if !rule.terms.is_empty() {
            receivers.push(receiver(*level, (node, i, link), &mut rule, &mut requests));
        }
        demands.extend(needs.into_iter().map(|need| Demand {
            patch: need.hit.patch,
            node,
            link,
            point: level.point(node, need.offset),
            factors: need.factors,
            normal: need.hit.normal,
            opening: (!is_wall && i <= 2 * lattice.dimension).then_some((i, need.hit.fraction)),
        }));
        general.push(Link::new(place, i, rule.weights));
        records.push(record);
    }
    receivers
        .iter_mut()
        .flat_map(|receiver| &mut receiver.running_mean)
        .zip(0..)
        .for_each(|(mean, place)| mean.place = place);
    let conserving = (0..)
        .zip(&records)
        .filter(|(_, record)| record.conserves_mass)
        .map(|(link, _)| link)
        .collect();
    still.sort_by_cached_key(|(link, _)| link.form);
    let (still, still_records): (Vec<_>, Vec<_>) = still.into_iter().unzip();
    records.extend(still_records);
    let links = SegmentLinks {
        general: general.into(),
        bounce_back: BounceBack::new(populations, fields, segment, &still),
        receivers: receivers.into(),
        senders: Vec::new(),
        varying: Vec::new(),
        corrections: corrections.into(),
        conserving,
        from_bodies: Vec::new(),
        patches: PatchIndex::new(&records, kinds.len()),
        records: records.into(),
    };
    Ok(Draft { links, requests, demands })
}

/// Asks the cell of each of a rule's terms to send it. Their sum, with the rule's share of `g_b`, takes the place of `g_b`.
fn receiver(
    level: Level,
    (node, i, link): (usize, usize, u32),
    rule: &mut Rule,
    requests: &mut Vec<Request>,
) -> Receiver {
    let (own, first) = (std::mem::replace(&mut rule.weights[1], 1.0), requests.len() as u32);
    rule.terms.extend((own != 0.0).then(|| ([0; 3], Blend::population(opposite(i), own))));
    let rate = (1.0 / level.units.crossing_steps).min(MAX_MEAN_RATE);
    let running_mean =
        (rule.below_mean != 0.0).then_some(RunningMean { weight: rule.below_mean, rate, place: 0 });
    rule.terms.extend(running_mean.map(|_| ([0; 3], Blend { density: 1.0, ..Blend::default() })));
    for &(offset, blend) in &rule.terms {
        let asked = level.fluid_beside(node, offset).unwrap_or(node);
        requests.push(Request { node: asked, asker: node, slot: requests.len() as u32, blend });
    }
    Receiver { link, slots: first..requests.len() as u32, gain: rule.factors[3], running_mean }
}
