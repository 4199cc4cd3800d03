//! A cloud as CSV: `x,y[,z],patch[,nx,ny[,nz]]`, where an empty patch is the interior.

mod columns;
mod labels;

use super::Cloud;
use super::contact::Contact;
use crate::bounds::Bounds;
use crate::vector::{add, along, dot, norm, scale, unit};
use crate::{Context, Neighbours, Point, Space};
use columns::{COLUMNS, Layout, PATCH, parse_number};
use krook_case::{Diagnostic, Result, Short, text};
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use std::path::Path;

/// A first coordinate that counts this many rows, and all of them, is their number.
const MIN_NUMBERED_ROWS: usize = 10;

const HEADER: &str =
    "start it with the header x,y,patch or x,y,z,patch, in the order of its columns";

impl Cloud {
    pub(crate) fn read(path: &Path, factor: f64, context: &mut Context) -> Result<Self> {
        Self::parse(
            path,
            &text::decode(&text::read_bytes(path, crate::limits::MAX_FILE_BYTES)?),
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
        let Layout { skipped, separator, places, warning } =
            columns::layout(text).ok_or_else(|| {
                Diagnostic::new(format!("{shown} has no columns `x` and `y`")).help(HEADER)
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
        let (mut numbers, mut has_interior) = (FxHashMap::<String, u32>::default(), false);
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
                _ if places[column].is_none() => Ok(0.0),
                typed if column > PATCH && labels::is_interior(typed) => Ok(0.0),
                typed => parse_number(typed).ok_or_else(|| {
                    fault(format!("`{}` is `{typed}`, not a finite number", COLUMNS[column]))
                        .help("give a number, as 0.5 or 1e-3")
                }),
            };
            let point = scale([value(0)?, value(1)?, value(2)?], factor);
            let is_interior = labels::is_interior(field(PATCH));
            has_interior |= is_interior;
            let node = *seen
                .entry(point.map(|x| (x + 0.0).to_bits().rotate_right(29)))
                .or_insert(points.len() as u32);
            if node as usize == points.len() {
                points.push(point);
            } else if is_interior {
                repeated.push(point);
            }
            if field(PATCH).contains('\u{fffd}') {
                return Err(fault(format!(
                    "the patch `{}` is in a legacy code page",
                    field(PATCH)
                ))
                .help("save the file as UTF-8"));
            } else if !is_interior {
                let name = labels::name(field(PATCH));
                let patch = numbers.get(name).copied().unwrap_or_else(|| {
                    patches.push(String::from(name));
                    *numbers.entry(name.into()).or_insert(patches.len() as u32 - 1)
                });
                contacts.push(Contact { node, patch, normal: [value(4)?, value(5)?, value(6)?] });
            }
        }
        if is_numbered(&points, factor) {
            return Err(Diagnostic::new(format!(
                "the column of {shown} that stands for x only numbers the rows"
            ))
            .help("give every column a heading, as in id,x,y,patch"));
        } else if let Some(warning) = warning {
            (context.warn)(
                Diagnostic::at("geometry.cloud", format!("{shown}: {warning}")).help(HEADER),
            );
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
        if !has_interior {
            take_out_interior(path, &mut patches, &mut contacts)?;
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
        let labels: Vec<_> = self.space.patches.iter().map(|name| labels::label(name)).collect();
        for (node, point) in self.points.iter().enumerate() {
            let contacts = self.contacts(node);
            let normal = unit(contacts.iter().map(|contact| contact.normal).fold([0.0; 3], add));
            let normal = normal.map(|part| contacts.first().map(|_| part + 0.0));
            let patch = contacts.first().map_or("", |contact| &labels[contact.patch as usize]);
            writer.serialize((&point[..dimension], patch, &normal[..dimension]))?;
        }
        writer.flush()
    }
}

/// Whether x goes up by one from each point to the next, before it was scaled by `factor`.
fn is_numbered(points: &[Point], factor: f64) -> bool {
    let counts = |pair: &[Point]| ((pair[1][0] - pair[0][0]) / factor - 1.0).abs() < 1e-6;
    points.len() >= MIN_NUMBERED_ROWS && points.windows(2).all(counts)
}

/// In a file whose every point has a label, one of the labels has to mean the interior.
fn take_out_interior(
    path: &Path,
    patches: &mut Vec<String>,
    contacts: &mut Vec<Contact>,
) -> Result<()> {
    let mut counts = vec![0; patches.len()];
    contacts.iter().for_each(|contact| counts[contact.patch as usize] += 1);
    let commonest = (0..patches.len()).max_by_key(|&patch| counts[patch]).unwrap_or(0);
    if !labels::may_be_interior(&patches[commonest]) {
        return Err(Diagnostic::new(format!(
            "{} has no interior point: all have a patch, and {} have `{}`",
            path.display(),
            counts[commonest],
            patches[commonest]
        ))
        .help("leave the patch of the interior points empty"));
    }
    patches.remove(commonest);
    contacts.retain(|contact| contact.patch as usize != commonest);
    contacts
        .iter_mut()
        .for_each(|contact| contact.patch -= u32::from(contact.patch as usize > commonest));
    Ok(())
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
