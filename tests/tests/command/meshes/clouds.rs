//! Clouds as other programs head and label them.

use super::info;
use crate::flows::tank;
use serde_json::json;

/// The 7 × 4 points of a 3 × 1.5 rectangle. In `row`, the capitals stand for their number,
/// coordinates and patch.
fn cloud(header: &str, row: &str, interior: &str) -> String {
    let line = |number: usize| {
        let (i, j) = (number / 4, number % 4);
        let patch = if i % 6 == 0 || j % 3 == 0 { "rim" } else { interior };
        let [x, y] = [i, j].map(|index| (index as f64 / 2.0).to_string());
        row.replace('I', &number.to_string()).replace('X', &x).replace('Y', &y).replace('P', patch)
    };
    format!("{header}\n{}\n", (0..28).map(line).collect::<Vec<_>>().join("\n"))
}

#[test]
fn columns_are_found_by_their_usual_headings() {
    for (header, row, warning) in [
        ("id, x-coordinate, y-coordinate, x-velocity, patch", "I,X,Y,9,P", ""),
        ("y_mm;x_mm;Boundary", "Y;X;P", ""),
        ("\"patch\",\"Points:0\",\"Points:1\",\"Points:2\"", "P,X,Y,0", ""),
        ("x velocity\tCoordinateY\tCoordinateX\tbc_name", "9\tY\tX\tP", ""),
        ("% y [m] x [m] patch", "Y X P", ""),
        ("\"\",\"x\",\"y\",\"patch\",\"nx\",\"ny\"", "\"I\",X,Y,\"P\",NA,NA", ""),
        ("Position[Y] (m),Position[X] (m),patch", "Y,X,P", ""),
        ("x,y,patch\n[m],[m],-", "X,Y,P", ""),
        ("pos_x,pos_y,label", "X,Y,P", "`label` is taken as the patch"),
        ("east,north,kind", "X,Y,P", "`east`, `north` are taken as x, y"),
    ] {
        let read = info("c.csv", cloud(header, row, "")).exited(0).said(&[warning]);
        assert_eq!(read.stderr.is_empty(), warning.is_empty(), "{}", read.stderr);
        assert_eq!(
            read.json()["bounds"],
            json!({ "min": [0.0, 0.0], "max": [3.0, 1.5] }),
            "{header}"
        );
        assert_eq!(read.json()["patch_points"], json!({ "rim": 18 }), "{header}");
    }
    info("c.csv", cloud("x,y,kind", "X,Y,P", "")).exited(0).said(&["`kind` is not used"]);
    for header in ["", "a,b,c,d", "x,y,patch"] {
        info("c.csv", cloud(header, "I,X,Y,P", "")).exited(2).said(&["only numbers the rows"]);
    }
}

#[test]
fn the_interior_is_found_by_its_usual_labels() {
    for label in ["NA", "NaN", "#N/A", "null", "Interior"] {
        let read = info("c.csv", cloud("x,y,patch", "X,Y,P", label)).json();
        assert_eq!(read["patch_points"], json!({ "rim": 18 }), "{label}");
    }
    // These count only as the commonest label, so each side gets its own.
    let sides = |label: &str| {
        cloud("x,y,patch", "X,Y,P", label)
            .replace(",0,rim", ",0,floor")
            .replace(",1.5,rim", ",1.5,lid")
    };
    for label in ["0", "0.0", "-1", "fluid", "None", "internal"] {
        let read = info("c.csv", sides(label)).json();
        assert_eq!(read["patch_points"], json!({ "floor": 7, "rim": 4, "lid": 7 }), "{label}");
    }
    assert_eq!(info("c.csv", sides("").replace("floor", "0")).json()["patch_points"]["0"], 7);
    info("c.csv", sides("water").replace("floor", "0")).exited(2).said(&[
        "no interior point",
        "10 have `water`",
        "empty",
    ]);
}

#[test]
fn a_name_is_never_written_as_a_formula_and_reads_back() {
    for (name, written) in [
        ("=2*3", "'=2*3"),
        ("@in", "'@in"),
        ("'+a", "''+a"),
        ("NA", "'NA"),
        ("'a", "'a"),
        ("-1", "-1"),
    ] {
        let solid =
            format!("geometry.solid=[{{name={name:?}, circle={{center=[0.5, 0.5], radius=0.2}}}}]");
        let made = tank(2).set(&[solid]).call(&["mesh", "generate", "case.toml", "-o", "c.csv"]);
        let text = std::fs::read_to_string(made.exited(0).trial.path("c.csv")).unwrap();
        let labelled = text.lines().filter(|line| line.split(',').nth(2) == Some(written)).count();
        assert!(labelled > 10, "{text}");
        assert_eq!(info("c.csv", text).json()["patch_points"][name], labelled, "{name}");
    }
}
