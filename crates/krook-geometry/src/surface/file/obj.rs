//! Wavefront OBJ: vertices, faces and the names of their groups.
//!
//! The libraries for it do not tell the line of a fault, and split a group at each material.

use crate::cursor::Cursor;
use crate::surface::soup::Soup;
use krook_case::Result;
use std::path::Path;

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Soup> {
    let (mut cursor, mut soup, mut corners) =
        (Cursor::new(path, bytes), Soup::new("OBJ"), Vec::new());
    while let keyword @ [_, ..] = cursor.word() {
        match keyword {
            b"v" => soup.points.push(cursor.point()?),
            b"f" => {
                corners.clear();
                while let Some(word) = next_on_line(&mut cursor) {
                    corners.push(vertex(&cursor, word, soup.points.len())?);
                }
                if corners.len() < 3 {
                    let count = corners.len();
                    return Err(
                        cursor.fault(format!("this face has {count} corners, not 3 or more"))
                    );
                }
                soup.push_polygon(&corners);
            }
            b"g" | b"o" => {
                soup.name(cursor.line());
                continue;
            }
            b"surf" => {
                return Err(cursor
                    .fault("this is a free-form surface")
                    .help("export the model as a polygon mesh"));
            }
            _ => {}
        }
        cursor.line();
    }
    Ok(soup)
}

/// The next word before the end of the line or a comment. A backslash continues a line.
fn next_on_line<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [u8]> {
    loop {
        match cursor.rest().iter().find(|byte| !b" \t\r".contains(byte))? {
            b'\n' | b'#' => return None,
            b'\\' => _ = cursor.line(),
            _ => return Some(cursor.word()),
        }
    }
}

/// The vertex of a corner `v/vt/vn`, counted from 1, or back from the latest if negative.
fn vertex(cursor: &Cursor, word: &[u8], count: usize) -> Result<usize> {
    let digits = word.split(|&byte| byte == b'/').next().unwrap_or(word);
    let number: Option<i64> = std::str::from_utf8(digits).ok().and_then(|text| text.parse().ok());
    let number = number.ok_or_else(|| cursor.unexpected(word, "the number of a vertex"))?;
    let place = if number < 0 { count as i64 + number } else { number - 1 };
    usize::try_from(place).ok().filter(|&place| place < count).ok_or_else(|| {
        cursor.fault(format!("this face uses vertex {number}, but {count} come before it"))
    })
}
