//! Flow rates, `Q = Σ (g_a − f_b)` over a patch's cut links; `g_a` leaves the fluid along one, and `f_b` returns.

use crate::boundary::{Account, LinkRecord, PatchShare};
use crate::step::Flow;
use krook_grid::Fields;
use krook_kinetics::Real;
use krook_numerics::vector::dot;

const SEGMENTS_PER_TASK: usize = 256;

impl<T: Real> Flow<T> {
    /// Gives what leaves through a share of a node's link, in lattice units.
    fn leaving<'f>(
        &'f self,
        fields: &'f Fields,
    ) -> impl FnMut(usize, &LinkRecord<T>, &PatchShare) -> f64 + 'f {
        let (mut moments, mut known) = (self.moments(fields), (usize::MAX, [0.0; 3]));
        move |node, record, share| {
            if record.conserves_mass || !fields.block().is_own(node) {
                return 0.0;
            }
            let passed = share.flow * (record.exchanged[0].into() - record.exchanged[1].into());
            if share.carried == [0.0; 3] {
                return passed;
            } else if known.0 != node {
                let cell = moments(node);
                known = (node, cell.velocity.map(|u| u * self.units.rho(cell.density)));
            }
            passed + dot(share.carried, known.1)
        }
    }

    /// The flow rate of a unit of mass in a step.
    fn unit_flow(&self, fields: &Fields) -> f64 {
        self.units.velocity * self.level(fields).face_area()
    }

    pub(crate) fn flow_rate(&self, fields: &Fields, patch: usize) -> f64 {
        let (mut mass, mut leaving) = (0.0, self.leaving(fields));
        self.for_each_share(fields, patch, |node, _, record, share| {
            mass += leaving(node, record, share)
        });
        mass * self.units.velocity * self.level(fields).face_area()
    }

    /// The flow rates that leave through the patches of each account, segment by segment.
    pub(crate) fn flows_by_account(&self, fields: &Fields) -> Vec<(Account, f64)> {
        let (block, all) = (fields.block(), self.boundary.links.all(fields));
        let (accounts, unit) =
            (self.boundary.accounts.as_deref().unwrap_or_default(), self.unit_flow(fields));
        let of_task = |first: usize| {
            let (mut flows, mut leaving) = (Vec::<(Account, f64)>::new(), self.leaving(fields));
            for segment in first..all.len().min(first + SEGMENTS_PER_TASK) {
                let (start, first_node) = (flows.len(), block.nodes(segment).start);
                for record in &all[segment].records {
                    for share in record.shares.as_deref().unwrap_or(&[self.whole(record)]) {
                        let Some(account) = accounts[share.patch] else { continue };
                        let flow = unit * leaving(first_node + record.x as usize, record, share);
                        match flows[start..].iter_mut().find(|(own, _)| *own == account) {
                            Some((_, sum)) => *sum += flow,
                            None => flows.push((account, flow)),
                        }
                    }
                }
            }
            flows
        };
        block
            .problem()
            .host()
            .parallel_map((0..all.len()).step_by(SEGMENTS_PER_TASK), of_task)
            .concat()
    }

    /// For each segment, the flow rate that enters for a unit of an account's correction.
    pub(crate) fn responses(&self, fields: &Fields, account: usize) -> Vec<f64> {
        let block = fields.block();
        let of_segment = |segment: usize| {
            let (links, first) =
                (&self.boundary.links.all(fields)[segment], block.nodes(segment).start);
            let counts = |record: &LinkRecord<T>| {
                !record.conserves_mass && block.is_own(first + record.x as usize)
            };
            let general = links.balanced.iter();
            let general = general
                .filter(|it| it.1.0 as usize == account && counts(&links.records[it.0 as usize]));
            let is_walls = account == block.problem().patches().len();
            let still =
                links.interpolated().iter().filter(|record| is_walls && counts(record)).count();
            (general.map(|it| it.2).sum::<f64>() + still as f64) * self.unit_flow(fields)
        };
        (0..block.segments()).map(of_segment).collect()
    }
}
