//! Flow inside a surface.

use crate::flows::tank;
use crate::meshes::info;
use krook_tests::surfaces::{Triangle, cuboid, mapped, named_stl, text_stl, tube};
use krook_tests::{KnownMiss, Outcome, Trial, assert_near, build_gmsh_helper};
use serde_json::json;
use std::f64::consts::{PI, TAU};

const SIDES: usize = 48;

/// The area of the tube's polygon.
fn section() -> f64 {
    SIDES as f64 / 2.0 * (TAU / SIDES as f64).sin()
}

/// A pressure gradient of 0.4 along a pipe of radius 1.
fn pipe(file: impl AsRef<[u8]>, [inlet, outlet]: [&str; 2]) -> Trial {
    Trial::new(format!(
        "geometry = {{ surface = 's.stl', spacing = 0.125 }}
         fluid.viscosity = 0.5
         reference = {{ length = 2, velocity = 0.2 }}
         boundary.{inlet} = {{ type = 'pressure', pressure = 1.2 }}
         boundary.{outlet}.type = 'pressure'
         boundary.default.type = 'wall'
         run.end_time = 3
         monitor = [{{ name = 'in', flow_rate = '{inlet}' }}, {{ name = 'out', flow_rate = '{outlet}' }}]"
    ))
    .file("s.stl", file)
}

/// Hagen and Poiseuille's `π R⁴ G / 8μ`, for the circle of the polygon's area.
fn poiseuille() -> f64 {
    section().powi(2) / PI * 0.4 / (8.0 * 0.5)
}

#[track_caller]
fn assert_poiseuille(run: &Outcome, tolerance: f64) {
    let exact = poiseuille();
    assert_near(run.number("/monitors/out/flow_rate") / exact, 1.0, tolerance);
    assert_near(run.number("/monitors/in/flow_rate") / exact, -1.0, tolerance);
}

/// The fans that close a tube of length 3.
fn ends() -> [Vec<Triangle>; 2] {
    let wall = tube(SIDES, 1, 3.0);
    [
        wall.chunks(2).map(|pair| [pair[0][1], pair[0][0], [0.0; 3]]).collect(),
        wall.chunks(2).map(|pair| [pair[1][2], pair[1][1], [0.0, 0.0, 3.0]]).collect(),
    ]
}

#[test]
fn a_pipe_has_poiseuilles_flow_however_its_ends_are_given() {
    let (wall, [low, high]) = (tube(SIDES, 4, 3.0), ends());
    let open = pipe(text_stl(&wall), ["opening_1", "opening_2"]).run();
    assert_poiseuille(
        &open.said(&["opening_1: centre (0, 0, 0), normal (0, 0, -1), area 3.133"]),
        0.015,
    );
    let named = named_stl(&[("inlet", &low), ("outlet", &high), ("walls", &wall)]);
    assert_poiseuille(&pipe(named, ["inlet", "outlet"]).run(), 0.015);
    let closed = text_stl(&[low, high, wall].concat());
    assert_poiseuille(&pipe(&closed, ["face_1", "face_2"]).run(), 0.015);
    assert_poiseuille(
        &pipe(&closed, ["opening_1", "opening_2"]).run().said(&["has no open ends", "`face_1`"]),
        0.015,
    );
}

/// Off the axes, as neither scheme has any.
fn slanted_pipe() -> Trial {
    let turned = mapped(&tube(SIDES, 1, 3.0), |[x, y, z]| {
        [
            0.8 * x + 0.6 * z,
            0.6 * y + 0.8 * (0.8 * z - 0.6 * x),
            0.6 * (0.8 * z - 0.6 * x) - 0.8 * y,
        ]
    });
    pipe(text_stl(&turned), ["opening_1", "opening_2"]).set(&["geometry.spacing=0.2"])
}

#[test]
fn a_pipe_has_poiseuilles_flow_on_a_cloud() {
    assert_poiseuille(&slanted_pipe().set(&["scheme.name=mlpg"]).run(), 0.05);
}

