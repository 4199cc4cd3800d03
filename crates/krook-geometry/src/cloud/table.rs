//! A cloud as CSV: `x,y[,z],patch[,nx,ny[,nz]]`, where an empty patch is the interior.

use super::{Cloud, Contact};
use crate::bounds::Bounds;
use crate::space::number;
use crate::vector::{add, along, dot, norm, scale, unit};
use crate::{Context, Neighbours, Point, Space};
use krook_case::{Diagnostic, Result, Short, text};
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use std::path::Path;

const COLUMNS: [&str; 7] = ["x", "y", "z", "patch", "nx", "ny", "nz"];
const PATCH: usize = 3;

/// Lines above the table that may hold a title.
const MAX_TITLE_LINES: usize = 20;

/// Spreadsheets of many countries write a decimal comma, and then separate with something else.
fn parse_number(field: &str) -> Option<f64> {
    field
        .parse()
        .or_else(|_| field.replace(',', ".").replace('−', "-").parse())
        .ok()
        .filter(|&number| crate::is_coordinate(number))
}

fn split(line: &str, separator: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .from_reader(line.as_bytes());
    let fields = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
    fields
        .iter()
        .map(|field| field.trim().trim_matches('"').to_lowercase())
        .filter(|field| separator != b' ' || !field.is_empty())
        .collect()
}

/// The line at which the data starts, the separator, and where each of [`COLUMNS`] is.
fn layout(text: &str) -> Option<(usize, u8, [Option<usize>; 7])> {
    let lines = || {
        text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()).take(MAX_TITLE_LINES)
    };
    let candidates = || {
        lines().flat_map(|(index, line)| {
            b";\t, "
                .map(|separator| (index, separator, split(line.trim_start_matches('#'), separator)))
        })
    };
    let named = candidates().find_map(|(index, separator, fields)| {
        let places = COLUMNS.map(|name| {
            fields.iter().position(|field| field.split([' ', '[', '(']).next() == Some(name))
        });
        (places[0].is_some() && places[1].is_some()).then_some((index + 1, separator, places))
    });
    // With no header, the numbers before the patch tell the dimension.
    named.or_else(|| {
        candidates().find_map(|(index, separator, fields)| {
            match fields.iter().take_while(|field| parse_number(field).is_some()).count() {
                2 => Some((
                    index,
                    separator,
                    [Some(0), Some(1), None, Some(2), Some(3), Some(4), None],
                )),
                3 => Some((index, separator, [0, 1, 2, 3, 4, 5, 6].map(Some))),
                _ => None,
            }
        })
    })
}

impl Cloud {
    pub(crate) fn read(path: &Path, factor: f64, context: &mut Context) -> Result<Self> {
        Self::parse(
            path,
            &text::decode(&text::read_bytes(path, crate::MAX_FILE_BYTES)?),
            factor,
            context,
        )
    }

