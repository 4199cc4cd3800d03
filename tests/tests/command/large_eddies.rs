//! Air and water with no option set: what `auto` chooses, what the run says, and that it holds.

use crate::flows::CHANNEL;
use krook_tests::sweep::{Flow, MAX_SPEED_RATIO};
use krook_tests::{Frame, Outcome, Trial, assert_near};

/// A block on a road, with a wheel that spins. It has all that a large-eddy simulation keeps from step to step.
const CAR: &str = r#"
constants.U = 30
geometry.box = { min = [-3, -2, 0], max = [6, 2, 3] }
geometry.spacing = 0.2
geometry.solid = [
  { name = "body", box = { min = [-1.5, -0.7, 0.3], max = [1.5, 0.7, 1.4] } },
  { name = "wheel", cylinder = { center = [1, 0, 0.33], axis = "y", radius = 0.35, length = 1.9 } },
]
fluid = { viscosity = 1.5e-5, density = 1.2 }
boundary.xmin = { type = "velocity", velocity = ["U", 0, 0], turbulence = { intensity = 0.05, length = 0.6 } }
boundary.xmax.type = "outflow"
boundary.zmin = { type = "wall", velocity = ["U*min(1, 0.5 + 20*t)", 0, 0] }
boundary.body = { type = "wall", roughness = 1e-3 }
boundary.wheel = { type = "wall", velocity = ["-U/0.35*(z - 0.33)", 0, "U/0.35*(x - 1)"] }
boundary.default.type = "symmetry"
initial.velocity = ["U", 0, 0]
run.steps = 150
monitor = [{ name = "body", force = "body" }]
"#;

pub(crate) fn option(run: &Outcome, name: &str) -> String {
    let case: toml::Table = toml::from_slice(&run.bytes("case.resolved.toml")).unwrap();
    case["scheme"]["lattice"][name].as_str().unwrap().into()
}

#[test]
fn the_collision_follows_the_cell_reynolds_number_and_the_run_says_so() {
    let channel =
        |settings: &[&str]| Trial::new(CHANNEL).set(&["run={steps=2}"]).set(settings).run();
    let resolved = channel(&["constants.nu=0.0032"]);
    assert_eq!(
        ["collision", "wall_model", "precision"].map(|it| option(&resolved, it)),
        ["trt", "off", "f64"]
    );
    assert!(!resolved.stderr.contains("warning"));
    let coarse = channel(&["constants.nu=0.003"]).said(&[
        "cell Reynolds number of 17",
        "large-eddy simulation",
        "run in 3-D",
        "lower the spacing to 4.8e-2",
    ]);
    assert_eq!(
        ["collision", "wall_model"].map(|it| option(&coarse, it)),
        ["parametrised-cumulant", "on"]
    );
    // No machine holds the grid that would resolve this one.
    let air = channel(&["constants.nu=1e-9", "scheme.lattice.collision=bgk"])
        .said(&["may diverge", "leave out `collision`"]);
    assert!(!air.stderr.contains("lower the") && option(&air, "wall_model") == "off");
    let car = Trial::new(CAR).set(&["run.steps=2"]).run().said(&["trust means over time"]);
    assert_eq!(["stencil", "precision"].map(|it| option(&car, it)), ["D3Q27", "f32"]);
}

#[test]
fn options_that_do_not_go_together_are_refused() {
    for (case, options, reason) in [
        (CAR, "{collision='parametrised-cumulant', stencil='D3Q19'}", "needs D3Q27"),
        (CAR, "{collision='mrt', wall_model='on'}", "needs a cumulant collision"),
        (CAR, "{absorber=1, shorten_step='on'}", "cannot be shortened"),
        (CHANNEL, "{eddy_viscosity='qr'}", "zero in every 2-D flow"),
    ] {
        Trial::new(case)
            .set(&[format!("scheme.lattice={options}")])
            .attempt()
            .exited(2)
            .said(&[reason, "help: "]);
    }
}

#[test]
fn a_few_flows_of_the_sweep_hold() {
    for flow in (0..14).map(Flow::new) {
        let outcome = flow.run();
        assert!(
            outcome.as_ref().is_ok_and(|&(ratio, _)| ratio <= MAX_SPEED_RATIO),
            "{}: {outcome:?}",
            flow.name
        );
    }
}

#[test]
fn a_wheel_of_three_cells_on_a_road_holds_under_either_cumulant() {
    for collision in ["auto", "cumulant"] {
        let run = Trial::new(CAR)
            .set(&[
                "run={end_time=0.6}",
                "output.every=0.03",
                &format!("scheme.lattice.collision={collision}"),
            ])
            .run();
        assert!(Frame::fastest(&run) < MAX_SPEED_RATIO * 30.0, "{collision}");
    }
}

fn results(run: &Outcome) -> [Vec<f64>; 2] {
    ["velocity", "pressure"].map(|name| Frame::of(run).field(name))
}

