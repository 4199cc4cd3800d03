//! A new user's first steps: the examples, the report, the schema and the manual's commands.

use crate::flows::{CHANNEL, MEDLEY};
use krook_tests::{Outcome, Trial, assert_near, python, root};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

fn examples() -> Vec<String> {
    let listed = Trial::new("").call(&["init"]).exited(0).stdout;
    listed
        .lines()
        .filter_map(|line| Some(line.strip_prefix("  ")?.split(' ').next()?.into()))
        .collect()
}

fn started(example: &str) -> Trial {
    Trial::at("demo/case.toml".as_ref()).call(&["init", example, "demo"]).exited(0).trial
}

fn report(run: &Outcome) -> String {
    let page = String::from_utf8(run.bytes("report.html")).unwrap();
    // The name of SVG's namespace is no link.
    assert!(
        !page.replace("http://www.w3.org/2000/svg", "").contains("http")
            && !page.contains("href=")
            && !page.contains("<script")
    );
    assert_eq!(page.matches("src=").count(), page.matches("src=\"data:").count());
    page
}

#[test]
fn the_first_example_gives_the_published_drag_and_a_report() {
    let run = started("cylinder").alone().run();
    assert_near(run.number("/monitors/drag/cd"), 5.58, 0.01);
    for part in
        ["Speed, m/s", "Pressure, Pa", "drag: cd", "wake: ux", "Convergence", "viscosity = 0.001"]
    {
        assert!(report(&run).contains(part), "{part}");
    }
    run.trial.call(&["init", "heat", "demo"]).exited(2).said(&["is there already"]);
    Trial::new("").call(&["init", "cylnder"]).exited(2).said(&["did you mean `cylinder`"]);
}

#[test]
fn every_scheme_has_an_example_that_runs_with_no_warning() {
    let mut schemes = std::collections::BTreeSet::new();
    for example in examples() {
        let run = started(&example).set(&["run={steps=20}"]).run();
        let notices: usize = ["so this is a large-eddy simulation", "ends before the means start"]
            .iter()
            .map(|text| run.stderr.matches(text).count())
            .sum();
        assert!(
            run.stderr.matches("warning").count() == notices && report(&run).contains("<img"),
            "{example}: {}",
            run.stderr
        );
        schemes.insert(run.summary["scheme"].to_string());
    }
    assert_eq!(schemes.len(), std::fs::read_dir(root().join("plugins")).unwrap().count());
}

#[test]
fn the_tunnel_is_built_round_any_surface() {
    let corners =
        "v 100 0 20\nv 400 0 20\nv 400 200 20\nv 400 0 220\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    let trial = Trial::at("demo/case.toml".as_ref()).file("my 'body'.obj", corners);
    let made =
        trial.call(&["init", "tunnel", "demo", "--surface", "my 'body'.obj", "--ground"]).exited(0);
    assert!(made.stdout.contains("(300, 200, 200)"), "{}", made.stdout);
    let run =
        made.trial.set(&["constants.scale=0.001", "constants.cells=16", "run={steps=200}"]).run();
    assert_near(run.number("/reynolds"), 20.0 * 0.3 / 1.5e-5, 1.0);
    assert!(
        run.number("/monitors/body/cd") > 0.0
            && run.summary["levels"].as_array().unwrap().len() == 4
    );
    let case = String::from_utf8(run.bytes("case.resolved.toml")).unwrap();
    assert!(case.contains("[boundary.zmin]\ntype = \"wall\"") && case.contains("floor = \"z0\""));
    Trial::new("")
        .call(&["init", "pipe", "--ground"])
        .exited(2)
        .said(&["only the example `tunnel`"]);
    Trial::new("").call(&["init", "tunnel", "--surface", "none.stl"]).exited(2).said(&["none.stl"]);
}

#[test]
fn reports_have_slices_and_keep_names_as_text() {
    let name = "<script>&\"é";
    let run = Trial::new(MEDLEY)
        .set(&[format!("monitor=[{{name='{name}', force='ball'}}]"), "run.steps=20".into()])
        .run();
    assert!(
        ["at x = ", "at y = ", "at z = ", "&lt;script&gt;&amp;&quot;é: cd"]
            .iter()
            .all(|part| report(&run).contains(part))
    );
    let settings =
        [format!("monitor=[{{name='{name}', force='ymin'}}]"), "run.end_time=0.2".into()];
    let compared = Trial::new(CHANNEL)
        .set(&settings)
        .call(&["compare", "case.toml", "--schemes", "lattice,mlpg", "--out", "out"])
        .exited(0);
    assert!(report(&compared).matches("<img").count() >= 2 && report(&compared).contains("<svg"));
}

/// Poiseuille flow as it starts: the picture must show its speed from 0 to 1, and its pressure from 1.6 to 0.
#[test]
fn a_picture_has_the_field_where_it_is() {
    for scheme in ["lattice", "lsfe", "mlpg"] {
        let settings = [
            &format!("scheme.name={scheme}"),
            "initial={velocity=['4*y*y*(1 - y)*27/16', 0], pressure='8*nu*(2 - x)'}",
            "run.steps=0",
        ];
        let page = report(&Trial::new(CHANNEL).set(&settings).run());
        let colours = page.split("base64,").skip(1).map(|rest| {
            use base64::Engine;
            let bytes =
                base64::prelude::BASE64_STANDARD.decode(rest.split('"').next().unwrap()).unwrap();
            let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
            let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
            let frame = reader.next_frame(&mut pixels).unwrap();
            assert!(!pixels.contains(&0), "{scheme}: all is fluid");
            move |x: f64, y: f64| {
                f64::from(
                    pixels[(x * f64::from(frame.width)) as usize
                        + frame.width as usize * ((1.0 - y) * f64::from(frame.height)) as usize],
                ) / 255.0
            }
        });
        let colours: Vec<_> = colours.collect();
        assert_near(colours[0](0.5, 0.675), 1.0, 0.03);
        assert_near(colours[0](0.5, 0.325), 0.481, 0.03);
        assert_near(colours[1](0.2625, 0.5), 0.7375, 0.03);
    }
}

