//! STL files, as text or binary.

use crate::Point;
use crate::cursor::Cursor;
use crate::surface::soup::Soup;
use krook_case::{Diagnostic, Result};
use std::path::Path;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

fn declared(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(80..)?.first_chunk()?) as usize)
}

/// Some binary files also begin with "solid", so that word does not tell; the size does.
pub(super) fn is_whole_binary(bytes: &[u8]) -> bool {
    declared(bytes).is_some_and(|count| HEADER_BYTES + FACET_BYTES * count == bytes.len())
}

pub(super) fn is_text(bytes: &[u8]) -> bool {
    let start = bytes[..bytes.len().min(1 << 16)].to_ascii_lowercase();
    let has = |word: &[u8]| start.windows(word.len()).any(|window| window == word);
    has(b"endloop") || (start.trim_ascii_start().starts_with(b"solid") && !start.contains(&0))
}

pub(super) fn parse_binary(path: &Path, bytes: &[u8]) -> Result<Soup> {
    let (facets, rest) = bytes.get(HEADER_BYTES..).unwrap_or_default().as_chunks::<FACET_BYTES>();
    let (declared, shown) = (declared(bytes).unwrap_or(1), path.display());
    if declared > facets.len() {
        return Err(Diagnostic::new(format!(
            "{shown} declares {declared} triangles, but holds only {}",
            facets.len()
        ))
        .help("the file is truncated or its count is wrong; copy or export it again"));
    }
    let corners = |facet: &[u8; FACET_BYTES]| -> [Point; 3] {
        let numbers = facet.as_chunks::<4>().0;
        [1, 2, 3]
            .map(|corner| [0, 1, 2].map(|a| f32::from_le_bytes(numbers[3 * corner + a]).into()))
    };
    let is_finite =
        |facet: &_| corners(facet).as_flattened().iter().all(|&x| crate::limits::is_coordinate(x));
    // Writers that stream leave the count too low. Others add a remark, which is no whole triangles.
    let is_remark = |facet: &[u8; FACET_BYTES]| facet.iter().all(|byte| (9..127).contains(byte));
    let has_more = rest.len() <= 2
        && facets[declared..].iter().all(|facet| is_finite(facet) && !is_remark(facet));
    let mut soup = Soup::new("STL");
    for (number, facet) in
        (1..).zip(if has_more || declared == 0 { facets } else { &facets[..declared] })
    {
        if !is_finite(facet) {
            return Err(Diagnostic::new(format!("triangle {number} of {shown} is not finite"))
                .help("export it again"));
        }
        soup.push_triangle(corners(facet));
    }
    Ok(soup)
}

pub(super) fn parse_text(path: &Path, bytes: &[u8]) -> Result<Soup> {
    let (mut cursor, mut soup) = (Cursor::new(path, bytes), Soup::new("STL"));
    let (mut corners, mut is_open) = (Vec::new(), false);
    while let word @ [_, ..] = cursor.word() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if is("vertex") {
            corners.push(cursor.point()?);
        } else if is("endloop") {
            let count = corners.len();
            let wrong = |_| cursor.fault(format!("this facet has {count} corners, not 3"));
            soup.push_triangle(corners[..].try_into().map_err(wrong)?);
            corners.clear();
        } else if is("solid") {
            soup.name(name(&mut cursor, b"facet normal"));
            is_open = true;
        } else if is("endsolid") || (is("end") && skips_solid(&mut cursor)) {
            end_of_solid(&mut cursor);
            is_open = false;
        }
    }
    if is_open || !corners.is_empty() { Err(cursor.truncated()) } else { Ok(soup) }
}

/// Some write `end solid`.
fn skips_solid(cursor: &mut Cursor) -> bool {
    cursor.rest().trim_ascii_start().starts_with(b"solid") && !cursor.word().is_empty()
}

/// The rest of the line or, in a file that is all on one line, what comes before `next`.
fn name<'a>(cursor: &mut Cursor<'a>, next: &[u8]) -> &'a [u8] {
    let rest = cursor.rest();
    let is_end = |&at: &usize| {
        rest[at] == b'\n'
            || rest.get(at..at + next.len()).is_some_and(|word| word.eq_ignore_ascii_case(next))
    };
    let length = (0..rest.len()).find(is_end).unwrap_or(rest.len());
    cursor.place += length;
    &rest[..length]
}

/// Passes the name after `endsolid`, which may hold the word "solid" too.
fn end_of_solid(cursor: &mut Cursor) {
    let (start, passed) = (cursor.place, name(cursor, b"facet normal"));
    if cursor.rest().first().is_some_and(|&next| next != b'\n') {
        let next = passed.windows(7).position(|word| word.eq_ignore_ascii_case(b" solid "));
        cursor.place = start + next.unwrap_or(passed.len());
    }
}
