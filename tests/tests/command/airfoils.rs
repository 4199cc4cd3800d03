//! Outlines from files of coordinates.

use crate::meshes::info;
use crate::solids::array;
use krook_tests::assert_near;
use std::f64::consts::PI;

/// One side of the NACA 0018 from its leading edge (Jacobs, Ward and Pinkerton 1933), closed at the tail.
fn side(sign: f64, scale: f64) -> Vec<String> {
    let corner = |index: u32| {
        let x = (1.0 - (PI * f64::from(index) / 100.0).cos()) / 2.0;
        let half =
            0.9 * (0.2969 * x.sqrt() - x * (0.1260 + x * (0.3516 - x * (0.2843 - 0.1036 * x))));
        format!("  {:.7}  {:.7}\n", scale * x, scale * sign * half.max(0.0))
    };
    (0..=100).map(corner).collect()
}

fn selig(scale: f64) -> String {
    let upper: String = side(1.0, scale).into_iter().rev().collect();
    format!("NACA 0018\n{upper}{}", side(-1.0, scale)[1..].concat())
}

#[test]
fn a_profile_from_a_file_is_the_same_as_from_its_formula() {
    let place = "chord=0.7, leading_edge=[0.1, 0.55], angle=12";
    let run = |shape: &str, file: &str| {
        array(2, shape).file("a.dat", file).set(&["geometry.spacing=0.02", "run.end_time=1"]).run()
    };
    let formula = run(&format!("naca={{code='0018', {place}}}"), "");
    let lednicer = format!(
        "NACA 0018\n  101.  101.\n\n{}\n{}",
        side(1.0, 1.0).concat(),
        side(-1.0, 1.0).concat()
    );
    let spreadsheet = format!(
        "\u{feff}x;y\r\n{}",
        selig(1.0)[10..].replace('.', ",").replace("\n  ", "\r\n").trim().replace("  ", ";")
    );
    for file in [selig(1.0), lednicer.clone(), selig(100.0), spreadsheet] {
        let read = run(&format!("airfoil={{file='a.dat', {place}}}"), &file);
        assert_eq!(read.number("/nodes"), formula.number("/nodes"));
        assert_near(read.number("/permeability") / formula.number("/permeability"), 1.0, 1e-3);
        assert!(!read.stderr.contains("crosses"));
    }
    let as_polygon =
        run("polygon='a.dat', scale=0.7, rotate=-12, translate=[0.1, 0.55]", &lednicer);
    assert_eq!(as_polygon.number("/nodes"), formula.number("/nodes"));
    // The thickness polynomial integrates to 0.68088 t c².
    assert_near(
        info("a.dat", &lednicer).json()["measure"].as_f64().unwrap() / (0.68088 * 0.18),
        1.0,
        1e-3,
    );

    let refused =
        |file: String| array(2, "airfoil='a.dat'").file("a.dat", file).attempt().exited(2);
    refused(lednicer.replace("101.  101.", "101.  99."))
        .said(&["declares 101 and 99 points", "holds 202"]);
    refused(selig(1.0).replacen("0.9997533", "O.9997533", 1)).said(&["a.dat:3", "O.9997533"]);
    refused("a title\n".into()).said(&["no outline"]);
}

#[test]
fn edges_that_cross_are_pointed_at() {
    let run = |corners: &str| array(2, &format!("polygon={corners}")).set(&["run.steps=0"]).run();
    run("[[0.2, 0.2], [0.8, 0.2], [0.2, 0.6], [0.8, 0.6]]")
        .said(&["crosses itself at (0.5, 0.4)", "corners 2 and 4"]);
    assert!(!run("[[0.2, 0.2], [0.8, 0.2], [0.8, 0.6], [0.2, 0.6]]").stderr.contains("warning"));
}
