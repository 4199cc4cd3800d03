//! Temperature by finite differences beside the populations: the hybrid method of Lallemand and Luo
//! (2003; section 7.1 of Yu et al.).
//!
//! `∂T/∂t = κ ∇²T − u·∇T`
//!
//! A segment's temperature takes its step right after its collision, with that collision's velocity;
//! the collision has had the buoyancy of the step before. The one leads by as much as the other lags, so
//! waves neither grow nor fade. Temperatures are held as deviations from the middle of their range.

use super::bulk::{REACH, Step};
use super::edge::{Edges, WallArm};
use super::find_edges::find_edges;
use super::values::ThermalValues;
use crate::lattice::Lattice;
use crate::level::Level;
use crate::subnormals::floor;
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Builder, Field, Fields, Layout, Segment, Stage};
use krook_kinetics::{Pack, Real, Units};
use krook_sdk::{Point, Problem, Result};
use std::ops::RangeInclusive;

/// Whether the case has temperature.
pub(crate) fn is_heated(problem: &Problem) -> bool {
    problem.parameters().get("thermal_diffusivity").is_some()
}

/// The largest diffusivity in lattice units: `4 D κ + 8/3 Σ|u|` must stay below 2.
pub(crate) fn max_diffusivity(dimension: usize) -> f64 {
    0.35 / dimension as f64
}

/// Those of the temperature and of its advection.
fn layouts() -> [Layout; 2] {
    [Layout::new(1).with_previous_saved(), Layout::new(1)]
}

/// The bytes of the fields on all blocks.
pub(crate) fn temperature_bytes<T: Real>(problem: &Problem) -> u64 {
    layouts().iter().filter(|_| is_heated(problem)).map(|layout| layout.bytes::<T>(problem)).sum()
}

/// The deviations of the temperature at time zero.
pub(crate) fn initial_temperature(problem: &Problem, points: &[Point]) -> Result<Vec<f64>> {
    let number = |name| problem.parameters().number(name);
    let (mut values, rest) =
        (vec![[number("initial_temperature")?]; points.len()], number("rest_temperature")?);
    if let Some(expression) = problem.initial("temperature") {
        problem.host().evaluate(expression, 0.0, points, &mut values)?;
    }
    Ok(values.into_iter().map(|[value]| value - rest).collect())
}

/// The stage that advances the temperature of one block.
pub(crate) struct Temperature<T: Real> {
    pub(crate) deviation: Field<T>,
    /// `u·∇T` of the last step.
    advection: Field<T>,
    /// Transient: the collision's velocity, and the next two fields of the cells at edges.
    velocity: Field<T>,
    at_edges: Field<T>,
    /// For each segment, the place of its edges among the distinct ones.
    kinds: Vec<u32>,
    edges: Vec<Edges<T>>,
    values: ThermalValues<T>,
    pub(crate) diffusivity: T,
    /// The temperature of a zero deviation.
    pub(crate) rest: f64,
}

/// Where an arm of a cell ends on a patch, with the temperature there and its slope out of the fluid along the arm.
pub(crate) struct AtWall {
    pub(crate) node: usize,
    pub(crate) arm: WallArm,
    pub(crate) temperature: f64,
    pub(crate) slope: f64,
}

impl<T: Real> Temperature<T> {
    /// At time zero.
    pub(crate) fn new(
        builder: &mut Builder,
        (units, lattice): (&Units, &Lattice),
        velocity: Field<T>,
    ) -> Result<Self> {
        let [deviation, advection] = layouts().map(|layout| builder.field::<T>(layout));
        let (deviation, problem) = (deviation?, builder.block().problem().clone());
        for segment in 0..builder.block().segments() {
            let (nodes, points) =
                Level::new(builder.block(), units, lattice).active_points(segment);
            for (node, value) in nodes.into_iter().zip(initial_temperature(&problem, &points)?) {
                deviation.set(builder.fields_mut(), 0, node, T::from_f64(value + floor::<T>()));
            }
        }
        let (mut values, number) =
            (ThermalValues::default(), |name| problem.parameters().number(name));
        let (kinds, edges) = find_edges(builder.block(), &mut values)?;
        Ok(Self {
            deviation,
            advection: advection?,
            velocity,
            at_edges: builder.field(Layout::new(2).transient())?,
            kinds,
            edges,
            values,
            diffusivity: T::from_f64(
                number("thermal_diffusivity")? * units.time / units.length.powi(2),
            ),
            rest: number("rest_temperature")?,
        })
    }

    /// Gives a node another temperature, in the case's units. The step before keeps its own, which the flow has felt.
    pub(crate) fn set(&self, fields: &mut Fields, node: usize, temperature: f64) {
        let step = fields.step();
        self.deviation.set_after(fields, 0, node, step, T::from_f64(temperature - self.rest));
    }

