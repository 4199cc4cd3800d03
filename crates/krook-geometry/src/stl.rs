//! STL files, as text or binary.

use crate::Point;
use crate::cursor::Cursor;
use krook_case::{Diagnostic, Result, text};
use std::path::Path;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

/// The triangles of every solid in a file.
pub(crate) fn read(path: &Path) -> Result<Vec<[Point; 3]>> {
    parse(path, &text::read_bytes(path, crate::MAX_FILE_BYTES)?)
}

pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Vec<[Point; 3]>> {
    let declared = bytes
        .get(80..HEADER_BYTES)
        .map(|count| u32::from_le_bytes([count[0], count[1], count[2], count[3]]) as usize);
    let unmarked = text::unmark(bytes);
    // Some binary files also begin with "solid", so the word alone does not tell.
    let is_text = declared.is_none_or(|count| HEADER_BYTES + FACET_BYTES * count != bytes.len())
        && !unmarked.iter().take(1024).any(|&byte| byte == 0);
    let triangles = if is_text {
        parse_text(path, &unmarked)?
    } else {
        parse_binary(path, bytes, declared.unwrap_or(1))?
    };
    if triangles.is_empty() {
        return Err(Diagnostic::new(format!("{} holds no triangles", path.display()))
            .help("export the surface again as STL"));
    }
    Ok(triangles)
}

fn parse_binary(path: &Path, bytes: &[u8], declared: usize) -> Result<Vec<[Point; 3]>> {
    let facets = bytes.get(HEADER_BYTES..).unwrap_or_default().chunks_exact(FACET_BYTES);
    if declared > facets.len() {
        return Err(Diagnostic::new(format!(
            "{} declares {declared} triangles, but holds only {}",
            path.display(),
            facets.len()
        ))
        .help("the file is truncated or its count is wrong; copy or export it again"));
    }
    // Writers that stream leave the count at zero.
    let triangles = facets.take(if declared == 0 { usize::MAX } else { declared }).enumerate().map(
        |(number, facet)| {
            let numbers = facet.as_chunks::<4>().0;
            let triangle: [Point; 3] = [1, 2, 3].map(|corner| {
                std::array::from_fn(|a| f32::from_le_bytes(numbers[3 * corner + a]).into())
            });
            let fault = || {
                Diagnostic::new(format!(
                    "triangle {} of {} is not finite",
                    number + 1,
                    path.display()
                ))
                .help("export it again")
            };
            triangle
                .as_flattened()
                .iter()
                .all(|&x| crate::is_coordinate(x))
                .then_some(triangle)
                .ok_or_else(fault)
        },
    );
    triangles.collect()
}

fn parse_text(path: &Path, bytes: &[u8]) -> Result<Vec<[Point; 3]>> {
    let (mut cursor, mut triangles, mut corners, mut is_open) =
        (Cursor::new(path, bytes), Vec::new(), Vec::new(), false);
    while let word @ [_, ..] = cursor.word() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if is("vertex") {
            corners.push(cursor.point()?);
        } else if is("endloop") {
            let count = corners.len();
            triangles.push(
                corners[..]
                    .try_into()
                    .map_err(|_| cursor.fault(format!("this facet has {count} corners, not 3")))?,
            );
            corners.clear();
        } else if is("solid") || is("endsolid") || is("end") {
            is_open = is("solid")
                || (is("end")
                    && is_open
                    && !cursor.rest().trim_ascii_start().starts_with(b"solid"));
            cursor.line();
        }
    }
    if is_open || !corners.is_empty() { Err(cursor.truncated()) } else { Ok(triangles) }
}
