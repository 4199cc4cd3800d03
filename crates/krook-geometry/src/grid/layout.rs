//! Fits cubic cells to a box.
//!
//! A periodic axis must hold a whole number of cells, so it may lower the spacing. On the other
//! axes the cells are centred, and the faces lie from a quarter to three quarters of a cell beyond
//! the last node.

use crate::{Model, Point, Space};
use krook_case::{AXES, Diagnostic, Result, Short};

/// A period may be off a whole number of cells by this much of one, as when π is typed in digits.
const PERIOD_SLACK: f64 = 1e-3;

/// Cells of one size over the whole box.
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub(super) number: u32,
    pub(super) spacing: f64,
    pub(super) origin: Point,
    pub(super) shape: [usize; 3],
}

impl Level {
    /// Every cell cut in half along each axis, with a layer more or less where a face needs it.
    pub(super) fn finer(&self, space: &Space) -> Self {
        let (mut finer, [min, max]) =
            (Self { number: self.number + 1, spacing: self.spacing / 2.0, ..*self }, space.corners);
        for axis in 0..space.dimension {
            let half = ((max[axis] - min[axis]) / self.spacing + 0.5 + 1e-6).floor();
            finer.shape[axis] = 2 * half as usize;
            finer.origin[axis] = (min[axis] + max[axis]) / 2.0 - (half - 0.5) * finer.spacing;
        }
        finer
    }
}

/// The coarsest level, and the box's corners with the periods that it has.
pub(super) fn fit(model: &Model, max_cells: usize) -> Result<([Point; 2], Level)> {
    let (dimension, [min, mut max]) = (model.dimension, model.corners);
    let lengths: Point = std::array::from_fn(|axis| max[axis] - min[axis]);
    let counts_at = |spacing: f64| {
        let counts = lengths.map(|length| (length / spacing).round().max(1.0));
        let total: f64 = counts.iter().product();
        if total <= max_cells as f64 {
            return Ok(counts);
        }
        let feasible = spacing * (total / max_cells as f64).powf(1.0 / dimension as f64) * 2.0;
        let message = format!(
            "a spacing of {} makes {} cells, more than this machine's memory holds",
            Short(spacing),
            Short(total)
        );
        Err(Diagnostic::at("geometry.spacing", message)
            .help(format!("try {:.2} or more", Short(feasible))))
    };
    counts_at(model.spacing)?;
    let spacing = periodic_spacing(model, lengths)?;
    let counts = counts_at(spacing)?;
    let mut origin = [0.0; 3];
    for axis in 0..dimension {
        if model.periodic[axis] {
            max[axis] = min[axis] + counts[axis] * spacing;
        } else if lengths[axis] < spacing * (1.0 - PERIOD_SLACK) {
            let (name, length) = (AXES[axis], Short(lengths[axis]));
            let message = format!(
                "a spacing of {} is more than the domain's extent in {name}, {length}",
                Short(spacing)
            );
            return Err(Diagnostic::at("geometry.spacing", message)
                .help(format!("try {:.2}", Short(lengths[axis] / 20.0))));
        }
        origin[axis] = min[axis] + (max[axis] - min[axis] - (counts[axis] - 1.0) * spacing) / 2.0;
    }

    Ok((
        [min, max],
        Level { number: 0, spacing, origin, shape: counts.map(|count| count as usize) },
    ))
}

/// The largest spacing, from the one asked for down to half of it, that divides every period.
fn periodic_spacing(model: &Model, lengths: Point) -> Result<f64> {
    let periodic = || (0..3).filter(|&axis| model.periodic[axis]);
    let Some(shortest) = periodic().map(|axis| lengths[axis]).reduce(f64::min) else {
        return Ok(model.spacing);
    };
    let misfit = |spacing: f64| {
        periodic().find(|&axis| {
            (lengths[axis] / spacing - (lengths[axis] / spacing).round()).abs() > PERIOD_SLACK
        })
    };
    if shortest >= model.spacing && misfit(model.spacing).is_none() {
        return Ok(shortest / (shortest / model.spacing).round());
    }
    let least = (shortest / model.spacing - PERIOD_SLACK).ceil().max(1.0) as usize;
    let mut spacings = (least..=2 * least).map(|count| shortest / count as f64);
    spacings.find(|&spacing| misfit(spacing).is_none()).ok_or_else(|| {
        let spacing = shortest / least as f64;
        let axis = misfit(spacing).unwrap_or(0);
        let fitting = Short((lengths[axis] / spacing).round() * spacing);
        Diagnostic::at(
            "geometry.periodic",
            format!("no spacing near {} divides all the periodic lengths", Short(model.spacing)),
        )
        .help(format!(
            "make the box {fitting:.9} long in {}, not {:.9}",
            AXES[axis],
            Short(lengths[axis])
        ))
    })
}
