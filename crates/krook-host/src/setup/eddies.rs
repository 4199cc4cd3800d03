//! A random velocity field without divergence, in which each component has a root mean square of one.
//!
//! It is the curl of white noise that a Gaussian has smoothed. Along a line, the velocity in its direction then has the correlation
//! `exp(−π r² / 4L²)`, whose integral is the length `L`. It is held as a table that repeats, turned so that no stream along an axis
//! meets the same eddy twice.

use krook_case::Point;
use krook_geometry::vector::{along, dot, scale};
use rand_pcg::Pcg64Mcg;
use rand_pcg::rand_core::{Rng, SeedableRng};

/// The table's points in one length.
const RESOLUTION: f64 = 4.0;

/// Its points along each axis, in 2-D and in 3-D; powers of two.
const SIDES: [usize; 2] = [512, 64];

/// Its axes, likewise.
const TURNS: [[Point; 3]; 2] = [
    [[15.0 / 17.0, 8.0 / 17.0, 0.0], [-8.0 / 17.0, 15.0 / 17.0, 0.0], [0.0, 0.0, 0.0]],
    [
        [6.0 / 7.0, 2.0 / 7.0, 3.0 / 7.0],
        [-3.0 / 7.0, 6.0 / 7.0, 2.0 / 7.0],
        [-2.0 / 7.0, -3.0 / 7.0, 6.0 / 7.0],
    ],
];

pub(super) struct Eddies {
    dimension: usize,
    side: usize,
    /// Takes a point to the table's indices.
    axes: [Point; 3],
    /// For each component.
    tables: [Vec<f32>; 3],
}

impl std::fmt::Debug for Eddies {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Eddies")
    }
}

impl Eddies {
    pub(super) fn new(dimension: usize, length: f64, seed: u64) -> Self {
        let (side, turn, mut random) =
            (SIDES[dimension - 2], TURNS[dimension - 2], Pcg64Mcg::seed_from_u64(seed));
        let mut uniform = || f64::from(random.next_u32()) / f64::from(u32::MAX) - 0.5;
        let count = side.pow(dimension as u32);
        let beside = |place: usize, axis: usize, steps: isize| {
            let (stride, index) = (side.pow(axis as u32), place / side.pow(axis as u32) % side);
            place - index * stride + (index.wrapping_add_signed(steps) % side) * stride
        };
        let gaussian: Vec<_> = (-8..=8)
            .map(|k: isize| {
                (k, (-std::f64::consts::FRAC_PI_2 * (k as f64 / RESOLUTION).powi(2)).exp())
            })
            .collect();
        let smoothed = |values: Vec<f64>, axis: usize| {
            (0..count)
                .map(|place| {
                    gaussian
                        .iter()
                        .map(|&(k, weight)| weight * values[beside(place, axis, k)])
                        .sum()
                })
                .collect()
        };
        // In the plane, the potential is the stream function.
        let potential: [Vec<f64>; 3] =
            std::array::from_fn(|component| match dimension == 3 || component == 2 {
                true => (0..dimension).fold((0..count).map(|_| uniform()).collect(), smoothed),
                false => vec![0.0; count],
            });
        let slope = |component: usize, place: usize, axis: usize| match axis < dimension {
            true => {
                potential[component][beside(place, axis, 1)]
                    - potential[component][beside(place, axis, -1)]
            }
            false => 0.0,
        };
        let velocity = |place: usize| {
            let curl = |a: usize| {
                slope((a + 2) % 3, place, (a + 1) % 3) - slope((a + 1) % 3, place, (a + 2) % 3)
            };
            (0..3).fold([0.0; 3], |sum, a| along(sum, turn[a], curl(a)))
        };
        let velocities: Vec<_> = (0..count).map(velocity).collect();
        let tables =
            [0, 1, 2].map(|a| velocities.iter().map(|velocity| velocity[a] as f32).collect());
        let mut eddies = Self {
            dimension,
            side,
            axes: turn.map(|axis| scale(axis, RESOLUTION / length)),
            tables,
        };
        // Between its points the table is smoother, so it is scaled by what is read from it.
        let points: Vec<Point> =
            (0..1 << 16).map(|_| [(); 3].map(|()| 1e3 * length * uniform())).collect();
        for a in 0..dimension {
            let square = points.iter().map(|&point| eddies.velocity(point, a).powi(2)).sum::<f64>()
                / points.len() as f64;
            eddies.tables[a].iter_mut().for_each(|value| *value /= square.sqrt() as f32);
        }
        eddies
    }

    /// One component at a point.
    pub(super) fn velocity(&self, point: Point, component: usize) -> f64 {
        let (table, mask) = (&self.tables[component], self.side - 1);
        let [(x, s), (y, t), (z, u)] = self.axes.map(|axis| {
            // The shift makes it positive, so that a cast rounds it down.
            let place = dot(axis, point) + (1u64 << 32) as f64;
            (place as i64 as usize, place - (place as i64) as f64)
        });
        let between = |low: f64, high: f64, share: f64| low + share * (high - low);
        let line = |y: usize, z: usize| {
            let row = ((z & mask) * self.side + (y & mask)) * self.side;
            between(
                table[row + (x & mask)].into(),
                table[row + (x.wrapping_add(1) & mask)].into(),
                s,
            )
        };
        let plane = |z: usize| between(line(y, z), line(y.wrapping_add(1), z), t);
        if self.dimension == 2 { plane(0) } else { between(plane(z), plane(z.wrapping_add(1)), u) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eddies_have_their_size_and_their_length() {
        for dimension in [2, 3] {
            let (eddies, step) = (Eddies::new(dimension, 0.3, 7), 0.01);
            let starts = (0..20_000)
                .map(|n| [0.173, 0.311, 0.457].map(|pace| pace * f64::from(n) * (1.0 + pace)));
            let correlation = |axis: usize, distance: f64| {
                let product = |start: Point| {
                    let end =
                        std::array::from_fn(|a| start[a] + if a == axis { distance } else { 0.0 });
                    eddies.velocity(start, axis) * eddies.velocity(end, axis)
                };
                starts.clone().map(product).sum::<f64>() / 20_000.0
            };
            for axis in 0..dimension {
                let length: f64 =
                    (0..90).map(|n| step * correlation(axis, step * (f64::from(n) + 0.5))).sum();
                assert!(
                    (correlation(axis, 0.0) - 1.0).abs() < 0.05
                        && (length / 0.3 - 1.0).abs() < 0.12,
                    "{length}"
                );
            }
        }
    }
}
