//! The acceleration in lattice units: the case's own, and Boussinesq's buoyancy `a = −β g (T − T₀)`.

use crate::level::Level;
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Field, Fields, Segment};
use krook_kinetics::{Pack, Real};
pub(crate) use krook_lattice_kernels::SegmentForce;
use krook_numerics::vector::{along, scaled};
use krook_sdk::{Error, Point, Result};
use std::ops::RangeInclusive;

/// Segments evaluated in one task.
const SEGMENTS_PER_TASK: usize = 16;

/// The buoyancy of one degree, if the case has any.
pub(crate) fn buoyancy_per_degree(Level { problem, units, .. }: Level) -> Option<Point> {
    Some(problem.parameters().vector("buoyancy")?.map(|part| part * units.time / units.velocity))
}

pub(crate) fn varies_in_space(level: Level) -> bool {
    buoyancy_per_degree(level).is_some()
        || level.problem.source("acceleration").is_some_and(|force| force.varies_in_space())
}

/// The case's acceleration at some points, with the buoyancy of fluid in the middle of the range of temperatures.
pub(crate) fn evaluate(
    Level { problem, units, .. }: Level,
    step: u64,
    points: &[Point],
) -> Result<Vec<Point>> {
    let (mut values, time) = (vec![[0.0; 3]; points.len()], step as f64 * units.time);
    if let Some(expression) = problem.source("acceleration") {
        problem.host().evaluate(expression, time, points, &mut values)?;
    }
    if !values.as_flattened().iter().all(|value| value.is_finite()) {
        return Err(Error::not_finite("fluid.acceleration", time));
    }
    let (parameters, mut buoyancy) = (problem.parameters(), [0.0; 3]);
    if let Some(per_degree) = parameters.vector("buoyancy") {
        buoyancy = scaled(
            per_degree,
            parameters.number("rest_temperature")? - parameters.number("buoyancy_temperature")?,
        );
    }
    Ok(values
        .into_iter()
        .map(|value| units.lattice_acceleration(along(value, buoyancy, 1.0)))
        .collect())
}

/// The case's own acceleration, for the steps at hand.
enum Given<T> {
    None,
    Constant([T; 3]),
    /// One value for each step from `first` on.
    Uniform {
        first: u64,
        values: Vec<[T; 3]>,
    },
    /// For each segment, `[axis][x]`; of one step if it varies in time.
    Varying {
        values: Vec<Vec<T>>,
        is_steady: bool,
    },
}

/// The buoyancy of the temperature's deviation. The collision has that of the step before.
struct Buoyancy<T: Real> {
    per_degree: Point,
    temperature: Field<T>,
    /// Transient: its sum with the case's own acceleration.
    total: Field<T>,
    /// The force along an axis that has none.
    zeros: Vec<T>,
}

pub(crate) struct BodyForce<T: Real> {
    given: Given<T>,
    buoyancy: Option<Buoyancy<T>>,
}

impl<T: Real> BodyForce<T> {
    /// At step zero. `heat` has the temperature, and a transient field of three components.
    pub(crate) fn new(level: Level, heat: Option<[Field<T>; 2]>) -> Result<Self> {
        let expression = level.problem.source("acceleration");
        let is_steady = !expression.is_some_and(|force| force.varies_in_time());
        let given = if expression.is_some_and(|force| force.varies_in_space()) {
            let zeros = |segment| {
                vec![T::from_f64(0.0); 3 * (level.block.nodes(segment).len() + level.block.lanes())]
            };
            Given::Varying { values: (0..level.block.segments()).map(zeros).collect(), is_steady }
        } else if is_steady {
            let value = evaluate(level, 0, &[[0.0; 3]])?[0];
            if value == [0.0; 3] { Given::None } else { Given::Constant(value.map(T::from_f64)) }
        } else {
            Given::Uniform { first: 0, values: Vec::new() }
        };
        let buoyancy =
            buoyancy_per_degree(level).zip(heat).map(|(per_degree, [temperature, total])| {
                let zeros = vec![T::from_f64(0.0); level.grid.shape()[0] + level.block.lanes()];
                Buoyancy { per_degree, temperature, total, zeros }
            });
        let mut force = Self { given, buoyancy };
        force.compute(level, 0..=0).map(|()| force)
    }

    pub(crate) fn declare(&self, access: Access) -> Access {
        self.buoyancy
            .iter()
            .fold(access, |access, it| access.reads(&it.temperature, 0).writes(&it.total))
    }

    /// The most steps that [`prepare`](Self::prepare) can take at once.
    pub(crate) fn max_steps(&self) -> u64 {
        if matches!(self.given, Given::Varying { is_steady: false, .. }) { 1 } else { u64::MAX }
    }

