//! The velocities, and the populations that have given moments.
//!
//! A 2-D flow is the 3-D model with no change along z. A velocity and its mirror image in z then have one
//! population, which is stored once.

use crate::moments::Moments;
use krook_gas::{HEAT_CAPACITIES, Primitive};
use krook_grid::Lanes;

pub(crate) const MAX_Q: usize = 27;

/// A value for each stored velocity, and some to spare.
pub(crate) type Populations<L> = [L; MAX_Q];

/// The stored velocities of a model, and how many there are.
type Listed = ([[i32; 3]; MAX_Q], usize);

/// The velocities with components up to 2 whose squares are among `squares`.
const fn listed(squares: [i32; 4], dimension: usize) -> Listed {
    let (mut list, mut count, mut n) = ([[0; 3]; MAX_Q], 0, 0);
    while n < 125 {
        let c = [n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2];
        let square = c[0] * c[0] + c[1] * c[1] + c[2] * c[2];
        if (square == squares[0]
            || square == squares[1]
            || square == squares[2]
            || square == squares[3])
            && (dimension == 3 || c[2] >= 0)
        {
            list[count] = c;
            count += 1;
        }
        n += 1;
    }
    (list, count)
}

const fn opposites((list, count): Listed, dimension: usize) -> [usize; MAX_Q] {
    let (mut opposites, mut n) = ([0; MAX_Q], 0);
    while n < count * count {
        let (c, other) = (list[n / count], list[n % count]);
        if other[0] == -c[0]
            && other[1] == -c[1]
            && other[2] == if dimension == 3 { -c[2] } else { c[2] }
        {
            opposites[n / count] = n % count;
        }
        n += 1;
    }
    opposites
}

/// `sum + factor × value`, for a factor that is a constant.
#[inline(always)]
pub(crate) fn add_times<L: Lanes>(sum: L, factor: i32, value: L) -> L {
    match factor {
        0 => sum,
        1 => sum + value,
        -1 => sum - value,
        _ => value.scale_plus(factor as f64, sum),
    }
}

pub(crate) trait Model: Send + Sync + 'static {
    const D: usize;
    /// The squares of its speeds.
    const SQUARES: [i32; 4];
    const C: [[i32; 3]; MAX_Q] = listed(Self::SQUARES, Self::D).0;
    const Q: usize = listed(Self::SQUARES, Self::D).1;
    const OPPOSITE: [usize; MAX_Q] = opposites(listed(Self::SQUARES, Self::D), Self::D);

    /// The equilibrium of the moment that is free, for a unit density at a temperature and a square of the velocity.
    fn free<L: Lanes>(t: L, square: L) -> L;

    /// The population of velocity `i`. What several share is worked out once, after inlining.
    fn population<L: Lanes>(i: usize, moments: &Moments<L>) -> L;

    /// How many velocities a stored one stands for.
    #[inline(always)]
    fn copies(i: usize) -> i32 {
        if Self::D == 2 && Self::C[i][2] != 0 { 2 } else { 1 }
    }

    /// A velocity's sign along an axis that the flow has.
    #[inline(always)]
    fn sign(i: usize, axis: usize) -> i32 {
        if axis < Self::D { Self::C[i][axis].signum() } else { 0 }
    }

    /// Adds a Maxwellian, whose even and odd moments each have a density of their own.
    #[inline(always)]
    fn add_maxwellian<L: Lanes>(sums: &mut Moments<L>, [even, odd]: [L; 2], u: [L; 3], t: L) {
        let square = u[0].mul_add(
            u[0],
            if Self::D == 3 { u[1].mul_add(u[1], u[2] * u[2]) } else { u[1] * u[1] },
        );
        let (pressure, stretch) = (even * t, t.scale_plus(7.0, square));
        sums.mass = sums.mass + even;
        sums.free = even.mul_add(Self::free(t, square), sums.free);
        sums.xyz = (odd * u[0]).mul_add(u[1] * u[2], sums.xyz);
        for a in 0..3 {
            sums.p[a][a] = sums.p[a][a] + pressure;
            sums.r[a][a] = pressure.mul_add(t.scale_plus(5.0, square), sums.r[a][a]);
        }
        for a in 0..Self::D {
            let momentum = odd * u[a];
            sums.j[a] = sums.j[a] + momentum;
            for b in 0..3 {
                let spread = if a == b { t.scale(3.0) } else { t };
                sums.q[a][b] = momentum.mul_add(
                    if b < Self::D { u[b].mul_add(u[b], spread) } else { spread },
                    sums.q[a][b],
                );
            }
            for b in a..Self::D {
                let flux = even * u[a] * u[b];
                (sums.p[a][b], sums.r[a][b]) =
                    (sums.p[a][b] + flux, flux.mul_add(stretch, sums.r[a][b]));
            }
        }
    }

    /// The equilibrium, for the velocity `lead` ahead of the gas's.
    fn equilibrium(gas: Primitive<f64>, lead: [f64; 3]) -> Populations<f64>
    where
        Self: Sized,
    {
        let (mut moments, mut f) = (Moments::nothing(0.0), [0.0; MAX_Q]);
        Self::add_maxwellian(
            &mut moments,
            [gas.density; 2],
            std::array::from_fn(|a| gas.velocity[a] + lead[a]),
            gas.temperature,
        );
        for_each_velocity!(Self, |i| {
            f[i] = Self::population(i, &moments);
        });
        f
    }
}

