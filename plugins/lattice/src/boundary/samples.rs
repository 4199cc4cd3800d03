//! The collided state of the cells that fitted rules read. Each such cell leaves it here once after its collision, however many
//! links use it, and they find it in the next step.

use crate::lattice::{Distribution, Lattice};
use krook_numerics::vector::dot;
use krook_sdk::Point;
use std::sync::atomic::{AtomicU64, Ordering};

/// The axes of the six second moments.
const PAIRS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [2, 0]];

/// Weights that must add up exactly are whole multiples of this, which single precision holds up to 4.
const GRAIN: f64 = 1.0 / (1 << 22) as f64;

/// A cell of a rule, with its weights in the rule's two fits.
#[derive(Clone, Copy)]
pub(super) struct Tap<Cell> {
    /// An offset from the link's cell while the rule is drafted, and then the number of a sample.
    pub(super) cell: Cell,
    pub(super) weights: [f32; 2],
}

/// Weights in single precision whose sum is still whole if it was, so that a uniform state stays exact.
pub(super) fn rounded(weights: &[f64]) -> Vec<f32> {
    let (mut sum, mut taken) = (0.0, 0.0);
    let round = |weight: &f64| {
        sum += weight;
        let before = std::mem::replace(&mut taken, (sum / GRAIN).round() * GRAIN);
        (taken - before) as f32
    };
    weights.iter().map(round).collect()
}

/// `feq_i / w_i − ρ` of the velocity `c`, for the momentum `j`.
#[inline]
pub(super) fn flow_part(c: Point, j: Point) -> f64 {
    dot(c, j) * (3.0 + 4.5 * dot(c, j)) - 1.5 * dot(j, j)
}

/// What rules read of a cell beyond its density and momentum.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    /// The bit of each direction whose departure from equilibrium is read.
    pub(super) directions: u32,
    pub(super) stress: bool,
}

// Relaxed: the sweep orders a segment's step after its neighbours' step before.
#[inline]
fn store(slots: &[AtomicU64], values: &[f64]) {
    slots.iter().zip(values).for_each(|(slot, it)| slot.store(it.to_bits(), Ordering::Relaxed));
}

#[inline]
fn load(slot: &AtomicU64) -> f64 {
    f64::from_bits(slot.load(Ordering::Relaxed))
}

/// Those after one step. Each quantity has an array of its own, since cells that are read together are numbered together.
struct Arrays {
    moments: Vec<[AtomicU64; 4]>,
    /// `Σ c c g`; empty if none is wanted.
    stresses: Vec<[AtomicU64; 6]>,
    /// For each direction in turn.
    departures: Vec<AtomicU64>,
}

pub(super) struct Samples {
    /// Of even steps, and of odd ones.
    steps: [Arrays; 2],
    wanted: Vec<Wanted>,
    /// The lattice's.
    pub(super) velocities: Vec<Point>,
    pub(super) weights: &'static [f64],
}

/// One cell's, after one step.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a>(&'a Arrays, usize);

impl Samples {
    pub(super) fn new(lattice: &Lattice, wanted: Vec<Wanted>) -> Self {
        fn zeros<T: Default>(count: usize) -> Vec<T> {
            (0..count).map(|_| T::default()).collect()
        }
        let (count, all) =
            (wanted.len(), |test: fn(&Wanted) -> bool| usize::from(wanted.iter().any(test)));
        let steps = [(); 2].map(|()| Arrays {
            moments: zeros(count),
            stresses: zeros(count * all(|it| it.stress)),
            departures: zeros(count * lattice.q() * all(|it| it.directions != 0)),
        });
        Self {
            steps,
            wanted,
            velocities: (0..lattice.q()).map(|i| lattice.velocity(i)).collect(),
            weights: lattice.w,
        }
    }

    #[inline]
    pub(super) fn get(&self, number: u32, step: u64) -> Sample<'_> {
        Sample(&self.steps[step as usize % 2], number as usize)
    }

    #[inline]
    pub(super) fn set(&self, number: u32, step: u64, lattice: &Lattice, g: &Distribution) {
        let (Sample(arrays, number), moments) = (self.get(number, step), lattice.moments(g));
        let (Wanted { mut directions, stress }, [x, y, z]) =
            (self.wanted[number], moments.velocity);
        store(&arrays.moments[number], &[x, y, z, moments.density]);
        if stress {
            let moment = |[a, b]: [usize; 2]| {
                self.velocities.iter().zip(g).map(|(c, g)| c[a] * c[b] * g).sum()
            };
            store(&arrays.stresses[number], &PAIRS.map(moment));
        }
        while directions != 0 {
            let i = directions.trailing_zeros() as usize;
            let balanced = self.weights[i]
                * (moments.density + flow_part(self.velocities[i], moments.velocity));
            store(&arrays.departures[i * arrays.moments.len() + number..], &[g[i] - balanced]);
            directions &= directions - 1;
        }
    }
}

impl Sample<'_> {
    #[inline]
    pub(super) fn density(self) -> f64 {
        load(&self.0.moments[self.1][3])
    }

    #[inline]
    pub(super) fn momentum(self) -> Point {
        let [x, y, z, _] = &self.0.moments[self.1];
        [load(x), load(y), load(z)]
    }

    /// `g_i − feq_i`.
    #[inline]
    pub(super) fn non_equilibrium(self, i: usize) -> f64 {
        load(&self.0.departures[i * self.0.moments.len() + self.1])
    }

    /// `Σ (c·a)(c·b) g`.
    #[inline]
    pub(super) fn flux(self, a: Point, b: Point) -> f64 {
        let [xx, yy, zz, xy, yz, zx] = self.0.stresses[self.1].each_ref().map(load);
        dot(a, [dot([xx, xy, zx], b), dot([xy, yy, yz], b), dot([zx, yz, zz], b)])
    }
}
