//! A value of the case that may vary in space and time.

use crate::{Expression, Point};

/// A named scalar or vector that may vary in space and time.
#[derive(Clone, Debug)]
pub struct Field {
    /// The quantity, such as `velocity`.
    pub name: String,
    /// Where the case gives it.
    pub key: String,
    /// One expression, or three.
    pub components: Vec<Expression>,
}

impl Field {
    /// Whether it depends on position.
    pub fn varies_in_space(&self) -> bool {
        self.components.iter().any(Expression::varies_in_space)
    }

    /// Whether it depends on time.
    pub fn varies_in_time(&self) -> bool {
        self.components.iter().any(Expression::varies_in_time)
    }

    /// Fills `values` with the components at each point in turn.
    pub fn evaluate(&self, time: f64, points: &[Point], values: &mut [f64]) {
        let (mut stack, count) = (Vec::new(), self.components.len());
        for (index, component) in self.components.iter().enumerate() {
            let slots = values.iter_mut().skip(index).step_by(count);
            if component.varies_in_space() {
                let fixed = (points.len() > 1).then(|| component.at_time(time));
                let component = fixed.as_ref().unwrap_or(component);
                slots
                    .zip(points)
                    .for_each(|(slot, &point)| *slot = component.evaluate(point, time, &mut stack));
            } else {
                let value = component.evaluate([0.0; 3], time, &mut stack);
                slots.for_each(|slot| *slot = value);
            }
        }
    }
}
