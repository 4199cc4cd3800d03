//! What each link has exchanged, for forces and flow rates.

use krook_grid::Place;
use krook_sdk::{Hit, Point};

/// What is known of a link for measuring; kept apart, since a step does not need it.
pub(crate) struct LinkRecord<T> {
    pub(crate) x: u32,
    /// `a`.
    pub(crate) direction: u8,
    /// From the node to the surface, in cells.
    pub(crate) offset: [f32; 3],
    pub(crate) patch: u32,
    /// Only in a corner; elsewhere all counts for `patch`.
    pub(crate) shares: Option<Box<[PatchShare]>>,
    /// Whatever mass it passes is taken back.
    pub(crate) conserves_mass: bool,
    /// Whether it reads a fit to the cells round it.
    pub(crate) is_fitted: bool,
    /// `g_a` and `f_b` of the last recorded step.
    pub(crate) exchanged: [T; 2],
}

/// A link to a wall that the case does not let slip, for the wall model.
pub(crate) struct NoSlipLink {
    pub(crate) place: Place,
    /// `a`.
    pub(crate) direction: usize,
    pub(crate) hit: Hit,
    /// From the node to the wall, in cells.
    pub(crate) offset: Point,
    /// Of the wall's velocity in what returns.
    pub(crate) factors: Point,
    /// A bit for each of its cell's links that any surface cuts.
    pub(crate) cut_directions: u32,
}

/// Whose flow is balanced together: an inlet's, by the number of its patch, or, one beyond the last patch, all still walls'.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Account(pub(crate) u32);

/// A patch's share of a link: `force` times `g_a + f_b`, and `flow` times `g_a − f_b` plus `carried·j`, where
/// `j` is the momentum of its cell.
#[derive(Clone, Copy)]
pub(crate) struct PatchShare {
    pub(crate) patch: usize,
    pub(crate) force: [f64; 3],
    pub(crate) flow: f64,
    pub(crate) carried: [f64; 3],
}

impl PatchShare {
    pub(crate) fn new(patch: usize, force: [f64; 3], flow: f64) -> Self {
        Self { patch, force, flow, carried: [0.0; 3] }
    }
}

/// Finds the records of a row that a patch has a share in.
pub(crate) enum PatchIndex {
    /// With few patches, the bit of each that has any.
    Bits(u64),
    /// With many, the pairs of a patch and a record, sorted.
    Pairs(Box<[(u32, u32)]>),
}

impl PatchIndex {
    pub(crate) fn new<T>(records: &[LinkRecord<T>], patches: usize) -> Self {
        let pairs = (0..).zip(records).flat_map(|(number, record)| {
            let shared = record.shares.iter().flatten().map(|share| share.patch as u32);
            shared.chain([record.patch]).map(move |patch| (patch, number))
        });
        if patches <= 64 {
            return Self::Bits(pairs.fold(0, |bits, (patch, _)| bits | 1 << patch));
        }
        Self::Pairs(pairs.collect::<std::collections::BTreeSet<_>>().into_iter().collect())
    }

    /// Among so many `records`, in order, at least those of a patch.
    pub(crate) fn candidates(&self, patch: usize, records: usize) -> impl Iterator<Item = usize> {
        let (all, listed) = match self {
            Self::Bits(bits) => (0..records * (bits >> patch & 1) as usize, &[][..]),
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
