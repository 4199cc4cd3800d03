//! The velocities and pressures that the case gives, as the sources of links.

use super::links::{SegmentLinks, VaryingSource};
use super::slanted;
use crate::level::Level;
use krook_kinetics::{Condition, Real, Units, boundary_values, smooth_step, varies_in_time};
use krook_numerics::vector::dot;
use krook_sdk::{Error, Point, Problem, Result};
use std::ops::RangeInclusive;

/// Links evaluated in one task.
const LINKS_PER_TASK: usize = 1024;

/// The sources are worked out for this many steps ahead.
const STEPS_AHEAD: u64 = 16;

/// A lattice velocity, and a deviation of the density.
type Values = [f64; 4];

/// A face of a cell on an open boundary.
pub(crate) struct Opening {
    pub(crate) node: usize,
    /// The direction of its link, and the share of that in the fluid.
    pub(crate) direction: usize,
    pub(crate) fraction: f64,
    /// The boundary's density at time zero.
    pub(crate) density: f64,
}

/// A link's need of a boundary value.
pub(super) struct Demand {
    pub(super) patch: usize,
    pub(super) node: usize,
    /// Its place in its segment.
    pub(super) link: u32,
    pub(super) point: Point,
    /// The source is their product with the velocity and the density.
    pub(super) factors: Values,
    pub(super) normal: Point,
    /// Whether it is of a slanted `pressure` patch, and so needs its value early.
    pub(super) leads: bool,
    /// For an open link along an axis, its direction and fraction.
    pub(super) opening: Option<(usize, f64)>,
}

/// Some links of one patch.
struct Group {
    patch: usize,
    leads: bool,
    points: Vec<Point>,
    factors: Vec<Values>,
    /// The part of each source that is held back at first; empty if none is.
    jumps: Vec<f64>,
}

/// The sources that change with time.
///
/// An inlet that differs from the initial flow would send a sharp front through the domain. The
/// difference in its normal velocity is brought in smoothly, in the time that sound takes to cross,
/// which is as fast as the far side can learn of it.
pub(super) struct BoundaryValues<T> {
    groups: Vec<Group>,
    links: usize,
    /// The last step at which a source changes.
    settles: u64,
    /// The links hold their final sources.
    is_settled: bool,
    /// For each step from `first` on, a source for each link.
    first: u64,
    table: Vec<T>,
}

impl<T: Real> BoundaryValues<T> {
    /// Gives every link its source, and keeps those that change.
    pub(super) fn new(
        level: Level,
        mut demands: Vec<Demand>,
        segments: &mut [SegmentLinks<T>],
    ) -> Result<(Self, Vec<Opening>)> {
        let Level { problem, units, .. } = level;
        let mut all = Self {
            groups: Vec::new(),
            links: 0,
            settles: 0,
            is_settled: false,
            first: 0,
            table: Vec::new(),
        };
        let mut openings = Vec::new();
        demands.sort_by_cached_key(|demand| (demand.patch, demand.leads));
        for demands in demands
            .chunk_by(|a, b| (a.patch, a.leads) == (b.patch, b.leads))
            .flat_map(|patch| patch.chunks(LINKS_PER_TASK))
        {
            let (points, factors) =
                demands.iter().map(|demand| (demand.point, demand.factors)).unzip();
            let mut group = Group {
                patch: demands[0].patch,
                leads: demands[0].leads,
                points,
                factors,
                jumps: Vec::new(),
            };
            group.avoid_edges(level, demands)?;
            let values = group.values(problem, units, 0.0)?;
            group.jumps = group.initial_jumps(problem, units, demands, &values)?;
            let varies = varies_in_time(&problem.patches()[group.patch]);
            // Link by link, so that the result does not depend on how ranks share them out.
            let varying: Vec<_> = (0..demands.len())
                .map(|place| varies || group.jumps.get(place).is_some_and(|&jump| jump != 0.0))
                .collect();
            for ((demand, value), &is_varying) in demands.iter().zip(values).zip(&varying) {
                let links = &mut segments[level.block.locate(demand.node).0];
                openings.extend(demand.opening.map(|(direction, fraction)| Opening {
                    node: demand.node,
                    direction,
                    fraction,
                    density: value[3],
                }));
                if is_varying {
                    links.varying.push(VaryingSource {
                        link: demand.link,
                        place: all.links as u32,
                        steady: T::from_f64(0.0),
                    });
                    all.links += 1;
                } else {
                    let source = &mut links.general[demand.link as usize].source;
                    *source = *source + T::from_f64(product(demand.factors, value));
                }
            }
            if varying.contains(&true) {
                keep(&mut group.points, &varying);
                keep(&mut group.factors, &varying);
                keep(&mut group.jumps, &varying);
                all.settles = all.settles.max(if varies {
                    u64::MAX
                } else {
                    units.crossing_steps as u64 + 2
                });
                all.groups.push(group);
            }
        }
        for SegmentLinks { varying, general, .. } in segments {
            varying.iter_mut().for_each(|part| part.steady = general[part.link as usize].source);
        }
        Ok((all, openings))
    }

