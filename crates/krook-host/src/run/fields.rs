//! Reads whole fields from a scheme, and hands frames to the writer.

use super::checkpoint::Checkpoint;
use super::derived::{self, Means};
use super::piece::{self, support};
use crate::ranks;
use crate::{Result, Scheme, Setup, Solver};
use krook_case::{Case, Diagnostic};
use krook_geometry::Domain;
use krook_output::{Array, Entry, Folder, Frame, Series};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Fields are read in pieces of this many nodes, so that no whole copy is needed.
const PIECE: usize = 1 << 17;

/// Visits a field in pieces of consecutive held nodes, each with the place of its first value among all.
pub(super) fn for_each_piece(
    setup: &Setup,
    solver: &Solver,
    field: &str,
    mut visit: impl FnMut(Range<usize>, usize, &[f64]),
) -> Result<()> {
    let (mut values, mut place) = (Vec::new(), 0);
    for piece in setup.domain.pieces(PIECE) {
        solver.read_range(field, piece.clone(), &mut values)?;
        visit(piece, place, &values);
        place += values.len();
    }
    Ok(())
}

/// A copy of a field, with no more digits than it has.
pub(super) fn snapshot(setup: &Setup, solver: &Solver, field: &str) -> Result<Array> {
    let nodes = setup.domain.held_nodes();
    let components = setup.scheme.declaration.components(field).unwrap_or(0);
    let mut array =
        Array::with_capacity(nodes * components, is_single(field, setup.single_precision));
    for_each_piece(setup, solver, field, |_, _, values| array.extend(values))?;
    Ok(array)
}

/// A pressure or a temperature may be a small change on a large level, which a 32-bit float would lose.
fn is_single(field: &str, single_precision: bool) -> bool {
    single_precision && !matches!(field, "pressure" | "temperature")
}

/// The bytes that the host needs beside the scheme's.
pub(crate) fn memory(
    case: &Case,
    fields: &[String],
    scheme: &Scheme,
    domain: &Domain,
    single_precision: bool,
) -> u64 {
    let bytes = |field: &str| {
        scheme.declaration.components(field).unwrap_or(if field == "vorticity" { 3 } else { 6 })
            * if is_single(field, single_precision) { 4 } else { 8 }
    };
    // While a frame is written there are its arrays, two copies as text, and perhaps the next frame.
    let copies = if case.output.every.is_some() { 5 } else { 4 };
    let frame: usize = fields.iter().map(|field| bytes(field)).sum();
    // A refined grid is written with its points and cells.
    let is_refined = matches!(domain, Domain::Grid(grid) if grid.blocks().len() > 1);
    let cells = if is_refined && frame > 0 { 33 + (8 << case.geometry.dimension) } else { 0 };
    (domain.held_nodes()
        * (1 + copies * (frame + cells) + case.run.steady.map_or(0, |_| bytes("velocity"))))
        as u64
}

/// The frames of a run.
pub(super) struct Frames<'a> {
    setup: &'a Setup<'a>,
    series: Option<Series>,
    next: Option<u64>,
    /// The frames from before a checkpoint, if no more are written.
    earlier: Vec<Entry>,
    last_time: Option<f64>,
    pub(super) means: Means,
}

