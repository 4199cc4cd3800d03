//! STL files, profiles and images as solids.

use crate::flows::tank;
use crate::meshes::info;
use krook_tests::surfaces::{binary_stl, cuboid, sphere, text_stl};
use krook_tests::{Outcome, Trial, assert_near};

/// A creeping flow round the solid, in a periodic box of 16 cells a side.
pub(crate) fn array(dimension: usize, solid: &str) -> Trial {
    let force = ["0.1", "0.05", "0.02"][..dimension].join(", ");
    tank(dimension).set(&[
        format!("geometry.periodic={:?}", &["x", "y", "z"][..dimension]),
        format!("geometry.solid=[{{name='body', {solid}}}]"),
        format!("fluid.acceleration=[{force}]"),
        "reference.velocity=0.1".into(),
        "run.end_time=3".into(),
    ])
}

#[track_caller]
fn assert_same_flow(a: &Outcome, b: &Outcome, tolerance: f64) {
    for axis in ["/mean_velocity/0", "/mean_velocity/1"] {
        assert_near(a.number(axis) / b.number(axis), 1.0, tolerance);
    }
}

#[test]
fn an_stl_sphere_has_the_drag_of_the_analytic_one() {
    let exact = array(3, "sphere={center=[0.1, 0.5, 0.5], radius=0.3}").run();
    let faceted = array(
        3,
        "stl='s.stl', scale=0.3, rotate={axis=[1, 2, 3], angle=40}, translate=[0.1, 0.5, 0.5]",
    );
    assert_same_flow(&faceted.file("s.stl", binary_stl(&sphere(16))).run(), &exact, 0.01);
}

#[test]
fn faces_exactly_on_the_nodes_keep_a_right_inside() {
    // Nodes lie at odd multiples of 1/32, so rows run through faces, edges and diagonals.
    let corners = [[7.0, 9.0, 7.0], [23.0, 25.0, 23.0]].map(|corner| corner.map(|x| x / 32.0));
    let exact = array(3, &format!("box={{min={:?}, max={:?}}}", corners[0], corners[1])).run();
    assert_eq!(exact.number("/nodes"), 4096.0 - 729.0);
    let mut messy = cuboid(corners);
    messy[3].swap(0, 1);
    messy[5][0][2] += 1e-9;
    // Two overlapping bodies, the second inside out.
    let halves = [
        cuboid([corners[0], [0.6, corners[1][1], corners[1][2]]]),
        cuboid([
            [corners[1][0], corners[0][1], corners[0][2]],
            [0.4, corners[1][1], corners[1][2]],
        ]),
    ];
    for file in [
        binary_stl(&cuboid(corners)),
        text_stl(&messy).into(),
        halves.map(|half| text_stl(&half)).concat().into(),
    ] {
        let run = array(3, "stl='s.stl'").file("s.stl", file).run();
        assert_eq!(run.number("/nodes"), exact.number("/nodes"));
        assert_same_flow(&run, &exact, 1e-6);
    }
}

#[test]
fn an_stl_is_measured_and_its_faults_are_named() {
    let (outer, mut cavity) = (cuboid([[0.0; 3], [3.0; 3]]), cuboid([[1.0; 3], [2.0; 3]]));
    cavity.iter_mut().for_each(|triangle| triangle.swap(0, 1));
    let hollow = info("s.STL", binary_stl(&[outer.clone(), cavity].concat())).json();
    assert_eq!(
        (&hollow["elements"], &hollow["area"], &hollow["watertight"]),
        (&24.into(), &60.0.into(), &true.into())
    );
    assert_near(hollow["measure"].as_f64().unwrap(), 26.0, 1e-12);
    assert_eq!(
        info("s.stl", text_stl(&outer[1..])).said(&["not watertight"]).json()["watertight"],
        false
    );
    info("s.stl", text_stl(&outer[1..])).said(&["not watertight: 3 edges are open"]);
    info("s.stl", &binary_stl(&outer)[..400])
        .exited(2)
        .said(&["declares 12 triangles, but holds only 6"]);
    info("s.stl", &text_stl(&outer)[..400]).exited(2).said(&["truncated"]);
    info("s.stl", "").exited(2).said(&["no triangles"]);
}

