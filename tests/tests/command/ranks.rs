//! Several ranks give what one does.

use crate::flows::{CHANNEL, MEDLEY, diverging, tank};
use crate::results::read_with_vtk;
use krook_tests::{Outcome, Trial, example};
use serde_json::Value;

pub(crate) fn on(ranks: usize, trial: Trial) -> Outcome {
    let command = trial.on_ranks(ranks);
    trial.finish(command)
}

pub(crate) fn frames(run: &Outcome) -> Vec<Value> {
    read_with_vtk(&run.trial.path("out/fields.pvd"))
}

/// All numbers in a value, in order.
fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        Value::Object(members) => members.values().flat_map(numbers).collect(),
        other => other.as_f64().into_iter().collect(),
    }
}

#[track_caller]
fn assert_close(ours: &Value, alone: &Value, tolerance: f64, what: &str) {
    let (ours, alone) = (numbers(ours), numbers(alone));
    let size = alone.iter().fold(1e-3, |size, value| value.abs().max(size));
    let miss = ours.iter().zip(&alone).fold(0.0, |miss, (a, b)| (a - b).abs().max(miss));
    assert!(
        ours.len() == alone.len() && miss <= tolerance * size,
        "{what}: off by {miss:e} of {size}"
    );
}

#[track_caller]
pub(crate) fn assert_same_summary(run: &Outcome, alone: &Outcome, tolerance: f64, what: &str) {
    for key in ["steps", "dt", "nodes", "mean_velocity", "errors", "max_mach", "mass_drift"] {
        assert_close(&run.summary[key], &alone.summary[key], tolerance, &format!("{what}, {key}"));
    }
    for (name, figures) in alone.summary["monitors"].as_object().unwrap() {
        assert_close(
            &run.summary["monitors"][name],
            figures,
            tolerance,
            &format!("{what}, {name}"),
        );
    }
}

