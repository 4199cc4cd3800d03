//! Turns the geometry and its conditions into each segment's links.

use super::bounce_back::{BounceBack, Form, StillLink};
use super::choice::{BoundaryOptions, Choice, Chooser, Node};
use super::cuts::{CellHits, Cut};
use super::fitted::{Fit, FittedLink};
use super::frame::is_slanted;
use super::hydrostatic::Correction;
use super::links::{Extras, Link, SegmentLinks};
use super::neighbour_buffer::{Receiver, Request, RunningMean, Sender};
use super::record::{Account, LinkRecord, NoSlipLink, PatchIndex};
use super::rule::{Blend, Rule};
use super::samples::{Samples, Tap, Wanted};
use super::shares::share_with_opening;
use super::values::{BoundaryValues, Demand, Opening};
use super::wall::WallRule;
use crate::body_force::varies_in_space;
use crate::level::Level;
use krook_grid::{Fields, Place, Populations, cut_links};
use krook_kinetics::{Condition, Real, opposite};
use krook_numerics::vector::dot;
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
    pub(super) samples: Samples,
    /// The samples of cells that another level has: each one's node, a node of this level that reads it, and its number.
    pub(super) sampled_ghosts: Vec<(usize, usize, u32)>,
    /// Whether any rule reads cells beyond its own, as a fit.
    pub(super) has_fits: bool,
    pub(super) accounts: Option<Vec<Option<Account>>>,
    /// For each segment, if walls are modelled.
    pub(super) no_slip: Vec<Vec<NoSlipLink>>,
}

