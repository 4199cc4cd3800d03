//! Conjugate gradients on several ranks, each with its own rows of the systems `K δ = b`. With the residual `r`, the
//! diagonal `D` and the search direction `p`, an iteration is
//!
//! `α = r·D⁻¹r / p·Kp`, `δ += α p`, `r′ = r − α Kp`, `p = D⁻¹r′ + (r′·D⁻¹r′ / r·D⁻¹r) p`
//!
//! All batches iterate in step, so that they share their messages.

use crate::advection::{Advection, Rows, linear_failure};
use crate::settings::Settings;
use crate::space::Space;
use krook_linalg::{Batch, Error, WIDTH};
use krook_offlattice::{Flow, HaloExchange};
use krook_sdk::{Host, Result};

/// It keeps the squares in the iteration from underflowing.
const LEAST_RESIDUAL: f64 = 1e-100;

pub(crate) struct Distributed<'a> {
    host: Host<'a>,
    /// This rank's unknowns: first those that couple only with its own, of which there are `inner`.
    own: Vec<u32>,
    inner: usize,
    /// Whether a step reads an unknown.
    pub(crate) is_read: Vec<bool>,
    /// For the populations of those, and of all.
    pub(crate) halo: HaloExchange<'a>,
    pub(crate) all: HaloExchange<'a>,
    /// A value for each system, of the unknowns that own rows couple with, and of all.
    coupled: HaloExchange<'a>,
    all_batches: HaloExchange<'a>,
    iterations: Vec<Iteration>,
}

/// The state of conjugate gradients on one batch. Only `direction` has other ranks' unknowns.
#[derive(Clone)]
struct Iteration {
    direction: Vec<Batch>,
    product: Vec<Batch>,
    /// `r·D⁻¹r`, and the `r·r` at which to stop.
    weighted: f64,
    threshold: f64,
    is_done: bool,
}

fn inner_product(rows: &[u32], term: impl Fn(usize, usize) -> f64) -> f64 {
    rows.iter().map(|&row| (0..WIDTH).map(|k| term(row as usize, k)).sum::<f64>()).sum()
}

impl<'a> Distributed<'a> {
    /// None on one rank.
    pub(crate) fn new(flow: &Flow<'a>, space: &Space, batches: usize) -> Result<Option<Self>> {
        let (host, pattern, count) = (flow.problem().host(), &space.pattern, space.unknowns());
        if host.ranks() == 1 {
            return Ok(None);
        }
        let owners = host.partition((0..count).map(|row| pattern.row(row).iter().copied()))?;
        let is_own = |unknown: &u32| owners[*unknown as usize] as usize == host.rank();
        let (mut own, interface): (Vec<_>, Vec<_>) = (0..count as u32)
            .filter(is_own)
            .partition(|&row| pattern.row(row as usize).iter().all(is_own));
        let (inner, mut is_read) = (own.len(), vec![false; count]);
        own.extend(interface);
        own.iter()
            .flat_map(|&row| pattern.row(row as usize))
            .for_each(|&column| is_read[column as usize] = true);
        let coupled =
            HaloExchange::new(host, &owners, batches * WIDTH, &|unknown| is_read[unknown])?;
        flow.mark_boundary_reads(&mut is_read);
        let directions = flow.stencil().directions();
        let zeros = vec![[0.0; WIDTH]; count];
        Ok(Some(Self {
            halo: HaloExchange::new(host, &owners, directions, &|unknown| is_read[unknown])?,
            all: HaloExchange::new(host, &owners, directions, &|_| true)?,
            all_batches: HaloExchange::new(host, &owners, batches * WIDTH, &|_| true)?,
            iterations: vec![
                Iteration {
                    direction: zeros.clone(),
                    product: zeros,
                    weighted: 0.0,
                    threshold: 0.0,
                    is_done: false
                };
                batches
            ],
            host,
            own,
            inner,
            is_read,
            coupled,
        }))
    }

    /// Gives every rank all of the last step's changes, so that any may save them.
    pub(crate) fn gather_changes(&mut self, advections: &mut [Advection]) -> Result<()> {
        self.all_batches
            .pack(|unknown, place| advections[place / WIDTH].change[unknown][place % WIDTH]);
        self.all_batches.exchange(|| ())?;
        self.all_batches.unpack(|unknown, place, value| {
            advections[place / WIDTH].change[unknown][place % WIDTH] = value
        });
        Ok(())
    }

    /// Runs `work` on each batch, and sums its results over the ranks.
    fn sums<const N: usize>(
        &mut self,
        advections: &mut [Advection],
        work: impl Fn(&[u32], &mut Advection, &mut Iteration) -> [f64; N] + Sync,
    ) -> Result<Vec<[f64; N]>> {
        let own = &self.own;
        let mine = self.host.parallel_map(
            advections.iter_mut().zip(&mut self.iterations),
            |(advection, iteration)| {
                if iteration.is_done { [0.0; N] } else { work(own, advection, iteration) }
            },
        );
        let all = self.host.gather(mine.as_flattened())?;
        Ok((0..mine.len())
            .map(|batch| {
                std::array::from_fn(|k| all[N * batch + k..].iter().step_by(N * mine.len()).sum())
            })
            .collect())
    }