#[test]
#[ignore = "needs Gmsh"]
fn needs_gmsh_a_pipe_has_poiseuilles_flow_on_a_mesh() {
    build_gmsh_helper();
    // With only 7 and 10 linear elements across, the error is large. It must fall with the spacing.
    let errors = [0.28, 0.2].map(|spacing| {
        let run =
            slanted_pipe().set(&["scheme.name=lsfe", &format!("geometry.spacing={spacing}")]).run();
        assert_poiseuille(&run, 2.5 * spacing * spacing);
        (run.number("/monitors/out/flow_rate") / poiseuille() - 1.0).abs()
    });
    assert!(errors[1] < errors[0] / 1.4, "{errors:?}");
    KnownMiss { name: "lsfe-pipe-flow", right: 0.0..=0.05, today: 0.0574 }.assert(errors[1]);
    let overlapping =
        text_stl(&[cuboid([[0.0; 3], [2.0; 3]]), cuboid([[1.0; 3], [3.0; 3]])].concat());
    pipe(overlapping, ["face_1", "face_2"])
        .set(&["scheme.name=lsfe"])
        .attempt()
        .exited(2)
        .said(&["needs a clean surface"]);
}

/// Interpolated walls alone lose several percent of this flow.
#[test]
fn all_that_enters_a_slanted_pipe_leaves_it() {
    let imbalance = |settings: &[&str]| {
        let fast = [
            "boundary.opening_1={type='velocity', velocity=[0.6, 0.64, 0.48]}",
            "fluid.viscosity=0.1",
            "reference.velocity=2",
            "run={steady=1e-5}",
        ];
        let run = slanted_pipe().set(&fast).set(settings).run();
        1.0 + run.number("/monitors/out/flow_rate") / run.number("/monitors/in/flow_rate")
    };
    for wall in ["bouzidi", "yu", "mei"] {
        assert_near(imbalance(&[&format!("scheme.lattice.wall={wall}")]), 0.0, 1e-4);
    }
    assert!(imbalance(&["scheme.lattice.conserve_mass=off"]).abs() > 0.005);
}

#[test]
fn a_periodic_pipe_has_no_ends() {
    let run = pipe(text_stl(&tube(SIDES, 1, 0.5)), ["a", "b"])
        .set(&[
            "boundary={default={type='wall'}}",
            "monitor=[]",
            "geometry.periodic=['z']",
            "fluid.acceleration=[0, 0, 0.4]",
        ])
        .run();
    // The mean is over the box round it, whose section is 4.
    assert_near(4.0 * run.number("/mean_velocity/2") / (section().powi(2) / PI * 0.1), 1.0, 0.015);
}

#[test]
fn open_ends_are_listed_by_falling_area_and_cracks_are_not() {
    // It widens along z. One triangle is lost, and a seam has come apart along its whole length.
    let mut cone =
        mapped(&tube(SIDES, 6, 3.0), |[x, y, z]| [x * (1.0 + z / 3.0), y * (1.0 + z / 3.0), z]);
    for triangle in cone
        .iter_mut()
        .filter(|corners| corners.iter().all(|corner| corner[0] > 0.0 && corner[1] >= 0.0))
    {
        triangle.iter_mut().filter(|corner| corner[1] == 0.0).for_each(|corner| corner[1] = 0.01);
    }
    cone.remove(250);
    let described = info("s.stl", text_stl(&cone)).json();
    let openings = described["openings"].as_array().unwrap();
    assert_eq!(
        openings.iter().map(|opening| &opening["name"]).collect::<Vec<_>>(),
        ["opening_1", "opening_2"]
    );
    for (opening, (radius, z, normal)) in openings.iter().zip([(2.0, 3.0, 1.0), (1.0, 0.0, -1.0)]) {
        assert_near(opening["area"].as_f64().unwrap() / (radius * radius * section()), 1.0, 1e-3);
        assert_near(opening["center"][2].as_f64().unwrap(), z, 1e-9);
        assert_near(opening["normal"][2].as_f64().unwrap(), normal, 1e-9);
    }
    // The ends of a flat duct are as narrow as a crack, but the walls there run side by side.
    let duct = info("s.stl", text_stl(&cuboid([[0.0; 3], [1.0, 0.01, 4.0]])[4..])).json();
    assert_eq!(
        (duct["openings"].as_array().unwrap().len(), &duct["repairs"]["crack_edges"]),
        (2, &json!(0))
    );
}

