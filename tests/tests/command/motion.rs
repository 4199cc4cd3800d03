//! Solids that move across the grid.

use crate::flows::tank;
use crate::hosted::assert_state_is_saved;
use crate::walls::CURVED;
use krook_tests::{Trial, assert_near, example};

#[test]
fn a_moving_cylinder_feels_what_a_still_one_does_in_a_stream() {
    let channel = [
        "geometry.box.max=[2, 1]",
        "geometry.periodic=['x']",
        "geometry.spacing=0.02",
        "run.end_time=5",
        "output.average_from=4",
        "monitor=[{name='f', force='body', every=1e-9}]",
    ];
    let body = "geometry.solid=[{name='body', circle={center=[0.3, 0.45], radius=0.2}}]";
    let stream = [
        "boundary.default={type='wall', velocity=[-1, 0]}",
        "boundary.body.type=wall",
        "initial.velocity=[-1, 0]",
    ];
    let still = tank(2).set(&channel).set(&[body]).set(&stream).run();
    for wall in ["bouzidi", "mei", "yu-quadratic"] {
        let moved = ["geometry.solid.0.motion=['t', 0]", &format!("scheme.lattice.wall={wall}")];
        let moving = tank(2).set(&channel).set(&[body]).set(&moved).run();
        assert_near(
            moving.number("/monitors/f/cd_mean") / still.number("/monitors/f/cd_mean"),
            1.0,
            0.015,
        );
        // It has crossed the seam twice. The torque is small, and is measured against the drag times the radius.
        assert_near(
            moving.number("/monitors/f/tz"),
            still.number("/monitors/f/tz"),
            -0.03 * 0.2 * still.number("/monitors/f/fx"),
        );
    }
}

#[test]
fn a_solid_that_drifts_with_the_fluid_does_not_stir_it() {
    let drift = [
        "geometry.periodic=['x', 'y', 'z']",
        "initial.velocity=[1, 0.4, -0.3]",
        "exact.velocity=[1, 0.4, -0.3]",
        "run.end_time=0.7",
    ];
    let ball = "geometry.solid=[{name='ball', sphere={center=[0.6, 0.5, 0.3], radius=0.2}, motion=['t', '0.4*t', '-0.3*t']}]";
    for wall in CURVED {
        let error = tank(3)
            .set(&drift)
            .set(&[ball, &format!("scheme.lattice.wall={wall}")])
            .run()
            .velocity_error();
        assert!(error < 1e-10, "{wall}: {error}");
    }
}

#[test]
fn the_force_on_an_oscillating_plate_has_no_jump_under_yus_wall() {
    // As in the paper, the plate stays between two rows of nodes, and passes the middle at t = π.
    // It ends at nodes, so that it cuts the same links throughout.
    let kink = |wall: &str| {
        let settings = [
            "constants.swing=0.023",
            "geometry.solid.0.box={min=[-0.4755, -1e-4], max=[0.4755, 1e-4]}",
            "run.end_time=3.6",
            "monitor.plate.every=1e-9",
            &format!("scheme.lattice.wall={wall}"),
        ];
        let run = Trial::new(example("oscillating-plate")).set(&settings).run();
        let [times, drag] = ["time", "cd"].map(|name| run.column("monitors/plate.csv", name));
        let bends = drag.windows(5).zip(times).filter(|(_, time)| (3.0..3.3).contains(time));
        bends.map(|(cd, _)| (cd[0] - 2.0 * cd[2] + cd[4]).abs()).fold(0.0, f64::max)
    };
    let (unified, switched) = (kink("yu"), kink("filippova-hanel"));
    assert!(unified < switched / 2.0, "{unified} and {switched}");
}

#[test]
fn a_moving_solid_is_saved_and_refused_where_it_cannot_run() {
    let plate = example("oscillating-plate");
    assert_state_is_saved(krook_lattice::plugin(), &plate, &["constants.swing=0.7"]);
    Trial::new(&plate)
        .set(&["scheme.name=mlpg"])
        .attempt()
        .exited(2)
        .said(&["takes no `motion`", "lattice"]);
    Trial::new(&plate)
        .set(&["geometry.solid.0.motion=['y*t', 0]"])
        .attempt()
        .exited(2)
        .said(&["as a whole"]);
}
