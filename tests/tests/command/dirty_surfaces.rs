//! Surfaces as CAD and scanners leave them.

use crate::meshes::info;
use crate::solids::array;
use krook_tests::surfaces::{
    Triangle, binary_stl, cuboid, mapped, named_stl, reversed, sphere, text_stl, tube,
};
use krook_tests::{Trial, assert_near};
use std::io::Write;

const BALL: &str =
    "surface='s', scale=0.3, rotate={axis=[1, 2, 3], angle=40}, translate=[0.5, 0.5, 0.5]";

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn between(a: [f64; 3], b: [f64; 3], share: f64) -> [f64; 3] {
    std::array::from_fn(|axis| a[axis] + share * (b[axis] - a[axis]))
}

#[track_caller]
fn assert_volume(triangles: &[Triangle], volume: f64, tolerance: f64) {
    let measure = info("s.stl", text_stl(triangles)).exited(0).json()["measure"].as_f64();
    assert_near(measure.unwrap() / volume, 1.0, tolerance);
}

#[test]
fn every_dirty_form_of_a_ball_has_the_clean_ones_nodes_and_drag() {
    let ball = sphere(8);
    let run = |triangles: &[Triangle]| array(3, BALL).file("s", binary_stl(triangles)).run();
    let clean = run(&ball);
    assert!(!clean.stderr.contains("warning"), "{}", clean.stderr);
    let [a, b, c] = ball[0];
    let middle = between(a, b, 0.4);
    // Each triangle by itself, drawn in towards its centre.
    let apart = |share: f64| -> Vec<Triangle> {
        ball.iter()
            .map(|&[a, b, c]| {
                [a, b, c]
                    .map(|corner| between(corner, between(between(a, b, 0.5), c, 1.0 / 3.0), share))
            })
            .collect()
    };
    let mixed: Vec<_> = (0..)
        .zip(&ball)
        .map(|(i, &[a, b, c])| if i % 3 == 0 { [a, c, b] } else { [a, b, c] })
        .collect();
    let forms: [(&str, Vec<Triangle>); 9] = [
        ("1 repeated triangle", [&ball[..], &ball[7..8]].concat()),
        ("512 repeated triangles", [&ball[..], &ball[..]].concat()),
        ("512 two-sided triangles", [reversed(&ball), ball.clone()].concat()),
        ("zero-area triangle", [&ball[..], &[[a, a, b], [a, middle, b]]].concat()),
        ("T-junctions", [&ball[1..], &[[a, middle, c], [middle, b, c]]].concat()),
        ("cracks", apart(1e-4)),
        ("filled 2 small holes", [&ball[1..300], &ball[301..]].concat()),
        ("171 reversed triangles", mixed),
        ("filled 1 small hole", [&ball[1..], &reversed(&ball[1..])].concat()),
    ];
    for (said, triangles) in forms {
        let dirty = run(&triangles).said(&["was repaired", said]);
        assert_eq!(dirty.number("/nodes"), clean.number("/nodes"), "{said}");
        assert_near(dirty.number("/permeability") / clean.number("/permeability"), 1.0, 1e-3);
    }
    let volume = info("s.stl", text_stl(&ball)).json()["measure"].as_f64().unwrap();
    assert_volume(&apart(0.03), volume, 0.01);
}

#[test]
fn faces_that_were_triangulated_apart_make_one_body() {
    // Two halves of a ball whose equators have 24 and 40 corners, with a gap between.
    let half = |parts: usize, sign: f64| -> Vec<Triangle> {
        let own: Vec<_> = sphere(parts)
            .into_iter()
            .filter(|corners| corners.iter().all(|corner| sign * corner[2] >= 0.0))
            .collect();
        mapped(&own, |[x, y, z]| [x, y, z + 0.002 * sign])
    };
    let described = info("s.stl", text_stl(&[half(6, 1.0), half(10, -1.0)].concat())).json();
    assert_eq!(
        (&described["sheet_area"], &described["openings"]),
        (&0.0.into(), &serde_json::json!([]))
    );
    let whole = |parts| info("s.stl", text_stl(&sphere(parts))).json()["measure"].as_f64().unwrap();
    assert_near(described["measure"].as_f64().unwrap() / ((whole(6) + whole(10)) / 2.0), 1.0, 0.01);
}

