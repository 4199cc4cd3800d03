//! Inlets that are given by their flow rate or deliver it exactly, and values from tables of times.

use crate::slanted::{channel, pipe, rate};
use krook_tests::{Trial, assert_near, build_gmsh_helper};

/// A duct along x whose walls are off the grid.
const DUCT: &str = "
geometry = { box = { min = [0, 0], max = [2, 1.03] }, spacing = 0.08 }
fluid.viscosity = 0.1
run.steady = 1e-6
output.fields = []
monitor = [{ name = 'in', flow_rate = 'xmin' }, { name = 'out', flow_rate = 'xmax' }]
[boundary]
xmin = { type = 'velocity', flow_rate = 0.7 }
xmax.type = 'pressure'
default.type = 'wall'";

#[test]
fn a_flow_rate_enters_with_the_developed_profile() {
    let slit = channel(27.0, 30.0).set(&["boundary.inlet={type='velocity', flow_rate=1}"]).run();
    assert_near(rate(&slit, "in"), -1.0, 1e-5);
    assert!(slit.velocity_error() < 0.005, "{}", slit.velocity_error());
    let settings = [
        "boundary.inlet={type='velocity', flow_rate='pi/4'}",
        "constants.L=1.5",
        "constants.cells=14",
    ];
    let round = pipe().set(&settings).run();
    assert_near(rate(&round, "out"), std::f64::consts::FRAC_PI_4, 1e-3);
    // It adds nothing to the error that the walls of this pipe have between two pressures.
    let errors = [&round, &pipe().set(&settings[1..]).run()].map(|run| run.velocity_error());
    assert!(errors[0] < errors[1] && errors[1] < 0.015, "{errors:?}");
}

/// The velocity on the inlet itself, over the mean.
fn profile(settings: &[&str], point: &str, area: f64) -> f64 {
    let probe = format!("monitor=[{{name='at', points=[{point}]}}]");
    let run = Trial::new(DUCT).set(settings).set(&[&probe, "run={steps=0}"]).run();
    run.number("/monitors/at/ux/0") * area / 0.7
}

#[test]
fn the_profile_follows_the_patchs_shape_and_its_neighbours() {
    let square = "geometry.box={min=[0, 0, 0], max=[0.4, 1.03, 1.03]}";
    // Shah and London (1978) give 2.0962 for a square duct.
    assert_near(profile(&[square], "[0, 0.515, 0.515]", 1.03 * 1.03), 2.0962, 1e-3);
    let quarter = [square, "boundary.ymin.type=symmetry", "boundary.zmin.type=symmetry"];
    assert_near(profile(&quarter, "[0, 0.01, 0.01]", 1.03 * 1.03), 2.0962, 2e-3);
    assert_near(
        profile(&[square, "geometry.periodic=['z']"], "[0, 0.515, 0.1]", 1.03 * 1.03),
        1.5,
        1e-3,
    );
    // With the slip length ℓ = H/10, (1/4 + ℓ) / (1/6 + ℓ).
    assert_near(profile(&["boundary.default.slip_length=0.103"], "[0, 0.515]", 1.03), 1.3125, 1e-3);
    // Between the radii a = 1/2 and 1, u is 1 − r² + (1 − a²) ln r / ln(1/a), whose mean is half of 1 + a² − (1 − a²) / ln(1/a).
    let annulus = "geometry.solid=[{name='tube', cylinder={center=[0, 0.515, 0.515], axis='x', radius=0.5}, invert=true}, {name='core', cylinder={center=[0, 0.515, 0.515], axis='x', radius=0.25}}]";
    let (log, area) = (0.75 / 2f64.ln(), std::f64::consts::PI * 0.1875);
    let exact = (1.0 - 0.5625 + log * 0.75f64.ln()) / ((1.25 - log) / 2.0);
    assert_near(profile(&[square, annulus], "[0, 0.89, 0.515]", area), exact, 3e-3);
}

#[test]
fn any_inlet_delivers_its_flow_rate_wherever_the_grid_cuts_it() {
    for (velocity, exact) in
        [("1", 1.03), ("y*(1.03 - y)", 1.03f64.powi(3) / 6.0), ("abs(y - 0.4) < 0.17", 0.34)]
    {
        let run = Trial::new(DUCT)
            .set(&[format!("boundary.xmin={{type='velocity', velocity=['{velocity}', 0]}}")])
            .run();
        assert_near(rate(&run, "in") / exact, -1.0, 1e-5);
        assert_near(rate(&run, "out") / exact, 1.0, 1e-4);
    }
}

