//! Ranks that share a long grid along x give what one rank does.

use crate::pointwise::Pointwise;
use crate::ranks::{assert_same_summary, frames, on};
use krook_tests::{Outcome, Trial};

/// A cell is one unit wide, and a body lies on each place where rows may be cut.
const CHANNEL: &str = "
[geometry]
box = { min = [0, 0], max = [800, 12] }
spacing = 1
solid = [
    { name = 'body', circle = { center = [512.2, 5.7], radius = 2.6 } },
    { name = 'other', circle = { center = [255.6, 6.4], radius = 2.2 } },
]
[boundary]
xmin = { type = 'velocity', velocity = ['y*(12 - y)/36', 0] }
xmax = { type = 'pressure', pressure = 0 }
default.type = 'wall'
[initial]
velocity = ['y*(12 - y)/72', 0]
[[monitor]]
name = 'line'
line = { from = [250, 10.3], to = [520, 10.6], count = 271 }";

const DUCT: &str = "
[geometry]
box = { min = [0, 0, 0], max = [520, 6, 6] }
spacing = 1
solid = [{ name = 'body', sphere = { center = [256.2, 2.8, 3.1], radius = 1.6 } }]
[boundary]
xmin = { type = 'velocity', velocity = ['y*(6 - y)*z*(6 - z)/81', 0, 0] }
xmax = { type = 'pressure', pressure = 0 }
default.type = 'wall'
[initial]
velocity = ['y*(6 - y)*z*(6 - z)/162', 0, 0]
[[monitor]]
name = 'line'
line = { from = [250, 5, 4.6], to = [262, 4.9, 4.8], count = 25 }";

const MONITORS: &str = "
[[monitor]]
name = 'stress'
force = 'body'
method = 'stress'
[[monitor]]
name = 'skin'
surface = 'body'
[[monitor]]
name = 'energy'
energy = true";

const FORCES: &str = "
[[monitor]]
name = 'force'
force = 'body'
[[monitor]]
name = 'outflow'
flow_rate = 'xmax'";

fn trial(case: &str, more: &str) -> Trial {
    Trial::new([case, MONITORS, more].concat()).set(&[
        "fluid.viscosity=0.5",
        "reference={length=6, velocity=1}",
        "output.fields=['velocity', 'pressure', 'vorticity', 'stress', 'wall_shear', 'mean_velocity']",
        "output.average_from=0",
        "run={steps=70, steady=1e-9}",
    ])
}

fn pointwise(case: &str, library: &Pointwise) -> Trial {
    trial(case, "").args(&["--scheme", "pointwise", "--plugin", library.path().to_str().unwrap()])
}

#[track_caller]
fn assert_same(run: &Outcome, alone: &Outcome, what: &str) {
    let [ours, theirs] = [run, alone].map(|run| frames(run).pop().unwrap());
    for (name, values) in theirs.as_object().unwrap() {
        assert!(ours[name] == *values, "{what}: {name}");
    }
    // Ranks add up torques about the origin, so their rounding has a lever of up to 512.
    assert_same_summary(run, alone, 512.0 * 1e-13, what);
}

/// Whether a piece of a frame starts beyond the first x.
fn is_cut_along_x(run: &Outcome) -> bool {
    let index = String::from_utf8(run.bytes("fields.pvd")).unwrap();
    let last = index.rsplit("file=\"").next().unwrap().split('"').next().unwrap();
    let header = String::from_utf8(run.bytes(last)).unwrap();
    header.split("<Piece Extent=\"").skip(1).any(|extent| !extent.starts_with("0 "))
}

fn assert_ranks_agree(trial: &dyn Fn() -> Trial) {
    let alone = trial().run();
    for ranks in [2, 3] {
        let run = on(ranks, trial()).exited(0);
        assert!(is_cut_along_x(&run));
        assert_same(&run, &alone, &format!("{ranks} ranks"));
    }
    for counts in [[3, 1, 2], [1, 2, 3]] {
        let mut run = on(counts[0], trial().set(&["run.steps=21"])).exited(0);
        for (ranks, steps) in [(counts[1], "run.steps=44"), (counts[2], "run.steps=70")] {
            let resume = if ranks == counts[1] { &["--resume"][..] } else { &[] };
            run = on(ranks, run.trial.set(&[steps]).args(resume)).exited(0).said(&["Resuming"]);
        }
        assert!(is_cut_along_x(&run));
        assert_same(&run, &alone, &format!("resumed on {counts:?} ranks"));
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_the_lattice_is_the_same_when_cut_along_x() {
    for case in [CHANNEL, DUCT] {
        assert_ranks_agree(&|| trial(case, FORCES));
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_the_host_is_the_same_when_cut_along_x() {
    let library = Pointwise::build(&[]);
    for case in [CHANNEL, DUCT] {
        assert_ranks_agree(&|| pointwise(case, &library));
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_fluid_is_followed_across_a_cut_along_x() {
    let library = Pointwise::build(&[]);
    // Three walls seal a pocket that lies across both cuts.
    let walled = || {
        pointwise(CHANNEL, &library).set(&[
            "geometry.solid=[{name='body', box={min=[240, 3], max=[540, 5]}}, {name='plug', box={min=[240, -1], max=[244, 4]}}, {name='end', box={min=[530, -1], max=[540, 4]}}]",
            "geometry.inside=[790, 6]",
        ])
    };
    let alone = walled().run();
    assert_eq!(alone.number("/nodes"), f64::from(800 * 12 - 300 * 5));
    for ranks in [2, 3, 6] {
        let run = on(ranks, walled()).exited(0);
        assert!(is_cut_along_x(&run));
        assert_same(&run, &alone, &format!("{ranks} ranks"));
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_rows_stay_whole_unless_the_scheme_the_case_and_the_checkpoint_allow() {
    let (cutting, whole) = (Pointwise::build(&[]), Pointwise::build(&["ROW_CUT=0"]));
    let periodic = pointwise(CHANNEL, &cutting)
        .set(&["geometry.periodic=['x']", "boundary={default.type='wall'}"]);
    assert!(!is_cut_along_x(&on(2, periodic).exited(0)));

    let first = on(2, pointwise(CHANNEL, &whole).set(&["run.steps=21"])).exited(0);
    assert!(!is_cut_along_x(&first));
    std::fs::copy(cutting.path(), whole.path()).unwrap();
    let second = on(3, first.trial.set(&["run.steps=44"]).args(&["--resume"])).exited(0);
    assert!(!is_cut_along_x(&second));
    let third = on(3, second.trial.set(&["run.steps=70"])).exited(0);
    assert!(is_cut_along_x(&third));
    assert_same(&third, &pointwise(CHANNEL, &cutting).run(), "resumed from whole rows");
}