#[test]
fn an_image_is_the_same_as_its_shape() {
    // 8 × 8 pixels, with a dark block from 2 to 5 in x and from 1 to 3 in y.
    let is_solid = |x: usize, y: usize| (2..5).contains(&x) && (1..3).contains(&y);
    let mut picture = Vec::new();
    let pixels: Vec<_> =
        (0..64).map(|i| if is_solid(i % 8, 7 - i / 8) { 20 } else { 240 }).collect();
    png::Encoder::new(&mut picture, 8, 8)
        .write_header()
        .unwrap()
        .write_image_data(&pixels)
        .unwrap();
    let block = "box={min=[0.25, 0.125], max=[0.625, 0.375]}";
    assert_same_flow(
        &array(2, "voxels='i.png'").file("i.png", &picture).run(),
        &array(2, block).run(),
        1e-9,
    );
    let turned = ", rotate=30, translate=[0.3, 0.1]";
    assert_same_flow(
        &array(2, &format!("voxels='i.png'{turned}")).file("i.png", &picture).run(),
        &array(2, &format!("{block}{turned}")).run(),
        1e-9,
    );

    let raw: Vec<_> = (0..128).map(|i| u8::from(is_solid(i % 8, i / 8 % 8) && i >= 64)).collect();
    let voxels = |shape| {
        array(
            3,
            &format!("voxels={{file='i.raw', shape={shape}, size=0.11, origin=[0.1, 0.2, 0.3]}}"),
        )
        .file("i.raw", &raw)
    };
    assert_same_flow(
        &voxels("[8, 8, 2]").run(),
        &array(3, "box={min=[0.32, 0.31, 0.41], max=[0.65, 0.53, 0.52]}").run(),
        1e-9,
    );
    voxels("[8, 8, 8]").attempt().exited(2).said(&["has 128 bytes", "needs 512"]);
}

#[test]
fn a_naca_profile_has_its_area_and_turns_the_flow_down_when_pitched() {
    // The thickness polynomial integrates to 0.68088 t c².
    let run = array(2, "naca={code='0024', chord=0.8, leading_edge=[0.1, 0.5]}")
        .set(&["geometry.spacing=0.002", "run.steps=0"])
        .run();
    assert_near((1.0 - run.number("/nodes") * 4e-6) / (0.68088 * 0.24 * 0.64), 1.0, 5e-3);
    let upwash = |wing: &str| {
        let stream = [
            "fluid={viscosity=0.01}",
            "geometry.spacing=0.02",
            "initial.velocity=[1, 0]",
            "run.end_time=0.5",
        ];
        array(2, &format!("naca={wing}, scale=0.5, translate=[0.2, 0.5]"))
            .set(&stream)
            .run()
            .number("/mean_velocity/1")
    };
    assert!(upwash("'0012'").abs() < 1e-12 && upwash("{code=12, angle=10}") < -0.01);
    array(2, "naca='23012'").attempt().exited(2).said(&["not a four-digit"]);
}

#[test]
fn the_porosity_reaches_to_where_the_links_end() {
    // The nodes alone would make it 10 cells wide, and 3 high.
    let run = array(2, "box={min=[0.2, 0.41], max=[0.8, 0.62]}").set(&["run.steps=0"]).run();
    assert_near(run.number("/porosity"), 1.0 - 0.6 * 0.21, 1e-3);
}

#[test]
fn a_part_that_the_grid_misses_is_warned_of() {
    array(2, "circle={center=[0.5, 0.5], radius=0.01}")
        .run()
        .said(&["`body` touches no fluid", "smaller than a cell"]);
}
