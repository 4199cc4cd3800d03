//! Finding plugins, and what the host makes of their declarations and faults.

use crate::flows::CHANNEL;
use crate::hosted::with_setup;
use krook_host::{Failure, Simulation};
use krook_sdk::{Description, Discretisation, Plan, Plugin, Problem, Scheme, Solver};
use krook_tests::{Trial, executable, root};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

#[test]
fn schemes_are_found_in_order_and_a_broken_library_stops_nothing() {
    let library = std::fs::read(
        executable().with_file_name(format!("{DLL_PREFIX}krook_plugin_lattice{DLL_SUFFIX}")),
    )
    .unwrap();
    let [mine, broken] = ["mine", "broken"].map(|name| format!("{name}{DLL_SUFFIX}"));
    let trial = Trial::new(CHANNEL)
        .file(&mine, &library)
        .file("named.plugin", &library)
        .file(&broken, "text");
    let origin = |arguments: &[&str]| {
        let output = trial
            .command(&[&["schemes", "lattice", "--json"], arguments].concat())
            .env("KROOK_PLUGIN_PATH", ".")
            .output()
            .unwrap();
        assert!(
            String::from_utf8_lossy(&output.stderr)
                .contains(&format!("warning: cannot use ./{broken}"))
        );
        serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["origin"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert!(origin(&[]).ends_with(&mine));
    assert!(origin(&["--plugin", "named.plugin"]).ends_with("named.plugin"));
    trial
        .args(&["--plugin", &broken])
        .attempt()
        .exited(1)
        .said(&[&broken, "a plugin is a shared library"]);
}

struct Faulty;

impl Scheme for Faulty {
    fn describe() -> Description {
        Description::new("faulty", "1", "Panics in a task", Discretisation::Grid)
            .boundaries(&["wall", "velocity", "pressure"])
    }

    fn plan(_: &Problem) -> krook_sdk::Result<Plan> {
        Ok(Plan::new(0.1, 0))
    }

    fn create<'a>(problem: Problem<'a>) -> krook_sdk::Result<Box<dyn Solver + 'a>> {
        problem.host().parallel_for(8, |index| assert_ne!(index, 5, "on purpose"));
        unreachable!()
    }
}

fn failure_of_faulty(setting: &str) -> Failure {
    let (plugins, settings) = (
        [Plugin::of::<Faulty>(), krook_lattice::plugin()],
        ["scheme.name=faulty", "output.fields=[]", setting],
    );
    with_setup(&plugins, "case.toml".as_ref(), CHANNEL, &settings, |setup| {
        Simulation::new(setup).map(drop)
    })
    .unwrap_err()
}

#[test]
fn a_panic_in_a_plugin_becomes_an_error() {
    let failure = failure_of_faulty("run.steps=1");
    assert!(
        matches!(&failure, Failure::System(fault) if fault.message.contains("on purpose")),
        "{failure:?}"
    );
}

#[test]
fn a_scheme_is_refused_what_it_does_not_declare() {
    for setting in ["boundary.xmax.type=outflow", "fluid.acceleration=[1, 0]"] {
        let failure = failure_of_faulty(setting);
        assert!(
            matches!(&failure, Failure::Input(fault) if fault.help.starts_with("these schemes can: lattice")),
            "{failure:?}"
        );
    }
}

#[test]
fn plugins_have_no_privilege_and_the_host_knows_none() {
    let own_dependencies = |folder: &std::path::Path| {
        let manifest: toml::Table =
            std::fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap();
        let names = manifest["dependencies"].as_table().unwrap().keys();
        names.filter(|name| name.starts_with("krook")).cloned().collect::<Vec<_>>()
    };
    let host = own_dependencies(&root().join("crates/krook-host"));
    for plugin in std::fs::read_dir(root().join("plugins")).unwrap().map(Result::unwrap) {
        for name in own_dependencies(&plugin.path()) {
            assert!(
                [
                    "sdk",
                    "numerics",
                    "kinetics",
                    "grid",
                    "gas",
                    "offlattice",
                    "linalg",
                    "lattice-kernels"
                ]
                .iter()
                .any(|open| name == format!("krook-{open}")),
                "{plugin:?} uses {name}"
            );
        }
        assert!(!host.contains(&format!("krook-{}", plugin.file_name().display())));
    }
}
