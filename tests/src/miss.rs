//! Figures that a solver is known to get wrong.

use std::ops::RangeInclusive;

/// A figure that is outside its right range today. `docs/testing.md` lists each by its name.
pub struct KnownMiss {
    /// As the list has it.
    pub name: &'static str,
    /// What a correct solver gives.
    pub right: RangeInclusive<f64>,
    /// What Krook gives.
    pub today: f64,
}

/// How much further off a figure may be, as a share of today's miss: `today` is rounded.
const SLACK: f64 = 0.05;

impl KnownMiss {
    /// Asserts that `actual` still misses, on the same side and by no more than today.
    #[track_caller]
    pub fn assert(&self, actual: f64) {
        let Self { name, right, today } = self;
        let page = std::fs::read_to_string(crate::root().join("docs/testing.md"));
        assert!(page.is_ok_and(|page| page.contains(name)), "docs/testing.md lacks `{name}`");
        assert!(!right.contains(today), "`{name}`: {today} is no miss of {right:?}");
        assert!(
            !right.contains(&actual),
            "`{name}` is mended, at {actual}: assert {right:?}, and take it off the list"
        );
        let edge = today.clamp(*right.start(), *right.end());
        assert!(
            (0.0..=1.0 + SLACK).contains(&((actual - edge) / (today - edge))),
            "`{name}` has gone from {today} to {actual}; right is {right:?}"
        );
    }
}
