//! The discrete velocities and their weights (Qian, d'Humières and Lallemand 1992).

use crate::Lanes;
use std::ops::IndexMut;

/// Velocities to the cells that touch a cell. Direction 0 is rest; the others come in opposite
/// pairs, 1 and 2, 3 and 4 and so on, starting with +x, −x, +y, −y and, in 3-D, +z, −z.
pub trait VelocitySet: Copy + Send + Sync + 'static {
    /// Its usual name.
    const NAME: &str;
    /// The dimensions of space.
    const D: usize;
    /// The velocities.
    const C: &[[i32; 3]];
    /// Their weights.
    const W: &[f64];
    /// The number of velocities, at most 27.
    const Q: usize = Self::C.len();

    /// One value for each direction.
    type Array<T: Copy + Send + Sync>: Copy
        + Send
        + Sync
        + IndexMut<usize, Output = T>
        + AsRef<[T]>
        + AsMut<[T]>;

    /// `value` for every direction.
    fn filled<T: Copy + Send + Sync>(value: T) -> Self::Array<T>;

    /// `c_i · vector`, without multiplying or adding zeros.
    #[inline(always)]
    fn dot<L: Lanes>(i: usize, vector: [L; 3]) -> L {
        // Adding to −0 changes nothing, so the compiler drops that first addition.
        let c = Self::C[i];
        let sum = add_signed(vector[0].splat(-0.0), c[0], vector[0]);
        add_signed(add_signed(sum, c[1], vector[1]), c[2], vector[2])
    }

    /// `a · b`.
    #[inline(always)]
    fn inner<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
        let plane = a[0].mul_add(b[0], a[1] * b[1]);
        if Self::D == 3 { a[2].mul_add(b[2], plane) } else { plane }
    }
}

/// Repeats `$body` for each pair of opposite directions, `$i` and `$i + 1`, as straight-line code
/// in which the velocities are constants. A plain loop is not unrolled, and is twice as slow.
#[macro_export]
macro_rules! for_each_pair {
    ($set:ty, |$i:ident| $body:block) => {
        $crate::for_each_pair!(@ $set, $i, $body, 1 3 5 7 9 11 13 15 17 19 21 23 25)
    };
    (@ $set:ty, $i:ident, $body:block, $($index:literal)*) => {{$(
        if $index < <$set as $crate::VelocitySet>::Q {
            let $i: usize = $index;
            $body
        }
    )*}};
}

/// `sum + sign * value` for a sign of −1, 0 or 1.
#[inline(always)]
pub(crate) fn add_signed<L: Lanes>(sum: L, sign: i32, value: L) -> L {
    match sign {
        1 => sum + value,
        -1 => sum - value,
        _ => sum,
    }
}

/// The direction with the opposite velocity.
#[inline(always)]
pub const fn opposite(i: usize) -> usize {
    if i == 0 { 0 } else { ((i - 1) ^ 1) + 1 }
}

/// Weights by the square of the speed.
const fn weights<const Q: usize>(c: &[[i32; 3]], by_speed: &[f64]) -> [f64; Q] {
    let (mut w, mut i) = ([0.0; Q], 0);
    while i < Q {
        w[i] = by_speed[(c[i][0].abs() + c[i][1].abs() + c[i][2].abs()) as usize];
        i += 1;
    }
    w
}

macro_rules! velocity_set {
    ($(#[$doc:meta])* $name:ident, $d:literal, $q:literal, $weights:expr,
     $([$x:literal, $y:literal, $z:literal]),*) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name;

        impl VelocitySet for $name {
            const NAME: &str = stringify!($name);
            const D: usize = $d;
            const C: &[[i32; 3]] = &[[0, 0, 0], $([$x, $y, $z], [0 - $x, 0 - $y, 0 - $z]),*];
            const W: &[f64] = &weights::<$q>(Self::C, &$weights);
            type Array<T: Copy + Send + Sync> = [T; $q];

            #[inline(always)]
            fn filled<T: Copy + Send + Sync>(value: T) -> [T; $q] {
                [value; $q]
            }
        }
    };
}

velocity_set!(
    /// Nine velocities in the plane.
    D2Q9, 2, 9, [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0],
    [1, 0, 0], [0, 1, 0], [1, 1, 0], [1, -1, 0]
);
velocity_set!(
    /// Nineteen velocities in space: rest, faces and edges.
    D3Q19, 3, 19, [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0],
    [1, 0, 0], [0, 1, 0], [0, 0, 1],
    [1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1]
);
velocity_set!(
    /// Fifteen velocities in space: rest, faces and corners.
    D3Q15, 3, 15, [2.0 / 9.0, 1.0 / 9.0, 0.0, 1.0 / 72.0],
    [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]
);
velocity_set!(
    /// Twenty-seven velocities in space: rest, faces, edges and corners.
    D3Q27, 3, 27, [8.0 / 27.0, 2.0 / 27.0, 1.0 / 54.0, 1.0 / 216.0],
    [1, 0, 0], [0, 1, 0], [0, 0, 1],
    [1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1],
    [1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]
);
