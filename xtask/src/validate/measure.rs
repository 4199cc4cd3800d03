//! A figure's value in one run.

use super::check::{Curve, Figure};
use krook_tests::{Frame, Outcome, drops};

impl Figure {
    pub(super) fn value(&self, run: &Outcome) -> f64 {
        match (self.at.as_str(), &self.zero_of) {
            ("laplace_tension", _) => drops::laplace_tension(&Frame::of(run)),
            ("contact_angle", _) => drops::contact_angle(&Frame::of(run)),
            (list, Some(other)) => {
                first_zero(&numbers(run, list), &numbers(run, other)) - self.less.unwrap_or(0.0)
            }
            (pointer, None) => self.scaled(run, number(run, pointer)),
        }
    }

    fn scaled(&self, run: &Outcome, value: f64) -> f64 {
        let at = |pointer: &Option<String>| pointer.as_ref().map(|pointer| number(run, pointer));
        let sum = value + at(&self.plus).unwrap_or(0.0) - at(&self.minus).unwrap_or(0.0);
        (sum / at(&self.over).or(self.unit).unwrap_or(1.0)).powf(self.power.unwrap_or(1.0))
    }

    /// Its values where `curve` has them.
    pub(super) fn values(&self, run: &Outcome, curve: &Curve) -> Vec<f64> {
        let Some(wanted) = &curve.times else { return self.profile(run, &self.at) };
        let [times, values] = self.history(run);
        let between_samples = |&time: &f64| {
            let after = times.partition_point(|&sampled| sampled < time).clamp(1, times.len() - 1);
            let share = (time - times[after]) / (times[after] - times[after - 1]);
            values[after] + (values[after] - values[after - 1]) * share
        };
        wanted.iter().map(between_samples).collect()
    }

    pub(super) fn profile(&self, run: &Outcome, list: &str) -> Vec<f64> {
        numbers(run, list).into_iter().map(|value| self.scaled(run, value)).collect()
    }

    /// The times of its monitor's samples, and its values then.
    pub(super) fn history(&self, run: &Outcome) -> [Vec<f64>; 2] {
        let (monitor, column) = self.at.rsplit_once('/').unwrap_or_default();
        ["time", column].map(|name| run.column(&format!("{}.csv", &monitor[1..]), name))
    }
}

/// A figure that the run could not give, such as the frequency of a steady flow, is `null`.
fn number(run: &Outcome, pointer: &str) -> f64 {
    if run.summary.pointer(pointer).is_some_and(|it| it.is_null()) {
        f64::NAN
    } else {
        run.number(pointer)
    }
}

pub(super) fn numbers(run: &Outcome, list: &str) -> Vec<f64> {
    let count = run.summary.pointer(list).and_then(|list| list.as_array()).map_or(0, Vec::len);
    (0..count).map(|index| number(run, &format!("{list}/{index}"))).collect()
}

/// Where `y` first changes sign, along a straight line between two points.
pub(super) fn first_zero(x: &[f64], y: &[f64]) -> f64 {
    let crossing = |i: usize| {
        (y[i - 1] * y[i] < 0.0).then(|| x[i - 1] + (x[i] - x[i - 1]) * y[i - 1] / (y[i - 1] - y[i]))
    };
    (1..y.len()).find_map(crossing).unwrap_or(f64::NAN)
}
