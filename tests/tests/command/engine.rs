//! What the grid engine gives every scheme on it: the dye example on the lattice, and the other three on ranks.

use crate::kit::built;
use crate::ranks::{assert_same_summary, frames, on};
use krook_tests::{Outcome, Trial, root};

/// A wave of dye in a uniform stream across the axes.
const WAVE: &str = r#"
geometry = { box = { min = [0, 0], max = [1, 1] }, spacing = "1/32", periodic = ["x", "y"] }
fluid.viscosity = 0.05
initial = { velocity = [1, 0.5], dye = "sin(2*pi*(x + y))" }
scheme = { name = "dye", mach = 0.02, dye.diffusivity = 0.02 }
run.end_time = 0.5
exact.dye = "sin(2*pi*(x + y - 1.5*t))*exp(-0.16*pi^2*t)"
"#;

const FINER_BOX: &str = "geometry.refine=[{box={min=[0.3, 0.3], max=[0.7, 0.7]}, spacing='h/2'}]";

fn with_dye(trial: Trial) -> Trial {
    trial.args(&["--plugin", &built("dye")])
}

/// The example's own case, for a short time.
fn rod() -> Trial {
    with_dye(Trial::at(&root().join("examples/dye/case.toml")))
        .set(&["run={steps=150}", "initial.dye=x < 1.1"])
}

