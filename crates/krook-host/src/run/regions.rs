//! The frames of the slices and boxes that have a series of their own.

use super::means::Means;
use crate::measure::fields::fetch;
use crate::plugin::Solver;
use crate::setup::{Region, is_single};
use crate::{Result, Setup, global, ranks};
use krook_case::OutputRegion;
use krook_output::{Array, Entry, Folder, Frame, Series, Support};
use std::collections::BTreeMap;

/// The frames of each region, by its name.
pub(super) type Listed = BTreeMap<String, Vec<Entry>>;

pub(super) struct Regions<'a> {
    setup: &'a Setup,
    all: Vec<Recorder<'a>>,
}

struct Recorder<'a> {
    given: &'a OutputRegion,
    region: &'a Region,
    /// Only the first rank writes.
    series: Option<Series>,
    next: Option<u64>,
    last_time: Option<f64>,
}

impl<'a> Regions<'a> {
    /// A run that is resumed has its step, and the frames so far.
    pub(super) fn new(
        setup: &'a Setup,
        folder: &Folder,
        from: Option<(u64, &Listed)>,
    ) -> Result<Self> {
        let recorder = |(given, region): (&'a OutputRegion, &'a Region)| {
            let entries =
                from.and_then(|(_, listed)| listed.get(&given.name)).cloned().unwrap_or_default();
            let (extent, last_time) =
                (region.shape.map(|count| 0..count), entries.last().map(|entry| entry.0));
            let support = Support::Grid {
                origin: region.origin,
                spacing: region.spacing,
                extent,
                solid: region.solid.clone(),
            };
            let series = (ranks::rank() == 0)
                .then(|| Series::start(&folder.region(&given.name), support, None, entries));
            let next = given
                .every
                .map(|every| from.map_or(0, |(step, _)| setup.clock.next_multiple(step, every)));
            Ok(Recorder { given, region, series: series.transpose()?, next, last_time })
        };
        Ok(Self {
            setup,
            all: setup
                .case
                .output
                .regions
                .iter()
                .zip(&setup.regions)
                .map(recorder)
                .collect::<Result<_>>()?,
        })
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        self.all.iter().filter_map(|recorder| recorder.next).min()
    }

    /// Writes the frames that are due at this step; or if it `is_last`, all that do not have it yet.
    pub(super) fn write(
        &mut self,
        solver: &Solver,
        means: &Means,
        step: u64,
        is_last: bool,
    ) -> Result<()> {
        let (setup, time) = (self.setup, self.setup.clock.time(step));
        for recorder in
            self.all.iter_mut().filter(|recorder| is_last || recorder.next == Some(step))
        {
            recorder.next =
                recorder.given.every.map(|every| setup.clock.next_multiple(step, every));
            if recorder.last_time.is_some_and(|last| last > time - setup.clock.dt / 2.0) {
                continue;
            }
            recorder.last_time = Some(time);
            let region = recorder.region;
            let field = |name: &String| {
                let (components, at_nodes) = match setup.scheme.declaration.components(name) {
                    Some(components) => {
                        (components, solver.read_nodes(name, region.nodes.iter().copied())?)
                    }
                    None => {
                        let (components, whole) = means.any_field(setup, solver, name, time)?;
                        (components, fetch(&setup.domain, &whole, components, &region.nodes)?)
                    }
                };
                let mut values = region.interpolate(&at_nodes, components);
                global::add(&setup.domain, &mut values)?;
                let mut array =
                    Array::with_capacity(values.len(), is_single(name, setup.single_precision));
                array.extend(&values);
                Ok((name.clone(), components, array))
            };
            let fields = recorder.given.fields.iter().map(field).collect::<Result<_>>()?;
            recorder
                .series
                .as_mut()
                .map_or(Ok(()), |series| series.push(Frame { time, fields }))?;
        }
        Ok(())
    }

    /// Makes the frames so far outlast a loss of power, and lists them.
    pub(super) fn secure(&mut self) -> Result<Listed> {
        let list = |recorder: &mut Recorder| {
            let entries = recorder.series.as_mut().map_or(Ok(&[][..]), Series::secure)?;
            Ok((recorder.given.name.clone(), entries.into()))
        };
        self.all.iter_mut().map(list).collect()
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        Ok(self
            .all
            .iter_mut()
            .flat_map(|recorder| &mut recorder.series)
            .try_for_each(Series::finish)?)
    }
}
