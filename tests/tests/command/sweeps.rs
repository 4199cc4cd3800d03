//! The blocked sweep against the plain one.

use crate::collisions::{COLLISIONS, STENCILS};
use crate::flows::tank;
use crate::walls::CURVED;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// The conditions on an axis's two faces; none for a periodic one.
const ENDS: [Option<[&str; 2]>; 5] = [
    None,
    Some(["{type='wall'}", "{type='wall', velocity=[0.3, 0.3, 0.3]}"]),
    Some(["{type='symmetry'}", "{type='outflow'}"]),
    Some([
        "{type='velocity', velocity=['0.5 + sin(9*t)/9', 0.5, 0.5]}",
        "{type='pressure', pressure='t'}",
    ]),
    Some(["{type='farfield', velocity=[0.2, 0.2, 0.2]}", "{type='symmetry'}"]),
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn blocked_and_plain_sweeps_give_the_same_bits(
        sides in (5.0..21.0, 5.0..75.0, 5.0..45.0),
        ends in prop::array::uniform3(select(&ENDS[..])),
        (steps, threads, cache) in (1..45, 1..6u32, select(&[0, 60, 300, 2000][..])),
        (stencil, collision, wall) in (select(&STENCILS[..]), select(&COLLISIONS[..]), select(&CURVED[..])),
        (precision, inlet, absorber) in (select(&["f32", "f64"][..]), select(&["bounce-back", "zou-he", "superposition"][..]), 0..4),
        force in select(&["0", "0.3", "'sin(t)'", "'sin(y)'"][..]),
    ) {
        let mut settings = vec![
            format!("geometry={{box={{min=[0, 0, 0], max={:?}}}, spacing=1}}", <[f64; 3]>::from(sides).map(|side| side.round())),
            "geometry.solid=[{name='ball', sphere={center=[1, 2.2, 2.4], radius=2.3}}, {name='rod', cylinder={center=[4, 0, 4], axis='y', radius=0.8}}]".into(),
            format!("fluid={{viscosity=0.5, acceleration=[{force}, 0, 0]}}"),
            format!("scheme.lattice={{stencil='{stencil}', collision='{collision}', wall='{wall}', precision='{precision}', inlet='{inlet}', absorber={absorber}}}"),
            format!("run={{steps={steps}}}"),
            "initial={velocity=['sin(y)/3', 'cos(z)/3', 'sin(x)/3'], pressure='cos(x)'}".into(),
            "monitor=[{name='f', force='ball'}]".into(),
        ];
        let axes = ["x", "y", "z"].into_iter().zip(ends);
        settings.push(format!("geometry.periodic={:?}", axes.clone().filter(|(_, ends)| ends.is_none()).map(|(axis, _)| axis).collect::<Vec<_>>()));
        settings.extend(axes.flat_map(|(axis, ends)| ends.into_iter().flatten().zip(["min", "max"]).map(move |(end, side)| format!("boundary.{axis}{side}={end}"))));
        // With no way out, a wall may only slide.
        let is_closed = ends.iter().all(|end| *end == ENDS[0] || *end == ENDS[1]);
        settings.retain(|setting| !(is_closed && setting.contains("0.3, 0.3")));
        let plain = tank(3).set(&settings).set(&["scheme.lattice.sweep=plain"]).run();
        let blocked = tank(3).set(&settings).set(&[format!("scheme.lattice.cache={cache}")]).args(&["--threads", &threads.to_string()]).run();
        prop_assert!(plain.bytes("fields/000000.vti") == blocked.bytes("fields/000000.vti"));
        prop_assert_eq!(&plain.summary["monitors"], &blocked.summary["monitors"]);
    }
}