fn assert_follows_a_table(scheme: &str) {
    let settings = [
        "boundary.xmin.flow_rate={file='pulse.csv', scale=0.1, repeat=true}",
        "run={end_time=2.5}",
    ];
    let trial = Trial::new(DUCT).file("pulse.csv", "\u{feff}time;flow\r\n0;4\r\n0,4;8\r\n1;4\r\n");
    let run = trial.set(&settings).args(&["--scheme", scheme]).run();
    // The lattice gives what passed half a step before.
    assert_near(rate(&run, "in"), -0.1 * (8.0 - 4.0 / 6.0), 1e-4 + run.number("/dt") / 3.0);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

#[test]
fn a_flow_rate_follows_a_table() {
    ["lattice", "mlpg", "lsfe"].into_iter().for_each(assert_follows_a_table);
}

#[test]
#[ignore = "needs Gmsh"]
fn needs_gmsh_a_slanted_inlet_has_its_flow_rate_off_the_lattice() {
    build_gmsh_helper();
    for scheme in ["lsfe", "mlpg"] {
        let settings = [
            "boundary.inlet={type='velocity', flow_rate=1}",
            "constants.L=2",
            "constants.cells=14",
            "run.steady=1e-3",
        ];
        let run = channel(27.0, 10.0).set(&settings).args(&["--scheme", scheme]).run();
        assert_near(rate(&run, "in"), -1.0, 1e-3);
        assert!(run.velocity_error() < 0.03, "{scheme}: {}", run.velocity_error());
    }
}

#[test]
fn a_table_may_be_a_constant_and_may_move_but_not_change() {
    let settings = [
        "constants.lid={file='a.csv', column='u'}",
        "boundary.xmin={type='velocity', velocity=['lid*y', 0]}",
    ];
    let trial = Trial::new(DUCT).file("a.csv", "t,p,u\n0,9,1\n0.5,9,2\n").set(&settings);
    let probe = [
        "monitor=[{name='at', points=[[0, 0.5]]}]",
        "run={end_time=0.25}",
        "output.fields=['velocity']",
    ];
    let first = trial.set(&probe).run();
    assert_near(first.number("/monitors/at/ux/0"), 0.75, 1e-12);
    let moved = first
        .trial
        .file("b.csv", "t;p;u\n0;7;1\n0,5;7;2\n")
        .set(&["constants.lid.file=b.csv", "run.end_time=1"]);
    let second =
        moved.args(&["--resume"]).run().said(&["Resuming", "from 0 to 0.5", "repeat = true"]);
    assert_near(second.number("/monitors/at/ux/0"), 1.0, 1e-12);
    second
        .trial
        .file("b.csv", "t,p,u\n0,9,1\n0.5,9,3\n")
        .attempt()
        .exited(2)
        .said(&["cannot resume", "constants.lid"]);
}

#[test]
fn faults_of_inlets_and_tables_are_named() {
    let ball = "geometry.solid=[{name='ball', circle={center=[1, 0.5], radius=0.3}}]";
    for (settings, said) in [
        (&["boundary.xmin.velocity=[1, 0]"][..], "both `velocity` and `flow_rate`"),
        (&["boundary.xmin.flow_rate=y"], "one number for the whole patch"),
        (&["boundary.xmax.flow_rate=1"], "takes no `flow_rate`"),
        (&[ball, "boundary.ball={type='velocity', flow_rate=1}"], "`ball` is not one flat surface"),
        (&["boundary.xmax={type='wall'}"], "has no way out"),
        (&["boundary.xmin.flow_rate=q.csv"], "{ file = \"q.csv\" }"),
        (&["boundary.xmin.flow_rate={file='none.csv'}"], "cannot read"),
        (&["boundary.xmin.flow_rate={file='q.csv'}"], "q.csv:3: column 2 is `n/a`"),
        (&["boundary.xmin.flow_rate={file='q.csv', colum=2}"], "did you mean `column`"),
        (&["fluid.viscosity={file='ok.csv'}"], "fluid.viscosity"),
    ] {
        let trial =
            Trial::new(DUCT).file("q.csv", "t,q\n0,1\n1,n/a\n").file("ok.csv", "0,1\n1,1\n");
        trial.set(settings).attempt().exited(2).said(&[said]);
    }
}

/// The mean of `(1 − r²)^(1/5)` over a circle is 5/6.
#[test]
fn a_turbulent_pipe_gets_a_blunt_profile() {
    let pipe = "geometry={box={min=[0, -0.55, -0.55], max=[1, 0.55, 0.55]}, spacing=0.1, \
                solid=[{name='pipe', cylinder={center=[0, 0, 0], axis='x', radius=0.5}, invert=true}]}";
    for (viscosity, peak) in [("fluid.viscosity=5e-4", 2.0), ("fluid.viscosity=1e-6", 1.2)] {
        assert_near(
            profile(&[pipe, viscosity], "[0, 0, 0]", std::f64::consts::FRAC_PI_4),
            peak,
            0.01,
        );
    }
}
