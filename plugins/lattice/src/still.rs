//! The links of still walls, which are nearly all links, in the fewest bytes and instructions.
#![allow(unsafe_code)]

use crate::boundary::conservation::take_back;
use crate::pages::{List, extent};
use crate::populations::{Lines, Place};
use krook_kinetics::{Real, VelocitySet};
use krook_numerics::prefetch;
use krook_sdk::Result;

/// The bytes by which loading the links runs ahead, into the rows that follow.
const AHEAD: usize = 2048;

/// `f_b = g_a`.
#[derive(Clone, Copy)]
struct Bounce<T> {
    /// Slot `b`, in even and odd steps.
    slot: [u32; 2],
    sent: T,
}

/// `f_b = g_a + weight (other − g_a)`, where the other is `f_a` or `g_b`: both are in slot `a`, one
/// before the collision and one after it.
#[derive(Clone, Copy)]
struct Blend<T> {
    /// Slots `b` and `a`, for even and odd steps.
    slots: [[u32; 2]; 2],
    weight: T,
    sent: T,
    other: T,
}

/// The lists of [`StillLinks`], in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    Bounce,
    Arrived,
    Collided,
}

impl Form {
    /// The form of a [`Link`](crate::row::Link) with these weights and no source, and its weight.
    pub(crate) fn of([own, collided, arrived]: [f64; 3]) -> Option<(Self, f64)> {
        const NOTHING: f64 = 1e-12;
        match (collided.abs() < NOTHING, arrived.abs() < NOTHING) {
            _ if (own + collided + arrived - 1.0).abs() > NOTHING => None,
            (true, true) => Some((Self::Bounce, 0.0)),
            (true, false) => Some((Self::Arrived, arrived)),
            (false, true) => Some((Self::Collided, collided)),
            (false, false) => None,
        }
    }
}

/// Those of one row.
pub(crate) struct StillLinks<T> {
    bounces: List<Bounce<T>>,
    blends: List<Blend<T>>,
    /// How many of the blends take what has arrived.
    arrived: usize,
}

impl<T: Real> StillLinks<T> {
    /// From each link's form and weight, sorted, and the numbers of its slots `b` and `a`.
    ///
    /// # Safety
    /// The numbers are those of the row that this will be used with.
    pub(crate) unsafe fn new(links: &[(Form, f64, [[u32; 2]; 2])]) -> Self {
        let (zero, (bounces, blends)) = (
            T::from_f64(0.0),
            links.split_at(links.partition_point(|link| link.0 == Form::Bounce)),
        );
        let blend = |&(_, weight, [b, a]): &(Form, f64, [[u32; 2]; 2])| Blend {
            slots: [[b[0], a[0]], [b[1], a[1]]],
            weight: T::from_f64(weight),
            sent: zero,
            other: zero,
        };
        Self {
            bounces: bounces.iter().map(|&(.., [slot, _])| Bounce { slot, sent: zero }).collect(),
            blends: blends.iter().map(blend).collect(),
            arrived: blends.partition_point(|link| link.0 == Form::Arrived),
        }
    }

    /// Lays the rows' links one after another in memory.
    pub(crate) fn join<'a>(rows: impl Iterator<Item = &'a mut Self>) -> Result<()> {
        let (bounces, blends) = rows.map(|row| (&mut row.bounces, &mut row.blends)).unzip();
        List::join(bounces)?;
        List::join(blends)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.bounces) + size_of_val(&*self.blends)
    }

    /// Where the lists start, with their bytes.
    pub(crate) fn extents(&self) -> [(*const u8, usize); 2] {
        [extent(&self.bounces), extent(&self.blends)]
    }

    /// Fills in what returns, and gives the mass that has leaked.
    #[inline]
    pub(crate) fn receive<V: VelocitySet>(&self, lines: &mut Lines<V, T>, step: u64) -> T {
        let (parity, (arrived, collided), mut gained) =
            (step as usize % 2, self.blends.split_at(self.arrived), T::from_f64(0.0));
        // SAFETY: the numbers are this row's, as `new` demands.
        unsafe {
            self.bounces.iter().for_each(|link| *lines.numbered(link.slot[parity]) = link.sent);

            for link in arrived {
                prefetch(std::ptr::from_ref(link).wrapping_byte_add(AHEAD));
                let change = link.weight * (*lines.numbered(link.slots[parity][1]) - link.sent);
                (*lines.numbered(link.slots[parity][0]), gained) =
                    (link.sent + change, gained + change);
            }
            for link in collided {
                prefetch(std::ptr::from_ref(link).wrapping_byte_add(AHEAD));
                let change = link.weight * (link.other - link.sent);
                (*lines.numbered(link.slots[parity][0]), gained) =
                    (link.sent + change, gained + change);
            }
        }
        T::from_f64(0.0) - gained
    }

    /// Just after [`receive`](Self::receive): takes what the interpolated links have added out of their `cells`, and gives it.
    ///
    /// # Safety
    /// The places are of this row.
    pub(crate) unsafe fn take_back<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        step: u64,
        cells: &[Option<Place>],
    ) -> T {
        let tight = self.blends.iter().zip(cells).filter_map(|(link, cell)| Some((link, (*cell)?)));
        tight.fold(T::from_f64(0.0), |taken, (link, cell)| {
            // SAFETY: as in `receive`, and as the caller promises.
            unsafe {
                let gained = *lines.numbered(link.slots[step as usize % 2][0]) - link.sent;
                taken + take_back(lines, cell, gained)
            }
        })
    }

    /// Just after [`receive`](Self::receive): `g_a` and `f_b` of each link, in order.
    pub(crate) fn exchanged<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        step: u64,
    ) -> impl Iterator<Item = [T; 2]> {
        let mut returned = move |link: &Blend<T>| {
            // SAFETY: as in `receive`.
            unsafe { *lines.numbered(link.slots[step as usize % 2][0]) }
        };
        self.bounces
            .iter()
            .map(|link| [link.sent; 2])
            .chain(self.blends.iter().map(move |link| [link.sent, returned(link)]))
    }

    /// Notes what the collision has sent towards the walls.
    #[inline]
    pub(crate) fn send<V: VelocitySet>(&mut self, lines: &mut Lines<V, T>, step: u64) {
        let (parity, (arrived, collided)) =
            (step as usize % 2, self.blends.split_at_mut(self.arrived));
        // SAFETY: as in `receive`.
        unsafe {
            self.bounces.iter_mut().for_each(|link| link.sent = *lines.numbered(link.slot[parity]));
            arrived.iter_mut().for_each(|link| link.sent = *lines.numbered(link.slots[parity][0]));
            for link in collided {
                (link.sent, link.other) = (
                    *lines.numbered(link.slots[parity][0]),
                    *lines.numbered(link.slots[parity][1]),
                );
            }
        }
    }
}
