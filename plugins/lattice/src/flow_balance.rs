//! Makes inlets deliver their flow rates, and walls pass none, wherever the grid cuts them.
//!
//! An interpolated link passes a little more or less than it should. The sum over a patch is of second order, but it is what
//! an engineer checks first. So every few steps each inlet's flow is measured, and it gets a uniform normal velocity that
//! makes up the lack. Likewise all links of the still walls get back one amount, which cancels their total leak. Taking it back cell by
//! cell, as `conserve_mass` does, would also stop the flow that truly passes along a slanted wall.

use crate::boundary::Account;
use crate::step::Flow;
use krook_grid::Fields;
use krook_kinetics::Real;
use krook_sdk::Result;

/// It measures this often while sound crosses the domain, but after no fewer and no more steps of the finest level than these.
const PER_CROSSING: f64 = 4.0;
const INTERVALS: [u64; 2] = [16, 128];

/// The share of a lack that is made up at once. The links answer with up to twice what they are given.
const INLET_SHARE: f64 = 0.7;
const WALL_SHARE: f64 = 0.25;

#[derive(Default)]
pub(crate) struct FlowBalance {
    /// For each patch, and last for the walls: the flow rate that enters for a unit of its correction. Empty if none is made.
    responses: Vec<f64>,
    pub(crate) corrections: Vec<f64>,
    interval: u64,
}

type Blocks<'e, 'a, T> = [(&'e Flow<T>, &'e Fields<'a>)];

impl FlowBalance {
    pub(crate) fn new<T: Real>(blocks: &Blocks<T>) -> Result<Self> {
        let (Some(accounts), problem) =
            (&blocks[0].0.boundary.accounts, blocks[0].1.block().problem())
        else {
            return Ok(Self::default());
        };
        let response = |account: usize| {
            let is_used = accounts.contains(&Some(Account(account as u32)));
            let terms = blocks
                .iter()
                .filter(|_| is_used)
                .flat_map(|(flow, fields)| flow.responses(fields, account));
            if is_used {
                problem.host().sum(terms.collect::<Vec<_>>().into_iter())
            } else {
                Ok(0.0)
            }
        };
        let finest =
            blocks.iter().map(|(_, fields)| fields.block().grid().level()).max().unwrap_or(0);
        let interval = ((blocks[0].0.units.crossing_steps / PER_CROSSING) as u64) << finest;
        let responses: Vec<_> = (0..=accounts.len()).map(response).collect::<Result<_>>()?;
        Ok(Self {
            corrections: vec![0.0; responses.len()],
            responses,
            interval: (interval.next_multiple_of(INTERVALS[0]).clamp(INTERVALS[0], INTERVALS[1])
                >> finest)
                .next_multiple_of(2)
                .max(2),
        })
    }

    /// The first step after `step` at which to [`adjust`](Self::adjust).
    pub(crate) fn next_adjustment(&self, step: u64) -> u64 {
        if self.responses.is_empty() {
            u64::MAX
        } else {
            (step / self.interval + 1) * self.interval
        }
    }

    /// After a step whose links were recorded.
    pub(crate) fn adjust<T: Real>(&mut self, blocks: &Blocks<T>, step: u64) -> Result<()> {
        let (units, problem) = (&blocks[0].0.units, blocks[0].1.block().problem());
        let flows: Vec<_> =
            blocks.iter().flat_map(|(flow, fields)| flow.flows_by_account(fields)).collect();
        for (account, &response) in
            self.responses.iter().enumerate().filter(|(_, response)| **response > 0.0)
        {
            let own = flows.iter().filter(|(own, _)| own.0 as usize == account);
            let (leaving, mut wanted) = (problem.host().sum(own.map(|(_, flow)| *flow))?, [[0.0]]);
            let share =
                match problem.patches().get(account).and_then(|patch| patch.value("flow_rate")) {
                    // Until then an inlet may still be on its way from the initial flow.
                    Some(_) if step as f64 <= units.crossing_steps + 2.0 => 0.0,
                    Some(rate) => {
                        // The links hold what passed half a step ago.
                        problem.host().evaluate(
                            rate,
                            (step as f64 - 0.5) * units.time,
                            &[[0.0; 3]],
                            &mut wanted,
                        )?;
                        INLET_SHARE
                    }
                    None => WALL_SHARE,
                };
            self.corrections[account] += share * (wanted[0][0] + leaving) / response;
        }
        Ok(())
    }
}
