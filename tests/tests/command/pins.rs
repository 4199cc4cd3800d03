//! Pins against drift. They are Krook's own output, and no validation.

use krook_tests::pins::{self, Pin};
use krook_tests::{Trial, root};
use serde_json::Value;

/// Runs the pins whose cases are in a folder, and gives the options that each used.
fn assert_pins_hold(folder: &str) -> Vec<Value> {
    let pinned: Value = serde_json::from_slice(&std::fs::read(pins::file()).unwrap()).unwrap();
    let (mut moved, mut schemes) = (Vec::new(), Vec::new());
    for pin in Pin::all().into_iter().filter(|pin| pin.case.starts_with(folder)) {
        let (name, run) = (pin.name(), pin.run());
        let figures = pinned[&name].as_object().expect("`cargo xtask pin` pins a new run");
        let first = pins::moved(&run, figures, pin.tolerance).into_iter().next();
        moved.extend(first.map(|figure| format!("{name}: {figure}")));
        let case: Value = toml::from_slice(&run.bytes("case.resolved.toml")).unwrap();
        schemes.push(case["scheme"].clone());
    }
    assert!(
        moved.is_empty(),
        "{}\nIf that is meant, run `cargo xtask pin`, and say why in the commit.",
        moved.join("\n")
    );
    schemes
}

#[test]
fn every_scheme_and_option_is_pinned_and_holds() {
    let runs = assert_pins_hold("pins/");
    let schemes = Trial::new("").call(&["schemes", "--json"]).json();
    let mut unpinned = Vec::new();
    for scheme in schemes.as_array().unwrap() {
        let name = scheme["name"].as_str().unwrap();
        for option in scheme["options"].as_array().unwrap() {
            let key = option["name"].as_str().unwrap();
            let used: Vec<_> =
                runs.iter().filter(|run| run["name"] == name).map(|run| &run[name][key]).collect();
            let choices = option["choices"].as_array().into_iter().flatten();
            // A run records what `auto` stood for.
            let missing = choices.filter(|&choice| choice != "auto" && !used.contains(&choice));
            unpinned.extend(missing.map(|choice| format!("{name}.{key} = {choice}")));
            unpinned.extend(used.iter().all(|it| *it == used[0]).then(|| format!("{name}.{key}")));
        }
    }
    assert!(unpinned.is_empty(), "tests/pins/runs.toml does not vary {unpinned:#?}");
}

#[test]
fn the_cases_of_the_first_release_start_as_they_did() {
    let runs = assert_pins_hold("fixtures/");
    let count = |folder: &str| {
        let files =
            std::fs::read_dir(root().join("tests/fixtures/release-1").join(folder)).unwrap();
        files
            .filter(|file| file.as_ref().unwrap().path().extension().is_none_or(|it| it == "toml"))
            .count()
    };
    assert_eq!(runs.len(), count("cases") + count("examples") + count("checkpoints"));
}