pub(super) fn build<T: Real>(
    level: Level,
    options: &BoundaryOptions,
    populations: &Populations<T>,
    fields: &Fields,
) -> Result<Built<T>> {
    let (block, chooser) = (level.block, Chooser::new(level, options)?);
    let drafts = level
        .problem
        .host()
        .parallel_map(0..block.segments(), |segment| draft(&chooser, populations, fields, segment));
    let (mut segments, mut requests, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    let (mut numbers, mut sampled, mut wanted) =
        (std::collections::HashMap::new(), Vec::new(), Vec::new());
    let mut no_slip = Vec::new();
    for draft in drafts {
        let (mut draft, first) = (draft?, requests.len() as u32);
        if let Some(Extras { fitted, taps, .. }) = draft.links.extras.as_deref_mut() {
            for (link, (k, place)) in
                fitted.iter().flat_map(|it| it.taps.clone().enumerate().map(move |tap| (it, tap)))
            {
                let [node, asker] = draft.tapped[place as usize];
                let number = *numbers.entry(node).or_insert_with(|| {
                    sampled.push((node, asker, sampled.len() as u32));
                    wanted.push(Wanted::default());
                    sampled.len() as u32 - 1
                });
                taps[place as usize].cell = number;
                link.fit.want(k, &mut wanted[number as usize]);
            }
        }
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
        no_slip.push(draft.no_slip);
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
    let fits = || {
        segments.iter().flat_map(|links| &links.extras).flat_map(|it| &it.fitted).map(|it| &it.fit)
    };
    let samples = Samples::new(level.lattice, wanted);
    // All ranks must take their steps alike.
    let has_fits = fits().any(|fit| !matches!(fit, Fit::Backflow(_)));
    let has_fits = level.problem.host().gather(&[has_fits.into()])?.contains(&1.0);
    let (sampled_ghosts, own): (Vec<_>, Vec<_>) =
        sampled.into_iter().partition(|it| block.is_ghost(it.0));
    own.into_iter()
        .for_each(|(node, _, number)| add_sampler(block.locate(node), number, &mut segments));
    let accounts = chooser.accounts;
    Ok(Built {
        segments,
        slots,
        values,
        openings,
        level_ghosts,
        samples,
        sampled_ghosts,
        has_fits,
        accounts,
        no_slip,
    })
}

pub(super) fn add_sampler<T>(
    (segment, x): (usize, usize),
    number: u32,
    segments: &mut [SegmentLinks<T>],
) {
    segments[segment].extras.get_or_insert_default().sampled.push([x as u32, number]);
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
    /// For each tap, the node that it reads and that of its link.
    tapped: Vec<[usize; 2]>,
    no_slip: Vec<NoSlipLink>,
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
        .map(|links| {
            let node = first + links[0].x;
            Ok((Node::new(node), CellHits::new((*level, node), &chooser.traced, kinds, links)?))
        })
        .collect::<Result<_>>()?;
    let cuts = cells.iter().flat_map(|(node, cell)| {
        (1..lattice.q()).filter_map(move |i| Some((node, cell, i, cell.cut(i)?)))
    });
    // A wall's link may use what a ghost cell has brought.
    let (wall_cuts, ghost_cuts): (Vec<_>, Vec<_>) =
        cuts.partition(|(.., cut)| matches!(cut, Cut::Wall { .. }));

    let (mut general, mut still, mut records) =
        (Vec::new(), Vec::new(), Vec::with_capacity(wall_cuts.len() + ghost_cuts.len()));
    let (mut receivers, mut requests, mut demands) = (Vec::new(), Vec::new(), Vec::new());
    let (mut corrections, has_weight) = (Vec::new(), !cells.is_empty() && varies_in_space(*level));
    let (mut extras, mut tapped, mut slips) = (Extras::default(), Vec::new(), 0);
    let (mut balanced, mut no_slip) = (Vec::new(), Vec::new());
    for (seen, cell, i, cut) in ghost_cuts.into_iter().chain(wall_cuts) {
        let (node, x, is_wall, link) = (
            seen.number,
            seen.number - first,
            matches!(cut, Cut::Wall { .. }),
            general.len() as u32,
        );
        let Choice { mut rule, fits, needs, own, offset, mut slip } =
            chooser.choose(seen, cell, i, cut)?;
        let (place, is_exact) =
            (Place::new(level.block.runs(segment), x), options.wall != WallRule::Halfway);
        let conserves_mass = options.conserves_mass
            && needs.is_empty()
            && fits.is_empty()
            && kinds[own.patch] == Condition::StillWall;
        let mut record = LinkRecord {
            x: x as u32,
            direction: i as u8,
            offset: offset.map(|part| part as f32),
            patch: own.patch as u32,
            shares: cell.patch_shares(
                i,
                own,
                [is_exact, is_exact && !options.conserves_mass && chooser.accounts.is_none()],
            ),
            conserves_mass,
            is_fitted: !fits.is_empty(),
            exchanged: [T::from_f64(0.0); 2],
        };
        if let Some(modelled) = options.modelled_slip
            && chooser.is_turbulent[own.patch]
            && fits.is_empty()
        {
            let (direction, cut_directions) = (i, cell.cut_directions());
            let factors = cell.factors_along(i, own, rule.factors);
            no_slip.push(NoSlipLink {
                place,
                direction,
                hit: own,
                offset,
                factors,
                cut_directions,
            });
            slip = modelled;
        }
        let slip = match kinds[own.patch] {
            Condition::StillWall | Condition::Symmetry => Some(slip),
            // Its speed is the cell's to first order, which is enough for the flow within a cell of it.
            Condition::MovingWall => Some(1.0),
            _ => None,
        };
        if let Some(slip) = slip.filter(|_| !chooser.sections.is_empty()) {
            let end = (cell, own, offset, slip);
            share_with_opening((*level, node), &chooser.sections, end, &mut record);
        }
        if has_weight && is_wall {
            corrections.extend(Correction::new(lattice, place, i, &rule));
        }
        let is_plain = needs.is_empty()
            && fits.is_empty()
            && rule.terms.is_empty()
            && populations.takes_link_lists();
        if let Some((form, weight)) = Form::of(rule.weights).filter(|_| is_plain) {
            still.push((StillLink { form, weight, place, direction: i, conserves_mass }, record));
            continue;
        }
        // An inlet's correction is a velocity into the fluid. A plane along the axes is tight as it is.
        let [u, v, w, _] = rule.factors;
        let factor = match kinds[own.patch] {
            Condition::Inlet => -dot([u, v, w], own.normal),
            _ => f64::from(!conserves_mass && (is_wall || !fits.is_empty())),
        };
        let account = chooser.accounts.as_ref().and_then(|accounts| accounts[own.patch]);
        balanced.extend(account.filter(|_| factor != 0.0).map(|account| (link, account, factor)));
        for (mut fit, taps) in fits {
            if let Fit::Slip(_, place) = &mut fit {
                *place = slips;
                slips += 1;
            }
            let first = extras.taps.len() as u32;
            tapped.extend(
                taps.iter().map(|tap| [level.fluid_beside(node, tap.cell).unwrap_or(node), node]),
            );
            extras.taps.extend(taps.iter().map(|tap| Tap { cell: 0, weights: tap.weights }));
            extras.fitted.push(FittedLink { link, taps: first..extras.taps.len() as u32, fit });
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
            leads: kinds[need.hit.patch] == Condition::Pressure && is_slanted(need.hit.normal),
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
        extras: (!extras.fitted.is_empty()).then(|| extras.into()),
        balanced: balanced.into(),
        varying: Vec::new(),
        corrections: corrections.into(),
        conserving,
        from_bodies: Vec::new(),
        patches: PatchIndex::new(&records, kinds.len()),
        records: records.into(),
    };
    Ok(Draft { links, requests, demands, tapped, no_slip })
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
