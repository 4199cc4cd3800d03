//! The acceleration that drives a periodic flow at its bulk velocity.

use crate::Result;
use crate::ramp::Ramp;
use krook_case::{Case, Diagnostic, Expression, Field};
use krook_geometry::vector::{norm, unit};
use std::sync::Arc;

/// The case's own acceleration, and a `driving` one along its bulk velocity if it has that.
pub(crate) fn acceleration(case: &Case, driving: &Arc<Ramp>) -> Option<Field> {
    let Some(velocity) = case.bulk_velocity else { return case.acceleration.clone() };
    let component = |axis: usize| {
        let own = case
            .acceleration
            .as_ref()
            .map_or(Expression::constant(0.0), |it| it.components[axis].clone());
        match unit(velocity)[axis] {
            0.0 => own,
            share => own.plus(&Expression::of(driving.clone()).times(&Expression::constant(share))),
        }
    };
    Some(Field {
        name: "acceleration".into(),
        key: "fluid.bulk_velocity".into(),
        components: (0..3).map(component).collect(),
    })
}

/// Refuses a bulk velocity that no force can hold.
pub(super) fn check(case: &Case, periods: [Option<f64>; 3]) -> Result<()> {
    let Some(velocity) = case.bulk_velocity else { return Ok(()) };
    let refuse = |message: String, help| {
        Err(Diagnostic::at("fluid.bulk_velocity", message).help(help).into())
    };
    match (0..3).find(|&axis| velocity[axis] != 0.0 && periods[axis].is_none()) {
        _ if norm(velocity) == 0.0 => {
            refuse("`bulk_velocity` is zero".into(), "give the flow a direction, or remove it")
        }
        Some(axis) => refuse(
            format!(
                "the flow cannot keep a mean velocity along {}, which is not periodic",
                krook_case::AXES[axis]
            ),
            "add that axis to `periodic` under [geometry], or drive the flow by an inlet",
        ),
        None => Ok(()),
    }
}
