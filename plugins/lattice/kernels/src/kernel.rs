//! What every kernel takes and gives.

use krook_grid::pulp::Simd;
use krook_grid::{Format, Slots, Vector};
use krook_kinetics::{Lanes, Node, Pack, Real, VelocitySet, opposite};

/// The most values in a vector.
pub(crate) const MAX_LANES: usize = 16;

/// Where a collision leaves each component of its velocities, by `x`.
pub type Velocities<'s, T> = Option<[&'s mut [T]; 3]>;

/// A collision operator, bound to a velocity set and an instruction set.
pub trait Kernel<T: Real>: Send + Sync {
    /// Collides the segment's runs. Idle lanes compute values that nobody uses. Gives the largest square of a speed, which may
    /// be an idle lane's.
    fn collide(&self, slots: &mut Slots<T>, sources: Sources<T>, velocities: Velocities<T>) -> T;
}

/// What acts on a segment's cells.
#[derive(Clone, Copy)]
pub struct Sources<'a, T> {
    /// The acceleration.
    pub force: SegmentForce<'a, T>,
    /// By `x`, any viscosities on top of the fluid's. Only the [parametrised](crate::Kernels::parametrised) kernel takes these.
    pub viscosities: [Option<&'a [T]>; 2],
    /// Likewise, the share of the third cumulants that is dropped.
    pub damping: Option<&'a [T]>,
}

impl<'a, T> Sources<'a, T> {
    /// With nothing but an acceleration.
    pub fn of(force: SegmentForce<'a, T>) -> Self {
        Self { force, viscosities: [None; 2], damping: None }
    }
}

/// The acceleration along a segment.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum SegmentForce<'a, T> {
    None,
    Uniform([T; 3]),
    /// For each axis, a value for each cell and idle lane.
    Varying([&'a [T]; 3]),
}

impl<T: Real> SegmentForce<'_, T> {
    /// That of one cell.
    #[inline]
    pub fn at(self, x: usize) -> [f64; 3] {
        match self {
            Self::None => [0.0; 3],
            Self::Uniform(parts) => parts.map(Into::into),
            Self::Varying(lines) => lines.map(|line| line[x].into()),
        }
    }
}

/// A vector of cells as a collision sees them: it reads what has streamed in, and writes what will stream out.
pub struct Streamed<'s, T: Real, S>(pub Vector<'s, T, S>);

impl<T: Real, S: Simd> Node<Pack<T, S>> for Streamed<'_, T, S> {
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.0.load(0)
    }

    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.0.load(i), self.0.load(i + 1)]
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.0.store(opposite(i), value);
    }
}

/// The same for the one time that a collision first reads each population, which also starts to load those of later cells.
pub(crate) struct Fetching<'s, T: Real, S>(pub(crate) Vector<'s, T, S>);

impl<T: Real, S: Simd> Node<Pack<T, S>> for Fetching<'_, T, S> {
    /// Collisions also take it just to make a vector, so it does not prefetch.
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.0.load(0)
    }

    #[inline(always)]
    fn direction(&self, i: usize) -> Pack<T, S> {
        self.0.load_and_prefetch(i)
    }

    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.direction(i), self.direction(i + 1)]
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.0.store(opposite(i), value);
    }
}

/// The same with each population loaded only once, for a processor with the registers to hold them all.
pub(crate) struct Held<'s, T: Real, S: Simd, V: VelocitySet> {
    arrived: V::Array<Pack<T, S>>,
    slots: Fetching<'s, T, S>,
}

impl<'s, T: Real, S: Simd, V: VelocitySet> Held<'s, T, S, V> {
    #[inline(always)]
    pub(crate) fn load(slots: Fetching<'s, T, S>) -> Self {
        let mut arrived = slots.all::<V>();
        arrived[0] = slots.direction(0);
        Self { arrived, slots }
    }
}

impl<T: Real, S: Simd, V: VelocitySet> Node<Pack<T, S>> for Held<'_, T, S, V> {
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.arrived[0]
    }

    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.arrived[i], self.arrived[i + 1]]
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.slots.set(i, value);
    }
}

/// Notes a vector's `velocity` at `x` if that is wanted, and gives the largest squares of speeds so far.
#[inline(always)]
pub(crate) fn note_velocity<V: VelocitySet, T: Real, S: Simd>(
    velocity: [Pack<T, S>; 3],
    (velocities, x): (&mut Velocities<T>, usize),
    fastest: Pack<T, S>,
) -> Pack<T, S> {
    if let Some(lines) = velocities {
        for axis in 0..V::D {
            <T as Format>::store(velocity[axis], &mut lines[axis][x..]);
        }
    }
    V::inner(velocity, velocity).max(fastest)
}

/// The largest of a vector's values.
#[inline(always)]
pub(crate) fn largest<T: Real, S: Simd>(values: Pack<T, S>) -> T {
    let mut lanes = [T::from_f64(0.0); MAX_LANES];
    lanes[..Pack::<T, S>::WIDTH].copy_from_slice(values.values());
    // By halves, which takes four steps and not sixteen.
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] =
                if lanes[lane + half] > lanes[lane] { lanes[lane + half] } else { lanes[lane] };
        }
    }
    lanes[0]
}
