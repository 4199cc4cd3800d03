//! A value for each direction at each unknown, kept in the batches that are solved together.

use krook_kinetics::{Moments, VelocitySet};
use krook_linalg::{Batch, WIDTH};
use krook_offlattice::State;
use std::marker::PhantomData;

/// Unknowns in one task.
pub(crate) const CHUNK: usize = 2048;

/// Direction `i` above rest is value `(i − 1) % WIDTH` of batch `(i − 1) / WIDTH`.
pub(crate) struct Populations<V> {
    pub(crate) rest: Vec<f64>,
    pub(crate) batches: Vec<Vec<Batch>>,
    set: PhantomData<V>,
}

/// Some consecutive unknowns of [`Populations`].
pub(crate) struct Chunk<'a, V> {
    rest: &'a mut [f64],
    batches: Vec<&'a mut [Batch]>,
    set: PhantomData<V>,
}

#[inline]
fn gather<V: VelocitySet>(rest: f64, batch: impl Fn(usize) -> Batch) -> V::Array<f64> {
    let mut f = V::filled(rest);
    for (number, values) in f.as_mut()[1..].chunks_mut(WIDTH).enumerate() {
        values.copy_from_slice(&batch(number)[..values.len()]);
    }
    f
}

impl<V: VelocitySet> Populations<V> {
    pub(crate) fn zeros(unknowns: usize) -> Self {
        Self {
            rest: vec![0.0; unknowns],
            batches: vec![vec![[0.0; WIDTH]; unknowns]; (V::Q - 1).div_ceil(WIDTH)],
            set: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn get(&self, unknown: usize) -> V::Array<f64> {
        gather::<V>(self.rest[unknown], |number| self.batches[number][unknown])
    }

    /// Pieces of `size` unknowns, to be changed apart.
    pub(crate) fn chunks(&mut self, size: usize) -> impl Iterator<Item = Chunk<'_, V>> {
        let mut batches: Vec<_> =
            self.batches.iter_mut().map(|batch| batch.chunks_mut(size)).collect();
        self.rest.chunks_mut(size).map(move |rest| Chunk {
            rest,
            batches: batches.iter_mut().filter_map(Iterator::next).collect(),
            set: PhantomData,
        })
    }
}

/// What the published form keeps beside the populations.
pub(crate) struct Published<V> {
    /// The moments of the equilibrium at this step, and at the one before.
    pub(crate) moments: [Vec<Moments<f64>>; 2],
    pub(crate) sources: Populations<V>,
}

/// All that changes in a step.
pub(crate) struct Unknowns<V> {
    /// In the split form, before the collision.
    pub(crate) populations: Populations<V>,
    pub(crate) published: Option<Published<V>>,
}

impl<V: VelocitySet> State<V> for Unknowns<V> {
    fn get(&self, site: usize) -> V::Array<f64> {
        self.populations.get(site)
    }

    fn set(&mut self, site: usize, f: &V::Array<f64>) {
        self.populations.rest[site] = f[0];
        for (batch, values) in
            self.populations.batches.iter_mut().zip(f.as_ref()[1..].chunks(WIDTH))
        {
            batch[site][..values.len()].copy_from_slice(values);
        }
    }

    fn kept_moments(&self, site: usize) -> Option<Moments<f64>> {
        self.published.as_ref().map(|published| published.moments[0][site])
    }

    fn lower_kept_moments(&mut self, density: f64) {
        let kept = self.published.iter_mut().flat_map(|published| &mut published.moments);
        kept.flatten().for_each(|moments| moments.density -= density);
    }
}

impl<V: VelocitySet> Chunk<'_, V> {
    pub(crate) fn count(&self) -> usize {
        self.rest.len()
    }

    #[inline]
    pub(crate) fn get(&self, place: usize) -> V::Array<f64> {
        gather::<V>(self.rest[place], |number| self.batches[number][place])
    }

    #[inline]
    pub(crate) fn set(&mut self, place: usize, f: &V::Array<f64>) {
        self.rest[place] = f[0];
        for (number, values) in f.as_ref()[1..].chunks(WIDTH).enumerate() {
            self.batches[number][place][..values.len()].copy_from_slice(values);
        }
    }
}
