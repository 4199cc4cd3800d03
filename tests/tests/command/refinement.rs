//! Nested levels under `lattice`.

use crate::collisions::{COLLISIONS, STENCILS};
use crate::flows::{CHANNEL, MEDLEY, tank};
use crate::hosted::assert_state_is_saved;
use crate::results::read_with_vtk;
use krook_tests::{KnownMiss, Outcome, Trial, assert_near, example, observed_order};

fn refine(boxes: &[(&str, &str, &str)]) -> String {
    let entry = |(min, max, spacing): &(&str, &str, &str)| {
        format!("{{box={{min=[{min}], max=[{max}]}}, spacing='{spacing}'}}")
    };
    format!("geometry.refine=[{}]", boxes.iter().map(entry).collect::<Vec<_>>().join(", "))
}

/// The largest size of a difference of some order along a list.
fn roughness(mut values: Vec<f64>, order: usize) -> f64 {
    for _ in 0..order {
        values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    }
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

#[test]
fn every_collision_is_second_order_with_interfaces_across_a_forced_shear() {
    let cells = [16.0, 32.0];
    for collision in COLLISIONS {
        let error = |n: f64| {
            let settings = [
                format!(
                    "geometry={{box={{min=[0, 0], max=[1, 1]}}, spacing='1/{n}', periodic=['x', 'y']}}"
                ),
                refine(&[("0.25, 0.75", "0.5, 1.125", &format!("0.5/{n}"))]),
                format!("scheme={{mach='3.2/{n}', lattice.collision='{collision}'}}"),
                "fluid.acceleration=['0.4*pi^2*sin(2*pi*(y + 0.1))', 0]".into(),
                "initial.velocity=['sin(2*pi*(y + 0.1))', 0]".into(),
                "exact.velocity=['sin(2*pi*(y + 0.1))', 0]".into(),
                "run.end_time=1".into(),
            ];
            tank(2).set(&settings).run().velocity_error()
        };
        let errors = cells.map(error);
        assert!(observed_order(&cells, &errors) > 1.85, "{collision}: {errors:?}");
    }
}

#[test]
fn the_taylor_green_vortex_converges_with_a_finer_box() {
    let cells = [32.0, 64.0, 128.0];
    let errors = cells.map(|n| {
        let settings =
            [refine(&[("1, 0.5", "3.3, 2.7", "pi/cells")]), format!("constants.cells={n}")];
        Trial::new(example("taylor-green")).set(&settings).run().velocity_error()
    });
    KnownMiss { name: "refined-vortex-order", right: 1.9..=f64::INFINITY, today: 1.76 }
        .assert(observed_order(&cells, &errors));
}

#[test]
fn what_enters_a_channel_with_a_finer_block_leaves_it() {
    let monitors = "monitor=[{name='in', flow_rate='xmin'}, {name='out', flow_rate='xmax'}]";
    let boxes = refine(&[("1.5, 0", "2, 0.4", "0.025")]);
    let run = Trial::new(CHANNEL).set(&[monitors, &boxes, "run.end_time=30"]).run();
    let lost = 1.0 + run.number("/monitors/out/flow_rate") / run.number("/monitors/in/flow_rate");
    KnownMiss { name: "refined-channel-leak", right: -1e-5..=1e-5, today: 3.95e-4 }.assert(lost);
}

#[test]
fn a_uniform_stream_passes_blocks_on_every_kind_of_boundary() {
    let stream = [
        "geometry.box.max=[2.03, 1.01, 1]",
        "geometry.periodic=['z']",
        "boundary.xmin={type='velocity', velocity=[1, 0, 0.3]}",
        "boundary.xmax.type=pressure",
        "boundary.ymin.type=symmetry",
        "boundary.ymax={type='farfield', velocity=[1, 0, 0.3]}",
        "initial.velocity=[1, 0, 0.3]",
        "exact.velocity=[1, 0, 0.3]",
        "run={steps=20}",
    ];
    let boxes =
        refine(&[("0, 0, 0.9", "0.1, 0.1, 1.1", "0.016"), ("1.9, 0.8, 0.4", "3, 2, 0.5", "0.032")]);
    for stencil in STENCILS {
        let run =
            tank(3).set(&stream).set(&[&boxes, &format!("scheme.lattice.stencil={stencil}")]).run();
        assert!(run.velocity_error() < 1e-13, "{stencil}");
        // The levels' cells fill the box exactly.
        assert_near(run.number("/mean_velocity/0"), 1.0, 1e-12);
    }
}

#[test]
fn a_channel_keeps_its_profile_and_forces_through_blocks_at_a_relaxation_time_of_one() {
    let monitors = "monitor=[{name='wall', force='ymin'}, {name='out', flow_rate='xmax'}, {name='cut', line={from=[0, 0.1], to=[2, 0.1], count=81}}]";
    let boxes = refine(&[("0, 0", "0.3, 0.3", "0.0125"), ("1.7, 0.6", "2, 1", "0.025")]);
    for spacing in [0.05, 0.047] {
        let run = Trial::new(CHANNEL)
            .set(&[monitors, &boxes, &format!("geometry.spacing={spacing}"), "scheme.mach=0.3"])
            .run();
        assert_near(run.number("/figures/tau"), 1.0, 1e-3);
        assert!(run.velocity_error() < 3e-3, "{}", run.summary);
        assert_near(run.number("/monitors/wall/fx"), 0.8, 0.02);
        assert_near(run.number("/monitors/out/flow_rate"), 2.0 / 3.0, 3e-3);
        for (x, p) in
            run.column("monitors/cut.csv", "x").into_iter().zip(run.column("monitors/cut.csv", "p"))
        {
            assert_near(p, 0.8 * (2.0 - x), 0.01);
        }
    }
}

#[test]
fn a_cylinder_that_crosses_an_interface_has_its_drag_under_any_pressure() {
    let settings = [
        "scheme.name=lattice",
        "geometry.spacing=0.005",
        "geometry.solid.0.spacing=0.005",
        "monitor=[{name='links', force='cylinder'}, {name='stress', force='cylinder', method='stress'}]",
        "boundary.xmax.pressure=101325",
        "geometry.box.max=[1, 0.41]",
    ];
    let run = Trial::new(example("cylinder-graded"))
        .set(&settings)
        .set(&[refine(&[("0.1, 0.1", "0.19, 0.22", "0.0025")])])
        .run();
    // Nabh (1998).
    assert_near(run.number("/monitors/links/cd") / 5.5795, 1.0, 0.01);
    assert_near(run.number("/monitors/stress/cd") / 5.5795, 1.0, 0.03);
}

#[test]
fn refined_corners_calm_the_cavity_and_are_joined_smoothly() {
    let lines = "monitor=[{name='lid', line={from=['2.5/48', '45.5/48'], to=['12.5/48', '45.5/48'], count=11}}, \
                 {name='through', line={from=[0.1, 0.92], to=[0.5, 0.92], count=81}}, {name='side', surface='xmin'}]";
    let cavity = |boxes: &[(&str, &str, &str)], spacing: &str| {
        Trial::new(example("cavity-refined"))
            .set(&[
                lines,
                &refine(boxes),
                spacing,
                "scheme.lattice.collision=bgk",
                "run={end_time=15}",
            ])
            .run()
    };
    let refined = cavity(
        &[("0, 0.875", "0.125, 1", "1/192"), ("0.875, 0.875", "1, 1", "1/192")],
        "geometry.spacing=1/48",
    );
    let uniform = cavity(&[], "geometry.spacing=1/48");
    let wiggle = |run: &Outcome| roughness(run.column("monitors/lid.csv", "p")[2..].into(), 4);
    assert!(wiggle(&refined) < wiggle(&uniform) / 2.0, "{} {}", wiggle(&refined), wiggle(&uniform));
    // A step would show twice in the third difference. It is an error of second order like any other.
    let finer = cavity(
        &[("0, 0.875", "0.125, 1", "1/384"), ("0.875, 0.875", "1, 1", "1/384")],
        "geometry.spacing=1/96",
    );
    let steps = [&refined, &finer].map(|run| roughness(run.column("monitors/through.csv", "p"), 3));
    assert!(observed_order(&[48.0, 96.0], &steps) > 1.85, "{steps:?}");
    let (heights, shears) =
        (finer.column("monitors/side.csv", "y"), finer.column("monitors/side.csv", "shear_y"));
    let joined: Vec<_> =
        heights.into_iter().zip(shears).filter(|(y, _)| (0.55..0.9).contains(y)).collect();
    for three in joined.windows(3) {
        let [(a, low), (b, middle), (c, high)] = [three[0], three[1], three[2]];
        assert_near(middle / (low + (high - low) * (b - a) / (c - a)), 1.0, 0.02);
    }
    KnownMiss { name: "refined-cavity-leak", right: 0.0..=1e-5, today: 4.6e-4 }
        .assert(refined.number("/figures/mass_correction"));
    assert!(refined.number("/mass_drift") < 1e-5, "the leak is given back");
}

#[test]
fn a_vortex_passes_through_a_block_and_leaves_nothing_behind() {
    let behind = "monitor=[{name='behind', line={from=[0.3, 0.03], to=[1.55, 0.03], count=161}}]";
    for viscosity in ["constants.nu=5e-4", "constants.nu=5e-5"] {
        let run = Trial::new(example("convected-vortex")).set(&[behind, viscosity]).run();
        // The vortex's own peak is 0.12.
        let left =
            run.column("monitors/behind.csv", "uy").into_iter().map(f64::abs).fold(0.0, f64::max);
        assert!(left < 0.01 * 0.12, "{viscosity}: {left}");
        assert!(run.velocity_error() < 1e-3);
    }
}

#[test]
fn a_moving_solid_is_refined_along_its_path() {
    let drift = [
        "geometry={box={min=[0, 0], max=[3, 2]}, spacing=0.0625, periodic=['x', 'y']}",
        "geometry.solid=[{name='ball', circle={center=[0.6, 1], radius=0.2}, motion=['t', 0], spacing=0.02}]",
        "initial.velocity=[1, 0]",
        "exact.velocity=[1, 0]",
        "run.end_time=1",
    ];
    let run = tank(2).set(&drift).run();
    assert!(run.velocity_error() < 1e-10);
    assert!(run.number("/levels/2/nodes") > 1.4 * 0.4 * 64.0 * 64.0);
}

#[test]
fn threads_sweeps_and_a_saved_state_change_no_bit() {
    let boxes =
        refine(&[("0.2, 0, 0", "0.4, 0.4, 0.2", "0.0125"), ("0.9, 1.5, 1", "2, 2, 1.3", "0.025")]);
    let run = |extra: &str, threads: &str| {
        Trial::new(MEDLEY).set(&[&boxes, extra, "run.steps=21"]).args(&["--threads", threads]).run()
    };
    let (plain, blocked) =
        (run("scheme.lattice.sweep=plain", "1"), run("scheme.lattice.cache=300", "3"));
    assert!(plain.bytes("fields/000000.vtu") == blocked.bytes("fields/000000.vtu"));
    assert_eq!(plain.summary["monitors"], blocked.summary["monitors"]);
    assert_state_is_saved(krook_lattice::plugin(), MEDLEY, &[&boxes]);
}

#[test]
fn levels_are_listed_and_impossible_ones_refused() {
    let check =
        |boxes: &[(&str, &str, &str)]| tank(3).set(&[refine(boxes)]).call(&["check", "case.toml"]);
    let listed = check(&[("0, 0, 0", "0.1, 0.1, 0.1", "0.02"), ("5, 5, 5", "6, 6, 6", "0.01")])
        .exited(0)
        .said(&["refines nothing"]);
    assert!(
        listed.stdout.contains("level 2: spacing 0.01562") && !listed.stdout.contains("level 3"),
        "{}",
        listed.stdout
    );
    check(&[("0, 0, 0", "1, 1, 1", "1e-9")]).exited(2).said(&["geometry.refine", "the most is 12"]);
    check(&[("0, 0, 0", "1, 1, 1", "1e-4")]).exited(2).said(&["memory"]);
    let everywhere = Trial::new(CHANNEL).set(&[refine(&[("-1, -1", "3, 3", "0.025")])]).run();
    assert_eq!(everywhere.number("/levels/0/nodes"), 0.0);
    assert!(everywhere.velocity_error() < 1e-3);
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs VTK"]
fn needs_python_the_levels_are_drawn_as_one_mesh_with_no_gap_or_overlap() {
    let boxes = refine(&[("0.45, 0.45", "0.5, 0.5", "0.016")]);
    let settings = [
        "geometry.box.max=[2, 2]",
        "geometry.refine.0.box={min=[0.9, 0.9], max=[1.1, 1]}",
        "initial.velocity=['sin(y)', 0]",
        "run={steps=0}",
    ];
    let run = tank(2).set(&[boxes]).set(&settings).run();
    let frame = &read_with_vtk(&run.trial.path("out/fields.pvd"))[0];
    assert_near(frame["area"].as_f64().unwrap(), (2.0f64 - 0.0625).powi(2), 1e-12);
    let points = frame["points"].as_array().unwrap();
    assert_eq!(points.len() as f64, run.number("/nodes"));
    for (point, velocity) in points.iter().zip(frame["velocity"].as_array().unwrap()) {
        assert_near(velocity[0].as_f64().unwrap(), point[1].as_f64().unwrap().sin(), 1e-12);
    }
}
