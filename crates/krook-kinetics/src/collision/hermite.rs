//! From central moments to the populations of D2Q9 or D3Q27, one axis at a time.
//!
//! The moments are those of `1`, `c` and `c² − 1/3` along each axis, which are Hermite's polynomials. A fluid at rest then has
//! none but its density, and single precision keeps the digits of the small ones.

use super::cube::{directions, place};
use super::stress::for_each_axis;
use crate::{Lanes, Node, VelocitySet};

/// The weights of a fluid at rest along a line, for the velocities 0, 1 and −1.
const AT_REST: [f64; 3] = [2.0 / 3.0, 1.0 / 6.0, 1.0 / 6.0];

/// By the [`place`] of their powers. None stands for zero, and the compiler drops its terms.
pub(super) type CentralMoments<L> = [Option<L>; 27];

/// The populations along one line, from its moments about the mean `u`. The zeroth is given twice: `whole`, and `beyond_rest`
/// without the part that the stored populations leave out.
#[inline(always)]
fn line<L: Lanes>([whole, beyond_rest]: [L; 2], [first, second]: [Option<L>; 2], u: L) -> [L; 3] {
    let (mean, sum) = match first {
        Some(first) => {
            let mean = u.mul_add(whole, first);
            (mean, mean + first)
        }
        None => (u * whole, u * whole),
    };
    let square = match second {
        Some(second) => u.mul_add(sum, second),
        None => u * sum,
    };
    let even = beyond_rest.scale_plus(1.0 / 3.0, square).scale(0.5);
    [even.scale_plus(-2.0, beyond_rest), mean.scale_plus(0.5, even), mean.scale_plus(-0.5, even)]
}

/// Writes the populations that have these `moments` about the velocity `u`. The first of them is the deviation of the density,
/// and `rho` is the density that has the momentum.
#[inline(always)]
pub(super) fn write<V: VelocitySet, L: Lanes>(
    f: &mut impl Node<L>,
    mut moments: CentralMoments<L>,
    rho: L,
    u: [L; 3],
) {
    let zero = rho.splat(-0.0);
    let missing = rho - moments[0].unwrap_or(zero);
    // Only lines with no power along the axes still to come hold a share of the fluid at rest.
    macro_rules! along {
        ($axis:expr, $others:expr, $share_at_rest:expr) => {{
            let [b, c]: [usize; 2] = $others;
            let places =
                [place($axis, [0, b, c]), place($axis, [1, b, c]), place($axis, [2, b, c])];
            let own = moments[places[0]].unwrap_or(zero);
            let whole = match $share_at_rest {
                Some(share) => missing.scale_plus(share, own),
                None => own,
            };
            (places, line([whole, own], [moments[places[1]], moments[places[2]]], u[$axis]))
        }};
    }
    if V::D == 3 {
        for_each_axis!(|x| {
            for_each_axis!(|y| {
                let (places, values) = along!(2, [x, y], (x + y == 0).then_some(1.0));
                for_each_axis!(|k| { moments[places[k]] = Some(values[k]) });
            });
        });
    }
    for_each_axis!(|z| {
        if V::D == 3 || z == 0 {
            let plane = if V::D == 3 { AT_REST[z] } else { 1.0 };
            for_each_axis!(|x| {
                let (places, values) = along!(1, [z, x], (x == 0).then_some(plane));
                for_each_axis!(|k| { moments[places[k]] = Some(values[k]) });
            });
            for_each_axis!(|y| {
                let (places, values) = along!(0, [y, z], Some(plane * AT_REST[y]));
                for_each_axis!(|k| {
                    if let Some(i) = const { directions::<V>() }[places[k]] {
                        f.set(i, values[k]);
                    }
                });
            });
        }
    });
}
