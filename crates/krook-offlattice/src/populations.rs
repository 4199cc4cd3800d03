//! A value for each direction at each site.

use crate::{SiteArrays, Stencil};

/// The directions in a batch, as `krook-linalg` solves them side by side.
pub const BATCH_WIDTH: usize = 4;

type Batch = [f64; BATCH_WIDTH];

/// How populations lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All directions of a site are adjacent. It suits a streaming that gathers from neighbours.
    Interleaved,
    /// The moving directions are in batches. It suits a streaming that solves a system for each.
    Batched,
}

/// The deviations `f_i − w_i`, or any other value for each direction.
pub struct Populations {
    /// Site by site, the directions that are in no batch: all of them, or only that at rest.
    pub unbatched: Vec<f64>,
    /// Direction `i` above rest is value `(i − 1) % BATCH_WIDTH` of batch `(i − 1) / BATCH_WIDTH`.
    pub batches: Vec<Vec<Batch>>,
}

/// Some consecutive sites of [`Populations`].
pub struct Chunk<'a> {
    unbatched: &'a mut [f64],
    batches: Vec<&'a mut [Batch]>,
}

#[inline(always)]
fn gather<V: SiteArrays>(
    unbatched: &[f64],
    batches: &[impl AsRef<[Batch]>],
    site: usize,
) -> V::Array<f64> {
    if batches.is_empty() {
        return V::arrays(unbatched)[site];
    }
    let mut f = V::filled(unbatched[site]);
    for (number, values) in f.as_mut()[1..].chunks_mut(BATCH_WIDTH).enumerate() {
        values.copy_from_slice(&batches[number].as_ref()[site][..values.len()]);
    }
    f
}

#[inline(always)]
fn scatter<V: SiteArrays>(
    unbatched: &mut [f64],
    batches: &mut [impl AsMut<[Batch]>],
    site: usize,
    f: &V::Array<f64>,
) {
    if batches.is_empty() {
        V::arrays_mut(unbatched)[site] = *f;
        return;
    }
    unbatched[site] = f[0];
    for (number, values) in f.as_ref()[1..].chunks(BATCH_WIDTH).enumerate() {
        batches[number].as_mut()[site][..values.len()].copy_from_slice(values);
    }
}

impl Populations {
    /// Those of a fluid at rest.
    pub fn zeros(stencil: Stencil, layout: Layout, sites: usize) -> Self {
        let (unbatched, batches) = match layout {
            Layout::Interleaved => (stencil.directions(), 0),
            Layout::Batched => (1, (stencil.directions() - 1).div_ceil(BATCH_WIDTH)),
        };
        Self {
            unbatched: vec![0.0; unbatched * sites],
            batches: vec![vec![[0.0; BATCH_WIDTH]; sites]; batches],
        }
    }

    /// Those of a site. `V` is the set that they were made for.
    #[inline(always)]
    pub fn get<V: SiteArrays>(&self, site: usize) -> V::Array<f64> {
        gather::<V>(&self.unbatched, &self.batches, site)
    }

    /// Replaces those of a site.
    #[inline(always)]
    pub fn set<V: SiteArrays>(&mut self, site: usize, f: &V::Array<f64>) {
        scatter::<V>(&mut self.unbatched, &mut self.batches, site, f);
    }

    /// Pieces of `size` sites, for tasks to change apart.
    pub fn chunks(&mut self, stencil: Stencil, size: usize) -> Vec<Chunk<'_>> {
        let width = if self.batches.is_empty() { stencil.directions() } else { 1 };
        let mut batches: Vec<_> =
            self.batches.iter_mut().map(|batch| batch.chunks_mut(size)).collect();
        let chunk = |unbatched| Chunk {
            unbatched,
            batches: batches.iter_mut().filter_map(Iterator::next).collect(),
        };
        self.unbatched.chunks_mut(width * size).map(chunk).collect()
    }
}

impl Chunk<'_> {
    /// The number of its sites.
    #[inline]
    pub fn count<V: SiteArrays>(&self) -> usize {
        self.unbatched.len() / if self.batches.is_empty() { V::Q } else { 1 }
    }

    /// As [`Populations::get`], counted from its first site.
    #[inline(always)]
    pub fn get<V: SiteArrays>(&self, place: usize) -> V::Array<f64> {
        gather::<V>(self.unbatched, &self.batches, place)
    }

    /// As [`Populations::set`].
    #[inline(always)]
    pub fn set<V: SiteArrays>(&mut self, place: usize, f: &V::Array<f64>) {
        scatter::<V>(self.unbatched, &mut self.batches, place, f);
    }
}