const ROD: &str = "geometry.solid=[{name='rod', circle={center=[0.7, 0.46], radius=0.23}}]";
const ROD_MONITORS: &str = "monitor=[{name='f', force='rod'}, {name='s', force='rod', method='stress'}, {name='skin', surface='rod'}, {name='e', energy=true}, {name='cut', line={from=[1.3, 0], to=[1.4, 1], count=31}}]";
const ALL_FIELDS: &str =
    "output.fields=['velocity', 'pressure', 'vorticity', 'stress', 'mean_velocity']";

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_the_lattice_is_the_same_to_the_bit() {
    let channel = || Trial::new(CHANNEL).set(&[ROD, ROD_MONITORS, ALL_FIELDS, "run.steps=203"]);
    let medley = || Trial::new(MEDLEY).set(&["geometry.spacing=0.09", "run.steps=45"]);
    let pack = || {
        let ball = "geometry.solid=[{name='ball', sphere={center=[0.1, 0.45, 0.05], radius=0.33}}]";
        tank(3).set(&[
            ball,
            "geometry.periodic=['x', 'y', 'z']",
            "fluid.acceleration=[1, 0.3, 'sin(9*t + y)']",
            "run.steps=41",
            "monitor=[{name='f', force='ball'}]",
        ])
    };
    let warm = [
        "fluid.thermal_diffusivity=0.05",
        "fluid.buoyancy={gravity=[0, -1], expansion=1, temperature=0}",
        "initial.temperature=x*y",
    ];
    let trials: [&dyn Fn() -> Trial; 11] = [
        // Thick enough for a deeper halo.
        &|| {
            channel().set(&[
                "geometry.box.max=[0.2, 11]",
                "geometry.solid.0.circle={center=[0.1, 5.4], radius=0.06}",
                "monitor=[]",
                "boundary.xmin.velocity=['y*(11 - y)/30', 0]",
            ])
        },
        &channel,
        &|| {
            channel().set(&[
                "scheme.lattice={wall='yu-quadratic', inlet='superposition', collision='mrt'}",
                "boundary.xmax={type='outflow'}",
                "run.steady=1e-9",
            ])
        },
        &|| {
            channel().set(&[
                "boundary.default={type='farfield', velocity=[1, 0]}",
                "boundary.rod.type=wall",
                "scheme.lattice.absorber=0.7",
            ])
        },
        &|| {
            channel().set(&warm).set(&[
                "boundary.rod={type='wall', heat_flux=1}",
                "boundary.xmin.temperature=sin(t)",
                "monitor=[{name='h', heat='rod'}, {name='in', heat='xmin'}]",
            ])
        },
        &|| {
            channel().set(&[
                "geometry.periodic=['y']",
                "geometry.solid.0.circle.center=[0.7, 0.1]",
                "boundary.xmin.velocity=[1, 0.2]",
            ])
        },
        // Past the first time that a closed box is given back its leak.
        &|| {
            tank(2).set(&[
                ROD,
                "boundary.ymax={type='wall', velocity=[1, 0]}",
                "initial.velocity=['sin(pi*x)*y', 0]",
                "run.steps=1100",
            ])
        },
        &medley,
        &|| {
            medley().set(&["scheme.lattice={stencil='D3Q27', collision='cumulant', precision='f32', outlet='extrapolated', wall='mei'}"])
        },
        &pack,
        &|| Trial::new(example("heated-cube")).set(&["geometry.spacing=1/12", "run={steps=50}"]),
    ];
    for (number, trial) in trials.into_iter().enumerate() {
        let alone = trial().run();
        let fields = frames(&alone);
        for ranks in 2..=4 {
            let (run, what) =
                (on(ranks, trial()).exited(0), format!("flow {number} on {ranks} ranks"));
            assert_eq!(run.number("/ranks"), ranks as f64);
            for (name, values) in frames(&run)[0].as_object().unwrap() {
                assert!(*values == fields[0][name], "{what}: {name}");
            }
            assert_same_summary(&run, &alone, 1e-12, &what);
        }
    }
}

