//! The heat that enters the fluid through a patch, `∫ (k ∂T/∂n − ρ c_p T u·n) dA`, with `n` out of the fluid.

use crate::step::Flow;
use crate::transport::{AtWall, Temperature};
use krook_grid::Fields;
use krook_kinetics::{Condition, Real};
use krook_sdk::Result;

/// On one block. The flow carries heat only through inlets and open patches.
pub(crate) fn heat_through<T: Real>(
    flow: &Flow<T>,
    heat: &Temperature<T>,
    fields: &Fields,
    patch: usize,
) -> Result<f64> {
    let (problem, mut sum) = (fields.block().problem(), 0.0);
    let kind = Condition::of(&problem.patches()[patch]);
    let is_crossed = f64::from(kind.feeds() || kind.is_open());
    let mut moments = flow.moments(fields);
    heat.for_each_at_wall(fields, patch, |AtWall { node, arm, temperature, slope }| {
        let velocity = moments(node).velocity[arm.axis];
        let inflow = velocity * (1.0 - 2.0 * arm.side as f64) * is_crossed;
        sum += arm.area * (slope + inflow * temperature / heat.diffusivity.into());
    })?;
    let number = |name| problem.parameters().number(name);
    // The zero of the deviations goes with the links' own flow, which balances exactly.
    let of_rest =
        is_crossed * heat.rest * flow.flow_rate(fields, patch) / number("thermal_diffusivity")?;
    Ok(number("conductivity")?
        * (sum * flow.units.length.powi(flow.lattice.dimension as i32 - 2) - of_rest))
}
