//! Sites on several ranks. Each rank has room for them all, works out its own, and is sent the others that it reads.

use crate::{Flow, State};
use krook_kinetics::VelocitySet;
use krook_sdk::{Host, Result, Route};

/// Brings the values of some sites from their ranks.
pub struct Delivery<'a> {
    route: Route<'a>,
    sites: Vec<usize>,
}

impl<'a> Delivery<'a> {
    /// For the sites that this rank `wants` and does not own. Each has `width` numbers.
    pub fn new(
        host: Host<'a>,
        owners: &[u32],
        width: usize,
        wants: impl Fn(usize) -> bool,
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
    pub fn deliver(&mut self, meanwhile: impl FnOnce()) -> Result<()> {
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

    /// All three, for a scheme's populations.
    pub fn carry<V: VelocitySet>(&mut self, state: &mut impl State<V>) -> Result<()> {
        self.route.outgoing().for_each(|(site, bytes)| {
            bytes.copy_from_slice(bytemuck::cast_slice(state.get(site as usize).as_ref()))
        });
        self.route.deliver(|| ())?;
        for (wanted, bytes) in self.route.incoming() {
            let mut f = V::filled(0.0);
            bytemuck::cast_slice_mut(f.as_mut()).copy_from_slice(bytes);
            state.set(self.sites[wanted], &f);
        }
        Ok(())
    }
}

impl<V: VelocitySet> Flow<'_, V> {
    /// Marks too the sites that [`enforce`](Self::enforce) reads for those that are marked.
    pub fn mark_needs(&self, marks: &mut [bool]) {
        for (site, inside) in self.boundary.insides() {
            if marks[site] {
                inside.iter().for_each(|&other| marks[other] = true);
            }
        }
    }
}