/// The square of a velocity, and the first axis along which it is zero or, for one along an axis, is not.
#[inline(always)]
fn kind([x, y, z]: [i32; 3]) -> (i32, usize) {
    let square = x * x + y * y + z * z;
    let is_axial = square != 2;
    (
        square,
        if (x != 0) == is_axial {
            0
        } else if (y != 0) == is_axial {
            1
        } else {
            2
        },
    )
}

/// A corner's population, from the corners' sum and their sums with one, two and three signs.
#[inline(always)]
fn corner<M: Model, L: Lanes>(i: usize, sum: L, single: [L; 3], [xy, xz, yz]: [L; 3], xyz: L) -> L {
    let [x, y, z] = [M::sign(i, 0), M::sign(i, 1), M::sign(i, 2)];
    let even = add_times(add_times(add_times(sum, x * y, xy), x * z, xz), y * z, yz);
    add_times(
        add_times(add_times(add_times(even, x, single[0]), y, single[1]), z, single[2]),
        x * y * z,
        xyz,
    )
    .scale(0.125)
}

/// Rest, and speeds √2, √3 and 2. It has all 26 moments; the free one is the rest population.
pub(crate) struct Velocities27<const D: usize>;

impl<const D: usize> Model for Velocities27<D> {
    const D: usize = D;
    const SQUARES: [i32; 4] = [0, 2, 3, 4];

    /// Eq. 3, which makes the entropy at rest the largest.
    #[inline(always)]
    fn free<L: Lanes>(t: L, _: L) -> L {
        let energy = t.scale(HEAT_CAPACITIES[0]);
        energy.scale_plus(0.693, t.splat(-1.248)).mul_add(energy, t.splat(0.903))
    }

    #[inline(always)]
    fn population<L: Lanes>(i: usize, m: &Moments<L>) -> L {
        let Moments { j, p, q, r, .. } = m;
        let corners = (m.mass - m.free).scale_plus(
            -8.0,
            (p[0][0] + p[1][1] + p[2][2]).scale(6.0) - (r[0][0] + r[1][1] + r[2][2]),
        );
        // For each axis: the even and odd parts of its two fast populations; the edges' second moment; and the corners' first.
        let (mut fast, mut lean, mut edges, mut single) = (*j, *j, *j, *j);
        for a in 0..3 {
            fast[a] = (p[a][a].scale_plus(-2.0, r[a][a]) - corners).scale(0.125);
            edges[a] = fast[a].scale_plus(-4.0, p[a][a]) - corners;
            lean[a] = (q[a][a] - j[a]).scale(1.0 / 3.0);
            single[a] = q[a][(a + 1) % 3] + q[a][(a + 2) % 3] - j[a] + lean[a];
        }
        match kind(Self::C[i]) {
            (0, _) => m.free,
            (4, a) => add_times(fast[a].scale(0.5), Self::sign(i, a), lean[a].scale(0.25)),
            (2, c) => {
                let (a, b) = (usize::from(c == 0), 2 - usize::from(c == 2));
                let (s, t) = (Self::sign(i, a), Self::sign(i, b));
                let even = add_times(
                    (edges[a] + edges[b] - edges[c]).scale(0.5),
                    s * t,
                    p[a][b].scale(3.0) - r[a][b],
                );
                add_times(add_times(even, s, q[a][b] - single[a]), t, q[b][a] - single[b])
                    .scale(0.25)
            }
            _ => corner::<Self, L>(
                i,
                corners,
                single,
                [
                    p[0][1].scale_plus(-2.0, r[0][1]),
                    p[0][2].scale_plus(-2.0, r[0][2]),
                    p[1][2].scale_plus(-2.0, r[1][2]),
                ],
                m.xyz,
            ),
        }
    }
}

/// Rest, and speeds 1, √3 and 2. It has only the mean of `Q_abb` and `Q_acc`, and `R_ab` is `3 P_ab` off the
/// diagonal. The free moment is the corners' sum.
pub(crate) struct Velocities21<const D: usize>;

