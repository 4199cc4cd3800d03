//! The cumulant collision (Geier, Schönherr, Pasquali and Krafczyk 2015), with every cumulant above
//! the second set to zero.
//!
//! What leaves then has the moments of a Gaussian with the relaxed covariance. They are written down
//! about the mean, moved to the lattice's frame one axis at a time, and turned into populations the
//! same way.

use super::Target;
use super::cube::{Cube, directions, entry};
use super::stress::{Fluid, Stress};
use super::{Collision, Rate};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The cumulant collision.
#[derive(Clone, Copy, Debug)]
pub struct Cumulant {
    fluid: Fluid,
    bulk: Rate,
}

impl Cumulant {
    /// With the rate of the trace of the stress.
    pub fn new(fluid: Fluid, bulk: Rate) -> Self {
        Self { fluid, bulk }
    }
}

/// What leaves a node, but for the last axis of its cube.
struct Leaving<L> {
    cube: Cube<L>,
    /// The velocity along that axis, if the cube has yet to be shifted by it.
    velocity: Option<L>,
    inertia: L,
    density: L,
    /// Half of the force is in the moments. This is the other half, with the density's deviation.
    half: Option<Target<L>>,
}

impl<L: Lanes> Leaving<L> {
    /// Finishes the line along z at a velocity in the plane.
    #[inline(always)]
    fn finish(&mut self, [x, y]: [i32; 2]) {
        let first = (x + 3) as usize % 3 + 3 * ((y + 3) as usize % 3);
        let places = [first, first + 9, first + 18];
        if let Some(u) = self.velocity {
            // The weights' own line, with those that move doubled.
            self.cube.shift_line(
                places,
                (if x == 0 { 2.0 } else { 1.0 }) * (if y == 0 { 2.0 } else { 1.0 }) / 9.0,
                u,
            );
        }
        self.cube.spread_line(places, self.density);
    }

    /// Writes a direction and its opposite, if the set has them.
    #[inline(always)]
    fn write<V: VelocitySet>(&self, f: &mut impl Node<L>, direction: Option<usize>) {
        let Some(i) = direction else { return };
        let (i, mut terms) =
            (if i == 0 { 0 } else { (i - 1) | 1 }, [self.density.scale(V::W[i]); 2]);
        if let Some(half) = self.half {
            let [even, odd] = half.pair::<V>(i);
            terms = if i == 0 { [half.rest::<V>(); 2] } else { [even + odd, even - odd] };
        }
        let forth = self.cube.population(V::C[i], self.inertia, terms[0]);
        if i == 0 {
            f.set_rest(forth)
        } else {
            f.set_pair(i, [forth, self.cube.population(V::C[i + 1], self.inertia, terms[1])])
        }
    }
}

impl Cumulant {
    #[inline(always)]
    fn leave<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        second: Stress<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (j, density, [inertia, lightness]) =
            (moments.velocity, moments.density, self.fluid.inertia(moments.density));
        let (u, one) = ([j[0] * lightness, j[1] * lightness, j[2] * lightness], inertia.splat(1.0));
        let stress = second.beyond_equilibrium(moments, u, acceleration);
        let shear = self.fluid.shear_rate::<V, L>(stress, lightness);
        let mut cube = Cube::gaussian(
            stress.scaled::<V>((one - shear) * lightness, (one - self.bulk.at(shear)) * lightness),
        );
        cube.shift(0, u[0]);
        cube.shift(1, u[1]);
        if V::D == 3 && V::Q < 27 {
            cube.shift(2, u[2]);
            cube.restrict::<V>(one);
        }
        cube.spread(0, one);
        cube.spread(1, one);
        let half = acceleration.and(Some(Target::new::<V>(
            Moments::new(density, u),
            Some(one.splat(0.0)),
            acceleration,
            [one; 2],
        )));
        let mut leaving = Leaving {
            cube,
            velocity: if V::Q == 27 { Some(u[2]) } else { None },
            inertia,
            density,
            half,
        };
        // Each line is written as soon as it is done, which frees its registers.
        macro_rules! lines {
            ($([$x:literal, $y:literal]),*) => {$(
                if V::D == 3 {
                    leaving.finish([$x, $y]);
                    if [$x, $y] != [0, 0] {
                        leaving.finish([0 - $x, 0 - $y]);
                    }
                }
                leaving.write::<V>(f, const { directions::<V>()[entry([$x, $y, 0])] });
                leaving.write::<V>(f, const { directions::<V>()[entry([$x, $y, 1])] });
                if [$x, $y] != [0, 0] {
                    leaving.write::<V>(f, const { directions::<V>()[entry([$x, $y, -1])] });
                }
            )*};
        }
        lines!([0, 0], [1, 0], [0, 1], [1, 1], [1, -1]);
    }
}

impl Collision for Cumulant {
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (_, second) = Cube::moments::<V>(f);
        self.leave::<V, L>(f, moments, second, acceleration);
    }

    #[inline(always)]
    fn collide<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        acceleration: Option<[L; 3]>,
    ) -> Moments<L> {
        let (mut moments, second) = Cube::moments::<V>(f);
        if let Some(acceleration) = acceleration {
            moments = moments.accelerated(acceleration, 0.5);
        }
        self.leave::<V, L>(f, moments, second, acceleration);
        moments
    }
}