/// Visits each closed table of a schema, with a value that holds just an unknown key there.
fn with_unknown_keys(
    schema: &Value,
    wrap: &dyn Fn(&str) -> String,
    visit: &mut dyn FnMut(String, Vec<String>),
) {
    if let Some(keys) = schema["properties"].as_object() {
        if schema["additionalProperties"] == false {
            visit(wrap("{zzz=1}"), keys.keys().cloned().collect());
        }
        keys.iter().for_each(|(key, inner)| {
            with_unknown_keys(inner, &|value| wrap(&format!("{{{key}={value}}}")), visit)
        });
    } else if schema["items"].is_object() {
        with_unknown_keys(&schema["items"], &|value| wrap(&format!("[{value}]")), visit);
    }
}

#[test]
fn the_schema_has_the_keys_that_a_case_may() {
    let (schema, mut tables) = (Trial::new("").call(&["schema"]).exited(0).json(), 0);
    with_unknown_keys(&schema, &|value| value.into(), &mut |case, mut keys| {
        let case = &case[1..case.len() - 1];
        if !case.starts_with("scheme") {
            // A scheme may take any key under [initial], so that table is read after the others.
            let trial = if case.starts_with("initial") {
                Trial::new(CHANNEL).set(&[case])
            } else {
                Trial::new(case)
            };
            let refusal = trial.attempt().exited(2).stderr;
            let mut known: Vec<_> = refusal
                .split("The keys here are: ")
                .nth(1)
                .expect(&refusal)
                .trim()
                .split(", ")
                .collect();
            known.sort_unstable();
            keys.sort_unstable();
            assert_eq!(keys, known, "{case}");
            tables += 1;
        }
    });
    assert!(tables > 15);
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs jsonschema"]
fn needs_python_every_case_fits_the_schema() {
    let trial = started("cylinder").file("wrong.toml", CHANNEL.replace("viscosity", "viscosty"));
    let check = |cases: &[PathBuf]| {
        Command::new(python())
            .arg(root().join("xtask/python/fits_schema.py"))
            .arg(trial.path("demo/case.schema.json"))
            .args(cases)
            .output()
            .unwrap()
    };
    let output =
        check(&[files("cases", "toml"), files("crates/krook/templates/cases", "toml")].concat());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(
        String::from_utf8_lossy(&check(&[trial.path("wrong.toml")]).stderr).contains("viscosty")
    );
}

#[test]
fn shells_get_their_completions() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Trial::new("").call(&["completions", shell]).exited(0).stdout.contains("resume"));
    }
}

/// Each page's commands run in turn in one folder, for a few steps; its cases run; and its links lead somewhere.
#[cfg(unix)]
#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_the_manual_is_true() {
    krook_tests::build_gmsh_helper();
    let mut commands = 0;
    for path in files("docs", "md").into_iter().chain([root().join("README.md")]) {
        let (page, mut trial) = (std::fs::read_to_string(&path).unwrap(), Trial::new(CHANNEL));
        ["cases", "meshes"].into_iter().for_each(|folder| {
            std::os::unix::fs::symlink(root().join(folder), trial.path(folder)).unwrap()
        });
        let blocks = |language: &str| {
            page.split(&format!("```{language}\n"))
                .skip(1)
                .map(|rest| rest.split("```").next().unwrap())
                .collect::<Vec<_>>()
        };
        let lines = blocks("sh")
            .into_iter()
            .flat_map(str::lines)
            .map(|line| line.split(['#', '>']).next().unwrap());
        let own = lines.filter_map(|line| {
            line.strip_prefix("krook ").or(line.strip_prefix("cargo run --release -- "))
        });
        // The plugin's commands need its build, and have tests of their own.
        for line in own.filter(|line| !line.contains("target/release/lib")) {
            let mut words: Vec<_> = line.split_whitespace().collect();
            words.extend(
                ["--set", "run.steps=2"]
                    .into_iter()
                    .filter(|_| line.starts_with("run") || line.starts_with("compare")),
            );
            (trial, commands) = (trial.call(&words).exited(0).trial, commands + 1);
        }
        for block in blocks("toml") {
            let mut case: toml::Table = CHANNEL.parse().unwrap();
            let part: toml::Table = block.parse().unwrap();
            if part.contains_key("run") {
                case = part;
            } else {
                for (key, mut value) in part {
                    // The patches that it leaves out keep their conditions.
                    if let (Some(old), Some(new)) =
                        (case.get("boundary").filter(|_| key == "boundary"), value.as_table_mut())
                    {
                        let rest = old
                            .as_table()
                            .unwrap()
                            .clone()
                            .into_iter()
                            .filter(|(patch, _)| !new.contains_key(patch));
                        new.extend(rest.collect::<Vec<_>>());
                    }
                    case.insert(key, value);
                }
            }
            Trial::new(case.to_string()).set(&["run.steps=2"]).run();
        }
        for link in page.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.starts_with("http") || path.parent().unwrap().join(link).exists(),
                "{path:?}: {link}"
            );
        }
    }
    assert!(commands > 15);
}
