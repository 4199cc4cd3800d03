//! Every boundary type, on every face.

use crate::flows::{CHANNEL, tank};
use krook_tests::{KnownMiss, Trial, assert_near, observed_order};

const AXES: [&str; 3] = ["x", "y", "z"];

fn vector(dimension: usize, axis: usize, value: &str) -> String {
    let parts: Vec<_> =
        (0..dimension).map(|a| if a == axis { format!("'{value}'") } else { "0".into() }).collect();
    format!("[{}]", parts.join(", "))
}

/// Half a channel, between a wall and a mirror, in each direction that it can point.
#[test]
fn a_half_channel_is_the_same_on_every_face() {
    for (inlet, outlet) in
        [("velocity", "pressure"), ("velocity", "outflow"), ("pressure", "pressure")]
    {
        let mut errors = Vec::new();
        for (dimension, along, across) in [(2, 0, 1), (2, 1, 0), (3, 0, 2), (3, 1, 0), (3, 2, 1)] {
            for (sign, [first, last]) in [("", ["min", "max"]), ("-", ["max", "min"])] {
                let (s, n) = (AXES[along], AXES[across]);
                let height = if sign.is_empty() { n.to_string() } else { format!("(1-{n})") };
                let profile = vector(dimension, along, &format!("{sign}{height}*(2-{height})"));
                let value = if inlet == "velocity" { &profile } else { "0.2" };
                let run = tank(dimension)
                    .set(&[
                        "geometry.spacing=0.083".into(),
                        "run.end_time=40".into(),
                        "boundary.default.type=symmetry".into(),
                        format!("boundary.{n}{first}.type=wall"),
                        format!("boundary.{s}{first}={{type='{inlet}', {inlet}={value}}}"),
                        format!("boundary.{s}{last}.type={outlet}"),
                        format!("exact.velocity={profile}"),
                        format!("monitor=[{{name='in', flow_rate='{s}{first}'}}, {{name='out', flow_rate='{s}{last}'}}]"),
                    ])
                    .run();
                assert_near(run.number("/monitors/in/flow_rate"), -2.0 / 3.0, 0.005);
                assert_near(run.number("/monitors/out/flow_rate"), 2.0 / 3.0, 0.005);
                errors.push(run.velocity_error());
            }
        }
        assert!(errors[0] < 0.083f64.powi(2) / 2.0, "{inlet} to {outlet}: {errors:?}");
        errors.iter().for_each(|&error| assert_near(error, errors[0], 1e-5));
    }
}

#[test]
fn faces_off_the_grid_converge_at_second_order() {
    // The faces lie 0.3 of a cell beyond the last nodes, and then 0.7.
    for extra in [-0.4, 0.4] {
        let error = |cells: f64| {
            let settings = [
                "boundary.xmin={type='pressure', pressure=0.2}",
                "boundary.xmax.type=pressure",
                "boundary.ymax.type=symmetry",
            ];
            let spacing = format!("geometry.spacing={}", 1.0 / (cells + extra));
            let mach = format!("scheme.mach={}", 2.0 / (cells + extra));
            tank(2)
                .set(&settings)
                .set(&[&spacing, &mach, "run.end_time=70", "exact.velocity=['y*(2-y)', 0]"])
                .run()
                .velocity_error()
        };
        let order = observed_order(&[24.0 + extra, 48.0 + extra], &[error(24.0), error(48.0)]);
        assert!(order > 1.9, "{extra}: {order}");
    }
}

#[test]
fn a_uniform_stream_stays_uniform_whatever_surrounds_it() {
    let stream = "{type='velocity', velocity=[1, 0, 0]}";
    for side in [
        stream,
        "{type='symmetry'}",
        "{type='outflow'}",
        "{type='pressure'}",
        "{type='wall', velocity=[1, 0, 0]}",
    ] {
        for end in [stream, "{type='outflow'}", "{type='pressure'}"] {
            let faces = [
                format!("boundary.xmin={stream}"),
                format!("boundary.xmax={end}"),
                format!("boundary.default={side}"),
            ];
            let settings = [
                "geometry.spacing=0.13",
                "run.end_time=3",
                "initial.velocity=[1, 0, 0]",
                "exact.velocity=[1, 0, 0]",
            ];
            let error = tank(3).set(&faces).set(&settings).run().velocity_error();
            assert!(error < 1e-12, "{side} and {end}: {error}");
        }
    }
}

#[test]
fn a_plug_inlet_delivers_its_whole_flow() {
    let settings = ["boundary.xmin.velocity=[1, 0]", "monitor=[{name='out', flow_rate='xmax'}]"];
    assert_near(
        Trial::new(CHANNEL).set(&settings).run().number("/monitors/out/flow_rate"),
        1.0,
        1e-6,
    );
}