/// The velocity and the pressure of the last frame, in the order of the points, each once.
fn by_point(run: &Outcome) -> Value {
    let frame = frames(run).pop().unwrap();
    let row = |node: usize| {
        ["points", "velocity", "pressure"]
            .iter()
            .flat_map(|name| numbers(&frame[name][node]))
            .collect::<Vec<_>>()
    };
    let mut rows: Vec<_> = (0..frame["points"].as_array().unwrap().len()).map(row).collect();
    rows.sort_by(|a, b| a[..3].partial_cmp(&b[..3]).unwrap());
    rows.dedup();
    rows.into()
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_meshes_and_clouds_agree() {
    let channel = |scheme: &str| {
        Trial::new(CHANNEL).set(&[
            &format!("scheme.name={scheme}"),
            "run.steps=70",
            "monitor=[{name='f', force='ymin'}, {name='q', flow_rate='xmax'}]",
        ])
    };
    let periodic = |scheme: &str| {
        tank(3).set(&[
            &format!("scheme.name={scheme}"),
            "geometry.spacing=0.125",
            "geometry.periodic=['x', 'z']",
            "fluid.acceleration=[1, 0, 'y']",
            "run.steps=30",
        ])
    };
    let trials: [&dyn Fn() -> Trial; 7] = [
        &|| channel("mlpg").set(&[ROD, ROD_MONITORS]),
        &|| periodic("mlpg"),
        &|| channel("lsfe").set(&[ROD, ROD_MONITORS]),
        &|| channel("lsfe").set(&["scheme.lsfe.solver=cg", "boundary.xmax={type='outflow'}"]),
        &|| channel("lsfe").set(&["scheme.lsfe.form=published"]),
        &|| periodic("lsfe"),
        &|| {
            channel("mlpg")
                .set(&["geometry.solid=[{name='step', box={min=[0.8, -1], max=[1.2, 0.3]}}]"])
        },
    ];
    krook_tests::build_gmsh_helper();
    for (number, trial) in trials.into_iter().enumerate() {
        let alone = trial().run();
        let fields = by_point(&alone);
        for ranks in 2..=4 {
            let (run, what) =
                (on(ranks, trial()).exited(0), format!("flow {number} on {ranks} ranks"));
            assert_close(&by_point(&run), &fields, 1e-8, &what);
            assert_same_summary(&run, &alone, 1e-8, &what);
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_a_checkpoint_resumes_on_other_ranks() {
    for (scheme, tolerance) in [("lattice", 0.0), ("mlpg", 1e-8), ("lsfe", 1e-8)] {
        let trial = || {
            Trial::new(CHANNEL).set(&[
                &format!("scheme.name={scheme}"),
                ALL_FIELDS,
                "output.average_from=0",
                "run.steady=1e-9",
                "monitor=[{name='f', force='ymin'}]",
            ])
        };
        let alone = trial().set(&["run.steps=120"]).run();
        let mut run = on(3, trial().set(&["run.steps=30"])).exited(0);
        run.trial = run.trial.args(&["--resume"]);
        for (ranks, steps) in [(1, 60), (4, 90), (2, 120)] {
            run = on(ranks, run.trial.set(&[format!("run.steps={steps}")]))
                .exited(0)
                .said(&["Resuming"]);
        }
        assert_eq!(frames(&run).len(), 4);
        assert_close(&by_point(&run), &by_point(&alone), tolerance, scheme);
        assert_same_summary(&run, &alone, tolerance.max(1e-12), scheme);
        assert!(
            scheme != "lattice"
                || frames(&run)[3]["mean_velocity"] == frames(&alone)[0]["mean_velocity"]
        );
        let damaged = run.trial.file("out/checkpoints/0000000000000120.rank1", "cut short");
        on(3, damaged).exited(0).said(&["is damaged", "rank 1", "Resuming"]);
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_a_fault_on_one_rank_ends_all_with_one_message() {
    let (alone, shared) = (diverging().attempt().exited(3), on(3, diverging()).exited(3));
    assert!(
        shared.summary["divergence"] == alone.summary["divergence"]
            && shared.stderr.matches("error:").count() == 1
    );
    for (setting, status, message) in [
        // Only the top rank has these.
        ("monitor=[{name='a', points=[[1, 1.5]]}]", 2, "outside the fluid"),
        (
            "boundary.ymax={type='wall', velocity=['if(abs(t - 0.1) < 0.002, 1/0, 0)', 0]}",
            2,
            "boundary.ymax",
        ),
        ("fluid.viscosity=-1", 2, "positive"),
        (
            "geometry.refine=[{box={min=[0, 0], max=[1, 0.5]}, spacing=0.025}]",
            2,
            "does not run on several ranks",
        ),
        ("geometry.spacing=0.5", 2, "too few to share"),
    ] {
        let run = on(3, Trial::new(CHANNEL).set(&[setting])).exited(status).said(&[message]);
        assert_eq!(run.stderr.matches("error:").count(), 1, "{}", run.stderr);
    }
    on(2, Trial::new(example("drop")))
        .exited(2)
        .said(&["`multiphase` does not run on several ranks"]);
    on(2, Trial::new(CHANNEL).file("out", "a file")).exited(1).said(&["cannot write out"]);
}

#[test]
fn a_build_without_mpi_refuses_to_be_one_of_many() {
    let trial = Trial::new(CHANNEL);
    let mut command = trial.run_command();
    command.envs([("OMPI_COMM_WORLD_RANK", "0"), ("OMPI_COMM_WORLD_SIZE", "4")]);
    let refusal = trial.finish(command).exited(2).said(&["built without MPI", "--features mpi"]);
    assert!(!refusal.trial.path("out").exists());
}