impl<'a> Frames<'a> {
    pub(super) fn new(
        setup: &'a Setup,
        folder: &Folder,
        from: Option<&mut Checkpoint>,
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Result<Self> {
        let (mut means, mut next, mut earlier) =
            (Means::new(setup), setup.case.output.every.map(|_| 0), Vec::new());
        if let Some(checkpoint) = from {
            means.resume(setup, checkpoint, warn);
            next = setup
                .case
                .output
                .every
                .map(|every| setup.clock.next_multiple(checkpoint.record.past.step, every));
            earlier.clone_from(&checkpoint.record.frames);
        }
        let last_time = earlier.last().map(|(time, _)| *time);
        let series = (!setup.fields.is_empty()).then(|| {
            Series::start(
                folder,
                support(&setup.domain),
                piece::pieces(&setup.domain),
                std::mem::take(&mut earlier),
            )
        });
        Ok(Self {
            next: next.filter(|_| series.is_some()),
            series: series.transpose()?,
            setup,
            earlier,
            last_time,
            means,
        })
    }

    pub(super) fn last_time(&self) -> Option<f64> {
        self.last_time
    }

    /// Whether the series can take a frame of this step.
    pub(super) fn is_open_at(&self, step: u64) -> bool {
        let time = self.setup.clock.time(step) - self.setup.clock.dt / 2.0;
        self.series.is_some() && self.last_time.is_none_or(|last| last < time)
    }

    /// Makes the frames so far outlast a loss of power, and lists them.
    pub(super) fn secure(&mut self) -> Result<Vec<Entry>> {
        Ok(self.series.as_mut().map_or(Ok(&self.earlier[..]), Series::secure)?.into())
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        self.next.into_iter().chain(self.means.next_step()).min()
    }

    pub(super) fn average(&mut self, solver: &Solver, step: u64) -> Result<()> {
        self.means.sample_if_due(self.setup, solver, step)
    }

    pub(super) fn write_if_due(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        if self.next != Some(step) {
            return Ok(true);
        }
        self.next =
            self.setup.case.output.every.map(|every| self.setup.clock.next_multiple(step, every));
        self.write(solver, step)
    }

    /// Writes the frame of this step, unless it has been. Says whether it is finite: if not, it is left out.
    pub(super) fn write(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        let is_open = self.is_open_at(step);
        let Some(series) = self.series.as_mut().filter(|_| is_open) else { return Ok(true) };
        let setup = self.setup;
        let field = |name: &String| {
            let (components, array) = match (
                setup.scheme.declaration.components(name),
                self.means.field(setup, solver, name)?,
            ) {
                (Some(components), _) => (components, snapshot(setup, solver, name)?),
                (_, Some(mean)) => mean,
                _ => derived::field(setup, solver, name, setup.clock.time(step))?,
            };
            Ok((name.clone(), components, piece::completed(&setup.domain, array, components)?))
        };
        let fields: Vec<_> = setup.fields.iter().map(field).collect::<Result<_>>()?;
        let is_own = |name: &str| setup.scheme.declaration.components(name).is_some();
        if ranks::any(fields.iter().any(|(name, _, array)| is_own(name) && !array.is_finite()))? {
            return Ok(false);
        }
        self.last_time = Some(setup.clock.time(step));
        series.push(Frame { time: setup.clock.time(step), fields })?;
        if ranks::count() > 1 {
            series.finish()?;
            ranks::meet()?;
            series.list()?;
        }
        Ok(true)
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        Ok(self.series.as_mut().map_or(Ok(()), Series::finish)?)
    }
}

/// Writes the nodes into `out`, with an array `patch`: 0 inside, and on or beside the boundary the
/// patch's place, counted from 1. A refined grid also has `level`. Gives that file, and a page with
/// pictures of the patches.
pub fn preview(setup: &Setup, out: &Path) -> Result<[PathBuf; 2]> {
    let (mut patches, boundary) = (vec![0.0; setup.domain.nodes()], setup.domain.boundary());
    boundary.iter().for_each(|point| patches[point.node] = point.patch as f32 + 1.0);
    let mut frame = Frame { time: 0.0, fields: vec![("patch".into(), 1, Array::Single(patches))] };
    if let (Domain::Grid(grid), [_, _, ..]) = (&setup.domain, &setup.levels[..]) {
        let levels = (0..setup.domain.nodes()).map(|node| grid.locate(node).0.level as f32);
        frame.fields.push(("level".into(), 1, Array::Single(levels.collect())));
    }
    let nodes = krook_output::write_frame(&out.join("geometry"), &support(&setup.domain), frame)?;
    let page = out.join("geometry.html");
    krook_output::write_whole(&page, |file| {
        crate::report::of_patches(setup, &boundary).write(file)
    })?;
    Ok([nodes, page])
}
