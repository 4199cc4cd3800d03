//! The case's acceleration, in lattice units, for the steps at hand.

use crate::block::Block;
use crate::kernel::RowForce;
use krook_kinetics::Real;
use krook_kinetics::Units;
use krook_numerics::vector::{along, scaled};
use krook_sdk::{Error, Point, Problem, Result};
use std::ops::RangeInclusive;

/// Rows evaluated in one task.
const ROWS_PER_TASK: usize = 16;

pub(crate) enum BodyForce<T> {
    None,
    Constant([T; 3]),
    /// One value for each step from `first` on.
    Uniform {
        first: u64,
        values: Vec<[T; 3]>,
    },
    /// As `[row][axis][x]`, for one step if it varies in time.
    Varying {
        values: Vec<T>,
        pitch: usize,
        is_steady: bool,
    },
}

/// The acceleration at some points, with the buoyancy of fluid in the middle of the range of temperatures.
pub(crate) fn evaluate(
    problem: &Problem,
    units: &Units,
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
    let (parameters, mut lift) = (problem.parameters(), [0.0; 3]);
    if let Some(buoyancy) = parameters.vector("buoyancy") {
        lift = scaled(
            buoyancy,
            parameters.number("rest_temperature")? - parameters.number("buoyancy_temperature")?,
        );
    }
    Ok(values
        .into_iter()
        .map(|value| units.lattice_acceleration(along(value, lift, 1.0)))
        .collect())
}

impl<T: Real> BodyForce<T> {
    /// The force at step zero.
    pub(crate) fn new(block: &Block) -> Result<Self> {
        let Block { problem, units, layout, .. } = block;
        let expression = problem.source("acceleration");
        let is_steady = !expression.is_some_and(|force| force.varies_in_time());
        let mut force = if expression.is_some_and(|force| force.varies_in_space()) {
            let values = vec![T::from_f64(0.0); layout.rows() * 3 * layout.pitch()];
            Self::Varying { values, pitch: layout.pitch(), is_steady }
        } else if is_steady {
            let value = evaluate(problem, units, 0, &[[0.0; 3]])?[0];
            return Ok(if value == [0.0; 3] {
                Self::None
            } else {
                Self::Constant(value.map(T::from_f64))
            });
        } else {
            Self::Uniform { first: 0, values: Vec::new() }
        };
        force.compute(block, 0..=0)?;
        Ok(force)
    }

    /// The most steps that [`prepare`](Self::prepare) can take at once.
    pub(crate) fn max_steps(&self) -> u64 {
        if matches!(self, Self::Varying { is_steady: false, .. }) { 1 } else { u64::MAX }
    }

    pub(crate) fn prepare(&mut self, block: &Block, steps: RangeInclusive<u64>) -> Result<()> {
        if matches!(self, Self::Varying { is_steady: true, .. }) {
            Ok(())
        } else {
            self.compute(block, steps)
        }
    }

    fn compute(&mut self, block: &Block, steps: RangeInclusive<u64>) -> Result<()> {
        let Block { problem, units, grid, .. } = block;
        match self {
            Self::None | Self::Constant(_) => Ok(()),
            Self::Uniform { first, values } => {
                *first = *steps.start();
                let value =
                    |step| Ok(evaluate(problem, units, step, &[[0.0; 3]])?[0].map(T::from_f64));
                *values = steps.map(value).collect::<Result<_>>()?;
                Ok(())
            }
            Self::Varying { values, pitch, .. } => {
                let (pitch, count) = (*pitch, grid.shape()[0]);
                let fill = |(task, values): (usize, &mut [T])| {
                    for (row, values) in (task * ROWS_PER_TASK..).zip(values.chunks_mut(3 * pitch))
                    {
                        let fluid = || (0..count).filter(|x| block.is_active(row * count + x));
                        let points: Vec<_> =
                            fluid().map(|x| grid.position(row * count + x)).collect();
                        for (x, value) in
                            fluid().zip(evaluate(problem, units, *steps.start(), &points)?)
                        {
                            (0..3).for_each(|axis| {
                                values[axis * pitch + x] = T::from_f64(value[axis])
                            });
                        }
                    }
                    Ok(())
                };
                problem
                    .host()
                    .parallel_map(values.chunks_mut(ROWS_PER_TASK * 3 * pitch).enumerate(), fill)
                    .into_iter()
                    .collect()
            }
        }
    }

    /// The force along a row in one of the steps prepared.
    #[inline]
    pub(crate) fn on_row(&self, row: usize, step: u64) -> RowForce<'_, T> {
        match self {
            Self::None => RowForce::None,
            Self::Constant(value) => RowForce::Uniform(*value),
            Self::Uniform { first, values } => RowForce::Uniform(values[(step - first) as usize]),
            Self::Varying { values, pitch, .. } => RowForce::Varying(
                [0, 1, 2].map(|axis| &values[(3 * row + axis) * pitch..][..*pitch]),
            ),
        }
    }
}
