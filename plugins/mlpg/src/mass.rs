//! The consistent mass matrix (Eqs. 24 and 29).

use krook_kinetics::VelocitySet;
use krook_linalg::{Lu, Pattern};
use krook_sdk::{Error, Host, Result};

pub(crate) struct Mass {
    factors: Lu,
    /// For each moving direction in turn, the change at each site.
    changes: Vec<f64>,
}

impl Mass {
    /// From each row's sites and entries. Across a short period, a site may be in a row twice.
    pub(crate) fn new<V: VelocitySet>(mut rows: Vec<Vec<(u32, f64)>>) -> Result<Self> {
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
        Ok(Self { factors, changes: vec![0.0; (V::Q - 1) * rows.len()] })
    }

    /// Turns the populations that were streamed with a lumped mass into those of the whole one.
    pub(crate) fn correct<V: VelocitySet>(
        &mut self,
        host: Host,
        collided: &[V::Array<f64>],
        streamed: &mut [V::Array<f64>],
    ) {
        let count = collided.len();
        // In pairs, so that the result does not depend on the number of threads.
        host.parallel_map(self.changes.chunks_mut(2 * count).enumerate(), |(pair, changes)| {
            for (i, changes) in (1 + 2 * pair..).zip(changes.chunks_mut(count)) {
                (0..count).for_each(|site| changes[site] = streamed[site][i] - collided[site][i]);
            }
            self.factors.solve(changes);
        });
        for (i, changes) in (1..).zip(self.changes.chunks(count)) {
            (0..count).for_each(|site| streamed[site][i] = collided[site][i] + changes[site]);
        }
    }
}