#[test]
fn threads_tiles_and_a_checkpoint_change_no_bit() {
    let whole = Trial::new(CAR).set(&["scheme.lattice.sweep=plain"]).run();
    let tiled = Trial::new(CAR).set(&["scheme.lattice.cache=200"]).args(&["--threads", "3"]).run();
    assert!(results(&whole) == results(&tiled));
    // The wall model samples after step 68, and is updated at 64 and 128.
    for stop in [64, 68, 71] {
        let first = Trial::new(CAR).set(&[format!("run.steps={stop}")]).run();
        let resumed = first.trial.set(&["run.steps=150"]).args(&["--resume"]).run();
        assert!(results(&whole) == results(&resumed), "from step {stop}");
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_ranks_change_no_bit() {
    let probes =
        "monitor=[{name='p', line={from=[-2.9, -1.9, 0.1], to=[5.9, -0.8, 2.9], count=40}}]";
    let trial = || Trial::new(CAR).set(&[probes, "output.region=[{name='cut', slice={y=0.1}}]"]);
    let (alone, shared) = (trial().run(), trial());
    let command = shared.on_ranks(3);
    let shared = shared.finish(command).exited(0);
    assert_eq!(alone.summary["monitors"], shared.summary["monitors"]);
    assert_eq!(alone.summary["figures"]["y_plus_mean"], shared.summary["figures"]["y_plus_mean"]);
    assert!(
        Frame::of_region(&alone, "cut")[0].field("velocity")
            == Frame::of_region(&shared, "cut")[0].field("velocity")
    );
}

/// A shear wave `sin(2π y)` fades as `exp(−4π² ν t)`, with an error of fourth order, and QR adds nothing to plain shear.
#[test]
fn a_shear_wave_of_a_few_cells_fades_at_its_own_rate() {
    let wave = r#"
        geometry = { box = { min = [0, 0, 0], max = [0.25, 1, 0.25] }, spacing = 0.125, periodic = ["x", "y", "z"] }
        fluid.viscosity = 2e-3
        reference.velocity = 1
        initial.velocity = ["0.01*sin(2*pi*y)", 0, 0]
        run.end_time = 20
        monitor = [{ name = "e", energy = true, every = 10 }]
    "#;
    let viscosity = |cells: u32, options: &str| {
        let settings = [
            format!("geometry.spacing=1/{cells}"),
            format!("scheme.lattice={{precision='f64', {options}}}"),
        ];
        let run = Trial::new(wave).set(&settings).run();
        let energy = run.column("monitors/e.csv", "energy");
        let time = run.column("monitors/e.csv", "time");
        (energy[1] / energy[2]).ln()
            / (8.0 * std::f64::consts::PI.powi(2) * (time[2] - time[1]))
            / 2e-3
    };
    let [own, finer] = [8, 16].map(|cells| viscosity(cells, "collision='auto'"));
    assert_near(finer, 1.0, 0.002);
    // The error falls faster than at second order.
    assert!(((own - 1.0) / (finer - 1.0)).abs() > 4.0, "{own} and {finer}");
    assert_near(viscosity(8, "eddy_viscosity='qr'"), own, 1e-6);
    // Smagorinsky's adds (C h)² 8 A k / (3π), and the wave's amplitude A is 0.00306 at t = 15.
    assert_near(viscosity(8, "smagorinsky=0.2") - own, 0.0051, 5e-4);
}

#[test]
fn the_qr_viscosity_damps_a_flow_that_stretches_vortices() {
    let energy = |model: &str| {
        let settings = [
            "geometry.spacing=pi/12",
            "run.end_time=6",
            "output.fields=[]",
            &format!("scheme={{lattice={{eddy_viscosity='{model}'}}}}"),
        ];
        Trial::new(krook_tests::example("taylor-green-3d"))
            .set(&settings)
            .run()
            .number("/monitors/decay/energy")
    };
    assert!(energy("qr") < 0.99 * energy("none"));
}

const SQUARE: &str = r#"
geometry.box = { min = [-4, -4], max = [8, 4] }
geometry.spacing = 0.125
geometry.solid = [{ name = "body", box = { min = [-0.5, -0.5], max = [0.5, 0.5] } }]
fluid.viscosity = 1e-4
reference = { length = 1, velocity = 1 }
boundary = { body.type = "wall", xmax.type = "outflow", default = { type = "farfield", velocity = [1, 0] } }
run.end_time = 100
monitor = [{ name = "body", force = "body" }]
"#;

/// A square in a plane stream swings with a lift coefficient above one (Trias, Gorobets and Oliva 2015 have 1.7 in 3-D).
#[test]
fn the_wake_of_a_body_in_the_middle_of_its_box_swings() {
    let lift =
        Trial::new(SQUARE).run().column("monitors/body.csv", "cl").into_iter().fold(0.0, f64::max);
    assert!(lift > 1.0, "{lift}");
}

/// A stress that changes its sign in each step grows before the body. In one step it exchanges many times the drag.
#[test]
fn a_force_is_smooth_from_step_to_step() {
    let settings = [
        "run.end_time=25",
        "monitor.body.every=1e-9",
        "geometry.spacing=1/12",
        "geometry.box={min=[-3, -3], max=[6, 3]}",
    ];
    for body in ["box={min=[-0.5, -0.5], max=[0.5, 0.5]}", "circle={center=[0, 0.01], radius=0.5}"]
    {
        let run = Trial::new(SQUARE)
            .set(&settings)
            .set(&[format!("geometry.solid=[{{name='body', {body}}}]")])
            .run();
        let drag = run.column("monitors/body.csv", "cd");
        let ripples =
            drag[drag.len() / 2..].windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs() / 4.0);
        let ripple = ripples.fold(0.0, f64::max);
        assert!(ripple < 0.01 * run.number("/monitors/body/cd_mean"), "{ripple}");
    }
}
