//! The wall model within a step: the slip follows the velocity at the top of the layer.

use super::layer::{Layer, WallCell};
use super::model::{REMEMBERED, SLIP, WallModel};
use krook_grid::{Place, Segment, Slot, Slots};
use krook_kinetics::{Real, opposite};
use krook_numerics::vector::{along, dot};
use krook_sdk::Point;
use std::sync::atomic::Ordering;

/// The steps for which a slip is held. Being even, it cannot feed the lattice's mode that changes sign in each step.
const HELD_STEPS: u64 = 4;

impl<T: Real> WallModel<T> {
    /// By `x`, the viscosity that a segment's cells have on top of the fluid's; None far from all walls.
    #[inline]
    pub(crate) fn viscosity<'s>(&'s self, segment: &'s Segment) -> Option<&'s [T]> {
        self.has_layer[segment.number()].then(|| self.viscosity.read(segment).line(0, [0; 3]))
    }

    /// Adds the slip to what has returned from the walls, and gives the mass that this brings.
    #[inline]
    pub(crate) fn add_slip(&self, segment: &Segment, f: &mut Slots<T>) -> T {
        if !self.has_layer[segment.number()] {
            return T::from_f64(0.0);
        }
        let (layer, added, mut gained) =
            (&self.layers[segment.number()], self.links.open(segment), T::from_f64(0.0));
        if (segment.step() - 1).is_multiple_of(HELD_STEPS) {
            for (cell, remembered) in
                layer.wall_cells.iter().zip(self.wall_cells.open(segment).chunks(REMEMBERED))
            {
                self.renew(
                    layer,
                    cell,
                    (segment.step(), remembered[SLIP].into()),
                    &mut added[cell.links.clone()],
                );
            }
        }
        let mut amounts = added.iter();
        let mut add = |[returned]: [Slot<T>; 1]| {
            if let Some(&added) = amounts.next() {
                returned.set(returned.get() + added);
                gained = gained + added;
            }
        };
        match self.returning.open(segment) {
            Some(list) => list.for_each(list.all(), f, |(), slot| add(slot)),
            None => layer
                .links
                .iter()
                .for_each(|link| add(f.of_cell(link.place, [link.returning.into()]))),
        }
        gained
    }

    /// Works out what is `added` to a cell's links, if this `share` of the near sample slips.
    #[inline]
    fn renew(&self, layer: &Layer, cell: &WallCell, (step, share): (u64, f64), added: &mut [T]) {
        let sampled = layer.taps[cell.near.taps.clone()].iter().fold([0.0; 3], |sum, tap| {
            let slots = self.momenta[tap.number as usize].each_ref();
            along(
                sum,
                slots.map(|slot| f64::from_bits(slot.load(Ordering::Relaxed))),
                tap.weight.into(),
            )
        });
        let own = self.velocities.of(cell.wall.velocity, step);
        let slipping = along(own, cell.wall.slipping(sampled, own), share);
        // The wall rule has the linear part of the wall's own velocity. The cumulant's equilibrium has a cubic part too.
        for (link, added) in layer.links[cell.links.clone()].iter().zip(added) {
            let (factors, stream) = (
                link.factors.map(f64::from),
                dot(self.lattice.velocity(link.returning.into()), slipping),
            );
            let cubic = 1.5 * (stream * stream - dot(slipping, slipping));
            *added = T::from_f64(dot(factors, slipping) * (1.0 + cubic) - dot(factors, own));
        }
    }

    /// Notes the collided cells that the next step samples, if it does.
    #[inline]
    pub(crate) fn note_samples(&self, segment: &Segment, g: &mut Slots<T>) {
        if segment.step().is_multiple_of(HELD_STEPS) && self.has_layer[segment.number()] {
            for &(place, number) in &self.layers[segment.number()].sampled {
                let slots = self.momenta[number as usize].iter().zip(self.momentum(g, place));
                slots.for_each(|(slot, part)| slot.store(part.to_bits(), Ordering::Relaxed));
            }
        }
    }

    /// Of a collided cell, whose populations lie in the opposite slots.
    #[inline]
    fn momentum(&self, g: &mut Slots<T>, place: Place) -> Point {
        (1..self.lattice.q()).step_by(2).fold([0.0; 3], |sum, i| {
            let [forth, back] = g.of_cell(place, [opposite(i), i]);
            along(sum, self.lattice.velocity(i), (forth.get() - back.get()).into())
        })
    }
}