#[test]
fn parts_that_overlap_or_touch_have_the_volume_of_their_union() {
    let cube = |low: [f64; 3]| cuboid([low, low.map(|x| x + 2.0)]);
    let first = cube([0.0; 3]);
    assert_volume(&[first.clone(), cube([0.5; 3])].concat(), 16.0 - 1.5f64.powi(3), 1e-9);
    assert_volume(
        &[first.clone(), reversed(&cube([0.5; 3]))].concat(),
        16.0 - 1.5f64.powi(3),
        1e-9,
    );
    // A face, an edge and a corner in common.
    for low in [[2.0, 0.0, 0.0], [2.0, 2.0, 0.0], [2.0; 3]] {
        let both = [first.clone(), cube(low)].concat();
        assert_volume(&both, 16.0, 1e-9);
        assert_volume(&[first.clone(), reversed(&cube(low))].concat(), 16.0, 1e-9);
        assert_volume(&[both.clone(), reversed(&both)].concat(), 16.0, 1e-9);
    }
    // One within the other, on a face that they share.
    assert_volume(&[first.clone(), cuboid([[0.0; 3], [2.0, 2.0, 1.0]])].concat(), 8.0, 1e-9);
    // A fin on an edge, and a lost triangle beside it.
    let fin = [[[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [1.0, -1.0, -1.0]]];
    for lost in [0, 1] {
        let described = info("s.stl", text_stl(&[&first[lost..], &fin].concat())).json();
        assert_near(described["measure"].as_f64().unwrap(), 8.0, 1e-9);
        assert_near(described["sheet_area"].as_f64().unwrap(), 2f64.sqrt(), 1e-9);
    }
}

/// One plate in a periodic box is a channel of height 1, whose permeability is 1/12.
#[test]
fn a_sheet_is_a_wall_on_both_sides_where_it_lies() {
    for (height, is_two_sided) in [(0.5, false), (0.52, true), (0.53125, false)] {
        let [a, b, c, d] =
            [[-1.0, -1.0], [2.0, -1.0], [2.0, 2.0], [-1.0, 2.0]].map(|[x, y]| [x, y, height]);
        let plate = [[a, b, c], [a, c, d]];
        let file =
            text_stl(&[&plate[..], &reversed(&plate)[..2 * usize::from(is_two_sided)]].concat());
        let trial = || {
            array(3, "surface='s'")
                .file("s", &file)
                .set(&["fluid.acceleration=[0.1, 0, 0]", "run.end_time=10"])
        };
        assert_near(trial().run().number("/permeability") * 12.0, 1.0, 0.01);
        trial()
            .set(&["scheme.name=mlpg"])
            .attempt()
            .exited(2)
            .said(&["sheets with no thickness", "on a grid"]);
        trial()
            .set(&["geometry.solid.body.motion=[0, 0, 't']"])
            .attempt()
            .exited(2)
            .said(&["cannot move"]);
    }
}

#[test]
fn a_wide_opening_lets_fluid_in_and_says_so() {
    let cup: Vec<_> = sphere(8)
        .into_iter()
        .filter(|corners| corners.iter().all(|corner| corner[2] <= 0.0))
        .collect();
    let run = |file: &[Triangle], key: &str| {
        array(3, &format!("{BALL}{key}")).file("s", text_stl(file)).set(&["run.steps=0"]).run()
    };
    assert_eq!(run(&cup, "").said(&["fluid leaks into", "sheet = false"]).number("/nodes"), 4096.0);
    assert!(!run(&cup, ", sheet=true").stderr.contains("leaks"));
    let half = (4096.0 - run(&sphere(8), "").number("/nodes")) / 2.0;
    assert_eq!(
        4096.0 - run(&cup, ", sheet=false").said(&["capped 1 open end"]).number("/nodes"),
        half
    );

    // A long tube is a rod that has lost its ends, unless the case says otherwise.
    let rod = mapped(&tube(24, 1, 2.0), |[x, y, z]| [0.4 * x, 0.4 * y, z - 1.0]);
    assert!(run(&rod, "").said(&["capped 2 open ends", "sheet = true"]).number("/nodes") < 4000.0);
    assert_eq!(run(&rod, ", sheet=true").number("/nodes"), 4096.0);

    // A low house needs no floor where it stands on the ground.
    let house = &cuboid([[0.125, 0.125, 0.0], [0.875, 0.875, 0.125]])[2..];
    let grounded = array(3, "surface='s'")
        .file("s", text_stl(house))
        .set(&["geometry.periodic=['x', 'y']", "run.steps=0"])
        .run();
    assert_eq!(grounded.number("/nodes"), 4096.0 - 12.0 * 12.0 * 2.0);
    assert!(!grounded.stderr.contains("leaks"));
}

#[test]
fn a_region_is_a_patch_once_the_case_names_it() {
    let block = cuboid([[0.25; 3], [0.75; 3]]);
    let file =
        named_stl(&[("floor", &block[..2]), ("top lid", &block[2..4]), ("sides", &block[4..])]);
    let trial = |monitors: &[&str]| {
        let monitors: Vec<_> =
            monitors.iter().map(|patch| format!("{{name='{patch}', force='{patch}'}}")).collect();
        array(3, "surface='s'")
            .file("s", &file)
            .set(&[format!("monitor=[{}]", monitors.join(", "))])
    };
    let whole =
        trial(&["body"]).run().said(&["1 body (wall)\n", "body.floor, body.top lid, body.sides"]);
    let split = trial(&["body", "body.floor", "top lid", "body.sides"]).run();
    let force = |name: &str| split.number(&format!("/monitors/{name}/fx"));
    assert_near(force("body") / whole.number("/monitors/body/fx"), 1.0, 1e-9);
    assert_near(
        (force("body.floor") + force("top lid") + force("body.sides")) / force("body"),
        1.0,
        1e-9,
    );
    assert!(force("body.floor") > 0.05 * force("body"));

    // The lid drags the fluid along, however its name is written.
    let moved = |setting: &str| {
        trial(&["body"])
            .set(&[setting, "fluid.acceleration=[0, 0, 0]"])
            .run()
            .number("/mean_velocity/0")
    };
    let lid = "{type='wall', velocity=[0.1, 0, 0]}";
    let nested = moved(&format!("boundary={{body={{type='wall', 'top lid'={lid}}}}}"));
    assert!(nested > 1e-3);
    assert_eq!(moved(&format!("boundary={{body={{type='wall'}}, 'body.top lid'={lid}}}")), nested);
    assert_eq!(moved(&format!("boundary={{default={{type='wall'}}, 'top lid'={lid}}}")), nested);
    trial(&["body.flor"]).attempt().exited(2).said(&["did you mean `body.floor`"]);
}

#[test]
fn every_format_gives_the_same_body() {
    // An L-shaped prism, whose ends are not convex: the area is 3, and the height 2.
    let outline = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]];
    let points: Vec<_> =
        [0, 2].iter().flat_map(|z| outline.map(|[x, y]| [x, y, *z].map(|x| x as f32))).collect();
    let sides = (0..6).map(|i| vec![i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6]);
    let faces: Vec<Vec<i32>> =
        sides.chain([vec![2, 1, 0, 5, 4, 3], vec![8, 9, 10, 11, 6, 7]]).collect();
    let vertices = |prefix: &str| {
        points.iter().map(|[x, y, z]| format!("{prefix}{x} {y} {z}\n")).collect::<String>()
    };
    let listed = |face: &[i32], corner: &dyn Fn(i32) -> String| {
        face.iter().map(|&at| corner(at)).collect::<Vec<_>>().join(" ")
    };
    let obj = |corner: &dyn Fn(i32) -> String, is_two_sided: bool| {
        let backs =
            faces.iter().filter(|_| is_two_sided).map(|face| face.iter().rev().copied().collect());
        let lines: String = faces
            .iter()
            .cloned()
            .chain(backs)
            .map(|face| format!("f {} # a face\n", listed(&face, corner)))
            .collect();
        format!("mtllib a.mtl\no part\n{}vn 0 0 1\ng wall\nusemtl steel\n{lines}", vertices("v "))
    };
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\ncomment été\nelement vertex 12\nproperty float x\nproperty float y\nproperty float z\nelement face 8\nproperty list uchar int vertex_indices\nend_header\n"
        )
    };
    let text_faces: String = faces
        .iter()
        .map(|face| format!("{} {}\n", face.len(), listed(face, &|at| at.to_string())))
        .collect();
    let mut binary = header("binary_big_endian").into_bytes();
    binary.extend(points.as_flattened().iter().flat_map(|x| x.to_be_bytes()));
    faces.iter().for_each(|face| {
        binary.extend(
            [face.len() as u8].into_iter().chain(face.iter().flat_map(|at| at.to_be_bytes())),
        )
    });
    let plain = obj(&|at| (at + 1).to_string(), false);
    for (name, file) in [
        ("a.obj", plain.clone().into_bytes()),
        ("a.OBJ.gz", gzip(plain.replace('\n', "\r\n").as_bytes())),
        (
            "a.obj",
            obj(&|at| format!("{}//1", at - 12), true).replacen("//1 ", "//1 \\\n", 3).into(),
        ),
        ("a.ply", [header("ascii"), vertices(""), text_faces].concat().into()),
        ("a.ply.gz", gzip(&binary)),
        ("renamed.stl", binary.clone()),
    ] {
        let described = info(name, file).exited(0).json();
        assert_near(described["measure"].as_f64().unwrap(), 6.0, 1e-12);
        assert_near(described["area"].as_f64().unwrap(), 22.0, 1e-12);
    }
    info("a.obj", plain.replace("f 1 2", "f 1 99")).exited(2).said(&[
        "a.obj:18",
        "vertex 99",
        "12 come before",
    ]);
    info("a.ply", &binary[..binary.len() - 9]).exited(2).said(&["a.ply", "truncated"]);
    info("a.ply", header("ascii").replace("vertex 12", "vertex 99999999999"))
        .exited(2)
        .said(&["declares 99999999999"]);
    info("a.stl", "ISO-10303-21;\nHEADER;").exited(2).said(&["a STEP file", "convert it to STL"]);
    info("a.obj.gz", &gzip(plain.as_bytes())[..60]).exited(2).said(&["cannot be unpacked"]);
}

