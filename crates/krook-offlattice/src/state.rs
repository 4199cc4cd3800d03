//! What a step changes at the sites, and its arrays in a checkpoint.

use crate::Populations;
use krook_kinetics::Moments;
use krook_sdk::{Archive, Result};

/// The unknowns at all sites.
pub struct State {
    /// Before the collision.
    pub populations: Populations,
    /// The moments of the equilibrium at this step and at the one before, for a scheme that does not split the
    /// collision from the streaming. They are then the flow's density and velocity.
    pub equilibrium_moments: Option<[Vec<Moments<f64>>; 2]>,
}

/// The density and three components of the velocity.
const MOMENTS: usize = 4;

impl State {
    /// For a scheme that collides first and then streams.
    pub fn split(populations: Populations) -> Self {
        Self { populations, equilibrium_moments: None }
    }

    /// For a scheme whose streaming holds the collision.
    pub fn unsplit(populations: Populations, sites: usize) -> Self {
        let at_rest = vec![Moments::new(0.0, [0.0; 3]); sites];
        Self { populations, equilibrium_moments: Some([at_rest.clone(), at_rest]) }
    }

    /// The equilibrium's moments as plain numbers.
    pub(crate) fn moment_numbers(&self) -> Vec<f64> {
        let all = self.equilibrium_moments.iter().flatten().flatten();
        all.flat_map(|&Moments { density, velocity: [u, v, w], .. }| [density, u, v, w]).collect()
    }

    /// How many those are.
    pub(crate) fn moment_count(&self) -> usize {
        self.equilibrium_moments.iter().flatten().map(|moments| MOMENTS * moments.len()).sum()
    }

    pub(crate) fn set_moment_numbers(&mut self, numbers: &[f64]) {
        let all = self.equilibrium_moments.iter_mut().flatten().flatten();
        for (moments, &[density, u, v, w]) in all.zip(numbers.as_chunks::<MOMENTS>().0) {
            *moments = Moments::new(density, [u, v, w]);
        }
    }

    /// Whether a checkpoint has the array `moments`. With batches it is there even if it is empty.
    fn saves_moments(&self) -> bool {
        self.equilibrium_moments.is_some() || !self.populations.batches.is_empty()
    }

    fn unbatched_name(&self) -> &'static str {
        if self.populations.batches.is_empty() { "populations" } else { "rest" }
    }

    pub(crate) fn save(&self, archive: &mut Archive) -> Result<()> {
        if self.saves_moments() {
            archive.write("moments", bytemuck::cast_slice(&self.moment_numbers()))?;
        }
        archive.write(self.unbatched_name(), bytemuck::cast_slice(&self.populations.unbatched))?;
        let mut batches = self.populations.batches.iter();
        batches.try_for_each(|batch| archive.write("batches", bytemuck::cast_slice(batch)))
    }

    pub(crate) fn load(&mut self, archive: &mut Archive) -> Result<()> {
        if self.saves_moments() {
            let mut numbers = vec![0.0; self.moment_count()];
            archive.read("moments", bytemuck::cast_slice_mut(&mut numbers))?;
            self.set_moment_numbers(&numbers);
        }
        let name = self.unbatched_name();
        archive.read(name, bytemuck::cast_slice_mut(&mut self.populations.unbatched))?;
        let mut batches = self.populations.batches.iter_mut();
        batches.try_for_each(|batch| archive.read("batches", bytemuck::cast_slice_mut(batch)))
    }
}