impl<const D: usize> Model for Velocities21<D> {
    const D: usize = D;
    const SQUARES: [i32; 4] = [0, 1, 3, 4];

    /// The Maxwellian's mean `c_a² c_b²`, to second order in the velocity.
    #[inline(always)]
    fn free<L: Lanes>(t: L, square: L) -> L {
        t * square.scale_plus(2.0 / 3.0, t)
    }

    #[inline(always)]
    fn population<L: Lanes>(i: usize, m: &Moments<L>) -> L {
        let Moments { j, p, q, r, .. } = m;
        // For each axis: the sum and the difference of its slow pair and of its fast one, and the corners' first moment.
        let (mut slow, mut fast, mut single, mut rest) =
            ([[m.free; 2]; 3], [[m.free; 2]; 3], *j, m.mass - m.free);
        for a in 0..3 {
            single[a] = (q[a][(a + 1) % 3] + q[a][(a + 2) % 3]).scale(0.5);
            fast[a] = [
                m.free.scale_plus(-2.0, r[a][a] - p[a][a]).scale(1.0 / 12.0),
                (q[a][a] - j[a]).scale(1.0 / 6.0),
            ];
            slow[a] = [
                fast[a][0].scale_plus(-4.0, p[a][a] - m.free),
                fast[a][1].scale_plus(-2.0, j[a] - single[a]),
            ];
            rest = rest - (slow[a][0] + fast[a][0]);
        }
        match kind(Self::C[i]) {
            (0, _) => rest,
            (1, a) => add_times(slow[a][0], Self::sign(i, a), slow[a][1]).scale(0.5),
            (4, a) => add_times(fast[a][0], Self::sign(i, a), fast[a][1]).scale(0.5),
            _ => corner::<Self, L>(i, m.free, single, [p[0][1], p[0][2], p[1][2]], m.xyz),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of a product of components over a Maxwellian.
    fn maxwellian(axes: &[usize], u: [f64; 3], t: f64) -> f64 {
        let along = |a: usize| {
            let u = u[a];
            [1.0, u, u * u + t, u.powi(3) + 3.0 * u * t, u.powi(4) + 6.0 * u * u * t + 3.0 * t * t]
                [axes.iter().filter(|&&axis| axis == a).count()]
        };
        (0..3).map(along).product()
    }

    /// Each of `sums` is a list of products whose moments are added.
    fn check<M: Model>(sums: &[Vec<Vec<usize>>]) {
        for (density, u, t) in
            [(1.0, [0.0; 3], 0.5), (1.3, [0.11, -0.07, 0.05], 0.43), (0.6, [-0.2, 0.3, 0.25], 0.61)]
        {
            let u = [u[0], u[1], if M::D == 3 { u[2] } else { 0.0 }];
            let f = M::equilibrium(Primitive { density, velocity: u, temperature: t }, [0.0; 3]);
            for sum in sums {
                let product = |c: [i32; 3]| {
                    sum.iter()
                        .map(|axes| axes.iter().map(|&a| f64::from(c[a])).product::<f64>())
                        .sum::<f64>()
                };
                let both = |i: usize, [x, y, z]: [i32; 3]| {
                    product([x, y, z]) + if M::copies(i) == 2 { product([x, y, -z]) } else { 0.0 }
                };
                let moment: f64 = (0..M::Q).map(|i| f[i] * both(i, M::C[i])).sum();
                let exact: f64 = sum.iter().map(|axes| density * maxwellian(axes, u, t)).sum();
                assert!((moment - exact).abs() < 1e-13, "{sum:?}: {moment} for {exact}");
            }
        }
    }

    #[test]
    fn the_equilibria_have_the_moments_of_a_maxwellian() {
        let axes = |order: u32| {
            (0..3usize.pow(order))
                .map(move |n| (0..order).map(|k| n / 3usize.pow(k) % 3).collect::<Vec<_>>())
        };
        let traced =
            |axes: Vec<usize>| (0..3).map(|c| [&axes[..], &[c, c]].concat()).collect::<Vec<_>>();
        let all: Vec<_> =
            (0..4).flat_map(axes).map(|axes| vec![axes]).chain(axes(2).map(traced)).collect();
        check::<Velocities27<2>>(&all);
        check::<Velocities27<3>>(&all);
        let fewer: Vec<_> = (0..3)
            .flat_map(axes)
            .map(|axes| vec![axes])
            .chain((0..3).flat_map(|a| [traced(vec![a]), traced(vec![a, a]), vec![vec![a; 3]]]))
            .collect();
        check::<Velocities21<2>>(&fewer);
        check::<Velocities21<3>>(&fewer);
    }
}