/// The files of the last frame.
pub(crate) fn last_frame(run: &Outcome) -> Vec<Vec<u8>> {
    fn files(folder: &std::path::Path) -> Vec<std::path::PathBuf> {
        let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
    }
    let mut all = files(&run.trial.path("out/fields"));
    all.retain(|path| path.extension().is_some_and(|it| it == "vti" || it == "vtu"));
    all.sort();
    let frame = |path: &std::path::Path| {
        path.to_str().unwrap().rsplit_once("fields").unwrap().1[1..7].to_string()
    };
    let last = frame(all.last().unwrap());
    all.iter().filter(|path| frame(path) == last).map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn a_field_from_an_outside_crate_is_carried_at_second_order_also_across_levels() {
    let source = std::fs::read_to_string(root().join("examples/dye/src/lib.rs")).unwrap();
    assert!(source.lines().count() < 150);
    for refinement in [&[][..], &[FINER_BOX]] {
        let [coarse, fine] = ["1/32", "1/64"].map(|h| {
            let trial = with_dye(Trial::new(WAVE))
                .set(&[&format!("constants.h={h}"), "geometry.spacing=h"]);
            // The step falls as the square of the spacing.
            trial
                .set(&["scheme.mach=".to_string() + if h == "1/32" { "0.04" } else { "0.02" }])
                .set(refinement)
                .run()
                .number("/errors/dye_l2")
        });
        assert!(fine < 0.01 && coarse / fine > 3.5, "{refinement:?}: {coarse} and {fine}");
    }
}

#[test]
fn that_field_is_the_same_on_any_threads_and_tiles_and_after_a_resume() {
    let plain = rod().set(&["scheme.dye.sweep=plain"]).run();
    assert!(plain.number("/levels/1/nodes") > 0.0);
    let plain = last_frame(&plain);
    assert!(
        last_frame(&rod().args(&["--threads", "3"]).set(&["scheme.dye.cache=64"]).run()) == plain
    );
    let first = rod().set(&["run={steps=61}"]).run();
    let resumed =
        first.trial.set(&["run={steps=150}"]).args(&["--resume"]).run().said(&["Resuming"]);
    assert!(last_frame(&resumed) == plain);
}

#[test]
fn an_extended_lattice_refuses_a_solid_that_moves() {
    rod()
        .set(&["geometry.solid.0.motion=[0, '0.1*t']"])
        .attempt()
        .exited(2)
        .said(&["`dye` takes no `motion`"]);
}

/// Rows of 1200 cells are cut along x, and have each kind of state.
fn long_channel() -> Trial {
    Trial::at(&root().join("tests/fixtures/checkpoints-1/long-rows/case.toml"))
        .set(&["geometry.box.max=[300, 3]", "run.steps=75"])
}

#[test]
fn tiles_along_x_change_no_bit() {
    for precision in ["f32", "f64"] {
        let trial = || long_channel().set(&[format!("scheme.lattice.precision={precision}")]);
        let plain = last_frame(&trial().set(&["scheme.lattice.sweep=plain"]).run());
        for (threads, cache) in [("1", 100), ("4", 0), ("3", 700)] {
            let run = trial()
                .args(&["--threads", threads])
                .set(&[format!("scheme.lattice.cache={cache}")])
                .run();
            assert!(last_frame(&run) == plain, "{precision}, {threads} threads, {cache} kB");
        }
    }
}

/// Flows under the three other schemes: with walls whose values vary, corners, periodic axes, and rows that are cut.
fn other_schemes() -> Vec<(String, Vec<String>)> {
    let gas = [
        &["geometry.box.max=[1.5, 2]"][..],
        &["geometry.periodic=[]", "boundary.default={type='wall', heat_flux='1e-3*sin(t)'}"],
        &[
            "geometry.periodic=['y']",
            "boundary={default={type='wall', temperature='1 + 0.01*sin(t + 2*pi*y)'}}",
            "monitor=[{name='f', force='xmax'}, {name='q', heat='xmin'}]",
        ],
        &[
            "geometry.box.max=[50, 0.5]",
            "geometry.periodic=[]",
            "boundary.default.type=wall",
            "monitor=[{name='q', heat='ymin'}]",
        ],
        &[
            "geometry={box={min=[0, 0, 0], max=[0.5, 1, 1.5]}, spacing=0.0625}",
            "fluid={gas_constant=1, viscosity=0.012, thermal_diffusivity=0.014}",
            "boundary={default.type='wall', ymin={type='wall', temperature=1.03}, zmax={type='wall', velocity=[0.05, 0, 0]}}",
            "initial={temperature='1 + 0.01*x*z'}",
            "monitor=[{name='f', force='zmax'}, {name='q', heat='ymin'}]",
        ],
    ];
    let drop = [
        &["geometry.solid.0.circle.center=[0.9, 0.36]"][..],
        &[
            "scheme.multiphase.components=2",
            "geometry.periodic=['x', 'y']",
            "geometry.solid.0.circle.center=[0.4, 0.05]",
        ],
        &[
            "geometry.box={min=[-11, 0], max=[21, 0.6]}",
            "geometry.periodic=[]",
            "geometry.solid.0.circle.center=[-0.75, 0.3]",
            "monitor=[]",
        ],
        &[
            "geometry={box={min=[-0.4, 0, -0.8], max=[0.4, 0.8, 0.8]}, spacing=0.08, periodic=['z']}",
            "fluid={viscosity=0.08}",
            "boundary={default={type='wall', contact_angle=70}}",
            "monitor=[]",
        ],
    ];
    let case = |file: &str, scheme: &str, settings: &[&str]| {
        let settings = settings
            .iter()
            .map(|it| it.to_string())
            .chain([format!("scheme.name={scheme}"), "run.steps=45".into()]);
        (format!("tests/pins/{file}.toml"), settings.collect())
    };
    let gases = ["thermal27", "maccormack"]
        .into_iter()
        .flat_map(|scheme| gas.map(|settings| case("gas", scheme, settings)));
    gases.chain(drop.map(|settings| case("drop", "multiphase", settings))).collect()
}

#[test]
fn the_other_schemes_are_the_same_on_any_threads() {
    for (case, settings) in other_schemes() {
        let [one, four] = ["1", "4"].map(|threads| {
            Trial::at(&root().join(&case)).set(&settings).args(&["--threads", threads]).run()
        });
        assert!(last_frame(&one) == last_frame(&four), "{settings:?}");
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_the_other_schemes_and_the_dye_are_the_same_to_the_bit() {
    let assert_same = |trial: &dyn Fn() -> Trial, what: &str| {
        let (alone, shared) = (trial().run(), on(3, trial()).exited(0));
        assert_same_summary(&shared, &alone, 1e-12, what);
        // Part of the way on two ranks, to an odd step, and the rest on three. A run keeps the scales of its first end.
        let [first, rest] = ["run={steps=17}", "run={steps=45}"].map(|steps| [steps]);
        let started = on(2, trial().set(&first)).exited(0).trial;
        let resumed = on(3, started.set(&rest).args(&["--resume"])).exited(0).said(&["Resuming"]);
        let resumed_alone = trial().set(&first).run().trial.set(&rest).args(&["--resume"]).run();
        for (run, alone) in [(shared, alone), (resumed, resumed_alone)] {
            let fields = frames(&alone).pop().unwrap();
            for (name, values) in frames(&run).pop().unwrap().as_object().unwrap() {
                assert!(*values == fields[name], "{what}: {name}");
            }
        }
    };
    for (case, settings) in other_schemes() {
        assert_same(&|| Trial::at(&root().join(&case)).set(&settings), &format!("{settings:?}"));
    }
    assert_same(&|| rod().set(&["geometry.solid.0.spacing=0.025", "run={steps=45}"]), "the dye");
    assert_same(
        &|| long_channel().set(&["run={steps=45}", "scheme.lattice.precision=f32"]),
        "long rows",
    );
}