    /// The most steps that [`prepare`](Self::prepare) can take at once.
    pub(super) fn max_steps(&self) -> u64 {
        if self.is_settled { u64::MAX } else { STEPS_AHEAD }
    }

    /// The final sources, once, after the steps that reach them have been taken.
    pub(super) fn take_final_sources(&mut self) -> Option<Vec<T>> {
        (self.is_settled && !self.table.is_empty()).then(|| {
            let table = std::mem::take(&mut self.table);
            table[table.len() - self.links..].to_vec()
        })
    }

    /// The links' sources may be those of another time.
    pub(super) fn forget(&mut self) {
        self.is_settled = false;
    }

    /// Works out the sources of the steps that are about to be taken.
    pub(super) fn prepare(
        &mut self,
        problem: &Problem,
        units: &Units,
        steps: RangeInclusive<u64>,
    ) -> Result<()> {
        if self.is_settled {
            return Ok(());
        }
        (self.first, self.is_settled) = (*steps.start(), *steps.end() >= self.settles);
        self.table.resize(steps.clone().count() * self.links, T::from_f64(0.0));
        let mut rest = &mut self.table[..];
        let tasks = steps.flat_map(|step| self.groups.iter().map(move |group| (step, group)));
        let tasks = tasks.filter_map(|(step, group)| {
            Some((step, group, rest.split_off_mut(..group.points.len())?))
        });
        problem
            .host()
            .parallel_map(tasks, |(step, group, sources)| group.fill(problem, units, step, sources))
            .into_iter()
            .collect()
    }

    /// The sources of one of the steps prepared, unless they stay as they are.
    #[inline]
    pub(super) fn sources(&self, step: u64) -> Option<&[T]> {
        (!self.table.is_empty())
            .then(|| &self.table[(step - self.first) as usize * self.links..][..self.links])
    }
}

impl Group {
    /// A profile such as `y^(1/7)` is not a number if rounding puts a point just beyond its wall.
    /// Such points move a hair towards their node.
    fn avoid_edges(&mut self, level: Level, demands: &[Demand]) -> Result<()> {
        let values = self.unchecked_values(level.problem, level.units, 0.0)?;
        for ((point, value), demand) in self.points.iter_mut().zip(values).zip(demands) {
            if !value.iter().all(|part| part.is_finite()) {
                let node = level.grid.position(demand.node);
                (0..3).for_each(|axis| point[axis] += 1e-6 * (node[axis] - point[axis]));
            }
        }
        Ok(())
    }

    fn values(&self, problem: &Problem, units: &Units, time: f64) -> Result<Vec<Values>> {
        let values = self.unchecked_values(problem, units, time)?;
        if !values.as_flattened().iter().all(|value| value.is_finite()) {
            return Err(Error::not_finite(
                &format!("boundary.{}", problem.patches()[self.patch].name()),
                time,
            ));
        }
        Ok(values)
    }

    fn unchecked_values(&self, problem: &Problem, units: &Units, time: f64) -> Result<Vec<Values>> {
        boundary_values(problem, units, &problem.patches()[self.patch], time, &self.points)
    }

    fn initial_jumps(
        &self,
        problem: &Problem,
        units: &Units,
        demands: &[Demand],
        values: &[Values],
    ) -> Result<Vec<f64>> {
        if !Condition::of(&problem.patches()[self.patch]).feeds() {
            return Ok(Vec::new());
        }
        let mut initial = vec![[0.0; 3]; values.len()];
        if let Some(velocity) = problem.initial("velocity") {
            problem.host().evaluate(velocity, 0.0, &self.points, &mut initial)?;
        }
        let jump = |((demand, &[u, v, w, _]), initial): ((&Demand, &Values), Point)| {
            let normal_jump =
                dot(demand.normal, [u, v, w]) - dot(demand.normal, units.lattice_velocity(initial));
            if normal_jump.is_finite() {
                normal_jump
                    * product(
                        demand.factors,
                        [demand.normal[0], demand.normal[1], demand.normal[2], 0.0],
                    )
            } else {
                0.0
            }
        };
        let jumps: Vec<_> = demands.iter().zip(values).zip(initial).map(jump).collect();
        Ok(if jumps.iter().all(|&jump| jump == 0.0) { Vec::new() } else { jumps })
    }

    fn fill<T: Real>(
        &self,
        problem: &Problem,
        units: &Units,
        step: u64,
        sources: &mut [T],
    ) -> Result<()> {
        // A population meets a wall half a step before it is back; a ghost collided a whole step before.
        let is_open = Condition::of(&problem.patches()[self.patch]).is_open();
        let when = step as f64 - if is_open { 1.0 } else { 0.5 }
            + if self.leads { slanted::lag() } else { 0.0 };
        let held_back = 1.0 - smooth_step(when / units.crossing_steps);
        for (place, value) in
            self.values(problem, units, when * units.time)?.into_iter().enumerate()
        {
            let jump = self.jumps.get(place).unwrap_or(&0.0);
            sources[place] = T::from_f64(product(self.factors[place], value) - held_back * jump);
        }
        Ok(())
    }
}

fn keep<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() == Some(&true));
}

fn product(a: Values, b: Values) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}
