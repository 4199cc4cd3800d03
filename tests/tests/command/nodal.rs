//! The boundaries that the finite-element and the meshless scheme share.

use crate::flows::{CHANNEL, tank};
use krook_tests::{KnownMiss, Trial, assert_near, example, observed_order};

const SCHEMES: [&str; 2] = ["scheme.name=lsfe", "scheme.name=mlpg"];

#[test]
fn inlets_outlets_and_mirrors_carry_a_channel_flow() {
    let half = ["geometry.box.max=[2, 0.5]", "boundary.ymax.type=symmetry"];
    let between_pressures = ["boundary.xmin={type='pressure', pressure=1.6}"];
    let shared: [&[&str]; 4] = [&[], &half, &["boundary.xmax.type=outflow"], &between_pressures];
    let own: [(&str, &[&str]); 4] = [
        (SCHEMES[0], &["scheme.lsfe.form=published"]),
        // A step that is short beside the outlet's elements must not upset the absorption of sound.
        (SCHEMES[0], &["scheme.lsfe={collision='trt', courant=0.1}", "run.end_time=5"]),
        (SCHEMES[1], &["scheme.mlpg={collision='trt', degree=2}"]),
        (SCHEMES[1], &["scheme.mlpg={mass='consistent', shape=2, exponent=0.5}"]),
    ];
    for (scheme, settings) in
        SCHEMES.into_iter().flat_map(|scheme| shared.map(|settings| (scheme, settings))).chain(own)
    {
        let error = |spacing: f64| {
            Trial::new(CHANNEL)
                .set(&[scheme])
                .set(settings)
                .set(&[format!("geometry.spacing={spacing}")])
                .run()
                .velocity_error()
        };
        let errors = [0.125, 0.0625].map(error);
        assert!(errors[1] < 0.01, "{scheme} {settings:?}: {errors:?}");
        let order = observed_order(&[8.0, 16.0], &errors);
        if scheme == SCHEMES[1] && settings == between_pressures {
            KnownMiss {
                name: "mlpg-pressure-channel-order",
                right: 1.0..=f64::INFINITY,
                today: 0.58,
            }
            .assert(order);
        } else {
            assert!(order >= 1.0, "{scheme} {settings:?}: {errors:?}");
        }
    }
}

#[test]
fn a_uniform_stream_passes_edges_and_corners_of_every_kind() {
    let (stream, far) =
        ("{type='velocity', velocity=[1, 0, 0]}", "{type='farfield', velocity=[1, 0, 0]}");
    for side in
        [stream, far, "{type='symmetry'}", "{type='outflow'}", "{type='wall', velocity=[1, 0, 0]}"]
    {
        for (end, scheme) in ["{type='outflow'}", "{type='pressure'}", far]
            .into_iter()
            .flat_map(|end| SCHEMES.map(|scheme| (end, scheme)))
        {
            let faces = [
                format!("boundary.xmin={stream}"),
                format!("boundary.xmax={end}"),
                format!("boundary.default={side}"),
            ];
            let settings = [
                scheme,
                "geometry.spacing=0.2",
                "run.end_time=2",
                "initial.velocity=[1, 0, 0]",
                "exact.velocity=[1, 0, 0]",
            ];
            let error = tank(3).set(&faces).set(&settings).run().velocity_error();
            assert!(error < 1e-10, "{scheme}, {side} and {end}: {error}");
        }
    }
}

#[test]
fn values_that_vary_in_time_and_the_weight_of_the_fluid_are_followed() {
    let wave = "['exp(-10*y)*cos(20*t - 10*y)', 0]";
    let values = ["boundary.default.velocity", "initial.velocity", "exact.velocity"]
        .map(|key| format!("{key}={wave}"));
    let settings = [
        "geometry.periodic=['x']",
        "geometry.box.max=[0.04, 1]",
        "geometry.spacing=0.01",
        "run.end_time=1",
        "reference.length=0.1",
    ];
    let weight = ["fluid.acceleration=[0, -10]", "monitor=[{name='floor', force='ymin'}]"];
    for scheme in SCHEMES {
        let run = tank(2).set(&[scheme]).set(&values).set(&settings).set(&weight).run();
        assert!(run.velocity_error() < 5e-3, "{scheme}: {}", run.velocity_error());
        assert_near(run.number("/monitors/floor/fy_pressure"), -5.0 * 0.04, 1e-3);
    }
}

#[test]
fn a_pressure_that_is_left_out_starts_as_that_of_the_flow() {
    for scheme in SCHEMES {
        let error = Trial::new(example("taylor-green"))
            .set(&[scheme, "run.steps=0"])
            .run()
            .number("/errors/pressure_l2");
        assert!(error < 0.06, "{scheme}: {error}");
    }
}
