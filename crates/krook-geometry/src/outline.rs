//! Outlines in x and y: files of their corners, and edges that cross.

use crate::bounds::{Bounds, BoundsIndex};
use krook_case::{Diagnostic, Result, Short, text};
use robust::{Coord, orient2d};
use std::path::Path;

type Corner = [f64; 2];

/// An airfoil's coordinates are in chords, unless it is longer than this: then in percent or millimetres.
const LONGEST_IN_CHORDS: f64 = 1.5;

/// The corners in a file of two columns, in order round the outline.
pub(crate) fn read(path: &Path, memory: u64) -> Result<Vec<Corner>> {
    parse(path, &text::decode(&crate::file::read(path, memory)?))
}

/// Selig's order goes round from the trailing edge. Lednicer's has the count of each side's points,
/// and then each side from the leading edge.
pub(crate) fn parse(path: &Path, text: &str) -> Result<Vec<Corner>> {
    let (shown, mut corners, mut remark) = (path.display(), Vec::new(), None);
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split(['#', '!']).next().unwrap_or("").trim();
        match (corner(line), remark) {
            (Some(_), Some((number, line))) => {
                let line: String = str::chars(line).take(60).collect();
                return Err(Diagnostic::new(format!(
                    "{shown}:{number}: expected x and y, found `{line}`"
                ))
                .help("give one outline, with two numbers on each line; start a remark with #"));
            }
            (Some(corner), None) => corners.push(corner),
            // A title may come before the corners, and a remark after them.
            (None, _)
                if corners.is_empty() || line.chars().all(|letter| ",;\"".contains(letter)) => {}
            (None, _) => remark = remark.or(Some((number, line))),
        }
    }
    if let Some((number, line)) = remark.filter(|(_, line)| {
        line.starts_with(|letter: char| letter.is_ascii_digit() || "-.".contains(letter))
    }) {
        let line: String = line.chars().take(60).collect();
        return Err(Diagnostic::new(format!("{shown}:{number}: expected x and y, found `{line}`"))
            .help("the file may be truncated; give two numbers on each line"));
    }
    if let [counts @ [upper, lower], ref sides @ ..] = corners[..]
        && counts.iter().all(|&count| count >= 2.0 && count.fract() == 0.0)
    {
        if upper + lower == sides.len() as f64
            && sides[0][0] < sides[upper as usize - 1][0]
            && sides[upper as usize][0] < sides[upper as usize - 1][0]
        {
            corners.remove(0);
            corners[..upper as usize].reverse();
        } else if sides.iter().flatten().all(|x| x.abs() <= LONGEST_IN_CHORDS) && sides.len() > 4 {
            return Err(Diagnostic::new(format!(
                "{shown} declares {upper} and {lower} points for its sides, but holds {}",
                sides.len()
            ))
            .help("correct the counts, or give the points in one run round the profile"));
        }
    }
    corners.dedup();
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    if corners.windows(3).all(|three| turn(three[0], three[1], three[2]) == 0.0) {
        return Err(Diagnostic::new(format!("{shown} holds no outline with an area")).help(
            "give three or more corners that are not on one line, as x and y on a line each",
        ));
    }
    Ok(corners)
}

/// Two numbers, or three of which the last is a z. A comma is a decimal one where it need not separate.
fn corner(line: &str) -> Option<Corner> {
    let line = line.replace('−', "-").replace(['"', '(', ')'], " ");
    let read = |has_decimal_comma: bool| {
        let separates = |letter: char| {
            letter.is_whitespace() || letter == ';' || (letter == ',' && !has_decimal_comma)
        };
        let words = line.split(separates).filter(|word| !word.is_empty());
        let number = |word: &str| {
            let word = word.trim_end_matches(',').replace(',', ".").replace(['D', 'd'], "e");
            word.parse().ok().filter(|&x| crate::limits::is_coordinate(x))
        };
        match words.map(number).collect::<Option<Vec<f64>>>()?[..] {
            [x, y] | [x, y, 0.0] => Some([x, y]),
            _ => None,
        }
    };
    read(true).or_else(|| read(false))
}

/// Brings a profile in percent or millimetres to unit chord, with its leading edge at the origin.
pub(crate) fn with_unit_chord(corners: Vec<Corner>) -> Vec<Corner> {
    let by_x = |a: &Corner, b: &Corner| a[0].total_cmp(&b[0]);
    match (corners.iter().copied().min_by(by_x), corners.iter().copied().max_by(by_x)) {
        (Some([x, y]), Some([end, _])) if end - x > LONGEST_IN_CHORDS => corners
            .iter()
            .map(|corner| [(corner[0] - x) / (end - x), (corner[1] - y) / (end - x)])
            .collect(),
        _ => corners,
    }
}

/// Twice the signed area of a triangle, with an exact sign.
fn turn(a: Corner, b: Corner, c: Corner) -> f64 {
    let [a, b, c] = [a, b, c].map(|[x, y]| Coord { x, y });
    orient2d(a, b, c)
}

/// A warning, if two edges of a closed outline cross.
pub(crate) fn crossing(corners: &[Corner]) -> Option<Diagnostic> {
    let edge = |i: usize| [corners[i], corners[(i + 1) % corners.len()]];
    let bounds = |i: usize| Bounds::round(edge(i).map(|[x, y]| [x, y, 0.0]));
    let index = BoundsIndex::new((0..corners.len()).map(bounds));
    let (first, (second, point)) = (0..corners.len()).find_map(|first| {
        let ([a, b], mut met) = (edge(first), None::<(usize, Corner)>);
        index.overlapping(bounds(first), |second| {
            let [c, d] = edge(second);
            let (from, to) = (turn(c, d, a), turn(c, d, b));
            if from * to < 0.0
                && turn(a, b, c) * turn(a, b, d) < 0.0
                && met.is_none_or(|met| second < met.0)
            {
                met = Some((
                    second,
                    [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * from / (from - to)),
                ));
            }
        });
        Some((first, met?))
    })?;
    let [first, second] = [first, second].map(|place| place + 1);
    Some(
        Diagnostic::new(format!(
            "the outline crosses itself at {:.4}: the edges from its corners {first} and {second} meet there",
            Short(&point[..])
        ))
        .help("list the corners in order round the outline"),
    )
}
