//! Hands frames to the writer.

use super::checkpoint::Checkpoint;
use super::means::Means;
use super::piece::{self, support};
use super::regions::Regions;
use super::walls::Walls;
use crate::plugin::Solver;
use crate::{Result, Setup, ranks};
use krook_case::Diagnostic;
use krook_geometry::Domain;
use krook_output::{Array, Entry, Folder, Frame, Series};
use std::path::{Path, PathBuf};

/// The frames of a run.
pub(super) struct Frames<'a> {
    setup: &'a Setup,
    series: Option<Series>,
    next: Option<u64>,
    /// The frames from before a checkpoint, if no more are written.
    earlier: Vec<Entry>,
    last_time: Option<f64>,
    pub(super) means: Means,
    pub(super) walls: Option<Walls>,
    pub(super) regions: Regions<'a>,
}

impl<'a> Frames<'a> {
    pub(super) fn new(
        setup: &'a Setup,
        folder: &Folder,
        mut from: Option<&mut Checkpoint>,
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Result<Self> {
        let (mut means, mut next, mut earlier) =
            (Means::new(setup), setup.case.output.every.map(|_| 0), Vec::new());
        let walls = Walls::new(setup, folder, from.as_deref_mut())?;
        let listed = from.as_ref().map(|it| (it.record.restart.step, &it.record.regions));
        let regions = Regions::new(setup, folder, listed)?;
        if let Some(checkpoint) = from {
            means.resume(setup, checkpoint, warn);
            next = setup
                .case
                .output
                .every
                .map(|every| setup.clock.next_multiple(checkpoint.record.restart.step, every));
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
            walls,
            regions,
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
        self.next
            .into_iter()
            .chain(self.means.next_step())
            .chain(self.walls.as_ref().map(Walls::next_step))
            .chain(self.regions.next_step())
            .min()
    }

    pub(super) fn average(&mut self, solver: &Solver, step: u64) -> Result<()> {
        self.walls
            .iter_mut()
            .try_for_each(|walls| walls.sample_if_due(self.setup, solver, step))?;
        self.means.sample_if_due(self.setup, solver, step)
    }

    pub(super) fn write_if_due(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        self.regions.write(solver, &self.means, step, false)?;
        if self.next != Some(step) {
            return Ok(true);
        }
        self.next =
            self.setup.case.output.every.map(|every| self.setup.clock.next_multiple(step, every));
        self.write(solver, step)
    }

    /// The same as [`write`](Self::write), for all series.
    pub(super) fn write_last(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        self.regions.write(solver, &self.means, step, true)?;
        self.write(solver, step)
    }

    /// Writes the frame of this step, unless it has been. Says whether it is finite: if not, it is left out.
    fn write(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        let is_open = self.is_open_at(step);
        let Some(series) = self.series.as_mut().filter(|_| is_open) else { return Ok(true) };
        let setup = self.setup;
        let field = |name: &String| {
            let (components, array) =
                self.means.any_field(setup, solver, name, setup.clock.time(step))?;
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
        self.walls.iter_mut().try_for_each(|walls| walls.write(setup, solver, step))?;
        Ok(true)
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        self.regions.finish()?;
        self.walls.iter_mut().try_for_each(Walls::finish)?;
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
    if let (Domain::Grid(grid), [_, _, ..]) = (&*setup.domain, &setup.levels[..]) {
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
