//! The velocities of the walls that slide, at the foot of each cell of their layers.

use crate::level::Level;
use krook_sdk::{Point, Result};
use std::ops::RangeInclusive;

/// Those that vary in time are held for this many steps. They only enter the speed relative to the wall.
const HELD_STEPS: u64 = 16;

/// In lattice units. Number zero is that of every still wall.
pub(super) struct WallVelocities {
    /// Each foot's patch and place.
    feet: Vec<(usize, Point)>,
    varies: bool,
    /// For even and odd spans of held steps: the span's number, and the values.
    spans: [(Option<u64>, Vec<Point>); 2],
}

impl WallVelocities {
    pub(super) fn new() -> Self {
        Self { feet: Vec::new(), varies: false, spans: Default::default() }
    }

    /// Gives the number of the velocity at a point of a patch.
    pub(super) fn add(&mut self, level: Level, patch: usize, point: Point) -> u32 {
        let Some(velocity) = level.problem.patches()[patch].value("velocity") else { return 0 };
        self.varies |= velocity.varies_in_time();
        self.feet.push((patch, point));
        self.feet.len() as u32
    }

    pub(super) fn max_steps(&self) -> u64 {
        if self.varies { HELD_STEPS } else { u64::MAX }
    }

    fn span(&self, step: u64) -> u64 {
        if self.varies { step / HELD_STEPS } else { 0 }
    }

    pub(super) fn prepare(&mut self, level: Level, steps: RangeInclusive<u64>) -> Result<()> {
        for span in self.span(*steps.start())..=self.span(*steps.end()) {
            let (held, values) = &mut self.spans[span as usize % 2];
            if held.replace(span) == Some(span) {
                continue;
            }
            *values = vec![[0.0; 3]];
            for feet in self.feet.chunk_by(|a, b| a.0 == b.0) {
                let Some(given) = level.problem.patches()[feet[0].0].value("velocity") else {
                    continue;
                };
                let points: Vec<_> = feet.iter().map(|foot| foot.1).collect();
                let (mut found, time) =
                    (vec![[0.0; 3]; feet.len()], (span * HELD_STEPS) as f64 * level.units.time);
                level.problem.host().evaluate(given, time, &points, &mut found)?;
                // At the very edge of a patch its expression need not be a number.
                let finite =
                    |velocity: Point| velocity.map(|u| if u.is_finite() { u } else { 0.0 });
                values.extend(found.into_iter().map(|it| finite(level.units.lattice_velocity(it))));
            }
        }
        Ok(())
    }

    /// In one of the steps prepared.
    #[inline]
    pub(super) fn of(&self, number: u32, step: u64) -> Point {
        if number == 0 {
            [0.0; 3]
        } else {
            self.spans[self.span(step) as usize % 2].1[number as usize]
        }
    }
}
