//! Outlets that end in a Windkessel.

use crate::engine::last_frame;
use crate::ranks::{assert_same_summary, on};
use crate::slanted::rate;
use krook_tests::{Trial, assert_near, example};
use std::f64::consts::TAU;

/// Its pressures are hundreds of times those that move the fluid.
const VESSEL: &str = "
geometry = { box = { min = [0, 0], max = [2, 1] }, spacing = 0.1 }
fluid.viscosity = 0.1
run.end_time = 12
output.fields = []
monitor = [{ name = 'end', points = [[2, 0.5]], every = 0.25 }, { name = 'roof', force = 'ymax' }]
[boundary]
xmin = { type = 'velocity', flow_rate = '1 - cos(2*pi*t/6)' }
xmax = { type = 'pressure', pressure = 50, windkessel = { proximal = 100, compliance = 0.002, distal = 1000 } }
default.type = 'wall'";

#[test]
fn its_pressure_is_the_exact_one_under_every_scheme() {
    let (omega, relaxation) = (TAU / 6.0, 2.0);
    let exact = |t: f64| {
        let (lag, fading) = (omega * relaxation, (-t / relaxation).exp());
        let wave = ((omega * t).cos() + lag * (omega * t).sin() - fading) / (1.0 + lag * lag);
        50.0 + 100.0 * (1.0 - (omega * t).cos()) + 1000.0 * (1.0 - fading - wave)
    };
    for scheme in ["lattice", "lsfe", "mlpg"] {
        let run = Trial::new(VESSEL).args(&["--scheme", scheme]).run();
        let [times, pressures] =
            ["time", "p"].map(|name| run.column("monitors/end.history.csv", name));
        let worst =
            times.iter().zip(&pressures).map(|(&t, p)| (p - exact(t)).abs()).fold(0.0, f64::max);
        assert!(
            times.len() > 40 && worst < 0.01 * exact(10.0),
            "{scheme}: {worst} of {}",
            exact(10.0)
        );
        assert_near(run.number("/monitors/roof/fy") / (2.0 * exact(12.0)), 1.0, 0.02);
    }
}

#[test]
fn it_meets_a_pressure_inlet_through_its_resistances() {
    let settings = [
        "boundary.xmin={type='pressure', pressure=56}",
        "boundary.xmax.windkessel={proximal=1, compliance=0.5, distal=2.6}",
        "reference.velocity=1.5",
        "monitor=[{name='out', flow_rate='xmax'}]",
        "run={steady=1e-5}",
    ];
    // The channel's own resistance is 12 μ L / H³ = 2.4.
    assert_near(rate(&Trial::new(VESSEL).set(&settings).run(), "out"), 1.0, 0.002);
}

fn branches() -> Trial {
    Trial::new(example("artery")).set(&[
        "boundary.right.windkessel.proximal=1.1*R",
        "constants.cells=12",
        "reference.velocity=0.23",
        "fluid.viscosity=1e-5",
    ])
}

#[test]
fn two_share_a_flow_by_their_resistances() {
    let settings = [
        "boundary.inlet.flow_rate=Q",
        "boundary.left.windkessel.compliance=0.05/R",
        "boundary.right.windkessel.compliance=0.05/R",
        "output.fields=[]",
    ];
    let run = branches().set(&settings).run();
    assert_near(rate(&run, "left") / rate(&run, "right"), 2.0, 0.01);
    assert_near(run.number("/monitors/ends/p/0") / (90.0 * 133.32 * 4.0 / 3.0), 1.0, 0.01);
}

#[test]
fn a_resumed_run_goes_on_bit_for_bit() {
    let whole = branches().set(&["run={steps=300}"]).run();
    let first = branches().set(&["run={steps=133}"]).run().trial;
    assert!(
        last_frame(&first.set(&["run={steps=300}"]).args(&["--resume"]).run())
            == last_frame(&whole)
    );
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_ranks_agree() {
    let trial = || branches().set(&["run={steps=300}"]);
    assert_same_summary(&on(3, trial()).exited(0), &trial().run(), 1e-9, "two Windkessels");
}

#[test]
fn its_faults_are_named() {
    for (setting, said) in [
        ("boundary.xmax.type=outflow", "takes no `windkessel`"),
        ("boundary.xmax.windkessel.proximal=-1", "negative"),
        ("boundary.xmax.windkessel={compliance=1}", "no resistance"),
        ("boundary.xmax.windkessel.resistance=1", "proximal"),
        ("boundary.xmax.pressure=y", "one number"),
    ] {
        Trial::new(VESSEL).set(&[setting]).attempt().exited(2).said(&[said]);
    }
}