#[test]
fn pipes_that_overlap_are_one_vessel() {
    // A short stub starts within the pipe, and leaves it along x.
    let stub = mapped(&tube(SIDES, 1, 1.0), |[x, y, z]| [0.5 + z, 0.5 * x, 1.5 + 0.5 * y]);
    let described = info("s.stl", text_stl(&[tube(SIDES, 1, 3.0), stub].concat())).json();
    assert_eq!(
        (described["openings"].as_array().unwrap().len(), &described["sheet_area"]),
        (3, &json!(0.0))
    );
    assert_near(described["openings"][2]["center"][0].as_f64().unwrap(), 1.5, 1e-9);
}

/// Between radii a and 1, `Q = π G / 8μ (1 − a⁴ − (1 − a²)² / ln(1/a))`.
#[test]
fn a_tube_within_a_tube_is_an_obstacle() {
    let outer = tube(SIDES, 1, 3.0);
    let file = text_stl(&[mapped(&outer, |[x, y, z]| [0.3 * x, 0.3 * y, z]), outer].concat());
    let run = pipe(file, ["opening_1", "opening_2"])
        .set(&["geometry.spacing=0.07", "run.end_time=1"])
        .run()
        .said(&["area 2.851"]);
    let exact =
        section().powi(2) / PI * 0.1 * (1.0 - 0.3f64.powi(4) + 0.91f64.powi(2) / 0.3f64.ln());
    assert_near(run.number("/monitors/out/flow_rate") / exact, 1.0, 0.02);
    assert!(!run.stderr.contains("opening_3"));
}

/// A slanted wall parts the unit square, and leaves 0.3 of it below.
fn parted(inside: &str) -> Trial {
    tank(2).set(&[
        "geometry.solid=[{name='dam', polygon=[[-1, 0], [2, 0.6], [2, 0.7], [-1, 0.1]]}]",
        "geometry.spacing=0.02",
        "run.steps=0",
        "initial.velocity=[1, 0]",
        &format!("geometry.inside={inside}"),
    ])
}

fn assert_keeps_one_side(settings: &[&str]) {
    for (inside, share) in [("[0.5, 0.1]", 0.3), ("[0.5, 0.9]", 0.6)] {
        let run = parted(inside).set(settings).call(&["check", "case.toml"]).exited(0);
        let has = |face: &str| {
            std::fs::read_to_string(run.trial.path("results/case/geometry.html"))
                .unwrap()
                .contains(face)
        };
        assert_eq!([has("ymin"), has("ymax")], [share < 0.5, share > 0.5], "{settings:?}");
        // A stream of speed 1 measures the volume, but for the nodes on walls.
        let volume = parted(inside)
            .set(settings)
            .set(&["boundary.default={type='farfield', velocity=[1, 0]}"])
            .run()
            .number("/mean_velocity/0");
        assert_near(volume, share, 0.01);
    }
    for outside in ["[0.5, 0.35]", "[3, 0.1]"] {
        parted(outside).set(settings).attempt().exited(2).said(&["is not in the fluid"]);
    }
}

#[test]
fn inside_keeps_the_fluid_that_is_connected_to_a_point() {
    assert_keeps_one_side(&["scheme.name=lattice"]);
    assert_keeps_one_side(&["geometry.solid.dam.spacing=0.01"]);
    assert_keeps_one_side(&["scheme.name=mlpg"]);
}

#[test]
#[ignore = "needs Gmsh"]
fn needs_gmsh_inside_keeps_one_part_of_a_mesh() {
    build_gmsh_helper();
    assert_keeps_one_side(&["scheme.name=lsfe"]);
}

#[test]
fn the_page_of_a_check_names_the_patches_as_text() {
    let (wall, [low, _]) = (tube(SIDES, 1, 3.0), ends());
    let file = named_stl(&[("<b>in&", &low), ("wall", &wall)]);
    let checked =
        pipe(file, ["wall", "opening_1"]).call(&["check", "case.toml", "--out", "out"]).exited(0);
    assert!(checked.stdout.contains("geometry.html"));
    let page = String::from_utf8(checked.bytes("geometry.html")).unwrap();
    assert_eq!(page.matches("<image ").count(), 4);
    // Each end faces two of the four views.
    for name in ["&lt;b&gt;in&amp;", "opening_1"] {
        assert!(page.matches(&format!("</title>{name}</text>")).count() >= 2, "{name}");
    }
    assert!(
        page.contains("<td>pressure</td><td>(0, 0, 3)</td><td>(0, 0, 1)</td><td>3.133</td>")
            && !page.contains("<b>")
    );
}
