//! What returns from a wall, or from an inlet, which is a wall that moves along its normal.

mod bouzidi;

/// How a wall's distance is taken into account.
#[derive(Clone, Copy)]
pub(crate) enum WallRule {
    Halfway,
    Bouzidi,
}

/// `f_b = weights · (g_a, g_b, f_a) + motion · 6 w (c_b · u_wall)`; see [`Link`](crate::row::Link).
pub(super) struct Reflection {
    pub(super) weights: [f64; 3],
    pub(super) motion: f64,
}

const BOUNCE_BACK: Reflection = Reflection { weights: [1.0, 0.0, 0.0], motion: 1.0 };

impl WallRule {
    /// How many cells behind its own a link reads.
    pub(crate) fn reach(self) -> usize {
        1
    }

    /// For a wall at `fraction` of the link. In a gap one cell wide, no fluid lies behind the cell.
    pub(super) fn reflection(self, fraction: f64, has_fluid_behind: bool) -> Reflection {
        let wanted = match self {
            Self::Halfway => BOUNCE_BACK,
            Self::Bouzidi => bouzidi::linear(fraction),
        };
        if has_fluid_behind || wanted.weights[2] == 0.0 { wanted } else { BOUNCE_BACK }
    }
}