    /// Visits each arm of an own cell that ends on a patch, after the last step.
    pub(crate) fn for_each_at_wall(
        &self,
        fields: &Fields,
        patch: usize,
        mut visit: impl FnMut(AtWall),
    ) -> Result<()> {
        let (block, given) = (fields.block(), self.values.after(fields.block(), fields.step())?);
        for (segment, &kind) in self.kinds.iter().enumerate() {
            let edges = &self.edges[kind as usize];
            for &arm in edges.wall_arms.iter().filter(|arm| arm.patch == patch) {
                let node = block.nodes(segment).start + arm.x;
                if block.is_own(node) {
                    let read = |offset| {
                        self.deviation.get(fields, 0, block.beside(node, offset).unwrap_or(node))
                    };
                    let [temperature, slope] = edges.at_wall(arm, &given, read);
                    visit(AtWall { node, arm, temperature, slope });
                }
            }
        }
        Ok(())
    }
}

impl<T: Real> Stage for Temperature<T> {
    fn access(&self) -> Access {
        let access = Access::new().reads(&self.deviation, REACH).reads(&self.velocity, 0);
        access.writes(&self.deviation).updates(&self.advection).writes(&self.at_edges)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        match segment.block().problem().dimension() {
            _ if segment.runs().is_empty() => {}
            2 => krook_grid::arch().dispatch(Pass::<T, 2> { stage: self, segment }),
            _ => krook_grid::arch().dispatch(Pass::<T, 3> { stage: self, segment }),
        }
        None
    }

    /// The rows behind along y are still in the cache, and later segments of a row follow the first in memory.
    fn prefetch(&self, segment: &Segment) {
        if segment.first_cell()[0] > 0 {
            return;
        }
        let rows = [[2, 0], [0, -1], [0, 1], [0, -2], [0, 2]];
        let rows = &rows[..if segment.block().problem().dimension() == 3 { rows.len() } else { 1 }];
        self.deviation.prefetch(segment, segment.step() - 1, rows);
        self.deviation.prefetch(segment, segment.step(), &[[0, 0]]);
        self.advection.prefetch(segment, segment.step(), &[[0, 0]]);
    }

    fn prepare(&mut self, fields: &mut Fields, steps: RangeInclusive<u64>) -> Result<()> {
        self.values.prepare(fields.block(), steps)
    }

    fn max_steps(&self) -> u64 {
        self.values.max_steps()
    }
}

struct Pass<'a, 's, T: Real, const D: usize> {
    stage: &'a Temperature<T>,
    segment: &'a Segment<'s>,
}

impl<T: Real, const D: usize> WithSimd for Pass<'_, '_, T, D> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { stage, segment }, width) = (self, Pack::<T, S>::WIDTH);
        let (edges, given) =
            (&stage.edges[stage.kinds[segment.number()] as usize], stage.values.of(segment.step()));
        let ([new], [advection]) = (
            stage.deviation.write(segment).into_lines(),
            stage.advection.write(segment).into_lines(),
        );
        let step = Step::<T, D>::new(
            (&stage.deviation, segment),
            stage.velocity.read(segment).limited(D, 0),
            stage.diffusivity,
            segment.step(),
        );
        // Edges come first, since the bulk replaces the last step's advection everywhere. Their vectors may reach beyond them.
        let [edge_new, edge_advection] = stage.at_edges.write(segment).into_lines();
        for edge in &edges.list {
            let mut first = edge.cells.start;
            while first < edge.cells.end {
                let x = first.min(advection.len() - width);
                let [temperature, carried] =
                    edges.step(simd, &step, (edge, x), Pack::load(simd, &advection[x..]), given);
                if x == first {
                    edge_new[x..][..width].copy_from_slice(temperature.values());
                    edge_advection[x..][..width].copy_from_slice(carried.values());
                } else {
                    edge_new[first..x + width].copy_from_slice(&temperature.values()[first - x..]);
                    edge_advection[first..x + width]
                        .copy_from_slice(&carried.values()[first - x..]);
                }
                first += width;
            }
        }
        for run in segment.runs() {
            step.bulk(simd, run.clone(), new, advection);
        }
        for edge in &edges.list {
            // Most edges are one cell long, for which a call to copy would cost more than the step.
            if edge.cells.len() == 1 {
                (new[edge.cells.start], advection[edge.cells.start]) =
                    (edge_new[edge.cells.start], edge_advection[edge.cells.start]);
            } else {
                new[edge.cells.clone()].copy_from_slice(&edge_new[edge.cells.clone()]);
                advection[edge.cells.clone()].copy_from_slice(&edge_advection[edge.cells.clone()]);
            }
        }
    }
}
