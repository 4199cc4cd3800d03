//! What returns from a symmetry, pressure or outflow boundary: the population of a ghost cell
//! beyond it, made from the fluid cell that faces the ghost.

use super::Kind;
use super::cuts::Face;

/// Whose population a term takes.
#[derive(Clone, Copy)]
pub(super) enum Donor {
    /// The fluid cell that faces the ghost across the boundary.
    Facing,
    /// The next one inwards.
    Deeper,
}

/// `weights · (g_direction, density)` of a donor.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) donor: Donor,
    pub(super) velocity: [i32; 3],
    pub(super) weights: [f64; 2],
}

/// `f_b = terms + gain · (the boundary's density)`.
pub(super) struct Ghost {
    pub(super) terms: [Term; 2],
    pub(super) gain: f64,
}

/// The ghost for the `returning` velocity, of weight `w`, behind `face`. `mirrored` is that velocity
/// after every symmetry plane that the link crosses. `outflow_rate` is a cell over the length in
/// which an outflow relaxes to its pressure.
pub(super) fn ghost(
    face: &Face,
    returning: [i32; 3],
    mirrored: [i32; 3],
    w: f64,
    has_deeper: bool,
    outflow_rate: f64,
) -> Ghost {
    let term = |donor, velocity, weights| Term { donor, velocity, weights };
    let q = if has_deeper { face.fraction } else { face.fraction.max(0.5) };
    // The facing cell's population, with its density moved by `gain` of the way to the boundary's.
    // Velocity and stress have no gradient across the boundary, which is exact in a developed flow.
    let shifted = |gain: f64| Ghost {
        terms: [
            term(Donor::Facing, mirrored, [1.0, -w * gain]),
            term(Donor::Facing, mirrored, [0.0; 2]),
        ],
        gain: w * gain,
    };
    match face.kind {
        Kind::Outflow => shifted(outflow_rate),
        // The density is extrapolated linearly through the boundary's value.
        Kind::Pressure if q >= 0.5 => shifted(1.0 / q),
        // From so near a node that would magnify errors, so the line starts one node deeper.
        Kind::Pressure => Ghost {
            terms: [
                term(Donor::Facing, mirrored, [1.0, -w]),
                term(Donor::Deeper, mirrored, [0.0, -w * (1.0 - q) / (1.0 + q)]),
            ],
            gain: w * 2.0 / (1.0 + q),
        },
        // A mirror that is not halfway is interpolated as Bouzidi's wall is.
        _ if q < 0.5 => Ghost {
            terms: [
                term(Donor::Facing, mirrored, [2.0 * q, 0.0]),
                term(Donor::Deeper, mirrored, [1.0 - 2.0 * q, 0.0]),
            ],
            gain: 0.0,
        },
        _ => {
            let mut inward = mirrored;
            inward[face.axis] = returning[face.axis];
            Ghost {
                terms: [
                    term(Donor::Facing, mirrored, [0.5 / q, 0.0]),
                    term(Donor::Facing, inward, [1.0 - 0.5 / q, 0.0]),
                ],
                gain: 0.0,
            }
        }
    }
}
