//! Whether a check's runs meet a figure.

use super::check::{Check, Curve, Figure, Wanted};
use super::measure::first_zero;
use krook_case::Short;
use krook_tests::{Outcome, extrapolated, observed_order};

/// A figure of a check, with all runs on each of the grids.
pub(super) struct Evidence<'a> {
    pub(super) check: &'a Check,
    pub(super) figure: &'a Figure,
    pub(super) grids: &'a [Vec<Outcome>],
}

impl Wanted {
    /// As the page has it.
    pub(super) fn text(&self) -> String {
        match self {
            Self::Range { from, to } | Self::Stable { stable: [from, to] } => {
                format!("{from} to {to}")
            }
            Self::Near { value, percent } => format!("{value} ± {percent}%"),
            Self::Below { below } => format!("at most {}", Short(*below)),
            Self::Same { percent } => format!("within {percent}%"),
            Self::Order { order } => format!("at least {order}"),
            Self::Curve(Curve { times, values, within, relative }) => format!(
                "within {within}{} at {} {}",
                if *relative { "%" } else { "" },
                values.len(),
                if times.is_some() { "times" } else { "points" }
            ),
        }
    }

    /// The values that meet it, if it is one number.
    pub(super) fn band(&self) -> Option<[f64; 2]> {
        match *self {
            Self::Range { from, to } | Self::Stable { stable: [from, to] } => Some([from, to]),
            Self::Near { value, percent } => {
                Some([-1.0, 1.0].map(|sign| value + sign * value.abs() * percent / 100.0))
            }
            _ => None,
        }
    }
}

/// The largest, unless one is not a number; `f64::max` would pass over that.
fn worst(values: impl Iterator<Item = f64>) -> f64 {
    values.map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

impl Curve {
    fn deviation(&self, values: &[f64]) -> f64 {
        assert_eq!(values.len(), self.values.len(), "the monitor has other points than the figure");
        worst(values.iter().zip(&self.values).map(|(value, wanted)| {
            if self.relative { 100.0 * (value / wanted - 1.0) } else { value - wanted }
        }))
    }
}

impl Evidence<'_> {
    /// The figure on each grid: the mean of its runs, or where it is zero between them.
    pub(super) fn values(&self) -> Vec<f64> {
        let on_grid = |runs: &Vec<Outcome>| {
            let values: Vec<_> = runs.iter().map(|run| self.figure.value(run)).collect();
            match self.check.zero_between {
                Some(trials) => first_zero(&trials, &values),
                None => values.iter().sum::<f64>() / values.len() as f64,
            }
        };
        self.grids.iter().map(on_grid).collect()
    }

    /// The limit of zero spacing, if there are two grids.
    pub(super) fn limit(&self, values: &[f64]) -> Option<f64> {
        let Check { cells, formal_order, large_eddy, .. } = self.check;
        (cells.len() >= 2 && !large_eddy).then(|| extrapolated(cells, values, *formal_order))
    }

    fn by_grid(&self, values: &[f64], show: impl Fn(f64) -> String) -> String {
        let entry = |(grid, &value): (usize, &f64)| match self.check.cells.get(grid) {
            Some(cells) => format!("{} at {cells}", show(value)),
            None => show(value),
        };
        values.iter().enumerate().map(entry).collect::<Vec<_>>().join(", ")
    }

    /// Each grid's value and their limit. Both the finest and the limit must be in the band.
    fn approach(
        &self,
        values: &[f64],
        limit: Option<f64>,
        [from, to]: [f64; 2],
        show: impl Fn(f64) -> String,
    ) -> (String, bool) {
        let mut text = self.by_grid(values, &show);
        text.extend(limit.map(|limit| format!("; extrapolated {}", show(limit))));
        let mut judged = values.last().into_iter().chain(&limit);
        (text, judged.all(|value| (from..=to).contains(value)))
    }

    /// What came out, and whether it is what was wanted.
    pub(super) fn judge(&self) -> (String, bool) {
        let Self { check, figure, grids } = self;
        match figure.wanted {
            Wanted::Range { .. } | Wanted::Near { .. } | Wanted::Stable { .. } => {
                let (values, band) = (self.values(), figure.wanted.band().unwrap_or_default());
                let limit = self.limit(&values);
                let (mut text, is_met) =
                    self.approach(&values, limit, band, |value| format!("{:.5}", Short(value)));
                if let Wanted::Near { value, .. } = figure.wanted {
                    let last = limit.unwrap_or(values[values.len() - 1]);
                    text += &format!(" ({:+.2}%)", 100.0 * (last / value - 1.0));
                }
                (text, is_met)
            }
            Wanted::Same { percent } => {
                let [value, other] = [0, 1].map(|run| figure.value(&grids[0][run]));
                let miss = 100.0 * (value / other - 1.0);
                let text = format!("{:.5} against {:.5} ({miss:+.2}%)", Short(value), Short(other));
                (text, miss.abs() <= percent)
            }
            Wanted::Below { below } => {
                let largest = |runs: &Vec<Outcome>| worst(runs.iter().map(|run| figure.value(run)));
                let values: Vec<_> = grids.iter().map(largest).collect();
                self.approach(&values, None, [0.0, below], |value| format!("{:.3}", Short(value)))
            }
            Wanted::Order { order: least } => {
                let errors = self.values();
                let order = observed_order(&check.cells, &errors);
                let each = self.by_grid(&errors, |error| format!("{error:.1e}"));
                let result = if order > 0.0 { format!("{order:.2}") } else { "it rises".into() };
                (format!("{result} ({each})"), order >= least)
            }
            Wanted::Curve(ref curve) => {
                let off = |run| curve.deviation(&figure.values(run, curve));
                let deviations: Vec<_> =
                    grids.iter().map(|runs| worst(runs.iter().map(off))).collect();
                let curves: Vec<_> =
                    grids.iter().map(|runs| figure.values(&runs[0], curve)).collect();
                let at_point = |i| self.limit(&curves.iter().map(|it| it[i]).collect::<Vec<_>>());
                let limit: Option<Vec<_>> = (0..curve.values.len()).map(at_point).collect();
                let (text, is_met) = self.approach(
                    &deviations,
                    limit.map(|limit| curve.deviation(&limit)),
                    [0.0, curve.within],
                    |off| format!("{:.2}{}", Short(off), if curve.relative { "%" } else { "" }),
                );
                (format!("off by {text}"), is_met)
            }
        }
    }
}
