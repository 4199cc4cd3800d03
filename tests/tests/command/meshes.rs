//! Mesh files: every version, their faults, and the lattice inside them.

mod clouds;

use krook_tests::{Outcome, Trial, assert_near, example, root};
use serde_json::{Value, json};

/// A 2 × 1 rectangle at z = 3: a quad and two triangles, one of them clockwise, with gaps in the
/// tags. Its left side is a named group, its floor a numbered one, and the rest in none.
const V2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n3\n1 1 \"in let\"\n2 5 \"left\"\n2 6 \"right\"\n$EndPhysicalNames
$Nodes\n6\n10 0 0 3\n20 1 0 3\n30 2 0 3\n40 2 1 3\n50 1 1 3\n900000000 0 1 3\n$EndNodes
$Elements\n6\n1 1 2 1 1 10 900000000\n2 1 2 7 2 10 20\n3 1 2 7 2 20 30
4 3 2 5 1 10 20 50 900000000\n5 2 2 6 2 20 30 40\n6 2 2 6 2 20 50 40\n$EndElements\n";

const NODES: [(i64, f64, f64); 6] =
    [(10, 0., 0.), (20, 1., 0.), (30, 2., 0.), (40, 2., 1.), (50, 1., 1.), (900_000_000, 0., 1.)];

/// Dimension, entity, physical group, element type and the elements' nodes.
type Block = (i64, i64, i64, i64, &'static [&'static [i64]]);
const BLOCKS: [Block; 4] = [
    (1, 1, 1, 1, &[&[10, 900_000_000]]),
    (1, 2, 7, 1, &[&[10, 20], &[20, 30]]),
    (2, 1, 5, 3, &[&[10, 20, 50, 900_000_000]]),
    (2, 2, 6, 2, &[&[20, 30, 40], &[20, 50, 40]]),
];

/// Writes numbers as text, or in binary of either byte order.
struct Writer(Vec<u8>, Option<bool>);

impl Writer {
    fn put(&mut self, text: String, mut bytes: Vec<u8>) {
        if self.1 == Some(true) {
            bytes.reverse();
        }
        self.0.extend(if self.1.is_some() { bytes } else { format!("{text} ").into() });
    }
    fn ints(&mut self, values: &[i64]) {
        values
            .iter()
            .for_each(|&value| self.put(value.to_string(), (value as i32).to_le_bytes().into()));
    }
    fn sizes(&mut self, values: &[i64]) {
        values.iter().for_each(|value| self.put(value.to_string(), value.to_le_bytes().into()));
    }
    fn reals(&mut self, values: &[f64]) {
        values.iter().for_each(|value| self.put(value.to_string(), value.to_le_bytes().into()));
    }
    fn text(&mut self, text: &str) {
        self.0.extend(text.bytes());
    }
}

/// The mesh of [`V2`] as the format's manual lays it out in each version.
fn encode(version: &str, big_endian: Option<bool>) -> Vec<u8> {
    let mut file = Writer(
        format!("$MeshFormat\n{version} {} 8\n", u8::from(big_endian.is_some())).into(),
        big_endian,
    );
    file.ints(&[1][..usize::from(big_endian.is_some())]);
    file.text(&format!(
        "\n{}",
        &V2[V2.find("$EndMeshFormat").unwrap()..V2.find("$Nodes").unwrap()]
    ));
    let is_new = version == "4.1";
    let tags = if is_new { Writer::sizes } else { Writer::ints };
    if version == "2.2" {
        file.text("$Nodes\n6\n");
    } else {
        file.text("$Entities\n");
        file.sizes(&[0, 2, 2, 0]);
        for (_, entity, group, ..) in BLOCKS {
            file.ints(&[entity]);
            file.reals(&[0.0; 6]);
            file.sizes(&[1]);
            file.ints(&[group]);
            file.sizes(&[0]);
        }
        file.text("\n$EndEntities\n$Nodes\n");
        file.sizes(&[1, 6, 10, 900_000_000][..if is_new { 4 } else { 2 }]);
        file.ints(&[2, 2, 0]);
        file.sizes(&[6]);
        file.sizes(&NODES.map(|node| node.0)[..if is_new { 6 } else { 0 }]);
    }
    for (tag, x, y) in NODES {
        file.ints(&[tag][..usize::from(!is_new)]);
        file.reals(&[x, y, 3.0]);
    }
    file.text("\n$EndNodes\n$Elements\n");
    if version == "2.2" {
        file.text("6\n")
    } else {
        file.sizes(&[4, 6, 1, 6][..if is_new { 4 } else { 2 }])
    }
    for (dimension, entity, group, code, elements) in BLOCKS {
        if version == "2.2" {
            file.ints(&[code, elements.len() as i64, 2]);
        } else {
            file.ints(&if is_new { [dimension, entity, code] } else { [entity, dimension, code] });
            file.sizes(&[elements.len() as i64]);
        }
        for nodes in elements {
            tags(
                &mut file,
                &[&[1, group, entity][..if version == "2.2" { 3 } else { 1 }], nodes].concat(),
            );
        }
    }
    file.text("\n$EndElements\n");
    file.0
}

