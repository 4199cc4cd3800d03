//! One step of one row of cells along x.
//!
//! A boundary link is a direction in which a fluid cell's population would leave the fluid. Each
//! link remembers what its cell sent, and before the next collision overwrites the slot that would
//! have come from outside. So a row touches no slots but its own, and the bulk has no branches.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::boundary::conservation::{Conservation, take_back};
use crate::boundary::rule::Collided;
use crate::kernel::{Kernel, RowForce};
use crate::layout::CACHE_LINE;
use crate::mail::{Mail, Relay, Tap};
use crate::pages::extent;
use crate::populations::{Lines, Place};
use crate::refine::{Port, Seam};
use crate::sponge::Sponge;
use crate::still::StillLinks;
use crate::weight::{Support, support};
use krook_kinetics::{MAX_SPEED_SQUARED, Moments, Real, VelocitySet, opposite};
use krook_numerics::prefetch;

/// With `a` out of the fluid and `b` its opposite, what returns is
/// `f_b = weights · (g_a, g_b, f_a) + source`. Here `g` is the cell's collided population of the
/// step before, and `f_a` what has just arrived from the cell behind.
#[derive(Clone, Copy)]
pub(crate) struct Link<T> {
    /// In the link's own row.
    place: Place,
    /// `a`, `b`, and the direction that is read as `f_a`.
    directions: [u8; 3],
    weights: [T; 3],
    pub(crate) source: T,
    /// `g_a` and `g_b`.
    held: [T; 2],
}

impl<T: Real> Link<T> {
    pub(crate) fn new<V: VelocitySet>(place: Place, a: usize, weights: [f64; 3]) -> Self {
        assert!(a < V::Q);
        // In a narrow gap the slot behind holds no fluid's value, and may not be a number.
        let (behind, zero) = (if weights[2] == 0.0 { 0 } else { a }, T::from_f64(0.0));
        Self {
            place,
            directions: [a, opposite(a), behind].map(|i| i as u8),
            weights: weights.map(T::from_f64),
            source: zero,
            held: [zero; 2],
        }
    }
}

/// What is known of a link for measuring; kept apart, since a step does not need it.
pub(crate) struct Site<T> {
    pub(crate) x: u32,
    /// `a`.
    pub(crate) direction: u8,
    /// From the node to the surface, in cells.
    pub(crate) offset: [f32; 3],
    pub(crate) patch: u32,
    /// Only in a corner; elsewhere all counts for `patch`.
    pub(crate) tallies: Option<Box<[Tally]>>,
    /// Whatever mass it passes is taken back.
    pub(crate) is_tight: bool,
    /// `g_a` and `f_b` of the last recorded step.
    pub(crate) exchanged: [T; 2],
}

/// A patch's share of a link: `force` times `g_a + f_b`, and `flow` times `g_a − f_b`.
#[derive(Clone, Copy)]
pub(crate) struct Tally {
    pub(crate) patch: usize,
    pub(crate) force: [f64; 3],
    pub(crate) flow: f64,
}

/// Finds the sites of a row that a patch has a share in.
pub(crate) enum PatchIndex {
    /// With few patches, the bit of each that has any.
    Bits(u64),
    /// With many, the pairs of a patch and a site, sorted.
    Pairs(Box<[(u32, u32)]>),
}

