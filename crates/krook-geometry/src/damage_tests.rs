//! However a file is damaged, reading it gives a sound result or a message with a remedy.

use crate::image::Image;
use crate::msh::Msh;
use crate::surface::{self, Capping, Fluid, Soup, Surface};
use crate::{Cloud, Context, Mesh, Point, outline};
use krook_case::{GeometryFile, Placement, Result, Voxels};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::path::Path;

const WORDS: [&str; 10] =
    ["0", "1", "-1", "3", "15", "1e308", "nan", "99999999999999999", "$EndNodes", ""];

fn with_context<R>(work: impl FnOnce(&mut Context) -> R) -> R {
    work(&mut Context {
        memory: 1 << 30,
        trust_geo: false,
        gmsh_timeout: Default::default(),
        warn: &mut drop,
    })
}

/// Replaces some words of a text.
fn damaged(text: &str, edits: &[(usize, usize)]) -> String {
    let mut pieces: Vec<String> =
        text.split_inclusive([' ', '\n', ',']).map(String::from).collect();
    for &(place, word) in edits {
        let count = pieces.len();
        let piece = &mut pieces[place % count];
        piece.replace_range(..piece.len().saturating_sub(1), WORDS[word]);
    }
    pieces.concat()
}

fn small_mesh(dimension: usize) -> Mesh {
    let corners = [[0.0; 3], [2.0, 1.0, f64::from(dimension == 3)]];
    with_context(|context| Mesh::block(dimension, corners, 1.0, context)).unwrap()
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn is_sound_or_explained(result: Result<bool>) -> bool {
    result.unwrap_or_else(|fault| !fault.help.is_empty())
}

/// Whether a surface can be repaired and measured, as a solid and round the fluid.
fn is_repairable(soup: &Soup) -> bool {
    [Fluid::Outside(Capping::Small(None)), Fluid::Contained([false; 3])].into_iter().all(|fluid| {
        let surface = Surface::new(soup, Placement::NONE, fluid);
        surface.curves();
        surface.area().is_finite() && surface.summed_volume().is_finite()
    })
}

/// The triangles of a unit cube, each face cut into so many squares along a side.
fn cube(cuts: [usize; 6]) -> Vec<[Point; 3]> {
    let mut triangles = Vec::new();
    for (face, count) in cuts.into_iter().enumerate() {
        for (i, j) in (0..count * count).map(|square| (square % count, square / count)) {
            let [a, b, c, d] = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(i, j)| {
                let mut corner =
                    [(face % 2) as f64, i as f64 / count as f64, j as f64 / count as f64];
                corner.rotate_right(face / 2);
                corner
            });
            triangles.extend([[a, b, c], [a, c, d]]);
        }
    }
    triangles
}

