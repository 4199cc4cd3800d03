//! The free-stream boundary, under every scheme.

use crate::flows::tank;

const SCHEMES: [&str; 3] = ["scheme.name=lattice", "scheme.name=lsfe", "scheme.name=mlpg"];

#[test]
fn sound_leaves_and_a_wall_keeps_it() {
    // At Mach 0.1 sound moves at 10, so by the end it has gone one and a half times across.
    let pulse = [
        "initial.pressure=exp(-((x - 0.5)^2 + (y - 0.5)^2)/0.01)",
        "exact.velocity=[0, 0]",
        "fluid.viscosity=0.002",
        "geometry.spacing=0.025",
        "run.end_time=0.15",
    ];
    for scheme in SCHEMES {
        let left =
            |boundary: &str| tank(2).set(&pulse).set(&[scheme, boundary]).run().velocity_error();
        let (open, closed) = (
            left("boundary.default={type='farfield', velocity=[0, 0]}"),
            left("boundary.default.type=symmetry"),
        );
        assert!(open < 0.1 * closed, "{scheme}: {open} of {closed}");
    }
}

#[test]
fn a_fluid_at_rest_takes_on_a_slanting_stream_and_its_pressure() {
    let stream = [
        "boundary.default={type='farfield', velocity=[0.8, -0.6], pressure=7}",
        "exact={velocity=[0.8, -0.6], pressure=7}",
        "geometry.spacing=0.0625",
        "fluid.viscosity=0.02",
        "run.end_time=8",
    ];
    for scheme in SCHEMES {
        let run = tank(2).set(&stream).set(&[scheme]).run();
        assert!(
            run.velocity_error() < 1e-4 && run.number("/errors/pressure_l2") < 1e-3,
            "{scheme}: {}",
            run.summary["errors"]
        );
    }
    tank(2)
        .set(&["boundary.default.type=farfield"])
        .attempt()
        .exited(2)
        .said(&["gives no velocity"]);
}
