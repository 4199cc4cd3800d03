//! The boundary of one block, from step to step.

use super::build::{Built, add_sampler, add_senders, build};
use super::choice::BoundaryOptions;
use super::fitted::Surroundings;
use super::frame;
use super::links::SegmentLinks;
use super::neighbour_buffer::{NeighbourBuffer, Request};
use super::record::{Account, NoSlipLink};
use super::rule::Collided;
use super::samples::Samples;
use super::values::{BoundaryValues, Opening};
use super::wall::SLIP_KEYS;
use crate::body_force::SegmentForce;
use crate::lattice::{Distribution, Lattice};
use crate::level::Level;
use krook_grid::{
    Access, Fields, PerSegment, Populations, Segment, SegmentSum, Slots, SparseField,
};
use krook_kinetics::{Real, Units};
use krook_sdk::Result;
use std::ops::RangeInclusive;

/// This many links that bounce back cost about as much as a cell's update; any other link does alone.
const LINKS_PER_CELL: usize = 2;

/// Likewise for the taps of fits, and for a cell that they read.
const TAPS_PER_CELL: usize = 4;
const CELLS_PER_SAMPLE: usize = 6;

/// What the boundary remembers.
pub(crate) struct BoundaryState {
    /// The running means of the density at inlets that have them.
    mean_densities: SparseField<f64>,
    /// What slip added to each link in the step before, if any wall slips.
    slips: Option<SparseField<f64>>,
    /// The mass that has left through the links since the density offset was last adjusted.
    pub(crate) outflow: SegmentSum,
}

impl BoundaryState {
    pub(crate) fn new(fields: &mut Fields) -> Result<Self> {
        let patches = fields.block().problem().patches();
        let has_slip =
            patches.iter().any(|patch| SLIP_KEYS.iter().any(|key| patch.value(key).is_some()));
        Ok(Self {
            mean_densities: SparseField::new(fields),
            outflow: SegmentSum::new(fields)?,
            slips: has_slip.then(|| SparseField::new(fields)),
        })
    }
}

pub(crate) struct Boundary<T: Real> {
    lattice: Lattice,
    populations: Populations<T>,
    pub(crate) links: PerSegment<SegmentLinks<T>>,
    pub(crate) state: BoundaryState,
    buffer: NeighbourBuffer,
    /// What links want of cells that another level has, each with the places of that cell's populations.
    level_ghosts: Vec<(Request, Vec<usize>)>,
    samples: Samples,
    /// Those of cells that another level has: the node, one that reads it, the number, and the places of its populations.
    sampled_ghosts: Vec<((usize, usize, u32), Vec<usize>)>,
    values: BoundaryValues<T>,
    /// If flow rates are balanced, each patch's account, and each account's correction.
    pub(crate) accounts: Option<Vec<Option<Account>>>,
    corrections: Vec<f64>,
    reach: usize,
    pub(crate) openings: Vec<Opening>,
    /// Added to the density of every open boundary.
    pub(crate) density_offset: f64,
    /// The step in which the links record what they exchange.
    pub(crate) recorded_step: u64,
}

impl<T: Real> Boundary<T> {
    /// With each segment's links for the wall model.
    pub(crate) fn new(
        fields: &mut Fields,
        (units, lattice): (&Units, &Lattice),
        options: &BoundaryOptions,
        populations: &Populations<T>,
        state: BoundaryState,
    ) -> Result<(Self, Vec<Vec<NoSlipLink>>)> {
        let Built {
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
        } = build(Level::new(fields.block(), units, lattice), options, populations, fields)?;
        for (segment, links) in segments.iter().enumerate() {
            let with_means =
                links.receivers.iter().filter(|receiver| receiver.running_mean.is_some());
            let entries: Vec<_> = with_means
                .zip(0..)
                .map(|(it, place)| [links.records[it.link as usize].x as usize, place])
                .collect();
            state.mean_densities.lay_out(fields, segment, entries.len(), entries);
            if let Some(slips) = &state.slips {
                let entries = links.slipping();
                slips.lay_out(fields, segment, entries.len(), entries);
            }
        }
        level_ghosts.iter().for_each(|request| populations.request_ghost(fields, request.node));
        sampled_ghosts.iter().for_each(|ghost| populations.request_ghost(fields, ghost.0));
        let boundary = Self {
            lattice: *lattice,
            populations: populations.clone(),
            links: PerSegment::new(fields, segments),
            state,
            buffer: NeighbourBuffer::new(slots),
            level_ghosts: level_ghosts.into_iter().map(|request| (request, Vec::new())).collect(),
            values,
            samples,
            sampled_ghosts: sampled_ghosts.into_iter().map(|ghost| (ghost, Vec::new())).collect(),
            accounts,
            corrections: Vec::new(),
            reach: if has_fits { frame::REACH as usize } else { options.wall.reach() },
            openings,
            density_offset: 0.0,
            recorded_step: 0,
        };
        Ok((boundary, no_slip))
    }

    /// Once the levels are joined. Where the other level has no fluid at a ghost, the link's own cell stands in.
    pub(crate) fn join_levels(&mut self, fields: &mut Fields) {
        let mut unserved = Vec::new();
        self.level_ghosts.retain_mut(|(request, places)| {
            match self.populations.ghost_places(fields, request.node) {
                Some(found) => places.extend(found),
                None => unserved.push(Request { node: request.asker, ..*request }),
            }
            !places.is_empty()
        });
        let located = unserved
            .into_iter()
            .map(|request| (fields.block().locate(request.node), request))
            .collect();
        add_senders(located, self.links.all_mut(fields));
        self.sampled_ghosts.retain_mut(|((node, asker, number), places)| {
            match self.populations.ghost_places(fields, *node) {
                Some(found) => places.extend(found),
                None => {
                    add_sampler(fields.block().locate(*asker), *number, self.links.all_mut(fields))
                }
            }
            !places.is_empty()
        });
    }

