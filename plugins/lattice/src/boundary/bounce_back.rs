//! Bounce-back at still walls, which have nearly all links. With `a` into the wall, `b` its opposite and `g` collided:
//!
//! - halfway, `f_b = g_a`;
//! - with linear interpolation (Bouzidi, Firdaouss and Lallemand 2001), `f_b = g_a + weight (other − g_a)`, where the
//!   other is `f_a`, which has arrived from the cell behind, or else the cell's own `g_b`.
//!
//! An interpolated wall returns a little more or less than it was sent. The sum over a wall is of second order, but grows
//! with the cell Reynolds number and the wall's area: a long vessel of ten cells across loses several percent of its
//! flow. Under `conserve_mass`, each cell takes `Σ (f_b − g_a)` from its population at rest, which changes no momentum.
//! That also stops the flow that truly passes along a slanted wall through its cut cells, so the error there falls only
//! at first order.

use krook_grid::{Fields, LinkList, Place, Populations, Slots};
use krook_kinetics::{Real, opposite};
use krook_sdk::Result;

/// The kinds of link, in the order of their lists.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Form {
    Halfway,
    WithArrived,
    WithCollided,
}

impl Form {
    /// The form of a rule with these weights of `g_a`, `g_b` and `f_a` and nothing else, and its weight.
    pub(super) fn of([own, collided, arrived]: [f64; 3]) -> Option<(Self, f64)> {
        const NOTHING: f64 = 1e-12;
        match (collided.abs() < NOTHING, arrived.abs() < NOTHING) {
            _ if (own + collided + arrived - 1.0).abs() > NOTHING => None,
            (true, true) => Some((Self::Halfway, 0.0)),
            (true, false) => Some((Self::WithArrived, arrived)),
            (false, true) => Some((Self::WithCollided, collided)),
            (false, false) => None,
        }
    }
}

/// A link to a still wall, before it is listed.
#[derive(Clone, Copy)]
pub(super) struct StillLink {
    pub(super) form: Form,
    pub(super) weight: f64,
    pub(super) place: Place,
    /// `a`.
    pub(super) direction: usize,
    pub(super) conserves_mass: bool,
}

#[derive(Clone, Copy)]
struct Interpolated<T> {
    weight: T,
    /// `g_a` and `g_b`.
    sent: T,
    collided: T,
}

/// Those of one segment. Slot `b` holds `g_a` after a collision and takes `f_b`; slot `a` holds `g_b`, and then `f_a`.
pub(super) struct BounceBack<T> {
    /// With `g_a`, and slot `b`.
    halfway: LinkList<T, 1>,
    /// With slots `b` and `a`.
    interpolated: LinkList<Interpolated<T>, 2>,
    /// How many of those take what has arrived.
    with_arrived: usize,
    /// The cell of each of them whose mass is conserved; empty if none is.
    conserving: Box<[Option<Place>]>,
}

impl<T: Real> BounceBack<T> {
    /// The `links` are sorted by their form.
    pub(super) fn new(
        populations: &Populations<T>,
        fields: &Fields,
        segment: usize,
        links: &[StillLink],
    ) -> Self {
        let (zero, (halfway, others)) = (
            T::from_f64(0.0),
            links.split_at(links.partition_point(|link| link.form == Form::Halfway)),
        );
        let halfway = halfway.iter().map(|link| (link.place, [opposite(link.direction)], zero));
        let interpolated = others.iter().map(|&StillLink { place, direction, weight, .. }| {
            (
                place,
                [opposite(direction), direction],
                Interpolated { weight: T::from_f64(weight), sent: zero, collided: zero },
            )
        });
        let conserves = others.iter().any(|link| link.conserves_mass);
        Self {
            halfway: LinkList::new(populations, fields, segment, halfway),
            interpolated: LinkList::new(populations, fields, segment, interpolated),
            with_arrived: others.partition_point(|link| link.form == Form::WithArrived),
            conserving: others
                .iter()
                .filter(|_| conserves)
                .map(|link| link.conserves_mass.then_some(link.place))
                .collect(),
        }
    }

    /// Lays the segments' links one after another in memory.
    pub(super) fn join<'a>(segments: impl Iterator<Item = &'a mut Self>) -> Result<()> {
        let (halfway, interpolated): (Vec<_>, Vec<_>) =
            segments.map(|it| (&mut it.halfway, &mut it.interpolated)).unzip();
        LinkList::join(halfway.into_iter())?;
        LinkList::join(interpolated.into_iter())
    }

    pub(super) fn bytes(&self) -> usize {
        self.halfway.bytes() + self.interpolated.bytes()
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        self.halfway.prefetch();
        self.interpolated.prefetch();
    }

    pub(super) fn interpolated_links(&self) -> usize {
        self.interpolated.all().len()
    }

    /// Fills in what returns, with a `correction` on each interpolated link, and gives the mass that has leaked.
    #[inline]
    pub(super) fn apply(&mut self, f: &mut Slots<T>, correction: T) -> T {
        let (mut gained, count) = (T::from_f64(0.0), self.interpolated.all().end);
        self.halfway.for_each(self.halfway.all(), f, |sent, [b]| b.set(*sent));
        self.interpolated.for_each(0..self.with_arrived, f, |link, [b, a]| {
            let change = link.weight * (a.get() - link.sent) + correction;
            b.set(link.sent + change);
            gained = gained + change;
        });
        self.interpolated.for_each(self.with_arrived..count, f, |link, [b, _]| {
            let change = link.weight * (link.collided - link.sent) + correction;
            b.set(link.sent + change);
            gained = gained + change;
        });
        T::from_f64(0.0) - gained
    }

    /// Notes what the collision has sent towards the walls.
    #[inline]
    pub(super) fn note_sent(&mut self, g: &mut Slots<T>) {
        let count = self.interpolated.all().end;
        self.halfway.for_each(self.halfway.all(), g, |sent, [b]| *sent = b.get());
        self.interpolated.for_each(0..self.with_arrived, g, |link, [b, _]| link.sent = b.get());
        self.interpolated.for_each(self.with_arrived..count, g, |link, [b, a]| {
            (link.sent, link.collided) = (b.get(), a.get())
        });
    }

    #[inline]
    pub(super) fn conserves_mass(&self) -> bool {
        !self.conserving.is_empty()
    }

    /// After [`apply`](Self::apply): takes what the interpolated links have added out of their cells, and gives it.
    pub(super) fn take_back_mass(&mut self, f: &mut Slots<T>) -> T {
        let mut taken = T::from_f64(0.0);
        for (number, cell) in self.conserving.iter().enumerate() {
            let (Some(cell), mut gained) = (*cell, taken) else { continue };
            self.interpolated
                .for_each(number..number + 1, f, |link, [b, _]| gained = b.get() - link.sent);
            taken = taken + take_from_rest(f, cell, gained);
        }
        taken
    }

    /// After [`apply`](Self::apply): visits `g_a` and `f_b` of each link, in order.
    pub(super) fn exchanged(&mut self, f: &mut Slots<T>, mut visit: impl FnMut([T; 2])) {
        self.halfway.for_each(self.halfway.all(), f, |sent, [b]| visit([*sent, b.get()]));
        self.interpolated
            .for_each(self.interpolated.all(), f, |link, [b, _]| visit([link.sent, b.get()]));
    }
}

/// Takes the mass that a link has `gained` out of its cell's population at rest, and gives it.
#[inline]
pub(super) fn take_from_rest<T: Real>(f: &mut Slots<T>, cell: Place, gained: T) -> T {
    f.set(cell, 0, f.get(cell, 0) - gained);
    gained
}
