//! The collision of the published form, which is a source in the least-squares solve:
//!
//! `r = [(feq − f)/λ + F]/θ + (feq′ − feq)/λ`
//!
//! `λ = τ − 1/2` is the relaxation time, `θ` the implicit share and `F` the body force. The next step's equilibrium
//! `feq′` is extrapolated from the last two (Li et al. 2004, Eq. 17).

use krook_kinetics::{Bgk, Collision, MAX_SPEED_SQUARED, Moments, Units, equilibrium};
use krook_numerics::vector::dot;
use krook_offlattice::{Chunk, Flow, Layout, Populations, SiteArrays, State, with_velocity_set};

const SITES_PER_TASK: usize = 2048;

/// `1/λ`.
pub(crate) fn collision_rate(units: &Units) -> f64 {
    1.0 / (units.tau - 0.5)
}

pub(crate) struct Sources {
    /// `r`.
    pub(crate) values: Populations,
    rate: f64,
    theta: f64,
}

impl Sources {
    pub(crate) fn new(flow: &Flow, theta: f64) -> Self {
        let values = Populations::zeros(flow.stencil(), Layout::Batched, flow.sites().count());
        Self { values, rate: collision_rate(flow.units()), theta }
    }

    /// Computes `r` for the present state. Gives the first site that has diverged.
    pub(crate) fn update(&mut self, flow: &Flow, state: &State) -> Option<usize> {
        let (moments, coefficients) =
            (state.equilibrium_moments.as_ref()?, [self.rate, self.theta]);
        let chunks = self.values.chunks(flow.stencil(), SITES_PER_TASK).into_iter().enumerate();
        flow.problem().host().parallel_map(chunks, |(task, chunk)| {
            let first = task * SITES_PER_TASK;
            with_velocity_set!(flow.stencil(), |V| {
                fill::<V>(chunk, first, flow, &state.populations, moments, coefficients);
            });
        });
        let mut squares = moments[0].iter().map(|now| dot(now.velocity, now.velocity));
        squares.position(|squared| squared.is_nan() || squared > MAX_SPEED_SQUARED)
    }

    /// Steps the population at rest, which needs no solve: `(1/θ + 1/λ) δ = r`.
    pub(crate) fn step_rest(&self, populations: &mut Populations) {
        let inverse = 1.0 / (1.0 / self.theta + self.rate);
        for (f, source) in populations.unbatched.iter_mut().zip(&self.values.unbatched) {
            *f += inverse * source;
        }
    }
}

/// `r` for the sites from `first` on.
fn fill<V: SiteArrays>(
    mut sources: Chunk,
    first: usize,
    flow: &Flow,
    populations: &Populations,
    [now, before]: &[Vec<Moments<f64>>; 2],
    [rate, theta]: [f64; 2],
) {
    for place in 0..sources.count::<V>() {
        let site = first + place;
        let (f, feq) = (populations.get::<V>(site), equilibrium::<V, f64>(now[site]));
        let earlier = equilibrium::<V, f64>(before[site]);
        // A collision that relaxes nothing adds just the force term.
        let mut source = V::filled(0.0);
        Bgk::new(f64::INFINITY).relax::<V, f64>(&mut source, now[site], flow.force(site));
        for i in 0..V::Q {
            source[i] = (rate * (feq[i] - f[i]) + source[i]) / theta + rate * (feq[i] - earlier[i]);
        }
        sources.set::<V>(place, &source);
    }
}