    pub(crate) fn prepare(&mut self, level: Level, steps: RangeInclusive<u64>) -> Result<()> {
        if matches!(self.given, Given::Varying { is_steady: true, .. }) {
            Ok(())
        } else {
            self.compute(level, steps)
        }
    }

    fn compute(&mut self, level: Level, steps: RangeInclusive<u64>) -> Result<()> {
        match &mut self.given {
            Given::None | Given::Constant(_) => Ok(()),
            Given::Uniform { first, values } => {
                *first = *steps.start();
                let value = |step| Ok(evaluate(level, step, &[[0.0; 3]])?[0].map(T::from_f64));
                *values = steps.map(value).collect::<Result<_>>()?;
                Ok(())
            }
            Given::Varying { values, .. } => {
                let fill = |(task, values): (usize, &mut [Vec<T>])| {
                    for (segment, values) in (task * SEGMENTS_PER_TASK..).zip(values) {
                        let ((nodes, points), pitch) =
                            (level.active_points(segment), values.len() / 3);
                        for (node, value) in
                            nodes.into_iter().zip(evaluate(level, *steps.start(), &points)?)
                        {
                            let x = node - level.block.nodes(segment).start;
                            (0..3).for_each(|axis| {
                                values[axis * pitch + x] = T::from_f64(value[axis])
                            });
                        }
                    }
                    Ok(())
                };
                level
                    .problem
                    .host()
                    .parallel_map(values.chunks_mut(SEGMENTS_PER_TASK).enumerate(), fill)
                    .into_iter()
                    .collect()
            }
        }
    }

    #[inline]
    fn given(&self, segment: usize, step: u64) -> SegmentForce<'_, T> {
        match &self.given {
            Given::None => SegmentForce::None,
            Given::Constant(value) => SegmentForce::Uniform(*value),
            Given::Uniform { first, values } => {
                SegmentForce::Uniform(values[(step - first) as usize])
            }
            Given::Varying { values, .. } => {
                let (values, pitch) = (&values[segment], values[segment].len() / 3);
                SegmentForce::Varying([0, 1, 2].map(|axis| &values[axis * pitch..][..pitch]))
            }
        }
    }

    /// The force along a segment in one of the steps prepared.
    #[inline(always)]
    pub(crate) fn on<'s>(&'s self, segment: &'s Segment) -> SegmentForce<'s, T> {
        let given = self.given(segment.number(), segment.step());
        let Some(Buoyancy { per_degree, temperature, total, zeros }) = &self.buoyancy else {
            return given;
        };
        let (temperatures, mut lines) =
            (temperature.read(segment).line(0, [0; 3]), [&zeros[..]; 3]);
        for (axis, totals) in total.write(segment).into_lines::<3>().into_iter().enumerate() {
            let (line, uniform) = match given {
                SegmentForce::Varying(given) => (given[axis], T::from_f64(0.0)),
                SegmentForce::Uniform(parts) => (lines[axis], parts[axis]),
                SegmentForce::None => (lines[axis], T::from_f64(0.0)),
            };
            lines[axis] = line;
            if per_degree[axis] != 0.0 || uniform.into() != 0.0 {
                krook_grid::arch().dispatch(Sum {
                    per_degree: T::from_f64(per_degree[axis]),
                    temperatures,
                    line,
                    uniform,
                    totals,
                });
                lines[axis] = totals;
            }
        }
        SegmentForce::Varying(lines)
    }

    /// The acceleration that a segment's cell had in the last step.
    #[inline]
    pub(crate) fn at(&self, fields: &Fields, (segment, x): (usize, usize)) -> Point {
        let given = self.given(segment, fields.step()).at(x);
        self.buoyancy.as_ref().map_or(given, |Buoyancy { per_degree, temperature, .. }| {
            let before = temperature.get_after(
                fields,
                0,
                fields.block().nodes(segment).start + x,
                fields.step() + 1,
            );
            along(given, *per_degree, before.into())
        })
    }
}

/// `totals = per_degree × temperatures + line + uniform`, along one axis.
struct Sum<'a, T> {
    per_degree: T,
    temperatures: &'a [T],
    line: &'a [T],
    uniform: T,
    totals: &'a mut [T],
}

impl<T: Real> WithSimd for Sum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (per_degree, uniform, width) = (
            Pack::filled(simd, self.per_degree),
            Pack::filled(simd, self.uniform),
            Pack::<T, S>::WIDTH,
        );
        let given = self.temperatures.chunks_exact(width).zip(self.line.chunks_exact(width));
        for (totals, (temperatures, line)) in self.totals.chunks_exact_mut(width).zip(given) {
            totals.copy_from_slice(
                (per_degree * Pack::load(simd, temperatures) + (Pack::load(simd, line) + uniform))
                    .values(),
            );
        }
    }
}
