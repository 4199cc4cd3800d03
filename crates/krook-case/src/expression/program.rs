//! An expression as instructions of a stack machine, and its evaluation.

use crate::Point;

/// One instruction of a stack machine.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Number(f64),
    Coordinate(usize),
    Time,
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Choose,
}

/// A compiled expression.
#[derive(Clone, Debug)]
pub struct Expression {
    pub(super) ops: Vec<Op>,
}

impl Expression {
    /// The expression that is `value` everywhere.
    pub fn constant(value: f64) -> Self {
        Self { ops: vec![Op::Number(value)] }
    }

    /// Whether it uses `x`, `y` or `z`.
    pub fn varies_in_space(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Coordinate(_)))
    }

    /// Whether it uses `z`.
    pub fn uses_z(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Coordinate(2)))
    }

    /// Whether it uses `t`.
    pub fn varies_in_time(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Time))
    }

    /// Its value, if that is the same everywhere and always.
    pub fn as_constant(&self) -> Option<f64> {
        (!self.varies_in_space() && !self.varies_in_time())
            .then(|| self.evaluate([0.0; 3], 0.0, &mut Vec::new()))
    }

    /// Its value at one place and time. `stack` is scratch space, to be used again.
    pub fn evaluate(&self, point: Point, time: f64, stack: &mut Vec<f64>) -> f64 {
        stack.clear();
        let pop = |stack: &mut Vec<f64>| stack.pop().unwrap_or(f64::NAN);
        let mut top = 0.0;
        for op in &self.ops {
            match *op {
                Op::Number(value) => stack.push(std::mem::replace(&mut top, value)),
                Op::Coordinate(axis) => stack.push(std::mem::replace(&mut top, point[axis])),
                Op::Time => stack.push(std::mem::replace(&mut top, time)),
                Op::Unary(function) => top = function(top),
                Op::Binary(function) => top = function(pop(stack), top),
                Op::Choose => {
                    let (chosen, condition) = (pop(stack), pop(stack));
                    if condition.is_nan() {
                        top = condition;
                    } else if condition != 0.0 {
                        top = chosen;
                    }
                }
            }
        }
        top
    }
}