    pub(crate) fn declare(&self, access: Access) -> Access {
        self.state
            .slips
            .iter()
            .fold(access, Access::updates)
            .updates(&self.links)
            .updates(&self.state.mean_densities)
            .updates(&self.state.outflow)
            .reaches(self.reach)
    }

    /// What a segment's links cost, in cell updates and in bytes.
    pub(crate) fn cost(&self, fields: &Fields, segment: usize) -> [usize; 2] {
        let links = &self.links.all(fields)[segment];
        let [fitted, taps, sampled] = links
            .extras
            .as_ref()
            .map_or([0; 3], |it| [it.fitted.len(), it.taps.len(), it.sampled.len()]);
        [
            links.general.len()
                + links.records.len() / LINKS_PER_CELL
                + fitted
                + taps / TAPS_PER_CELL
                + CELLS_PER_SAMPLE * sampled,
            size_of_val(&*links.general) + links.bounce_back.bytes(),
        ]
    }

    pub(crate) fn max_steps(&self) -> u64 {
        self.values.max_steps()
    }

    /// Works out the case's values for the steps that are about to be taken: at most two, if the block has a parent.
    pub(crate) fn prepare(
        &mut self,
        fields: &mut Fields,
        units: &Units,
        steps: RangeInclusive<u64>,
    ) -> Result<()> {
        for step in steps.clone().take(2).map(|step| step - 1) {
            let incoming = self.populations.incoming(fields, step);
            let at = |places: &[usize]| {
                let mut g = Distribution::default();
                g.iter_mut().zip(places).for_each(|(g, &place)| *g = incoming[place].into());
                g
            };
            for (Request { slot, blend, .. }, places) in &self.level_ghosts {
                self.buffer.set(*slot, step, blend.of(&Collided::new(&self.lattice, at(places))));
            }
            for ((.., number), places) in &self.sampled_ghosts {
                self.samples.set(*number, step, &self.lattice, &at(places));
            }
        }
        // Segments of the halo miss the last steps of a sweep, and so may lack the final sources.
        if let Some(sources) = self.values.take_final_sources() {
            self.links.all_mut(fields).iter_mut().for_each(|links| links.set_sources(&sources));
        }
        self.values.prepare(fields.block().problem(), units, steps)
    }

    /// For each account of the balance of flow rates.
    pub(crate) fn set_corrections(&mut self, fields: &mut Fields, corrections: &[f64]) {
        if self.corrections != corrections {
            self.corrections = corrections.into();
            self.links.all_mut(fields).iter_mut().for_each(|links| links.correct(corrections));
        }
    }

    /// The links' sources may be those of another time.
    pub(crate) fn forget_sources(&mut self) {
        self.values.forget();
    }

    /// Fills in what returns along a segment's cut links, and counts the mass that leaves on top of some `outflow`.
    /// `add_slip` may change what returns, and gives the mass that it brings. Gives the links, if there are any.
    #[inline]
    pub(crate) fn apply<'s>(
        &'s self,
        segment: &'s Segment,
        f: &mut Slots<T>,
        force: SegmentForce<T>,
        outflow: T,
        add_slip: impl FnOnce(&mut Slots<T>) -> T,
    ) -> Option<&'s mut SegmentLinks<T>> {
        self.links.next(segment).filter(|next| !next.is_empty()).inspect(|next| next.prefetch());
        let (links, total, step) =
            (self.links.open(segment), self.state.outflow.open(segment), segment.step());
        if links.is_empty() {
            *total += outflow.into();
            return None;
        }
        self.values.sources(step).inspect(|sources| links.set_sources(sources));
        if !links.receivers.is_empty() {
            links.receive(
                &self.buffer,
                step - 1,
                self.density_offset,
                self.state.mean_densities.open(segment),
            );
        }
        if links.extras.is_some() {
            let around = Surroundings {
                samples: &self.samples,
                step: step - 1,
                density_offset: self.density_offset,
            };
            let slips = self.state.slips.as_ref().map_or(&mut [][..], |slips| slips.open(segment));
            links.fit(&around, (&self.corrections, slips), force);
        }
        let correction = T::from_f64(self.corrections.last().copied().unwrap_or(0.0));
        *total += links.apply(f, force, correction, outflow).into();
        if links.conserves_mass() {
            *total += links.take_back_mass(f).into();
        }
        *total -= add_slip(f).into();
        if step == self.recorded_step {
            links.record(f);
        }
        Some(links)
    }

    /// Notes what the links need of the populations that `step` has collided.
    #[inline]
    pub(crate) fn note_sent(&self, links: &mut SegmentLinks<T>, g: &mut Slots<T>, step: u64) {
        links.note_sent(&self.lattice, g, step, (&self.buffer, &self.samples));
    }

    /// The same for populations that have been replaced between steps.
    pub(crate) fn restore(&self, segment: &Segment, g: &mut Slots<T>) {
        self.note_sent(self.links.open(segment), g, segment.step());
    }

    /// The same after a uniform density has been taken off them.
    pub(crate) fn lower_density(&self, segment: &Segment, g: &mut Slots<T>, excess: f64) {
        let links = self.links.open(segment);
        for record in &mut links.records {
            let share = T::from_f64(self.lattice.w[usize::from(record.direction)] * excess);
            record.exchanged = record.exchanged.map(|value| value - share);
        }
        self.state.mean_densities.open(segment).iter_mut().for_each(|mean| *mean -= excess);
        self.note_sent(links, g, segment.step());
    }
}