#[test]
fn a_lid_is_the_same_as_a_wall_or_as_a_velocity_and_converges_at_second_order() {
    let centre = |cells: f64, kind: &str| {
        let lid = format!("boundary.ymax={{type='{kind}', velocity=[1, 0]}}");
        let settings = [
            &lid,
            &format!("geometry.spacing={}", 1.0 / cells),
            "monitor=[{name='c', points=[[0.5, 0.5]]}]",
        ];
        tank(2).set(&settings).run().number("/monitors/c/ux/0")
    };
    let [coarse, middle, fine] = [16.0, 32.0, 64.0].map(|cells| centre(cells, "wall"));
    assert!(((coarse - middle) / (middle - fine)).log2() > 1.8, "{coarse} {middle} {fine}");
    assert_eq!(centre(16.0, "velocity"), coarse);
}

#[test]
fn an_oscillating_wall_makes_stokes_layer() {
    // u = exp(−k y) cos(ω t − k y), with k = √(ω / 2ν) = 10.
    let wave = "['exp(-10*y)*cos(20*t - 10*y)', 0]";
    let values = ["boundary.default.velocity", "initial.velocity", "exact.velocity"]
        .map(|key| format!("{key}={wave}"));
    let settings = [
        "geometry.periodic=['x']",
        "geometry.box.max=[0.04, 1]",
        "geometry.spacing=0.01",
        "run.end_time=1",
    ];
    let error = tank(2).set(&values).set(&settings).run().velocity_error();
    assert!(error < 5e-3, "{error}");
}

#[test]
fn a_rotating_cylinder_makes_couette_flow_and_is_given_back_its_leak() {
    // u_θ = A r + B / r between radii 0.2, turning at 5 rad/s, and 0.45.
    let settings = [
        "constants={X='x-0.51', Y='y-0.503', B='5/(1/0.04 - 1/0.2025)', w='B/(X^2 + Y^2) - B/0.2025'}",
        "geometry.solid=[{name='inner', circle={center=[0.51, 0.503], radius=0.2}}, {name='outer', circle={center=[0.51, 0.503], radius=0.45}, invert=true}]",
        "geometry.spacing=0.0125",
        "boundary.inner={type='wall', velocity=['-5*Y', '5*X']}",
        "exact.velocity=['-w*Y', 'w*X']",
        "run.end_time=3",
    ];
    let run = tank(2).set(&settings).run();
    assert!(run.velocity_error() < 4e-3, "{:#}", run.summary);
    KnownMiss { name: "curved-wall-leak", right: 0.0..=1e-5, today: 7.9e-4 }
        .assert(run.number("/figures/mass_correction"));
    assert!(run.number("/mass_drift") < 1e-12, "{:#}", run.summary);
}

#[test]
fn water_at_rest_has_its_weight_and_lifts_a_body() {
    let settings = [
        "fluid={viscosity=1e-4, density=1000, acceleration=[0, -9.81]}",
        "reference.velocity=0.01",
        "geometry.spacing=0.01",
        "geometry.solid=[{name='buoy', circle={center=[0.5, 0.4], radius=0.2}}]",
        "boundary.ymax={type='pressure', pressure=101325}",
        "monitor=[{name='buoy', force='buoy'}, {name='floor', force='ymin'}, {name='p', points=[[0.1, 0]]}]",
    ];
    let run = tank(2).set(&settings).run();
    assert!(run.number("/max_mach") < 1e-8);
    assert_near(run.number("/monitors/p/p/0"), 101_325.0 + 9810.0, 1e-5);
    assert_near(run.number("/monitors/floor/fy"), -(101_325.0 + 9810.0), 1e-4);
    assert_near(run.number("/monitors/floor/fx"), 0.0, 1e-4);
    assert_near(
        run.number("/monitors/buoy/fy") / (9810.0 * std::f64::consts::PI * 0.04),
        1.0,
        2e-3,
    );
}

#[test]
fn a_plate_thinner_than_a_cell_still_blocks_the_flow() {
    let settings = [
        "geometry.periodic=['x']",
        "geometry.solid=[{name='plate', polygon=[[-1, 0.499], [2, 0.499], [2, 0.501], [-1, 0.501]]}]",
        "boundary.ymax={type='wall', velocity=[1, 0]}",
        "exact.velocity=['max(0, (y - 0.501)/0.499)', 0]",
        "monitor=[{name='plate', force='plate'}, {name='under', points=[[0.3, 0.49]]}]",
    ];
    let run = tank(2).set(&settings).run().said(&["`plate` is thinner than a cell"]);
    assert!(run.velocity_error() < 1e-10);
    assert_near(run.number("/monitors/plate/fx"), 0.1 / 0.499, 1e-10);
    assert_near(run.number("/monitors/under/ux/0"), 0.0, 1e-12);
}

