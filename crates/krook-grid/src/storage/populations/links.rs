//! Lists of cut links, in the fewest bytes and instructions.

use super::field::Populations;
use super::place::{Place, Slot};
use super::slots::Slots;
use crate::access::{Key, Registered};
use crate::format::Format;
use crate::storage::fields::Fields;
use crate::storage::pages::{List, prefetch, prefetch_list};
use krook_sdk::Result;
use std::ops::Range;

/// The bytes by which loading the links runs ahead, into the segments that follow.
const AHEAD: usize = 2048;

#[derive(Clone, Copy)]
struct Link<D, const N: usize> {
    /// For even and odd steps.
    slots: [[u32; N]; 2],
    data: D,
}

/// The cut links of one segment, each with `N` slots of its cell and data of its own. The slots are checked once, when
/// the list is built. Where a surface moves, a new list takes the old one's place.
pub struct LinkList<D, const N: usize> {
    /// The populations and the segment.
    identity: (Key, usize),
    links: List<Link<D, N>>,
}

impl<D: Copy, const N: usize> LinkList<D, N> {
    /// From each link's cell, the directions of its slots, and its data.
    ///
    /// # Panics
    /// If there is a link, and the populations [take no lists](Populations::takes_link_lists).
    pub fn new<F: Format>(
        populations: &Populations<F>,
        fields: &Fields,
        segment: usize,
        links: impl Iterator<Item = (Place, [usize; N], D)>,
    ) -> Self {
        let link = |(place, directions, data): (Place, [usize; N], D)| {
            let numbers = directions.map(|i| populations.slot_numbers(fields, segment, place, i));
            let slots = [0, 1].map(|parity| {
                numbers.map(|both| u32::try_from(both[parity]).expect("32 bits number the slots"))
            });
            Link { slots, data }
        };
        Self { identity: (populations.key(), segment), links: links.map(link).collect() }
    }

    /// Lays the segments' lists one after another in memory.
    pub fn join<'l>(lists: impl Iterator<Item = &'l mut Self>) -> Result<()>
    where
        D: 'l,
    {
        List::join(lists.map(|list| &mut list.links).collect())
    }

    /// The numbers of all links.
    #[inline(always)]
    pub fn all(&self) -> Range<usize> {
        0..self.links.len()
    }

    /// The bytes of the links.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.links)
    }

    /// Starts to load the first links.
    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_list(&self.links);
    }

    /// Visits the data and the slots of some links in order.
    #[inline(always)]
    pub fn for_each<F: Format>(
        &mut self,
        links: Range<usize>,
        slots: &mut Slots<F>,
        mut visit: impl FnMut(&mut D, [Slot<F>; N]),
    ) {
        assert!(self.identity == slots.identity, "the links are of another segment");
        let (base, parity) = (slots.addresses.base, slots.step as usize % 2);
        for link in &mut self.links[links] {
            if N > 1 {
                prefetch(std::ptr::from_ref(link).wrapping_byte_add(AHEAD));
            }
            // SAFETY: the numbers are of this segment's slots, which the caller holds.
            let slots = link.slots[parity]
                .map(|slot| unsafe { Slot::new(base.wrapping_add(slot as usize)) });
            visit(&mut link.data, slots);
        }
    }
}
