//! An expression as instructions of a stack machine, and its evaluation.

use crate::Point;
use std::sync::Arc;

/// A part of an expression that no formula gives, such as a table.
pub trait Function: std::fmt::Debug + Send + Sync {
    /// Its value at one place and time.
    fn value(&self, point: Point, time: f64) -> f64;

    /// Whether it depends on position.
    fn varies_in_space(&self) -> bool {
        false
    }

    /// Whether it depends on time.
    fn varies_in_time(&self) -> bool {
        false
    }

    /// The first and the last time, if it only holds its values beyond them.
    fn known_times(&self) -> Option<[f64; 2]> {
        None
    }
}

/// One instruction of a stack machine.
#[derive(Clone, Debug)]
pub(super) enum Op {
    Number(f64),
    Coordinate(usize),
    Time,
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Choose,
    Function(Arc<dyn Function>),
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

    /// The expression that is a function's value.
    pub fn of(function: Arc<dyn Function>) -> Self {
        Self { ops: vec![Op::Function(function)] }
    }

    /// Its product with another.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        Self { ops: [&self.ops[..], &other.ops, &[Op::Binary(|a, b| a * b)]].concat() }
    }

    /// Its sum with another.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        Self { ops: [&self.ops[..], &other.ops, &[Op::Binary(|a, b| a + b)]].concat() }
    }

    fn functions(&self) -> impl Iterator<Item = &dyn Function> {
        self.ops.iter().filter_map(|op| if let Op::Function(it) = op { Some(&**it) } else { None })
    }

    /// The first and the last time of each table in it that does not repeat.
    pub fn known_times(&self) -> impl Iterator<Item = [f64; 2]> {
        self.functions().filter_map(Function::known_times)
    }

    /// The same at one time, with all worked out that does not depend on position.
    pub(crate) fn at_time(&self, time: f64) -> Self {
        let mut ops = Vec::with_capacity(self.ops.len());
        for op in &self.ops {
            let (operands, number) = match (op, &ops[..]) {
                (Op::Time, _) => (0, time),
                (Op::Function(it), _) if !it.varies_in_space() => (0, it.value([0.0; 3], time)),
                (Op::Unary(function), [.., Op::Number(a)]) => (1, function(*a)),
                (Op::Binary(function), [.., Op::Number(a), Op::Number(b)]) => (2, function(*a, *b)),
                _ => {
                    ops.push(op.clone());
                    continue;
                }
            };
            ops.truncate(ops.len() - operands);
            ops.push(Op::Number(number));
        }
        Self { ops }
    }

    /// Whether it uses `x`, `y` or `z`.
    pub fn varies_in_space(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Coordinate(_)))
            || self.functions().any(Function::varies_in_space)
    }

    /// Whether it uses `z`.
    pub fn uses_z(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Coordinate(2)))
    }

    /// Whether it uses `t`.
    pub fn varies_in_time(&self) -> bool {
        self.ops.iter().any(|op| matches!(op, Op::Time))
            || self.functions().any(Function::varies_in_time)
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
                Op::Function(ref function) => {
                    stack.push(std::mem::replace(&mut top, function.value(point, time)))
                }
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
