//! The geometry files of some examples of `krook init`, from their formulas.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::fmt::Write;

/// An artery in millimetres, as an OBJ with open ends: it enters along x, bulges in a quarter bend,
/// and leaves narrower along y.
pub(crate) fn vessel() -> Vec<u8> {
    const AROUND: usize = 32;
    const ALONG: usize = 72;
    let (straight, bend_radius) = (8.0, 8.0);
    let bend = FRAC_PI_2 * bend_radius;
    let mut text = String::from("# A bent vessel with a bulge, in millimetres\n");
    for ring in 0..=ALONG {
        let share = ring as f64 / ALONG as f64;
        let distance = share * (2.0 * straight + bend) - straight;
        let (sin, cos) = (distance.clamp(0.0, bend) / bend_radius).sin_cos();
        let beyond = distance - distance.clamp(0.0, bend);
        let centre = [bend_radius * sin + beyond * cos, bend_radius * (1.0 - cos) + beyond * sin];
        let radius = 2.0 - 0.4 * share + 1.5 * (-((share - 0.5) / 0.1).powi(2)).exp();
        for corner in 0..AROUND {
            let (up, side) = (TAU * corner as f64 / AROUND as f64).sin_cos();
            let [x, y] = [centre[0] - radius * side * sin, centre[1] + radius * side * cos];
            _ = writeln!(text, "v {x:.5} {y:.5} {:.5}", radius * up);
        }
    }
    for (ring, corner) in (0..ALONG).flat_map(|ring| (0..AROUND).map(move |corner| (ring, corner)))
    {
        let [a, b] = [corner, (corner + 1) % AROUND].map(|corner| 1 + ring * AROUND + corner);
        _ = writeln!(text, "f {a} {b} {} {}", b + AROUND, a + AROUND);
    }
    text.into()
}

/// A sandstone of 48³ voxels, as a NumPy array: overlapping grains of two minerals, 1 and 2, in pores of 0.
pub(crate) fn scan() -> Vec<u8> {
    const SIDE: usize = 48;
    // A linear congruential generator (Knuth's), so that the sample is the same everywhere.
    let mut state = 7u64;
    let mut random = || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f64 / f64::from(1 << 24)
    };
    let grains: Vec<_> =
        (0..210).map(|_| ([(); 3].map(|()| 60.0 * random() - 6.0), 4.5 + 3.0 * random())).collect();
    let header =
        format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({SIDE}, {SIDE}, {SIDE}), }}");
    let mut bytes = b"\x93NUMPY\x01\x00\x76\x00".to_vec();
    bytes.extend(format!("{header:117}\n").bytes());
    bytes.extend((0..SIDE.pow(3)).map(|voxel| {
        let place = [voxel % SIDE, voxel / SIDE % SIDE, voxel / SIDE / SIDE]
            .map(|index| index as f64 + 0.5);
        let holds = |&(centre, radius): &([f64; 3], f64)| {
            let [x, y, z] = [place[0] - centre[0], place[1] - centre[1], place[2] - centre[2]];
            x * x + y * y + z * z < radius * radius
        };
        grains.iter().position(holds).map_or(0, |grain| 1 + u8::from(grain % 4 == 0))
    }));
    bytes
}
