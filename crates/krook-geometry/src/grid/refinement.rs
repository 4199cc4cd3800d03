//! The places where a case wants a finer spacing, each with the level that gives it.

use super::layout::Level;
use crate::bounds::Bounds;
use crate::form::Form;
use crate::vector::{add, on_axis};
use crate::{Context, Model, Point, Region};
use krook_case::{Diagnostic, Result, Short};

/// How often the spacing may be halved.
const MAX_LEVEL: u32 = 12;

/// A spacing may be this much coarser than the one asked for, as when that is typed in digits.
const SLACK: f64 = 1.01;

/// A box or a surface that is to be refined.
pub(super) struct RefinementRegion<'a> {
    pub(super) key: String,
    pub(super) level: u32,
    pub(super) bounds: Bounds,
    /// A surface, and how far its copy is moved.
    pub(super) surface: Option<(&'a dyn Form, Point)>,
}

/// Those that reach into the domain, periodic copies included.
pub(super) fn gather<'a>(
    model: &'a Model,
    region: &Region,
    coarsest: &Level,
    context: &mut Context,
) -> Result<Vec<RefinementRegion<'a>>> {
    let mut shifts = vec![[0.0; 3]];
    for (axis, period) in (0..3).filter_map(|axis| Some((axis, region.space.periods[axis]?))) {
        shifts = [0.0, -period, period]
            .iter()
            .flat_map(|&move_| shifts.iter().map(move |&shift| add(shift, on_axis(axis, move_))))
            .collect();
    }
    let boxes = model.refinements.iter().enumerate().map(|(index, refinement)| {
        let [min, max] = refinement.corners;
        (
            format!("geometry.refine.{index}.spacing"),
            refinement.spacing,
            Bounds { min, max },
            None,
            shifts.clone(),
        )
    });
    let mut copies = vec![Vec::new(); model.solids.len()];
    region.solid_copies().for_each(|(solid, shift)| copies[solid].push(shift));
    let solids = model.solids.iter().enumerate().filter_map(|(index, solid)| {
        let (key, spacing) = (format!("geometry.solid.{index}.spacing"), solid.spacing?);
        Some(match solid.path {
            Some(path) => (key, spacing, path, None, shifts.clone()),
            None => (key, spacing, solid.form.bounds(), Some(&*solid.form), copies[index].clone()),
        })
    });
    let ([low, high], mut refinements) = (region.space.corners, Vec::new());
    for (key, spacing, Bounds { min, max }, form, shifts) in boxes.chain(solids) {
        let level = (coarsest.spacing / (SLACK * spacing)).log2().ceil().max(0.0) as u32;
        if level > MAX_LEVEL {
            let finest = Short(coarsest.spacing / f64::from(1 << MAX_LEVEL));
            return Err(Diagnostic::at(key, format!("a spacing of {} needs {level} levels of refinement, and the most is {MAX_LEVEL}", Short(spacing)))
                .help(format!("give {finest:.3} or more, or lower `geometry.spacing`")));
        }
        let count = refinements.len();
        for shift in shifts {
            let bounds = Bounds { min: add(min, shift), max: add(max, shift) };
            // A box that only touches the domain holds none of it, but a surface there is a wall.
            let touch = 1e-6 * coarsest.spacing * if form.is_some() { 1.0 } else { -1.0 };
            if (0..model.dimension)
                .all(|a| bounds.min[a] < high[a] + touch && bounds.max[a] > low[a] - touch)
            {
                refinements.push(RefinementRegion {
                    key: key.clone(),
                    level,
                    bounds,
                    surface: form.map(|form| (form, shift)),
                });
            }
        }
        if refinements.len() == count {
            (context.warn)(
                Diagnostic::at(key, "this lies outside the domain, so it refines nothing")
                    .help("check its place and size"),
            );
        }
    }
    Ok(refinements)
}
