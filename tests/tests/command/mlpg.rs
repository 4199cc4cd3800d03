//! The meshless scheme.

use crate::flows::{CHANNEL, tank};
use crate::hosted::assert_state_is_saved;
use krook_tests::{Trial, assert_near, example, observed_order, root};

const MLPG: [&str; 1] = ["scheme.name=mlpg"];

/// The unit square with 20 spacings a side, whose inner points are made by `inner`.
fn square(inner: impl Fn(f64, f64) -> Vec<[f64; 2]>) -> Trial {
    let mut text = String::from("x,y,patch\n");
    for (x, y) in (0..441).map(|n| (f64::from(n % 21) / 20.0, f64::from(n / 21) / 20.0)) {
        let sides =
            [(x == 0.0, "left"), (x == 1.0, "right"), (y == 0.0, "floor"), (y == 1.0, "lid")];
        text.extend(
            sides.iter().filter(|side| side.0).map(|(_, patch)| format!("{x},{y},{patch}\n")),
        );
        if sides.iter().all(|side| !side.0) {
            text.extend(inner(x, y).into_iter().map(|[x, y]| format!("{x},{y},\n")));
        }
    }
    let shear = [
        "boundary.default={type='velocity', velocity=['y', 0]}",
        "exact.velocity=['y', 0]",
        "run.end_time=3",
    ];
    tank(2).file("c.csv", text).set(&MLPG).set(&["geometry={cloud='c.csv'}"]).set(&shear)
}

#[test]
fn couette_flow_and_the_rotated_cylinder_converge() {
    let cells = [8.0, 16.0, 32.0];
    let paper =
        ["constants.D=1", "constants.nu=0.003", "constants.U=0.05/sqrt(3)", "run.end_time=0.05/nu"];
    let couette = |wall: &str| {
        cells.map(|n| {
            Trial::new(example("couette"))
                .set(&MLPG)
                .set(&paper)
                .set(&[format!("constants.cells={n}"), format!("scheme.mlpg.wall={wall}")])
                .run()
                .velocity_error()
        })
    };
    let (errors, published) = (couette("zou-he"), couette("bounce-back"));
    assert!(errors[2] <= 1e-3 && observed_order(&cells, &errors) >= 2.0, "{errors:?}");
    assert!(observed_order(&cells, &published) >= 0.7, "{published:?}");

    let cells = [5.3, 10.9, 21.4];
    let errors = cells.map(|n| {
        Trial::new(example("rotated-cylinder"))
            .set(&[format!("constants.cells={n}")])
            .run()
            .velocity_error()
    });
    assert!(errors[2] <= 3e-3 && observed_order(&cells, &errors) >= 1.7, "{errors:?}");
}

#[test]
fn a_coarse_cavity_has_its_return_flow() {
    // Ghia, Ghia and Shin (1982), at Re 100.
    let lid = [
        "boundary.ymax={type='wall', velocity=[1, 0]}",
        "fluid.viscosity=0.01",
        "geometry.spacing=1/32",
        "run.end_time=12",
    ];
    let run =
        tank(2).set(&MLPG).set(&lid).set(&["monitor=[{name='p', points=[[0.5, 0.4531]]}]"]).run();
    assert_near(run.number("/monitors/p/ux/0"), -0.2109, 0.015);
}

#[test]
fn a_pipe_carries_the_hagen_poiseuille_flow_and_its_wall_bears_the_force() {
    assert!(
        Trial::at(&root().join("cases/pipe-mesh.toml")).set(&MLPG).run().velocity_error() < 0.03
    );
    let settings = [
        "constants.cells=14",
        "scheme.mach=0.1",
        "run={end_time=3}",
        "monitor=[{name='wall', force='pipe'}]",
    ];
    let run = Trial::new(example("pipe")).set(&MLPG).set(&settings).run();
    let force = 1.6 * std::f64::consts::PI / 4.0 * 2.0 / 14.0;
    assert!(run.velocity_error() < 0.03);
    assert_near(run.number("/monitors/wall/fx_friction"), force, 0.03 * force);
}

#[test]
fn a_thin_plate_keeps_its_two_sides_apart() {
    let plate = "geometry.solid=[{name='plate', box={min=[-1, 0.497], max=[2, 0.503]}}]";
    let settings = [
        plate,
        "geometry.periodic=['x']",
        "geometry.spacing=0.04",
        "boundary.ymax={type='wall', velocity=[1, 0]}",
        "run.end_time=3",
    ];
    let error = tank(2)
        .set(&MLPG)
        .set(&settings)
        .set(&["exact.velocity=['max(0, (y - 0.503)/0.497)', 0]"])
        .run()
        .velocity_error();
    assert!(error < 3e-3, "{error}");
}

#[test]
fn duplicates_are_repaired_and_random_points_are_stable() {
    let twice =
        square(
            |x, y| if (x, y) == (0.5, 0.25) { vec![[x, y], [x + 1e-5, y]] } else { vec![[x, y]] },
        )
        .run();
    assert!(twice.said(&["1 of the 442 points", "0.25]"]).velocity_error() < 1e-3);
    let noise = |a: f64, b: f64| (1e4 * (12.9 * a + 78.2 * b).sin()).rem_euclid(1.0);
    let error = square(|x, y| vec![[noise(x, y), noise(y + 2.0, x)]]).run().velocity_error();
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_gap_and_options_that_cannot_work_are_refused() {
    let holed =
        square(
            |x, y| {
                if (x - 0.5).abs().max((y - 0.5).abs()) < 0.24 { Vec::new() } else { vec![[x, y]] }
            },
        );
    holed.attempt().exited(2).said(&["has a gap", "0.25]", "patch"]);
    for (option, said) in [("exponent=2", "polynomial"), ("support=5", "more than 6")] {
        tank(2)
            .set(&MLPG)
            .set(&[format!("scheme.mlpg.{option}")])
            .attempt()
            .exited(2)
            .said(&[said]);
    }
}

#[test]
fn fields_do_not_depend_on_threads_and_a_saved_state_continues() {
    for options in ["scheme.mlpg={}", "scheme.mlpg={mass='consistent', wall='bounce-back'}"] {
        let trial = || {
            Trial::new(CHANNEL).set(&[MLPG[0], options, "geometry.spacing=0.03", "run.steps=99"])
        };
        let fields =
            |threads| trial().args(&["--threads", threads]).run().bytes("fields/000000.vtu");
        assert!(fields("1") == fields("3"));
        assert_state_is_saved(krook_mlpg::plugin(), CHANNEL, &[MLPG[0], options]);
    }
}
