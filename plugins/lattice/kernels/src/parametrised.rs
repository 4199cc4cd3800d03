//! The kernel of the parametrised cumulant collision. Beside its arithmetic a force and a viscosity of zero cost little, so one
//! loop serves all segments.

use crate::kernel::{Fetching, Kernel, SegmentForce, Sources, Velocities, largest, note_velocity};
use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_grid::{Slots, arch};
use krook_kinetics::{D2Q9, D3Q27, Pack, ParametrisedCumulant, Real, VelocitySet};
use std::marker::PhantomData;

pub(crate) fn kernel<T: Real>(
    dimension: usize,
    collision: ParametrisedCumulant,
) -> Box<dyn Kernel<T>> {
    match dimension {
        2 => Box::new(Vectorised::<D2Q9>(arch(), collision, PhantomData)),
        _ => Box::new(Vectorised::<D3Q27>(arch(), collision, PhantomData)),
    }
}

struct Vectorised<V>(Arch, ParametrisedCumulant, PhantomData<V>);

impl<V: VelocitySet, T: Real> Kernel<T> for Vectorised<V> {
    fn collide(&self, slots: &mut Slots<T>, sources: Sources<T>, velocities: Velocities<T>) -> T {
        self.0.dispatch(Pass { collision: &self.1, slots, velocities, sources, set: self.2 })
    }
}

struct Pass<'a, 's, 'v, V, T: Real> {
    collision: &'a ParametrisedCumulant,
    slots: &'a mut Slots<'s, T>,
    velocities: Velocities<'v, T>,
    sources: Sources<'a, T>,
    set: PhantomData<V>,
}

#[inline(always)]
fn load<T: Real, S: Simd>(simd: S, line: Option<&[T]>, x: usize) -> Pack<T, S> {
    match line {
        Some(line) => Pack::load(simd, &line[x..]),
        None => Pack::filled(simd, T::from_f64(0.0)),
    }
}

impl<V: VelocitySet, T: Real> WithSimd for Pass<'_, '_, '_, V, T> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        let Self { collision, slots, mut velocities, sources, .. } = self;
        let (Sources { force, viscosities, damping }, zero) =
            (sources, Pack::filled(simd, T::from_f64(0.0)));
        let (collision, mut fastest) = (*collision, zero);
        for (number, cells) in slots.runs().iter().enumerate() {
            let mut run = slots.run(simd, V::Q, number);
            for vector in 0..run.vectors() {
                let (mut f, x) =
                    (Fetching(run.vector(vector)), cells.start + vector * Pack::<T, S>::WIDTH);
                let force = match force {
                    SegmentForce::None => [zero; 3],
                    SegmentForce::Uniform([a, b, c]) => {
                        [Pack::filled(simd, a), Pack::filled(simd, b), Pack::filled(simd, c)]
                    }
                    SegmentForce::Varying([a, b, c]) => {
                        [load(simd, Some(a), x), load(simd, Some(b), x), load(simd, Some(c), x)]
                    }
                };
                let viscosity = load(simd, viscosities[0], x) + load(simd, viscosities[1], x);
                let velocity =
                    collision.collide::<V, _>(&mut f, force, [viscosity, load(simd, damping, x)]);
                fastest = note_velocity::<V, T, S>(velocity, (&mut velocities, x), fastest);
            }
        }
        largest(fastest)
    }
}
