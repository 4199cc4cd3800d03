//! Which column of a cloud's table is which.

/// Lines above the table that may hold a title.
const MAX_TITLE_LINES: usize = 20;

/// Words of a heading that tell nothing about its column, as in `x-coordinate` or `Points:0`.
const POSITION: [&str; 11] = [
    "coordinates",
    "coordinate",
    "coords",
    "coord",
    "position",
    "pos",
    "location",
    "points",
    "point",
    "node",
    "vertex",
];
const NORMAL: [&str; 4] = ["normals", "normal", "norm", "n"];
const UNITS: [&str; 9] = ["m", "cm", "mm", "um", "µm", "nm", "km", "in", "ft"];

/// Headings of the patch, the likeliest first. Those after the first three may mean something else.
const PATCHES: [&str; 9] =
    ["patch", "boundary", "bc", "marker", "label", "tag", "group", "zone", "region"];

pub(super) struct Layout {
    /// The lines before the data.
    pub(super) skipped: usize,
    pub(super) separator: u8,
    /// Where each of [`COLUMNS`] is.
    pub(super) places: [Option<usize>; 7],
    /// What had to be assumed.
    pub(super) warning: Option<String>,
}

fn split(line: &str, separator: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .from_reader(line.trim_start_matches(['#', '%']).as_bytes());
    let fields = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
    let mut fields: Vec<_> =
        fields.iter().map(|field| field.trim().trim_matches('"').to_lowercase()).collect();
    if separator == b' ' {
        // In `x [m] y [m]`, a unit is no column.
        fields.retain(|field| !field.is_empty() && !field.starts_with(['[', '(']));
    }
    fields
}

/// The column of [`COLUMNS`] that a heading names, and a rank: the lower, the surer.
fn meaning(heading: &str) -> Option<(usize, usize)> {
    // Brackets hold a unit, or else the axis, as in `Position[X]`.
    let unbracketed = ["x", "y", "z"].iter().fold(heading.to_owned(), |heading, axis| {
        heading.replace(&format!("[{axis}]"), &format!("_{axis}"))
    });
    let name = unbracketed.split(['[', '(']).next()?.trim();
    if let Some(column) = COLUMNS.iter().position(|known| *known == name) {
        return Some((column, 0));
    }
    let mut words: Vec<_> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.len() > 1 && words.last().is_some_and(|last| UNITS.contains(last)) {
        words.pop();
    }
    let joined = words.concat();
    let axis = |fillers: &[&str]| {
        let mut rests =
            fillers.iter().flat_map(|f| [joined.strip_prefix(f), joined.strip_suffix(f)]);
        // ParaView numbers the parts of its plural names from 0.
        let part = |rest: &str| ["0", "1", "2"].iter().position(|digit| *digit == rest);
        rests.find_map(|rest| {
            let rest = rest?;
            let letter = COLUMNS[..PATCH].iter().position(|axis| *axis == rest);
            letter.or(part(rest).filter(|_| joined.trim_end_matches(rest).ends_with('s')))
        })
    };
    let patch = PATCHES.iter().position(|known| {
        joined.strip_prefix(known).is_some_and(|rest| ["", "name", "id", "type"].contains(&rest))
    });
    let first_word = COLUMNS.iter().position(|known| name.split(' ').next() == Some(known));
    (axis(&[""]).or(axis(&POSITION)).map(|axis| (axis, 1)))
        .or(axis(&NORMAL).map(|axis| (PATCH + 1 + axis, 1)))
        .or(patch.map(|rank| (PATCH, rank)))
        .or(first_word.map(|column| (column, 2)))
}

fn named(skipped: usize, separator: u8, headings: &[String]) -> Option<Layout> {
    let meanings: Vec<_> = headings.iter().map(|heading| meaning(heading)).collect();
    let best = |column: usize| {
        let ranks = meanings.iter().enumerate().filter_map(|(place, meaning)| {
            meaning.filter(|meaning| meaning.0 == column).map(|(_, rank)| (rank, place))
        });
        ranks.min()
    };
    best(0).and(best(1))?;
    let is_unused = |place: &usize| meanings[*place].is_none() && !headings[*place].is_empty();
    let warning = match best(PATCH) {
        Some((3.., place)) => {
            Some(format!("its column `{}` is taken as the patch", headings[place]))
        }
        Some(_) => None,
        None => (0..headings.len()).rfind(is_unused).map(|place| {
            format!("its column `{}` is not used, and it has no patches", headings[place])
        }),
    };
    let places = std::array::from_fn(|column| best(column).map(|(_, place)| place));
    Some(Layout { skipped, separator, places, warning })
}

pub(super) fn layout(text: &str) -> Option<Layout> {
    let lines = || {
        text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()).take(MAX_TITLE_LINES)
    };
    let candidates =
        || lines().flat_map(|(index, line)| b";\t, ".map(|mark| (index, mark, split(line, mark))));
    let header = candidates().find_map(|(index, mark, fields)| named(index + 1, mark, &fields));
    let header = header.map(|header| {
        let below = text.lines().nth(header.skipped).map(|line| split(line, header.separator));
        let is_unit = |cell: &String| UNITS.contains(&cell.trim_matches(['[', ']', '(', ')']));
        let has_units = below.is_some_and(|cells| {
            header.places[..2].iter().flatten().all(|&place| cells.get(place).is_some_and(is_unit))
        });
        Layout { skipped: header.skipped + usize::from(has_units), ..header }
    });
    // With no header, the numbers before the patch tell the dimension.
    header.or_else(|| {
        candidates().find_map(|(skipped, separator, fields)| {
            let dimension = fields.iter().take_while(|field| parse_number(field).is_some()).count();
            let places = match dimension {
                2 => [Some(0), Some(1), None, Some(2), Some(3), Some(4), None],
                3 => [0, 1, 2, 3, 4, 5, 6].map(Some),
                _ => return None,
            };
            let above = lines().take_while(|(index, _)| *index < skipped).last();
            let headings = above.map(|(_, line)| split(line, separator)).unwrap_or_default();
            let is_header =
                headings.iter().filter(|heading| !heading.is_empty()).count() >= dimension;
            let warning = is_header.then(|| {
                let (headings, axes) = (headings[..dimension].join("`, `"), &COLUMNS[..dimension]);
                format!("its columns `{headings}` are taken as {}", axes.join(", "))
            });
            Some(Layout { skipped, separator, places, warning })
        })
    })
}

pub(super) const COLUMNS: [&str; 7] = ["x", "y", "z", "patch", "nx", "ny", "nz"];

pub(super) const PATCH: usize = 3;

pub(super) fn parse_number(field: &str) -> Option<f64> {
    krook_case::text::number(field).filter(|&number| crate::limits::is_coordinate(number))
}
