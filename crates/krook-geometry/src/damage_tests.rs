//! However a file is damaged, reading it gives a sound result or a message with a remedy.

use crate::msh::Msh;
use crate::surface::Surface;
use crate::{Cloud, Context, Mesh, stl};
use krook_case::{GeometryFile, Result};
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
        let text = damaged(&format!("solid a\n{facets}endsolid a\n"), &edits);
        let read = stl::parse(path, text.as_bytes());
        prop_assert!(is_sound_or_explained(read.map(|triangles| Surface::weld(&triangles).area().is_finite())), "{}", text);
    }
}
