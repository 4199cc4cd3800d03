//! What must not change a force: the ambient pressure, and the reference length.

use krook_tests::surfaces::{cuboid, mapped, sphere, text_stl};
use krook_tests::{Outcome, Trial, assert_near, example};
use std::f64::consts::PI;

const ATMOSPHERE: f64 = 101325.0;

/// A block of width 1 on a floor, in still fluid.
const STILL: &str = "
fluid.viscosity = 0.05
reference.velocity = 1
run.steps = 4
output.fields = []
monitor = [{ name = 'links', force = 'body' }, { name = 'stress', force = 'body', method = 'stress' }]
[geometry]
box = { min = [-2, 0], max = [2.1, 2] }
spacing = 0.13
solid = [{ name = 'body', box = { min = [-0.5, 0], max = [0.5, 1] } }]
[boundary]
xmax = { type = 'pressure', pressure = 101325 }
default.type = 'wall'";

const ROOM: &str = "geometry.box={min=[-1.3, 0, -1.3], max=[1.4, 1.5, 1.3]}";

/// The fluid presses the body down on its `footprint`, and does nothing else.
#[track_caller]
fn assert_presses(run: &Outcome, footprint: f64, tolerance: f64) {
    for (name, monitor) in run.summary["monitors"].as_object().unwrap() {
        for column in
            ["fx", "fy", "fz", "tx", "ty", "tz"].into_iter().filter(|it| monitor.get(it).is_some())
        {
            let (actual, exact) = (
                monitor[column].as_f64().unwrap() / ATMOSPHERE,
                if column == "fy" { -footprint } else { 0.0 },
            );
            assert!((actual - exact).abs() <= tolerance, "{name}, {column}: {actual} for {exact}");
        }
    }
}

#[test]
fn an_atmosphere_presses_a_block_on_the_floor_with_the_exact_force() {
    for setting in [
        "geometry.spacing=0.13",
        "geometry.spacing=0.07",
        "geometry.solid.body.spacing=0.065",
        "scheme.lattice.precision=f32",
        "scheme.name=mlpg",
    ] {
        assert_presses(&Trial::new(STILL).set(&[setting]).run(), 1.0, 1e-6);
    }
}

#[test]
fn so_it_does_other_bodies_in_three_dimensions() {
    let sunk = text_stl(&cuboid([[-0.5, -0.2, -0.25], [0.5, 0.8, 0.25]]));
    // Two balls that overlap, and touch nothing else.
    let ball = |x: f64| {
        mapped(&sphere(4), |point| [0.4 * point[0] + x, 0.4 * point[1] + 0.7, 0.4 * point[2]])
    };
    let balls = text_stl(&[ball(-0.2), ball(0.25)].concat());
    for (body, footprint) in [
        ("box={min=[-0.5, 0, -0.25], max=[0.5, 1, 0.25]}, rotate={axis='y', angle=27}", 0.5),
        ("surface='sunk.stl', rotate={axis='y', angle=61}", 0.5),
        ("cylinder={center=[0, 0.3, 0], axis='y', radius=0.4, length=1}", PI * 0.16),
        ("surface='balls.stl'", 0.0),
    ] {
        let trial = Trial::new(STILL).file("sunk.stl", &sunk).file("balls.stl", &balls);
        assert_presses(
            &trial.set(&[ROOM, &format!("geometry.solid=[{{name='body', {body}}}]")]).run(),
            footprint,
            1e-6,
        );
    }
}

#[test]
fn in_a_flow_it_adds_just_that() {
    let [gauge, absolute] = [0.0, ATMOSPHERE].map(|level| {
        let settings = [
            "boundary.xmin={type='velocity', flow_rate=1}",
            "run.steps=300",
            &format!("boundary.xmax.pressure={level}"),
        ];
        Trial::new(STILL).set(&settings).run()
    });
    for (column, added) in [("fx", 0.0), ("fy", -ATMOSPHERE), ("tz", 0.0)] {
        let [gauge, absolute] =
            [&gauge, &absolute].map(|run| run.number(&format!("/monitors/links/{column}")));
        assert!(gauge.abs() > 0.01);
        assert_near(absolute - added, gauge, 1e-6);
    }
}

#[test]
fn the_reference_length_changes_no_force() {
    for settings in [
        &["geometry.spacing=0.01", "boundary.xmax={type='outflow'}", "run={steady=1e-3}"][..],
        &["geometry.spacing=0.02", "scheme.name=mlpg", "run={steps=50}"],
    ] {
        let [usual, tenfold] = [0.1, 1.0].map(|length| {
            Trial::new(example("cylinder"))
                .set(settings)
                .set(&[format!("reference.length={length}"), "output.fields=[]".into()])
                .run()
        });
        for column in ["/monitors/drag/fx", "/monitors/drag/fy", "/steps"] {
            assert_eq!(usual.number(column), tenfold.number(column), "{column}");
        }
        assert_near(
            usual.number("/monitors/drag/cd") / tenfold.number("/monitors/drag/cd"),
            10.0,
            1e-9,
        );
    }
}

#[test]
fn a_wall_whose_velocity_points_through_it_is_warned_of() {
    let spun = |shape: &str| {
        let solid = format!("geometry.solid=[{{name='body', {shape}}}]");
        Trial::new(STILL)
            .set(&[&solid, "boundary.body={type='wall', velocity=['1 - y', 'x']}"])
            .run()
            .stderr
    };
    assert!(
        spun("box={min=[-0.6, 0.85], max=[0.6, 1.15]}").contains("points through the wall `body`")
    );
    assert!(!spun("circle={center=[0, 1], radius=0.6}").contains("warning"));
}