impl PatchIndex {
    pub(crate) fn new<T>(sites: &[Site<T>], patches: usize) -> Self {
        let pairs = (0..).zip(sites).flat_map(|(number, site)| {
            let tallied = site.tallies.iter().flatten().map(|tally| tally.patch as u32);
            tallied.chain([site.patch]).map(move |patch| (patch, number))
        });
        if patches <= 64 {
            return Self::Bits(pairs.fold(0, |bits, (patch, _)| bits | 1 << patch));
        }
        Self::Pairs(pairs.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
    }

    /// Among so many `sites`, in order, at least those of a patch.
    pub(crate) fn candidates(&self, patch: usize, sites: usize) -> impl Iterator<Item = usize> {
        let (all, listed) = match self {
            Self::Bits(bits) => (0..sites * (bits >> patch & 1) as usize, &[][..]),
            Self::Pairs(pairs) => {
                (0..0, &pairs[pairs.partition_point(|pair| (pair.0 as usize) < patch)..])
            }
        };
        all.chain(
            listed
                .iter()
                .take_while(move |pair| pair.0 as usize == patch)
                .map(|pair| pair.1 as usize),
        )
    }
}

/// A part of a link's source that changes. In a corner a link may have one for each surface.
#[derive(Clone, Copy)]
pub(crate) struct Driven<T> {
    pub(crate) link: u32,
    /// In [`Step::sources`].
    pub(crate) place: u32,
    /// The parts that do not change.
    pub(crate) steady: T,
}

/// What all rows share in one step.
pub(crate) struct Step<'a, T> {
    pub(crate) number: u64,
    pub(crate) mail: &'a Mail,
    pub(crate) port: &'a Port<T>,
    /// The sources of the driven links, unless they stay as they are.
    pub(crate) sources: Option<&'a [T]>,
    /// Added to the density of every open boundary.
    pub(crate) open_offset: f64,
    /// Whether to note what the links exchange.
    pub(crate) records: bool,
}

/// All of a row but its populations.
pub(crate) struct Row<T> {
    /// Those of ghosts come first, since the others may use what they bring.
    pub(crate) links: Box<[Link<T>]>,
    pub(crate) still: StillLinks<T>,
    pub(crate) conservation: Option<Box<Conservation>>,
    pub(crate) supports: Box<[Support<T>]>,
    /// For the links, and then the still ones.
    pub(crate) sites: Box<[Site<T>]>,
    pub(crate) relays: Box<[Relay]>,
    pub(crate) taps: Vec<Tap>,
    pub(crate) driven: Vec<Driven<T>>,
    pub(crate) sponge: Option<Box<Sponge<T>>>,
    pub(crate) seam: Option<Seam<T>>,
    pub(crate) patches: PatchIndex,
    /// The mass that has left through its links since the gauge last asked.
    pub(crate) outflow: f64,
}

impl<T: Real> Row<T> {
    /// Streams and collides. Gives whether some cell, perhaps a solid one, is too fast.
    #[inline]
    pub(crate) fn update<V: VelocitySet>(
        &mut self,
        lines: &mut Lines<V, T>,
        step: &Step<T>,
        kernel: &dyn Kernel<V, T>,
        force: RowForce<T>,
        velocities: &mut [T],
    ) -> bool {
        self.receive(lines, step, force);
        if let Some(seam) = &self.seam {
            seam.note_arrived(lines, step.port, step.number);
        }
        let is_too_fast = kernel.collide(lines, force, velocities);
        if let Some(sponge) = &mut self.sponge {
            sponge.absorb(lines, step.number);
        }
        if let Some(seam) = &self.seam {
            seam.note_collided(lines, step.port, step.number);
        }
        self.send(lines, step.number, step.mail);
        is_too_fast
    }

    /// Starts to load what its update will need first.
    #[inline]
    pub(crate) fn prefetch(&self) {
        // The next row's own members, which its turn here will read.
        let next = std::ptr::from_ref(self).wrapping_add(1).cast::<u8>();
        (0..size_of::<Self>())
            .step_by(CACHE_LINE)
            .for_each(|byte| prefetch(next.wrapping_add(byte)));
        for (first, bytes) in self
            .still
            .extents()
            .into_iter()
            .chain([extent(&self.links), extent(&self.relays), extent(&self.taps)])
            .chain(self.seam.as_ref().map(Seam::extent))
        {
            (0..bytes.min(12 * CACHE_LINE))
                .step_by(CACHE_LINE)
                .for_each(|byte| prefetch(first.wrapping_add(byte)));
        }
    }

    /// Gives the driven links their sources.
    #[inline]
    pub(crate) fn drive(&mut self, sources: &[T]) {
        self.driven
            .iter()
            .for_each(|driven| self.links[driven.link as usize].source = driven.steady);
        for driven in &self.driven {
            let source = &mut self.links[driven.link as usize].source;
            *source = *source + sources[driven.place as usize];
        }
    }