#[test]
fn an_stl_is_read_whole_however_it_was_written() {
    let block = cuboid([[0.0; 3], [1.0, 2.0, 3.0]]);
    let text = named_stl(&[("a", &block[..2]), ("b", &block[2..])]);
    let mut undercounted = binary_stl(&block);
    undercounted[80] = 5;
    let with_remark = [binary_stl(&block), vec![b'x'; 100]].concat();
    for file in [
        text.replace('\n', " ").into(),
        text.replace("solid a", "solid a\0\0").into(),
        gzip(text.as_bytes()),
        undercounted,
        with_remark,
    ] {
        let described = info("s.stl", &file).exited(0).json();
        assert_eq!(described["elements"], 12);
        assert_near(described["measure"].as_f64().unwrap(), 6.0, 1e-12);
        assert!(
            file.starts_with(b"solid,") || described["patches"] == serde_json::json!(["a", "b"]),
            "{described}"
        );
    }
}

#[test]
fn a_gzip_that_unpacks_without_end_is_refused() {
    let bomb = gzip(&vec![0; 1 << 24]);
    Trial::new("")
        .file("s.stl.gz", bomb.repeat(12))
        .call(&["mesh", "info", "s.stl.gz"])
        .exited(2)
        .said(&["unpacks to more than"]);
}
