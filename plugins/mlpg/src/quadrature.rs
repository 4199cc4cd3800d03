//! Gauss quadrature over a control volume, a ball that walls clip:
//!
//! `∫ W f / ∫ W ≈ Σ w_k f(x_k)`
//!
//! The test function `W` is a cubic spline of the radius (Musavi and Ashrafizaadeh 2015, Eq. 27).

use krook_numerics::vector::{along, cross, dot, scaled, unit};
use krook_sdk::Point;
use std::f64::consts::TAU;

/// The ball's radius, in spacings.
const RADIUS: f64 = 0.6;

/// Three Gauss points on 0..1, with their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The cubic spline, at a share of the radius.
fn spline(s: f64) -> f64 {
    if s < 0.5 { 2.0 / 3.0 - 4.0 * s * s * (1.0 - s) } else { 4.0 / 3.0 * (1.0 - s).powi(3) }
}

/// A plane that bounds the fluid: `normal · x ≤ distance`.
#[derive(Clone, Copy)]
pub(crate) struct Wall {
    pub(crate) normal: Point,
    pub(crate) distance: f64,
}

impl Wall {
    pub(crate) fn clips(&self) -> bool {
        self.distance < RADIUS
    }
}

/// Unit vectors with their weights, symmetric about `pole` and about the plane normal to it. A
/// clipped ball gets more of them.
fn directions(dimension: usize, pole: Point, is_clipped: bool) -> Vec<(Point, f64)> {
    let side =
        unit(if pole[2].abs() < 0.9 { [-pole[1], pole[0], 0.0] } else { [0.0, -pole[2], pole[1]] });
    let frame = [pole, side, cross(pole, side)];
    let turned = |x: Point| along(along(scaled(frame[0], x[0]), frame[1], x[1]), frame[2], x[2]);
    let turns =
        |count: usize| (0..count).map(move |k| (TAU * (k as f64 + 0.5) / count as f64).sin_cos());
    if dimension == 2 {
        return turns(12).map(|(sin, cos)| (turned([cos, sin, 0.0]), 1.0)).collect();
    }
    let heights: Vec<_> = match is_clipped {
        true => GAUSS.into_iter().flat_map(|(z, weight)| [(z, weight), (-z, weight)]).collect(),
        false => GAUSS.map(|(z, weight)| (2.0 * z - 1.0, weight)).into(),
    };
    let ring = |(z, weight): (f64, f64)| {
        turns(6).map(move |(sin, cos)| {
            ([z, (1.0 - z * z).sqrt() * cos, (1.0 - z * z).sqrt() * sin], weight)
        })
    };
    heights.into_iter().flat_map(ring).map(|(x, weight)| (turned(x), weight)).collect()
}

/// Points and weights for `∫ W f / ∫ W` round the origin. The fluid is within all `walls` or, round
/// a corner that `is_salient` and juts into it, within any.
pub(crate) fn rule(dimension: usize, walls: &[Wall], is_salient: bool) -> Vec<(Point, f64)> {
    let pole = walls.first().map_or([1.0, 0.0, 0.0], |wall| wall.normal);
    let mut points = Vec::new();
    for (direction, share) in directions(dimension, pole, !walls.is_empty()) {
        let room = |wall: &Wall| match dot(wall.normal, direction) {
            outwards if outwards > 1e-9 => (wall.distance / outwards / RADIUS).min(1.0),
            _ => 1.0,
        };
        let end = walls
            .iter()
            .map(room)
            .reduce(if is_salient { f64::max } else { f64::min })
            .unwrap_or(1.0);
        for (from, to) in
            [(0.0, end.min(0.5)), (0.5, end)].into_iter().filter(|(from, to)| to > from)
        {
            points.extend(GAUSS.map(|(place, weight)| {
                let s = from + place * (to - from);
                (
                    scaled(direction, RADIUS * s),
                    share * weight * (to - from) * spline(s) * s.powi(dimension as i32 - 1),
                )
            }));
        }
    }
    let total: f64 = points.iter().map(|(_, weight)| weight).sum();
    if total == 0.0 {
        // In a wedge narrower than the rule can see, only the point itself is left.
        return vec![([0.0; 3], 1.0)];
    }
    points.into_iter().map(|(point, weight)| (point, weight / total)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_give_the_moments_of_the_spline() {
        // ∫ W sⁿ ds is 7/120, 1/48, 31/3360 and 3/640 for n from 1 to 4.
        let mean = |rule: Vec<(Point, f64)>, f: fn(Point) -> f64| {
            rule.iter().map(|&(x, weight)| weight * f(x)).sum::<f64>()
        };
        let wall = [Wall { normal: [0.6, 0.8, 0.0], distance: 0.0 }];
        for (actual, exact) in [
            (
                mean(rule(2, &[], false), |x| x[1] * x[1]),
                RADIUS * RADIUS * 31.0 / 3360.0 * 120.0 / 7.0 / 2.0,
            ),
            (
                mean(rule(3, &[], false), |x| x[2] * x[2]),
                RADIUS * RADIUS * 3.0 / 640.0 * 48.0 / 3.0,
            ),
            (mean(rule(2, &wall, false), |x| x[1]), -0.8 * RADIUS * 120.0 / 48.0 / 7.0 * 4.0 / TAU),
            (mean(rule(3, &wall, false), |x| x[0]), -0.6 * RADIUS * 31.0 / 3360.0 * 48.0 / 2.0),
        ] {
            assert!((actual / exact - 1.0).abs() < 0.015, "{actual} is not {exact}");
        }
    }
}
