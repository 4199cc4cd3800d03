//! The lattice's inlets, outlets and absorbing layer.

use crate::flows::{CHANNEL, tank};
use krook_tests::{KnownMiss, Trial, observed_order};

/// The largest pressure of a pulse's echo from the left end of a duct, over that of the pulse.
fn echo(settings: &[&str]) -> f64 {
    // Sound moves at 10, so the pulse passes x = 1 at t = 0.1, and its echo at 0.3.
    let duct = [
        "geometry={box={min=[0, 0], max=[6, 0.04]}, spacing=0.02, periodic=['y']}",
        "fluid.viscosity=0.002",
        "run.end_time=0.4",
    ];
    let ends = [
        "boundary={xmin={type='velocity', velocity=[0, 0]}, xmax={type='wall'}}",
        "initial.pressure=exp(-((x - 2)/0.15)^2)",
    ];
    let run = tank(2)
        .set(&duct)
        .set(&ends)
        .set(&["monitor=[{name='m', points=[[1, 0.02]], every=0.002}]"])
        .set(settings)
        .run();
    let [times, pressures] = ["time", "p"].map(|name| run.column("monitors/m.history.csv", name));
    let peak = |late: bool| {
        times
            .iter()
            .zip(&pressures)
            .filter(|(t, _)| (**t > 0.2) == late)
            .map(|(_, p)| (p - pressures[0]).abs())
            .fold(0.0, f64::max)
    };
    peak(true) / peak(false)
}

#[test]
fn the_superposition_inlet_reflects_at_most_half_of_what_bounce_back_does() {
    let [bounced, zou_he, superposed] = ["bounce-back", "zou-he", "superposition"]
        .map(|inlet| echo(&[&format!("scheme.lattice.inlet={inlet}")]));
    assert!(
        bounced > 0.85 && zou_he > 0.85 && superposed <= bounced / 2.0,
        "{bounced}, {zou_he} and {superposed}"
    );
}

#[test]
fn an_absorbing_layer_swallows_the_echo_of_an_outlet() {
    let outlet = "boundary.xmin={type='pressure'}";
    // The layer leaves a steady change alone, so it does best on a pulse with no mean.
    let pulse = "initial.pressure=(x - 2)*exp(-((x - 2)/0.15)^2)";
    let (bare, absorbed) =
        (echo(&[outlet, pulse]), echo(&[outlet, pulse, "scheme.lattice.absorber=0.7"]));
    assert!(bare > 0.5 && absorbed < 0.1, "{bare} and {absorbed}");
    KnownMiss { name: "absorber-echo", right: 0.0..=0.1, today: 0.1083 }
        .assert(echo(&[outlet, "scheme.lattice.absorber=0.7"]));
}

#[test]
fn every_inlet_and_outlet_carries_a_channel_flow() {
    let order = |option: &str| {
        let settings = [
            &format!("scheme.lattice={{{option}}}"),
            "boundary.xmax.type=outflow",
            "run.end_time=30",
        ];
        let cells = [10.0, 20.0, 40.0];
        let errors = cells.map(|n| {
            let spacing = format!("geometry.spacing=1/{n}");
            Trial::new(CHANNEL).set(&settings).set(&[spacing]).run().velocity_error()
        });
        assert!(errors[2] < 0.01, "{option}: {errors:?}");
        observed_order(&cells, &errors)
    };
    for option in ["", "inlet='zou-he'", "outlet='extrapolated'", "absorber=0.5"] {
        assert!(order(option) >= 1.9, "{option}");
    }
    KnownMiss { name: "superposition-inlet-order", right: 1.9..=f64::INFINITY, today: 1.47 }
        .assert(order("inlet='superposition'"));
    // The equilibrium lacks the viscous stress, so first order is its best.
    KnownMiss { name: "equilibrium-inlet-order", right: 0.9..=f64::INFINITY, today: 0.56 }
        .assert(order("inlet='equilibrium'"));
}