    pub(crate) fn parse(
        path: &Path,
        text: &str,
        factor: f64,
        context: &mut Context,
    ) -> Result<Self> {
        let shown = path.display();
        let (skipped, separator, places) = layout(text).ok_or_else(|| {
            Diagnostic::new(format!("{shown} has no columns `x` and `y`"))
                .help("start it with the header x,y,patch or x,y,z,patch")
        })?;
        let body = &text[text.split_inclusive('\n').take(skipped).map(str::len).sum()..];
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(body.as_bytes());
        let (mut points, mut contacts, mut patches, mut seen) =
            (Vec::new(), Vec::new(), Vec::new(), FxHashMap::default());
        let (mut record, mut repeated) = (csv::StringRecord::new(), Vec::new());
        while reader.read_record(&mut record).map_err(|error| {
            Diagnostic::new(format!("{shown}: {error}")).help("save it again as CSV")
        })? {
            let fields: Vec<_> = record
                .iter()
                .map(|field| field.trim_matches(|c: char| c.is_whitespace() || c == '\0'))
                .filter(|field| separator != b' ' || !field.is_empty())
                .collect();
            // A spreadsheet's `#DIV/0!` is a fault in a row, not a comment.
            let is_comment = fields.first().is_some_and(|first| {
                first.starts_with('#') && !first.ends_with(['!', '?']) && *first != "#N/A"
            });
            if is_comment || fields.iter().all(|field| field.is_empty()) {
                continue;
            }
            let fault = |what: String| {
                Diagnostic::new(format!(
                    "{shown}:{}: {what}",
                    skipped as u64 + record.position().map_or(0, |at| at.line())
                ))
            };
            let field = |column: usize| {
                places[column]
                    .and_then(|place| fields.get(place))
                    .map_or("", |field| field.trim_matches('"'))
            };
            let value = |column: usize| match field(column) {
                "" if column > PATCH || places[column].is_none() => Ok(0.0),
                typed => parse_number(typed).ok_or_else(|| {
                    fault(format!("`{}` is `{typed}`, not a finite number", COLUMNS[column]))
                        .help("give a number, as 0.5 or 1e-3")
                }),
            };
            let point = scale([value(0)?, value(1)?, value(2)?], factor);
            let node = *seen
                .entry(point.map(|x| (x + 0.0).to_bits().rotate_right(29)))
                .or_insert(points.len() as u32);
            if node as usize == points.len() {
                points.push(point);
            } else if field(PATCH).is_empty() {
                repeated.push(point);
            }
            if field(PATCH).contains('\u{fffd}') {
                return Err(fault(format!(
                    "the patch `{}` is in a legacy code page",
                    field(PATCH)
                ))
                .help("save the file as UTF-8"));
            } else if !field(PATCH).is_empty() {
                contacts.push(Contact {
                    node,
                    patch: number(&mut patches, field(PATCH)) as u32,
                    normal: [value(4)?, value(5)?, value(6)?],
                });
            }
        }
        let mut spellings = std::collections::HashMap::new();
        if let Some((first, second)) = patches
            .iter()
            .find_map(|name| Some((spellings.insert(name.to_lowercase(), name)?, name)))
        {
            return Err(Diagnostic::new(format!(
                "{shown} has the patches `{first}` and `{second}`, which may be meant as one"
            ))
            .help("spell them alike, or give them names that differ in more than letter case"));
        }
        let Bounds { mut min, mut max } = Bounds::round(points.iter().copied());
        let dimension = if max[2] > min[2] { 3 } else { 2 };
        if points.len() <= 2 * dimension || (0..dimension).any(|axis| max[axis] <= min[axis]) {
            return Err(Diagnostic::new(format!(
                "the {} points of {shown} fill no area or volume",
                points.len()
            ))
            .help("check its columns"));
        } else if dimension == 2 {
            points.iter_mut().chain([&mut min, &mut max]).for_each(|point| point[2] = 0.0);
        }
        if let Some(point) = repeated.first() {
            let message = format!(
                "{shown} repeats {} points, as at {}; each is used once",
                repeated.len(),
                Short(&point[..dimension])
            );
            (context.warn)(
                Diagnostic::at("geometry.cloud", message).help("remove the repeated rows"),
            );
        }
        settle_normals(dimension, &points, &mut contacts);
        Ok(Self::new(
            Space { dimension, corners: [min, max], periods: [None; 3], patches },
            points,
            contacts,
        ))
    }

    /// Writes a row for each node. A corner has its first patch, and the mean of its normals.
    pub fn write_csv(&self, file: &mut dyn Write) -> io::Result<()> {
        let (mut writer, dimension) = (csv::Writer::from_writer(file), self.space.dimension);
        writer
            .write_record([&COLUMNS[..dimension], &COLUMNS[PATCH..=PATCH + dimension]].concat())?;
        for (node, point) in self.points.iter().enumerate() {
            let contacts = self.contacts(node);
            let normal = unit(contacts.iter().map(|contact| contact.normal).fold([0.0; 3], add));
            let normal = normal.map(|part| contacts.first().map(|_| part + 0.0));
            let patch =
                contacts.first().map_or("", |contact| &self.space.patches[contact.patch as usize]);
            writer.serialize((&point[..dimension], patch, &normal[..dimension]))?;
        }
        writer.flush()
    }
}

/// Finds the normals that the file leaves out, from the nearest points of the same patch, and turns
/// all away from the nodes round them: files differ in which way theirs point.
fn settle_normals(dimension: usize, points: &[Point], contacts: &mut [Contact]) {
    let all = Neighbours::new(dimension, if contacts.is_empty() { &[] } else { points });
    contacts.sort_by_key(|contact| contact.patch);
    for patch in contacts.chunk_by_mut(|a, b| a.patch == b.patch) {
        let own = Neighbours::new(
            dimension,
            &patch.iter().map(|contact| points[contact.node as usize]).collect::<Vec<_>>(),
        );
        let inwards = |point: Point| {
            all.nearest(point, 6 * dimension).map(|(_, offset)| unit(offset)).fold([0.0; 3], add)
        };
        let given = patch
            .iter()
            .map(|contact| dot(unit(contact.normal), inwards(points[contact.node as usize])));
        let sense = -given.sum::<f64>().signum();
        for contact in patch {
            let point = points[contact.node as usize];
            contact.normal = scale(contact.normal, sense);
            if norm(contact.normal) == 0.0 {
                // The direction away from the fluid, with its parts along the surface taken out.
                let tangents: Vec<_> =
                    own.nearest(point, 4 * dimension - 5).map(|(_, offset)| unit(offset)).collect();
                let flatten = |normal: Point, _| {
                    unit(tangents.iter().fold(normal, |sum, &tangent| {
                        along(sum, tangent, -dot(normal, tangent) / tangents.len() as f64)
                    }))
                };
                contact.normal = (0..60).fold(scale(unit(inwards(point)), -1.0), flatten);
            }
        }
    }
}
