//! Halo exchange. Each rank has room for all sites, computes its own, and receives the others that it reads.

use crate::{Populations, Stencil, with_velocity_set};
use krook_kinetics::VelocitySet;
use krook_sdk::{Host, Result, Route};

/// Brings the values of some sites from their ranks.
pub struct HaloExchange<'a> {
    route: Route<'a>,
    sites: Vec<usize>,
}

impl<'a> HaloExchange<'a> {
    /// For the sites that this rank `wants` and does not own. Each has `width` numbers.
    pub fn new(
        host: Host<'a>,
        owners: &[u32],
        width: usize,
        wants: &dyn Fn(usize) -> bool,
    ) -> Result<Self> {
        let sites: Vec<_> = (0..owners.len())
            .filter(|&site| owners[site] as usize != host.rank() && wants(site))
            .collect();
        let wanted: Vec<_> =
            sites.iter().map(|&site| (owners[site] as usize, site as u64)).collect();
        Ok(Self { route: Route::new(host, &wanted, |_| width * size_of::<f64>())?, sites })
    }

    /// The own sites that other ranks want.
    pub fn sent(&mut self) -> Vec<usize> {
        self.route.outgoing().map(|(site, _)| site as usize).collect()
    }

    /// Takes `value(site, place)` for each number of those.
    pub fn pack(&mut self, value: impl Fn(usize, usize) -> f64) {
        for (site, bytes) in self.route.outgoing() {
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .enumerate()
                .for_each(|(place, bytes)| *bytes = value(site as usize, place).to_le_bytes());
        }
    }

    /// Sends and receives, and runs `meanwhile`.
    pub fn exchange(&mut self, meanwhile: impl FnOnce()) -> Result<()> {
        self.route.deliver(meanwhile)
    }

    /// Calls `set(site, place, value)` for each number that has come.
    pub fn unpack(&self, mut set: impl FnMut(usize, usize, f64)) {
        for (wanted, bytes) in self.route.incoming() {
            bytes.as_chunks().0.iter().enumerate().for_each(|(place, &bytes)| {
                set(self.sites[wanted], place, f64::from_le_bytes(bytes))
            });
        }
    }

    /// Packs, exchanges and unpacks all directions of the populations.
    pub fn exchange_populations(
        &mut self,
        stencil: Stencil,
        populations: &mut Populations,
    ) -> Result<()> {
        for (site, bytes) in self.route.outgoing() {
            with_velocity_set!(stencil, |V| {
                bytes.copy_from_slice(bytemuck::cast_slice(&populations.get::<V>(site as usize)));
            });
        }
        self.route.deliver(|| ())?;
        for (wanted, bytes) in self.route.incoming() {
            with_velocity_set!(stencil, |V| {
                let mut f = V::filled(0.0);
                bytemuck::cast_slice_mut(&mut f).copy_from_slice(bytes);
                populations.set::<V>(self.sites[wanted], &f);
            });
        }
        Ok(())
    }
}
