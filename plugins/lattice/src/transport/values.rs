//! The temperatures and heat fluxes that the case gives on the boundary.

use krook_grid::Block;
use krook_kinetics::Real;
use krook_sdk::{Error, Expression, Patch, Point, Result};
use std::ops::RangeInclusive;

/// Values that vary are worked out for this many steps ahead.
const STEPS_AHEAD: u64 = 16;

/// A patch's temperature or flux, if it is not adiabatic.
pub(super) fn condition(patch: &Patch) -> Option<&Expression> {
    patch.value("temperature").or(patch.value("heat_flux"))
}

/// A value is a deviation of the temperature, or its slope out of the fluid over a cell. The first is zero.
pub(super) struct ThermalValues<T> {
    /// For each patch, its points with the places of their values.
    wanted: Vec<(Vec<Point>, Vec<u32>)>,
    count: usize,
    varies: bool,
    /// The values of each step from `first` on.
    first: u64,
    table: Vec<T>,
}

impl<T> Default for ThermalValues<T> {
    fn default() -> Self {
        Self { wanted: Vec::new(), count: 1, varies: false, first: 0, table: Vec::new() }
    }
}

impl<T: Real> ThermalValues<T> {
    /// The place of a patch's value at a point.
    pub(super) fn want(&mut self, block: &Block, patch: usize, point: Point) -> u32 {
        let Some(expression) = condition(&block.problem().patches()[patch]) else { return 0 };
        self.wanted.resize_with(block.problem().patches().len(), Default::default);
        let (points, places) = &mut self.wanted[patch];
        if expression.varies_in_space() || points.is_empty() {
            points.push(point);
            places.push(self.count as u32);
            self.count += 1;
        }
        self.varies |= expression.varies_in_time();
        places[places.len() - 1]
    }

    pub(super) fn max_steps(&self) -> u64 {
        if self.varies { STEPS_AHEAD } else { u64::MAX }
    }

    /// All values once `step` has been taken.
    pub(super) fn after(&self, block: &Block, step: u64) -> Result<Vec<T>> {
        let (problem, time, mut all) =
            (block.problem(), step as f64 * block.dt(), vec![T::from_f64(0.0); self.count]);
        let number = |name| problem.parameters().number(name);
        for (patch, (points, places)) in problem.patches().iter().zip(&self.wanted) {
            let (Some(expression), mut values) = (condition(patch), vec![[0.0]; points.len()])
            else {
                continue;
            };
            problem.host().evaluate(expression, time, points, &mut values)?;
            if !values.as_flattened().iter().all(|value| value.is_finite()) {
                return Err(Error::not_finite(&format!("boundary.{}", patch.name()), time));
            }
            let (zero, scale) = match patch.value("temperature") {
                Some(_) => (number("rest_temperature")?, 1.0),
                None => (0.0, block.grid().spacing() / number("conductivity")?),
            };
            places.iter().zip(values).for_each(|(&place, [value])| {
                all[place as usize] = T::from_f64((value - zero) * scale)
            });
        }
        Ok(all)
    }

    pub(super) fn prepare(&mut self, block: &Block, steps: RangeInclusive<u64>) -> Result<()> {
        if self.varies || self.table.is_empty() {
            self.first = *steps.start();
            let steps = steps.take(if self.varies { usize::MAX } else { 1 });
            self.table = block
                .problem()
                .host()
                .parallel_map(steps, |step| self.after(block, step - 1))
                .into_iter()
                .collect::<Result<Vec<_>>>()?
                .concat();
        }
        Ok(())
    }

    /// The values that one of the prepared steps starts from.
    #[inline(always)]
    pub(super) fn of(&self, step: u64) -> &[T] {
        &self.table[if self.varies { (step - self.first) as usize * self.count } else { 0 }..]
            [..self.count]
    }
}
