//! The size, pressure and shape of a drop, from the fields `phase` and `pressure`.

use crate::Frame;
use std::f64::consts::PI;

/// The radius of a round drop in the middle of the box, from its volume, and the jump of pressure
/// into it.
pub fn radius_and_jump(frame: &Frame) -> [f64; 2] {
    let ([nx, ny, nz], [phase, pressure]) =
        (frame.shape, ["phase", "pressure"].map(|name| frame.field(name)));
    let middle = nx / 2 + nx * (ny / 2 + ny * (nz / 2));
    let cells: f64 = phase.iter().map(|own| (own - phase[0]) / (phase[middle] - phase[0])).sum();
    let radius = if nz == 1 { (cells / PI).sqrt() } else { (0.75 * cells / PI).cbrt() };
    [radius * frame.spacing, pressure[middle] - pressure[0]]
}

/// The surface tension that Laplace's law, `Δp = (d − 1) σ / R`, gives for such a drop.
pub fn laplace_tension(frame: &Frame) -> f64 {
    let [radius, jump] = radius_and_jump(frame);
    jump * radius / if frame.shape[2] == 1 { 1.0 } else { 2.0 }
}

/// The angle, in degrees, of a 2-D drop on the middle of a floor at y = 0. It is that of a circular
/// cap with the drop's height, and its width at a third of that.
pub fn contact_angle(frame: &Frame) -> f64 {
    let ([nx, ny, _], phase) = (frame.shape, frame.field("phase"));
    // The distance from the first node to where the phase falls through a half.
    let edge = |first: usize, stride: usize, count: usize| {
        let line: Vec<_> = phase[first..].iter().step_by(stride).take(count).collect();
        let last = line.windows(2).position(|pair| *pair[0] >= 0.5 && *pair[1] < 0.5);
        last.map_or(f64::NAN, |i| {
            frame.spacing * (i as f64 + (line[i] - 0.5) / (line[i] - line[i + 1]))
        })
    };
    let height = frame.position(0)[1] + edge(nx / 2, nx, ny);
    let row = (height / 3.0 / frame.spacing) as usize * nx;
    let centre = (frame.position(0)[0] + frame.position(nx - 1)[0]) / 2.0;
    let half_width = frame.position(row)[0] + edge(row, 1, nx) - centre;
    let depth = height - frame.position(row)[1];
    let radius = (half_width * half_width + depth * depth) / (2.0 * depth);
    (1.0 - height / radius).acos().to_degrees()
}