    #[inline]
    fn receive<V: VelocitySet>(
        &mut self,
        lines: &mut Lines<V, T>,
        step: &Step<T>,
        force: RowForce<T>,
    ) {
        step.sources.inspect(|sources| self.drive(sources));
        for relay in &mut self.relays {
            self.links[relay.link as usize].held[1] =
                T::from_f64(relay.collect(step.mail, step.number - 1, step.open_offset));
        }
        let mut outflow = self
            .seam
            .as_ref()
            .map_or(T::from_f64(0.0), |seam| seam.receive(lines, step.port, step.number));
        for link in &*self.links {
            let (Link { place, weights, held, .. }, [_, b, behind]) =
                (*link, link.directions.map(usize::from));
            // SAFETY: a link's place is of its row, and `Link::new` has checked its directions.
            unsafe {
                let returning = weights[0] * held[0]
                    + weights[1] * held[1]
                    + link.source
                    + weights[2] * *lines.slot_unchecked(place, behind);
                *lines.slot_unchecked(place, b) = returning;
                outflow = outflow + (held[0] - returning);
            }
        }
        outflow = outflow + self.still.receive(lines, step.number);
        // SAFETY: they are this row's.
        self.outflow += (outflow - unsafe { support(&self.supports, lines, force) }).into();
        if let Some(conservation) = &self.conservation {
            self.outflow += self.conserve(conservation, lines, step.number).into();
        }
        if step.records {
            let (sites, still) = self.sites.split_at_mut(self.links.len());
            for (link, site) in self.links.iter().zip(sites) {
                // SAFETY: as above.
                site.exchanged = [link.held[0], unsafe {
                    *lines.slot_unchecked(link.place, link.directions[1].into())
                }];
            }
            still
                .iter_mut()
                .zip(self.still.exchanged(lines, step.number))
                .for_each(|(site, exchanged)| site.exchanged = exchanged);
        }
    }

    /// Gives the mass that was taken back.
    #[inline(never)]
    fn conserve<V: VelocitySet>(
        &self,
        conservation: &Conservation,
        lines: &mut Lines<V, T>,
        step: u64,
    ) -> T {
        // SAFETY: the places are of this row, and `Link::new` has checked the directions.
        unsafe {
            let still = self.still.take_back(lines, step, &conservation.cells);
            conservation.links.iter().map(|&link| &self.links[link]).fold(still, |taken, link| {
                let gained =
                    *lines.slot_unchecked(link.place, link.directions[1].into()) - link.held[0];
                taken + take_back(lines, link.place, gained)
            })
        }
    }

    /// Notes what the boundaries need of the populations that `step` collided.
    pub(crate) fn send<V: VelocitySet>(&mut self, lines: &mut Lines<V, T>, step: u64, mail: &Mail) {
        self.still.send(lines, step);
        if let Some(seam) = &mut self.seam {
            seam.send(lines);
        }
        for link in &mut self.links {
            let (place, [a, b, _]) = (link.place, link.directions);
            // SAFETY: as in `receive`.
            link.held = unsafe {
                [*lines.slot_unchecked(place, b.into()), *lines.slot_unchecked(place, a.into())]
            };
        }
        for taps in self.taps.chunk_by(|a, b| a.x == b.x) {
            let (collided, mut g) = (lines.collided(taps[0].x as usize), V::filled(0.0));
            (0..V::Q).for_each(|i| g[i] = collided[i].into());
            let cell = Collided::<V>::new(g);
            taps.iter().for_each(|tap| mail.post(tap.letter, step, tap.blend.of(&cell)));
        }
    }
}

/// The first fluid node of a collided row that is too fast.
#[cold]
pub(crate) fn runaway<V: VelocitySet, T: Real>(
    lines: &mut Lines<V, T>,
    block: &Block,
    row: usize,
) -> Option<usize> {
    let first = block.nodes(row).start;
    block.nodes(row).filter(|&node| block.is_active(node)).find(|node| {
        let velocity = Moments::of::<V>(&lines.collided(node - first)).velocity.map(Into::into);
        let squared: f64 = V::inner(velocity, velocity);
        squared.is_nan() || squared > MAX_SPEED_SQUARED
    })
}