    /// `product = system × direction`. The inner rows are done while the messages travel.
    fn multiply(&mut self, space: &Space, advections: &[Advection]) -> Result<()> {
        let Self { host, own, inner, coupled, iterations, .. } = self;
        let multiply = |iterations: &mut [Iteration], rows: &[u32]| {
            host.parallel_map(
                advections.iter().zip(iterations).filter(|pair| !pair.1.is_done),
                |(advection, Iteration { direction, product, .. })| {
                    rows.iter().for_each(|&row| product[row as usize] = [0.0; WIDTH]);
                    advection.add_system_product(Rows(space, rows), direction, product);
                },
            );
        };
        coupled.pack(|unknown, place| iterations[place / WIDTH].direction[unknown][place % WIDTH]);
        coupled.exchange(|| multiply(iterations, &own[..*inner]))?;
        coupled.unpack(|unknown, place, value| {
            iterations[place / WIDTH].direction[unknown][place % WIDTH] = value
        });
        multiply(iterations, &own[*inner..]);
        Ok(())
    }

    /// Takes the own unknowns of each batch one step on. `sources` is `r`, if there is one.
    pub(crate) fn step(
        &mut self,
        space: &Space,
        settings: &Settings,
        advections: &mut [Advection],
        populations: &mut [Vec<Batch>],
        sources: Option<&[Vec<Batch>]>,
    ) -> Result<()> {
        let own = &self.own;
        self.host.parallel_map(
            advections.iter_mut().zip(&mut self.iterations).enumerate(),
            |(batch, (advection, iteration))| {
                advection.set_right(
                    Rows(space, own),
                    &populations[batch],
                    sources.map(|sources| &sources[batch][..]),
                );
                own.iter().for_each(|&row| {
                    iteration.direction[row as usize] = advection.change[row as usize]
                });
                iteration.is_done = false;
            },
        );
        let rights = self.sums(advections, |own, advection, _| {
            [inner_product(own, |row, k| advection.right[row][k].powi(2))]
        })?;
        for ((iteration, advection), [squared]) in
            self.iterations.iter_mut().zip(&mut *advections).zip(rights)
        {
            iteration.threshold =
                (settings.tolerance.powi(2) * squared).max(LEAST_RESIDUAL.powi(2));
            if squared == 0.0 {
                self.own.iter().for_each(|&row| advection.change[row as usize] = [0.0; WIDTH]);
                iteration.is_done = true;
            }
        }
        // From here `right` is the residual. The first pass takes the guess off it.
        for pass in 0.. {
            self.multiply(space, advections)?;
            if pass > 0 {
                let energies = self.sums(advections, |own, _, it| {
                    [inner_product(own, |row, k| it.direction[row][k] * it.product[row][k])]
                })?;
                for ((iteration, advection), [energy]) in
                    self.iterations.iter_mut().zip(&mut *advections).zip(energies)
                {
                    advection.step_length = iteration.weighted / energy;
                }
            }
            let residuals = self.sums(
                advections,
                |own, Advection { right, change, inverse_diagonal, step_length, .. }, it| {
                    let [alpha, residual_alpha] =
                        if pass == 0 { [0.0, 1.0] } else { [*step_length; 2] };
                    for (row, k) in
                        own.iter().flat_map(|&row| (0..WIDTH).map(move |k| (row as usize, k)))
                    {
                        change[row][k] += alpha * it.direction[row][k];
                        right[row][k] -= residual_alpha * it.product[row][k];
                    }
                    [
                        inner_product(own, |row, k| right[row][k].powi(2)),
                        inner_product(own, |row, k| {
                            inverse_diagonal[row][k] * right[row][k].powi(2)
                        }),
                    ]
                },
            )?;
            for ((it, advection), [squared, weighted]) in self
                .iterations
                .iter_mut()
                .zip(&mut *advections)
                .zip(residuals)
                .filter(|all| !all.0.0.is_done)
            {
                advection.iterations += u64::from(pass > 0);
                // A NaN is left for the next collision to report.
                it.is_done = squared < it.threshold || squared.is_nan();
                if !it.is_done && pass >= settings.max_iterations {
                    return Err(linear_failure(Error::NotConverged(
                        settings.tolerance * (squared / it.threshold).sqrt(),
                    )));
                }
                let beta = if pass == 0 { 0.0 } else { weighted / it.weighted };
                for (row, k) in
                    self.own.iter().flat_map(|&row| (0..WIDTH).map(move |k| (row as usize, k)))
                {
                    it.direction[row][k] = advection.inverse_diagonal[row][k]
                        * advection.right[row][k]
                        + beta * it.direction[row][k];
                }
                it.weighted = weighted;
            }
            if self.iterations.iter().all(|iteration| iteration.is_done) {
                break;
            }
        }
        for (advection, populations) in advections.iter().zip(populations) {
            self.own.iter().for_each(|&row| {
                (0..WIDTH)
                    .for_each(|k| populations[row as usize][k] += advection.change[row as usize][k])
            });
        }
        Ok(())
    }
}