fn small_images() -> [Vec<u8>; 3] {
    let values: Vec<u8> = (0..24).collect();
    let header = "{'descr': '<u2', 'fortran_order': False, 'shape': (2, 3, 2), }";
    let (mut stack, mut picture) = (std::io::Cursor::new(Vec::new()), Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut stack).unwrap();
    for page in values.chunks(12) {
        encoder.write_image::<tiff::encoder::colortype::Gray8>(4, 3, page).unwrap();
    }
    png::Encoder::new(&mut picture, 4, 6)
        .write_header()
        .unwrap()
        .write_image_data(&values)
        .unwrap();
    [
        [b"\x93NUMPY\x01\x00\x3e\x00", header.as_bytes(), &values].concat(),
        stack.into_inner(),
        picture,
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_files_never_panic(dimension in 2usize..4, edits in prop::collection::vec((0usize..1000, 0..WORDS.len()), 1..4)) {
        let (path, mesh) = (Path::new("file"), small_mesh(dimension));

        let text = damaged(&written(|file| mesh.write_msh(file)), &edits);
        let read = Msh::parse(path, text.as_bytes()).and_then(|file| with_context(|context| Mesh::import(file, &GeometryFile::plain(path), context)));
        prop_assert!(is_sound_or_explained(read.map(|mesh| mesh.measure() > 0.0)), "{}", text);

        let text = damaged(&written(|file| Cloud::from_mesh(&mesh).write_csv(file)), &edits);
        let read = with_context(|context| Cloud::parse(path, &text, 1.0, context));
        prop_assert!(is_sound_or_explained(read.map(|cloud| cloud.spacings.iter().all(|spacing| spacing.is_finite()))), "{}", text);

        let facet = |corners: &str| format!("facet normal 0 0 0\nouter loop\nvertex {}\nendloop\nendfacet\n", corners.replace(';', "\nvertex "));
        let facets = ["0 0 0;0 1 0;1 0 0", "0 0 0;1 0 0;0 0 1", "0 0 0;0 0 1;0 1 0", "1 0 0;0 1 0;0 0 1"].map(facet).concat();
        let (points, faces) = ("0 0 0\n1 0 0\n0 1 0\n0 0 1\n", "3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n");
        for text in [
            format!("solid a\n{facets}endsolid a\n"),
            "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 1 1 0\ng a\nf 1 3 5 2\nf 1 2 4\ng b\nf 1 4 3\nf -4 -1 -3 -2\n".into(),
            format!("ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n{points}{faces}"),
        ] {
            let text = damaged(&text, &edits);
            prop_assert!(is_sound_or_explained(surface::parse(path, text.as_bytes()).map(|soup| is_repairable(&soup))), "{}", text);
        }

        let text = damaged("a profile\n3 3\n0 0\n0.5 0.1\n1 0\n0 0\n0.5 -0.1\n1 0\n", &edits);
        let read = outline::parse(path, &text).map(outline::with_unit_chord);
        prop_assert!(is_sound_or_explained(read.map(|corners| corners.as_flattened().iter().all(|x| x.is_finite()))), "{}", text);
    }

    #[test]
    fn damaged_images_never_panic(edits in prop::collection::vec((0usize..1000, any::<u8>()), 1..4), cut in 0usize..2000) {
        for mut bytes in small_images() {
            let length = bytes.len();
            edits.iter().for_each(|&(place, byte)| bytes[place % length] = byte);
            bytes.truncate(cut);
            let wanted = Voxels { mirror: [true; 3], ..Voxels::default() };
            let read = Image::parse(&wanted, bytes).and_then(|image| Ok(with_context(|context| image.solid(context))?.len() == image.shape.iter().product::<usize>()));
            prop_assert!(is_sound_or_explained(read));
        }
    }

    #[test]
    fn any_triangles_can_be_repaired(corners in prop::collection::vec([[0u8..3, 0..3, 0..2], [0..3, 0..3, 0..2], [0..3, 0..3, 0..2]], 1..40)) {
        let mut soup = Soup::default();
        corners.into_iter().for_each(|triangle| soup.push_triangle(triangle.map(|corner| corner.map(f64::from))));
        prop_assert!(is_repairable(&soup));
    }

    /// Faces that are cut differently meet in T-junctions. Then triangles are lost, repeated, turned and shifted.
    #[test]
    fn a_cube_keeps_its_volume_whatever_the_dirt(cuts in prop::array::uniform6(2usize..5), dirt in prop::collection::vec((0usize..1000, 0u8..5), 0..8)) {
        let (mut triangles, mut lost) = (cube(cuts), 0);
        for (place, kind) in dirt {
            let place = place % triangles.len();
            let [a, b, c] = triangles[place];
            match kind {
                0 if lost == 0 => (lost, _) = (1, triangles.remove(place)),
                1 => triangles.push([b, c, a]),
                2 => triangles.push([a, c, b]),
                3 => triangles[place] = [a, c, b],
                _ => triangles[place][0] = a.map(|x| x + 2e-5),
            }
        }
        let mut soup = Soup::default();
        triangles.into_iter().for_each(|triangle| soup.push_triangle(triangle));
        let surface = Surface::new(&soup, Placement::NONE, Fluid::Outside(Capping::Small(None)));
        prop_assert!((surface.volume() - 1.0).abs() < 1e-3 && surface.sheet_area() == 0.0, "{} {}", surface.volume(), surface.sheet_area());
    }
}
