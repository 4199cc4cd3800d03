//! What returns from a mirror or an open boundary: the population of a ghost cell
//! beyond it, made from the fluid cell that faces the ghost.

use super::cuts::Face;
use krook_kinetics::vector::{along, dot, scaled};
use krook_kinetics::{Condition, sound_speed};

/// Whose population a term takes.
#[derive(Clone, Copy)]
pub(super) enum Donor {
    /// The fluid cell that faces the ghost across the boundary.
    Facing,
    /// The next one inwards.
    Deeper,
}

/// `weights · (g_direction, density) + momentum · u` of a donor.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) donor: Donor,
    pub(super) velocity: [i32; 3],
    pub(super) weights: [f64; 2],
    pub(super) momentum: [f64; 3],
}

/// `f_b = terms + factors · (the boundary's velocity and density)`.
pub(super) struct Ghost {
    pub(super) terms: Vec<Term>,
    pub(super) factors: [f64; 4],
}

impl Ghost {
    /// The facing cell's population, less the sound wave by which it differs from the free stream's
    /// `u·n − c δρ`. Where the stream enters, it also gets the stream's velocity along the boundary.
    pub(super) fn of_free_stream(face: &Face, mirrored: [i32; 3], w: f64, is_inflow: bool) -> Self {
        let (n, c) = (face.hit.normal, mirrored.map(f64::from));
        let wave = w * (0.5 / sound_speed() - 1.5 * dot(c, n));
        let drift = if is_inflow { 3.0 * w } else { 0.0 };
        let momentum = along(scaled(n, wave), along(c, n, -dot(c, n)), -drift);
        let weights = [1.0, -wave * sound_speed()];
        Self {
            terms: vec![Term { donor: Donor::Facing, velocity: mirrored, weights, momentum }],
            factors: [-momentum[0], -momentum[1], -momentum[2], -weights[1]],
        }
    }

    /// The ghost for the `returning` velocity, of weight `w`, behind `face`. `mirrored` is that velocity
    /// after every symmetry plane that the link crosses. `outflow_rate` is a cell over the length in
    /// which an outflow relaxes to its pressure.
    pub(super) fn new(
        face: &Face,
        returning: [i32; 3],
        mirrored: [i32; 3],
        w: f64,
        has_deeper: bool,
        outflow_rate: f64,
    ) -> Self {
        let term = |donor, velocity, weights| Term { donor, velocity, weights, momentum: [0.0; 3] };
        let q = face.hit.fraction;
        // The facing cell's population, with its density moved by `gain` of the way to the boundary's.
        // Velocity and stress have no gradient across the boundary, which is exact in a developed flow.
        let shifted = |gain: f64| Ghost {
            terms: vec![term(Donor::Facing, mirrored, [1.0, -w * gain])],
            factors: [0.0, 0.0, 0.0, w * gain],
        };
        match face.kind {
            Condition::Outflow => shifted(outflow_rate),
            Condition::Pressure if !has_deeper => shifted(1.0 / q.max(0.5)),
            // The density is extrapolated linearly through the boundary's value. From the facing cell
            // that would magnify errors, so the line starts one cell deeper.
            Condition::Pressure => Ghost {
                terms: vec![
                    term(Donor::Facing, mirrored, [1.0, -w]),
                    term(Donor::Deeper, mirrored, [0.0, -w * (1.0 - q) / (1.0 + q)]),
                ],
                factors: [0.0, 0.0, 0.0, w * 2.0 / (1.0 + q)],
            },
            _ if q == 0.5 || !has_deeper => shifted(0.0),
            // The ghost's mirror image lies 1 − q from the plane. Its population is interpolated from
            // those at q, at 1 + q and, mirrored, at −q. A condition on a gradient needs the parabola:
            // a straight line would be first order.
            _ => {
                let (mut inward, share) = (mirrored, (1.0 - 2.0 * q) / (1.0 + 2.0 * q));
                inward[face.axis] = returning[face.axis];
                let terms = [
                    (Donor::Facing, mirrored, 1.0),
                    (Donor::Deeper, mirrored, share),
                    (Donor::Facing, inward, -share),
                ];
                Ghost {
                    terms: terms
                        .map(|(donor, velocity, weight)| term(donor, velocity, [weight, 0.0]))
                        .into(),
                    factors: [0.0; 4],
                }
            }
        }
    }
}
