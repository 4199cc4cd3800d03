//! The consistent mass matrix `M` (Musavi and Ashrafizaadeh 2015, Eqs. 24 and 29):
//!
//! `M (f − g) = f* − g`
//!
//! `g` are the collided populations, `f*` those that are streamed with a lumped mass, and `f` the result.

use krook_linalg::{Lu, Pattern};
use krook_offlattice::Stencil;
use krook_sdk::{Error, Host, Result};

pub(crate) struct Mass {
    factors: Lu,
    directions: usize,
    /// For each moving direction in turn, the change at each site.
    changes: Vec<f64>,
}

impl Mass {
    /// From each row's sites and entries. Across a short period, a site may be in a row twice.
    pub(crate) fn new(stencil: Stencil, mut rows: Vec<Vec<(u32, f64)>>) -> Result<Self> {
        for row in &mut rows {
            row.sort_by_key(|entry| entry.0);
            *row = row
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()))
                .collect();
        }
        let values: Vec<_> = rows.iter().flatten().map(|entry| entry.1).collect();
        let pattern = Pattern::of_rows(rows.iter().map(|row| row.iter().map(|entry| entry.0)));
        let factors = pattern
            .ok_or(krook_linalg::Error::TooLarge)
            .and_then(|pattern| Lu::new(&pattern, &values))
            .map_err(|error| {
                Error::bad_input(
                    "scheme.mlpg.mass",
                    format!("the mass matrix cannot be factorised: {error}"),
                )
                .help("use `mass = \"lumped\"`")
            })?;
        let directions = stencil.directions();
        Ok(Self { factors, directions, changes: vec![0.0; (directions - 1) * rows.len()] })
    }

    /// Turns the populations that were streamed with a lumped mass into those of the consistent one.
    pub(crate) fn correct(&mut self, host: Host, collided: &[f64], streamed: &mut [f64]) {
        let (directions, count) = (self.directions, collided.len() / self.directions);
        // In pairs, so that the result does not depend on the number of threads.
        host.parallel_map(self.changes.chunks_mut(2 * count).enumerate(), |(pair, changes)| {
            for (i, changes) in (1 + 2 * pair..).zip(changes.chunks_mut(count)) {
                let sites =
                    streamed.chunks_exact(directions).zip(collided.chunks_exact(directions));
                changes.iter_mut().zip(sites).for_each(|(change, (f, g))| *change = f[i] - g[i]);
            }
            self.factors.solve(changes);
        });
        for (i, changes) in (1..).zip(self.changes.chunks(count)) {
            let sites =
                streamed.chunks_exact_mut(directions).zip(collided.chunks_exact(directions));
            changes.iter().zip(sites).for_each(|(change, (f, g))| f[i] = g[i] + change);
        }
    }
}
