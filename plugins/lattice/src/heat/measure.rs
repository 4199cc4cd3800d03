//! The heat that passes through a patch.
#![allow(unsafe_code)]

use crate::lattice::Lattice;
use krook_kinetics::{Condition, Pack, Real, VelocitySet};
use krook_sdk::Result;

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// What enters the fluid by conduction and, through an inlet or an open patch, with the flow.
    pub(crate) fn heat_through(&self, patch: usize) -> Result<f64> {
        let (Some(heat), block) = (&self.heat, &self.block) else { return Ok(0.0) };
        let (given, kind) =
            (heat.given.after(block, self.step)?, Condition::of(&block.problem.patches()[patch]));
        let (mut read, mut sum, is_crossed) =
            (self.reader(), 0.0, f64::from(kind.feeds() || kind.is_open()));
        for (row, edges) in (0..heat.rows.len()).map(|row| (row, heat.edges(row))) {
            for site in edges.sites.iter().filter(|site| site.patch == patch) {
                let node = block.nodes(row).start + site.x;
                let Some(moments) = read(node) else { continue };
                let (arms, own) =
                    (&edges.arms[site.cut as usize], heat.at(heat.place(node), self.step));
                let (one, line, mut slopes) =
                    (pulp::Scalar::new(), heat.line(row, self.step as usize % 2), [0.0f64; 2]);
                for (arm, slope) in arms.iter().zip(&mut slopes) {
                    // SAFETY: the site's cell is among those of its arms, and no step is under way.
                    let found = unsafe {
                        heat.slope(
                            one,
                            (edges, arm, site.shift),
                            Pack::filled(one, own),
                            line,
                            &given,
                        )
                    };
                    *slope = found.values()[0].into();
                }
                let (spans, arm): ([f64; 2], _) =
                    (arms.each_ref().map(|arm| arm.span.into()), &arms[site.side]);
                let (slope, temperature) = match given[arm.given as usize].into() {
                    // The parabola's slope at the wall.
                    wall if arm.held.into() > 0.0 => (
                        slopes[site.side]
                            + (slopes[0] + slopes[1]) * spans[site.side] / (spans[0] + spans[1]),
                        wall,
                    ),
                    slope => (slope * site.cosine, own.into()),
                };
                let inflow =
                    moments.velocity[site.axis] * (1.0 - 2.0 * site.side as f64) * is_crossed;
                sum += site.area * (slope + inflow * temperature / heat.diffusivity.into());
            }
        }
        let number = |name| block.problem.parameters().number(name);
        // The level of the temperature goes with the links' own flow, which balances exactly.
        let level = is_crossed * heat.rest * self.flow_rate(patch) / number("thermal_diffusivity")?;
        Ok(number("conductivity")? * (sum * block.units.length.powi(V::D as i32 - 2) - level))
    }
}
