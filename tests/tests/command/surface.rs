//! The monitor of pressure and shear along a patch.

use crate::flows::{CHANNEL, SHIFTED_SQUARE};
use krook_tests::{KnownMiss, Trial, assert_near, example, mean_over_offsets, observed_order};

#[test]
fn a_channel_wall_has_the_exact_shear_and_pressure_in_order() {
    for scheme in ["lattice", "lsfe", "mlpg"] {
        let settings = [
            &format!("scheme.name={scheme}"),
            "geometry.spacing=0.04",
            "monitor=[{name='s', surface='ymin'}]",
        ];
        let run = Trial::new(CHANNEL).set(&settings).run();
        let [x, ny, p, shear, cf] =
            ["x", "ny", "p", "shear_x", "cf"].map(|name| run.column("monitors/s.csv", name));
        assert!(x.len() >= 50 && x.is_sorted(), "{scheme}: {x:?}");
        for place in (0..x.len()).filter(|&place| (0.2..1.8).contains(&x[place])) {
            assert_near(ny[place], 1.0, 1e-9);
            assert_near(p[place], 0.8 * (2.0 - x[place]), 0.03);
            assert_near(shear[place], 0.4, 0.012);
            assert!(cf[place] > 0.0);
        }
    }
}

#[test]
fn a_turning_cylinder_feels_the_shear_of_couette_flow_all_the_way_round() {
    for scheme in ["lattice", "mlpg"] {
        let settings = [
            &format!("scheme.name={scheme}"),
            "geometry.spacing=0.06",
            "run.end_time=6",
            "monitor=[{name='s', surface='inner'}]",
        ];
        let run = Trial::new(example("taylor-couette")).set(&settings).run();
        let [x, y, cf] = ["x", "y", "cf"].map(|name| run.column("monitors/s.csv", name));
        // The rows run clockwise, against the turning, and the stress is 8 ν / 3.
        assert!(
            (1..x.len()).all(|k| x[k - 1] * y[k] - y[k - 1] * x[k] <= 1e-12
                && (x[k] - x[k - 1]).hypot(y[k] - y[k - 1]) < 0.1),
            "{scheme}"
        );
        cf.into_iter().for_each(|cf| assert_near(cf / 2.0, 0.8 / 3.0, 0.015));
    }
}

#[test]
fn energy_and_permeability_are_those_of_exact_flows() {
    let run = Trial::new(example("taylor-green")).set(&["monitor=[{name='e', energy=true}]"]).run();
    assert_near(run.number("/monitors/e/energy"), 0.25 * (-1f64).exp(), 1e-3);
    assert_near(run.number("/monitors/e/dissipation"), 0.05 * (-1f64).exp(), 1e-3);
    for scheme in ["lattice", "lsfe", "mlpg"] {
        let run = Trial::new(example("channel"))
            .set(&[format!("scheme.name={scheme}"), "constants.cells=16".into()])
            .run();
        assert_near(run.number("/permeability"), 25.0 / 9.0 / 12.0, 0.003);
    }
}

#[test]
fn the_integral_of_the_stress_gives_the_torque_of_couette_flow() {
    let cells = [20.0, 40.0];
    let misses = cells.map(|n| {
        let settings = [
            &format!("constants.h=1/{n}"),
            "monitor=[{name='s', force='inner', method='stress', every=6}]",
        ];
        mean_over_offsets(|offset| {
            let run = Trial::new(example("taylor-couette"))
                .set(&SHIFTED_SQUARE)
                .set(&settings)
                .set(offset)
                .run();
            (run.number("/monitors/s/tz") / (-1.6 * std::f64::consts::PI / 3.0) - 1.0).abs()
        })
    });
    assert!(misses.iter().all(|&miss| miss < 0.01), "{misses:?}");
    KnownMiss { name: "stress-torque-order", right: 1.0..=f64::INFINITY, today: -0.06 }
        .assert(observed_order(&cells, &misses));
}

#[test]
fn a_run_that_ends_before_its_means_start_gives_its_final_force() {
    let run =
        Trial::new(CHANNEL).set(&["run={steady=1e-4}", "monitor=[{name='f', force='ymin'}]"]).run();
    assert_eq!(run.number("/monitors/f/cd_mean"), run.number("/monitors/f/cd"));
}