#[test]
fn a_pipe_between_two_pressures_carries_the_hagen_poiseuille_flow() {
    let settings = [
        "geometry.box={min=[-0.5, -0.5, 0], max=[0.5, 0.5, 0.4]}",
        "geometry.spacing=0.04",
        "geometry.solid=[{name='pipe', cylinder={center=[0, 0, 0], axis=[0, 0, 2], radius=0.5}, invert=true}]",
        "boundary.zmin={type='pressure', pressure=0.64}",
        "boundary.zmax.type=pressure",
        "exact.velocity=[0, 0, '1 - 4*(x^2 + y^2)']",
        "monitor=[{name='q', flow_rate='zmax'}]",
        "run.end_time=4",
    ];
    let run = tank(3).set(&settings).run();
    assert!(run.velocity_error() < 5e-3, "{:#}", run.summary);
    assert_near(run.number("/monitors/q/flow_rate") / (std::f64::consts::PI / 8.0), 1.0, 0.01);
}

#[test]
fn a_sudden_start_does_not_ring() {
    // Sound crosses in 0.6; friction alone would leave a tenth of the ringing after ten crossings.
    let settings = [
        "constants.nu=0.005",
        "geometry.box.max=[6, 1]",
        "run.end_time=12",
        "monitor=[{name='out', flow_rate='xmax'}]",
    ];
    let flow = Trial::new(CHANNEL).set(&settings).run().column("monitors/out.csv", "flow_rate");
    flow[flow.len() / 2..].iter().for_each(|&flow| assert_near(flow, 2.0 / 3.0, 2e-3));
}

#[test]
fn an_inlet_profile_need_not_be_defined_beyond_its_walls() {
    let settings = [
        "geometry.box={min=[0, 0.3], max=[2, 1.3]}",
        "boundary.xmin.velocity=['sqrt((y-0.3)*(1.3-y))', 0]",
        "exact={}",
    ];
    let run =
        Trial::new(CHANNEL).set(&settings).set(&["monitor=[{name='q', flow_rate='xmax'}]"]).run();
    assert_near(run.number("/monitors/q/flow_rate"), std::f64::consts::PI / 8.0, 2e-3);
}

#[test]
fn forces_and_flows_reach_to_faces_that_are_off_the_grid() {
    // Couette flow through a slab 2.4 cells thick and 11.3 long.
    let run = tank(3)
        .set(&[
            "geometry.box.max=[1.13, 1, 0.24]",
            "geometry.spacing=0.1",
            "boundary.zmin.type=symmetry",
            "boundary.zmax.type=symmetry",
        ])
        .set(
            &["xmin", "xmax"]
                .map(|face| format!("boundary.{face}={{type='pressure', pressure=50}}")),
        )
        .set(&[
            "boundary.ymax={type='wall', velocity=[1, 0, 0]}",
            "monitor=[{name='floor', force='ymin'}, {name='q', flow_rate='xmax'}]",
        ])
        .run();
    assert_near(run.number("/monitors/floor/fx") / (0.1 * 1.13 * 0.24), 1.0, 5e-3);
    assert_near(run.number("/monitors/floor/fy") / (-50.0 * 1.13 * 0.24), 1.0, 1e-4);
    assert_near(run.number("/monitors/q/flow_rate") / 0.12, 1.0, 2e-3);
}

#[test]
fn a_run_is_not_steady_before_its_inlet_opens() {
    for inlet in ["if(t > 3, 1, 0)", "(1 - exp(-t))"] {
        let inlet = format!("boundary.xmin.velocity=['4*y*(1 - y)*{inlet}', 0]");
        let run = Trial::new(CHANNEL).set(&[&inlet, "run={end_time=100, steady=1e-5}"]).run();
        assert!(run.summary["status"] == "steady" && run.number("/time") < 30.0, "{}", run.summary);
        assert!(run.velocity_error() < 0.01);
    }
}

#[test]
fn values_that_can_have_no_effect_are_warned_of() {
    let heated = "fluid.thermal_diffusivity=0.1";
    for (settings, warning) in [
        (&["initial.velocity=['z', 0]"][..], "uses `z`"),
        (&["geometry.refine=[{box={min=[0, 0], max=[1, 1]}, spacing=0.1}]"], "has no effect"),
        (&[heated, "boundary.xmin={type='pressure', pressure=1}"], "`xmin` has no temperature"),
    ] {
        Trial::new(CHANNEL).set(settings).set(&["run.steps=1"]).run().said(&[warning]);
    }
}