pub(crate) fn info(name: &str, content: impl AsRef<[u8]>) -> Outcome {
    Trial::new("").file(name, content).call(&["mesh", "info", name, "--json"])
}

fn essentials(info: &Value) -> Value {
    ["dimension", "nodes", "elements", "measure", "patch_measures", "regions"]
        .iter()
        .map(|&key| (key, info[key].clone()))
        .collect()
}

#[test]
fn every_version_and_encoding_gives_the_same_mesh() {
    let expected = json!({
        "dimension": 2, "nodes": 6, "elements": 3, "measure": 2.0, "regions": ["left", "right"],
        "patch_measures": { "in let": 1.0, "7": 2.0, "xmax": 1.0, "ymax": 2.0 },
    });
    let wide = format!("\u{feff}{}", V2.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let binary = ["2.2", "4", "4.1"]
        .into_iter()
        .flat_map(|version| [false, true].map(|order| encode(version, Some(order))));
    for file in [V2.into(), wide, encode("4", None), encode("4.1", None)].into_iter().chain(binary)
    {
        assert_eq!(essentials(&info("m.msh", file).json()), expected);
    }
}

#[test]
fn a_mesh_in_another_plane_is_laid_flat() {
    let upright = NODES.iter().fold(V2.to_string(), |text, (tag, x, y)| {
        text.replace(&format!("\n{tag} {x} {y} 3"), &format!("\n{tag} {x} 5 {y}"))
    });
    let read = info("m.msh", upright).said(&["not parallel to z = 0"]).json();
    assert_eq!(read["bounds"], json!({ "min": [0.0, 0.0], "max": [2.0, 1.0] }));
}

#[test]
fn parametric_nodes_have_a_parameter_for_each_dimension() {
    let file = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n4 4 1 4
0 1 1 1\n1\n0 0 0\n1 1 1 1\n2\n3 0 0 0.5\n2 1 1 1\n3\n0 2 0 0.5 0.5\n3 1 1 1\n4\n0 0 2 0.5 0.5 0.5
$EndNodes\n$Elements\n1 1 1 1\n3 1 4 1\n1 1 2 3 4\n$EndElements\n";
    assert_near(info("m.msh", file).json()["measure"].as_f64().unwrap(), 2.0, 1e-14);
}

#[test]
fn faults_in_a_mesh_are_named() {
    for (old, new, expected) in [
        ("$Nodes\n6", "$Nodes\n1000000000000", "declares 1000000000000 nodes"),
        ("20 50 40", "20 55 40", "m.msh:26: an element uses node 55, which is missing"),
        ("40 2 1 3", "40 2 0 3", "has zero area"),
        ("40 2 1 3", "40 2 nan 3", "m.msh:15: the point"),
        ("40 2 1 3", "40 2 1 4", "curved surface"),
        ("6 2 2 6", "6 999 2 6", "element type 999"),
        ("$Elements\n6", "$Elements\n5", "expected $EndElements"),
        ("2.2 0 8", "3.0 0 8", "version 3"),
        ("$MeshFormat", "Point(1)", "not a Gmsh mesh"),
    ] {
        info("m.msh", V2.replacen(old, new, 1)).exited(2).said(&[expected, "help: "]);
    }
    for file in [V2.into(), encode("4.1", Some(false))] {
        for length in (40..file.len() - 2).step_by(23) {
            let refusal = info("m.msh", &file[..length]).exited(2);
            assert!(
                refusal.stderr.contains("truncated") || refusal.stderr.contains("no 2-D"),
                "{}",
                refusal.stderr
            );
        }
    }
}

const IN_MESH: &str = "geometry = { mesh = 'm.msh', spacing = 0.05 }
fluid.viscosity = 0.1
boundary = { 'in let' = { type = 'velocity', velocity = ['4*y*(1-y)', 0] }, xmax.type = 'pressure', default.type = 'wall' }
run.end_time = 12
exact.velocity = ['4*y*(1-y)', 0]
monitor = [{ name = 'floor', force = 7 }]";

#[test]
fn the_lattice_runs_in_a_mesh_with_its_patches_regions_and_scale() {
    let trial = || Trial::new(IN_MESH).file("m.msh", V2);
    let whole = trial().run();
    assert!(whole.velocity_error() < 2e-3);
    assert_near(whole.number("/monitors/floor/fx"), 0.8, 0.01);
    assert_eq!(
        trial().set(&["geometry.regions=['left']", "geometry.subdivide=2"]).run().number("/nodes"),
        400.0
    );
    assert_eq!(trial().set(&["geometry.scale=0.5", "run.steps=1"]).run().number("/nodes"), 200.0);
    trial().set(&["geometry.regions=['lft']"]).attempt().exited(2).said(&["did you mean `left`"]);
    trial()
        .set(&["boundary.inlet.type=wall"])
        .attempt()
        .exited(2)
        .said(&["did you mean `in let`", "in let, 7, "]);
    let periodic = [
        "geometry.periodic=['x']",
        "boundary={default={type='wall'}}",
        "fluid.acceleration=[0.8, 0]",
        "reference.velocity=1",
        "run.end_time=30",
    ];
    assert!(trial().set(&periodic).run().velocity_error() < 1e-10);
}

#[test]
fn a_mesh_gives_the_lattice_the_drag_of_the_shapes() {
    let coarse = ["geometry.spacing=0.005"];
    let shapes = Trial::new(example("cylinder")).set(&coarse).run().number("/monitors/drag/cd");
    let mesh = Trial::at(&root().join("cases/cylinder-mesh.toml"))
        .set(&coarse)
        .run()
        .number("/monitors/drag/cd");
    assert_near(mesh / shapes, 1.0, 0.003);
}

#[test]
fn a_pipe_of_curved_tetrahedra_carries_the_hagen_poiseuille_flow() {
    let case = format!(
        "geometry = {{ mesh = {:?}, spacing = 0.05 }}
         fluid.viscosity = 0.1
         reference.velocity = 1
         boundary = {{ inlet = {{ type = 'pressure', pressure = 1.6 }}, outlet.type = 'pressure', wall.type = 'wall' }}
         run.end_time = 4
         exact.velocity = ['1 - 4*(y^2 + z^2)', 0, 0]",
        root().join("meshes/pipe.msh")
    );
    assert!(Trial::new(case).run().velocity_error() < 0.01);
}

#[test]
fn a_plain_box_is_meshed_and_subdivided_with_no_gmsh() {
    let trial =
        crate::flows::tank(3).alone().set(&["geometry.spacing=0.3", "geometry.periodic=['y']"]);
    let mut generate = trial.command(&["mesh", "generate", "case.toml", "-o", "box.msh"]);
    generate.env("PATH", "");
    let mesh = std::fs::read(trial.finish(generate).exited(0).trial.path("box.msh")).unwrap();
    let read = info("box.msh", mesh).json();
    assert_eq!(
        (&read["types"], &read["periodic_links"]),
        (&json!({ "hexahedron8": 64 }), &json!(["y"]))
    );
    assert_near(read["measure"].as_f64().unwrap(), 1.0, 1e-14);
}
