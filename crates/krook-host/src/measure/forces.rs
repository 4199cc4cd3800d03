//! The rows of a force monitor.

use super::{ambient, surface};
use crate::plugin::Solver;
use crate::setup::Outline;
use crate::{Result, Setup};
use krook_case::{AXES, Point};
use krook_geometry::WallStencil;
use krook_geometry::vector::{add, cross, sub};

/// Whether there are the parts of the force, and its torque: from the stress, or from a scheme that
/// has these features.
fn extras(setup: &Setup, from_stress: bool) -> [bool; 2] {
    ["force-parts", "torque"].map(|wanted| from_stress || setup.scheme.declaration.has(wanted))
}

/// The axes that a torque can turn about.
fn turning(setup: &Setup) -> std::ops::Range<usize> {
    if setup.case.geometry.dimension == 2 { 2..3 } else { 0..3 }
}

pub(super) fn columns(setup: &Setup, from_stress: bool) -> Vec<String> {
    let ([has_parts, has_torque], axes) =
        (extras(setup, from_stress), &AXES[..setup.case.geometry.dimension]);
    let vector = |part: &'static str| axes.iter().map(move |axis| format!("f{axis}{part}"));
    let parts = ["_pressure", "_friction"].into_iter().filter(|_| has_parts).flat_map(vector);
    let torque = AXES[turning(setup)].iter().filter(|_| has_torque).map(|axis| format!("t{axis}"));
    vector("").chain(["cd".into(), "cl".into()]).chain(parts).chain(torque).collect()
}

/// `wall_stencils` are given if the stress is to be integrated.
pub(super) fn row(
    setup: &Setup,
    solver: &Solver,
    (patches, outline, about): (&[usize], &Outline, Point),
    wall_stencils: Option<&[WallStencil]>,
    time: f64,
) -> Result<Vec<f64>> {
    let ([has_parts, has_torque], dimension, reference) =
        (extras(setup, wall_stencils.is_some()), setup.case.geometry.dimension, setup.reference);
    let read = |name, is_there: bool| {
        if is_there { solver.read_patches::<3>(name, patches) } else { Ok([0.0; 3]) }
    };
    let [force, pressure, torque] = match wall_stencils {
        Some(wall_stencils) => surface::integrate(setup, solver, wall_stencils, time)?,
        None => {
            [read("force", true)?, read("pressure_force", has_parts)?, read("torque", has_torque)?]
        }
    };
    let [pressing, turning_too] =
        ambient::correction(setup, solver, (patches, outline), wall_stencils.is_some())?;
    let [force, pressure, torque] =
        [add(force, pressing), add(pressure, pressing), add(torque, turning_too)];
    let unit = 0.5 * setup.case.density * reference.velocity.powi(2) * reference.area;
    let mut row = [&force[..dimension], &[force[0] / unit, force[1] / unit]].concat();
    if has_parts {
        row.extend(pressure[..dimension].iter().chain(&sub(force, pressure)[..dimension]));
    }
    if has_torque {
        row.extend(&sub(torque, cross(about, force))[turning(setup)]);
    }
    Ok(row)
}
