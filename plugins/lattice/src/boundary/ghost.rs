//! What returns from a mirror or an open boundary: the population of a ghost cell beyond it, made
//! from the fluid cell that faces the ghost.

use super::cuts::{Face, direction_of};
use super::rule::{Blend, Rule};
use krook_kinetics::{VelocitySet, opposite, sound_speed};
use krook_numerics::vector::{along, dot, scaled};

/// A ghost behind a face.
pub(super) struct Ghost<'a> {
    pub(super) face: &'a Face,
    /// `a`.
    pub(super) direction: usize,
    /// The returning velocity after every symmetry plane that the link crosses.
    pub(super) mirrored: [i32; 3],
    /// The offsets of the fluid cell that faces the ghost, and of the next one inwards.
    pub(super) facing: [i32; 3],
    pub(super) deeper: Option<[i32; 3]>,
}

impl Ghost<'_> {
    /// `population` of the mirrored direction, and `density` times the link's weight.
    fn blend<V: VelocitySet>(&self, population: f64, density: f64) -> Blend {
        Blend {
            density: density * V::W[self.direction],
            ..Blend::population(image::<V>(self.mirrored), population)
        }
    }

    /// With `gain` of the boundary's density.
    fn rule<V: VelocitySet>(&self, facing: Blend, deeper: Option<Blend>, gain: f64) -> Rule {
        let terms = [(self.facing, facing)].into_iter().chain(self.deeper.zip(deeper)).collect();
        Rule { terms, factors: [0.0, 0.0, 0.0, gain * V::W[self.direction]], ..Rule::default() }
    }

    /// The facing cell's population, with its density moved by `gain` of the way to the boundary's.
    /// Velocity and stress have no gradient across the boundary, which is exact in a developed flow.
    fn shifted<V: VelocitySet>(&self, gain: f64) -> Rule {
        self.rule::<V>(self.blend::<V>(1.0, -gain), None, gain)
    }

    /// `rate` is a cell over the length in which the density relaxes. If it `extrapolates`, all else
    /// keeps its gradient.
    pub(super) fn outflow<V: VelocitySet>(&self, rate: f64, extrapolates: bool) -> Rule {
        match self.deeper {
            Some(_) if extrapolates => self.rule::<V>(
                self.blend::<V>(2.0, -1.0 - rate),
                Some(self.blend::<V>(-1.0, 1.0)),
                rate,
            ),
            _ => self.shifted::<V>(rate),
        }
    }

    /// The density is extrapolated linearly through the boundary's value. From the facing cell that
    /// would magnify errors, so the line starts one cell deeper.
    pub(super) fn pressure<V: VelocitySet>(&self) -> Rule {
        let q = self.face.hit.fraction;
        match self.deeper {
            Some(_) => self.rule::<V>(
                self.blend::<V>(1.0, -1.0),
                Some(self.blend::<V>(0.0, (q - 1.0) / (1.0 + q))),
                2.0 / (1.0 + q),
            ),
            None => self.shifted::<V>(1.0 / q.max(0.5)),
        }
    }

    /// The ghost's mirror image lies 1 − q from the plane. Its population is interpolated from those
    /// at q, at 1 + q and, mirrored, at −q. A condition on a gradient needs the parabola: a straight
    /// line would be first order.
    pub(super) fn mirror<V: VelocitySet>(&self) -> Rule {
        let (q, mut inward) = (self.face.hit.fraction, self.mirrored);
        if q == 0.5 || self.deeper.is_none() {
            return self.shifted::<V>(0.0);
        }
        let share = (1.0 - 2.0 * q) / (1.0 + 2.0 * q);
        inward[self.face.axis] = V::C[opposite(self.direction)][self.face.axis];
        let mut rule =
            self.rule::<V>(self.blend::<V>(1.0, 0.0), Some(self.blend::<V>(share, 0.0)), 0.0);
        rule.terms.push((self.facing, Blend::population(image::<V>(inward), -share)));
        rule
    }

    /// The facing cell's population, less the sound wave by which it differs from the free stream's
    /// `u·n − c δρ`. Where the stream enters, it also gets the stream's velocity along the boundary.
    pub(super) fn free_stream<V: VelocitySet>(&self, is_inflow: bool) -> Rule {
        let (n, c, w) = (self.face.hit.normal, self.mirrored.map(f64::from), V::W[self.direction]);
        let wave = 0.5 / sound_speed() - 1.5 * dot(c, n);
        let momentum = along(
            scaled(n, w * wave),
            along(c, n, -dot(c, n)),
            if is_inflow { -3.0 * w } else { 0.0 },
        );
        let mut rule = self.rule::<V>(
            Blend { momentum, ..self.blend::<V>(1.0, -wave * sound_speed()) },
            None,
            wave * sound_speed(),
        );
        rule.factors[..3].copy_from_slice(&scaled(momentum, -1.0));
        rule
    }
}

fn image<V: VelocitySet>(velocity: [i32; 3]) -> usize {
    direction_of::<V>(velocity).expect("a velocity set holds its mirror images")
}
