//! The kernel of the parametrised cumulant collision. Beside its arithmetic a force and a viscosity of zero cost little, so one
//! loop serves all segments.

use crate::kernel::{Kernel, MAX_LANES, SegmentForce, Sources, Streamed, Velocities, largest};
use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_grid::{Format, Slots};
use krook_kinetics::{D2Q9, D3Q27, Lanes, Pack, ParametrisedCumulant, Real, VelocitySet};
use std::marker::PhantomData;

/// The vectors by which loading runs ahead.
const AHEAD: usize = 4;

pub(crate) fn kernel<T: Real>(
    dimension: usize,
    collision: ParametrisedCumulant,
) -> Box<dyn Kernel<T>> {
    match dimension {
        2 => Box::new(Vectorised::<D2Q9>(Arch::new(), collision, PhantomData)),
        _ => Box::new(Vectorised::<D3Q27>(Arch::new(), collision, PhantomData)),
    }
}

struct Vectorised<V>(Arch, ParametrisedCumulant, PhantomData<V>);

/// Values, and how far on they are for each cell.
type Line<'a, T> = (&'a [T], usize);

impl<V: VelocitySet, T: Real> Kernel<T> for Vectorised<V> {
    fn collide(&self, slots: &mut Slots<T>, sources: Sources<T>, velocities: Velocities<T>) -> T {
        let (zeros, uniform) =
            ([T::from_f64(0.0); MAX_LANES], &mut [[T::from_f64(0.0); MAX_LANES]; 3]);
        let force = match sources.force {
            SegmentForce::None => [(&zeros[..], 0); 3],
            SegmentForce::Uniform(parts) => {
                *uniform = parts.map(|part| [part; MAX_LANES]);
                uniform.each_ref().map(|vector| (&vector[..], 0))
            }
            SegmentForce::Varying(lines) => lines.map(|line| (line, 1)),
        };
        let others = [sources.viscosities[0], sources.viscosities[1], sources.damping];
        let others = others.map(|line| line.map_or((&zeros[..], 0), |line| (line, 1)));
        self.0.dispatch(Pass { collision: &self.1, slots, velocities, force, others, set: self.2 })
    }
}

struct Pass<'a, 's, 'v, V, T: Real> {
    collision: &'a ParametrisedCumulant,
    slots: &'a mut Slots<'s, T>,
    velocities: Velocities<'v, T>,
    force: [Line<'a, T>; 3],
    /// The viscosities, and the damping.
    others: [Line<'a, T>; 3],
    set: PhantomData<V>,
}

#[inline(always)]
fn load<T: Real, S: Simd>(simd: S, (values, stride): Line<T>, x: usize) -> Pack<T, S> {
    Pack::load(simd, &values[stride * x..])
}

impl<V: VelocitySet, T: Real> WithSimd for Pass<'_, '_, '_, V, T> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        let Self { collision, slots, mut velocities, force, others, .. } = self;
        let (collision, mut fastest) = (*collision, Pack::filled(simd, T::from_f64(0.0)));
        for (number, cells) in slots.runs().iter().enumerate() {
            let mut run = slots.run(simd, V::Q, number);
            for vector in 0..run.vectors() {
                let (mut f, x) =
                    (Streamed(run.vector(vector)), cells.start + vector * Pack::<T, S>::WIDTH);
                f.0.prefetch(AHEAD, vector.is_multiple_of(2));
                let force =
                    [load(simd, force[0], x), load(simd, force[1], x), load(simd, force[2], x)];
                let viscosity = load(simd, others[0], x) + load(simd, others[1], x);
                let velocity =
                    collision.collide::<V, _>(&mut f, force, [viscosity, load(simd, others[2], x)]);
                fastest = V::inner(velocity, velocity).max(fastest);
                if let Some(lines) = &mut velocities {
                    for axis in 0..V::D {
                        <T as Format>::store(velocity[axis], &mut lines[axis][x..]);
                    }
                }
            }
        }
        largest(fastest)
    }
}
