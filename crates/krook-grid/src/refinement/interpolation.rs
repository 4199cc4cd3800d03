//! Values at another level's nodes, from a block's active ones.
//!
//! It goes one axis at a time, with a cubic through the two nodes to each side (Eq. 27 of Yu, Mei, Luo and
//! Shyy 2003, but local), and points share what they can. Near a surface it uses the nodes that are in sight.

use crate::block::Block;
use crate::format::{Format, MAX_LANES};
use crate::storage::prefetch;
use krook_numerics::pulp::{Scalar, Simd, WithSimd};
use krook_numerics::vector::along;
use krook_numerics::{Pack, Real, arch};
use krook_sdk::{Cell, Point, Result};
use rustc_hash::FxHashMap;

/// The sums by which loading their terms runs ahead.
const AHEAD: usize = 32;

/// The nodes of a level twice as fine or as coarse lie on quarters of a cell.
type Quarters = [i32; 3];

/// A weighted sum of earlier values.
#[derive(Clone, Copy)]
struct Sum<T> {
    terms: [u32; 4],
    weights: [T; 4],
}

pub(super) struct Interpolation<T> {
    /// The block's nodes whose values it takes, in this order.
    pub(super) sources: Vec<usize>,
    /// The first `direct` of them are of the sources, the others of earlier sums.
    sums: Vec<Sum<T>>,
    direct: usize,
    /// For each point, its place among the results, unless it sees no node.
    pub(super) places: Vec<Option<u32>>,
    results: usize,
    values: Vec<T>,
}

impl<T: Real> Interpolation<T> {
    /// It is cheapest if they lie in planes across the `first` axis.
    pub(super) fn new(block: &Block, points: &[Point], first: usize) -> Result<Self> {
        let axes = [(first + 2) % 3, (first + 1) % 3, first];
        let mut planner = Planner { block, axes, known: FxHashMap::default(), drafts: Vec::new() };
        let mut value = |&point| {
            planner.value(block.coordinates(point).map(|cells| (4.0 * cells).round() as i32))
        };
        let wanted = points.iter().map(&mut value).collect::<Result<Vec<_>>>()?;

        let (drafts, dimension) = (planner.drafts, block.problem().dimension());
        let mut is_used = vec![false; drafts.len()];
        wanted.iter().flatten().for_each(|&draft| is_used[draft as usize] = true);
        for (number, draft) in drafts.iter().enumerate().rev().filter(|(_, draft)| draft.depth > 0)
        {
            if is_used[number] {
                draft.sum.terms.iter().for_each(|&term| is_used[term as usize] = true);
            }
        }
        let mut order: Vec<_> = (0..drafts.len()).filter(|&number| is_used[number]).collect();
        order.sort_by_cached_key(|&number| (drafts[number].depth, drafts[number].node));
        let below = |depth: usize| order.partition_point(|&number| drafts[number].depth < depth);
        let (sources, sums) = order.split_at(below(1));
        let mut renumbered = vec![0; drafts.len()];
        [sources, sums]
            .into_iter()
            .flat_map(|part| part.iter().zip(0..))
            .for_each(|(&number, place)| renumbered[number] = place);
        let sum = |&number: &usize| {
            let Sum { terms, weights } = drafts[number].sum;
            Sum {
                terms: terms.map(|term| renumbered[term as usize]),
                weights: weights.map(T::from_f64),
            }
        };
        let earlier = (below(dimension) - sources.len()) as u32;
        Ok(Self {
            sources: sources.iter().map(|&number| drafts[number].node).collect(),
            sums: sums.iter().map(sum).collect(),
            direct: below(2) - sources.len(),
            places: wanted
                .iter()
                .map(|draft| draft.map(|draft| renumbered[draft as usize] - earlier))
                .collect(),
            results: sums.len() - earlier as usize,
            values: Vec::new(),
        })
    }

    /// How many points have a value.
    pub(super) fn results(&self) -> usize {
        self.results
    }

    /// A point's value, after [`apply_to_scalars`](Self::apply_to_scalars).
    pub(super) fn result(&self, point: usize) -> Option<T> {
        Some(self.values[self.sums.len() - self.results + self.places[point]? as usize])
    }

    /// The sums that it takes.
    pub(super) fn cost(&self) -> usize {
        self.sums.len()
    }

    /// From one value at each source to one at each result.
    pub(super) fn apply_to_scalars(&mut self, given: &[T]) {
        Pass::<T, 1> { interpolation: self, given }.with_simd(Scalar::new());
    }

    /// The same for `WIDTH` values, after the last of which `given` has room for a vector.
    pub(super) fn apply<const WIDTH: usize>(&mut self, given: &[T]) -> &[T] {
        arch().dispatch(Pass::<T, WIDTH> { interpolation: self, given });
        &self.values[WIDTH * (self.sums.len() - self.results)..WIDTH * self.sums.len()]
    }
}

struct Pass<'a, T, const WIDTH: usize> {
    interpolation: &'a mut Interpolation<T>,
    given: &'a [T],
}

impl<T: Real, const WIDTH: usize> WithSimd for Pass<'_, T, WIDTH> {
    type Output = ();

    /// Lanes beyond the `WIDTH` land on later sums, which then replace them.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { interpolation: Interpolation { sums, direct, values, .. }, given } = self;
        values.resize(WIDTH * sums.len() + MAX_LANES, T::from_f64(0.0));
        for (number, &Sum { terms, weights }) in sums.iter().enumerate() {
            let is_direct = number < *direct;
            if let Some(later) = sums.get(number + AHEAD) {
                let from = if is_direct { given.as_ptr() } else { values.as_ptr() };
                later
                    .terms
                    .iter()
                    .for_each(|&term| prefetch(from.wrapping_add(WIDTH * (term as usize + 1))));
            }
            for part in (0..WIDTH).step_by(Pack::<T, S>::WIDTH) {
                let from = if is_direct { given } else { &values[..] };
                macro_rules! term {
                    ($k:expr) => {
                        Pack::filled(simd, weights[$k])
                            * Pack::load(simd, &from[WIDTH * terms[$k] as usize + part..])
                    };
                }
                let sum = (term!(0) + term!(3)) + (term!(1) + term!(2));
                <T as Format>::store(sum, &mut values[WIDTH * number + part..]);
            }
        }
    }
}

/// A value that may be needed.
struct Draft {
    /// The axes along which it is between nodes.
    depth: usize,
    /// If that is none.
    node: usize,
    sum: Sum<f64>,
    /// No surface is near any of its nodes.
    is_clear: bool,
}

struct Planner<'a> {
    block: &'a Block<'a>,
    /// The last to be interpolated along comes first.
    axes: [usize; 3],
    known: FxHashMap<Quarters, Option<u32>>,
    drafts: Vec<Draft>,
}

impl Planner<'_> {
    fn value(&mut self, place: Quarters) -> Result<Option<u32>> {
        if let Some(&known) = self.known.get(&place) {
            return Ok(known);
        }
        let mut draft = None;
        for axis in self.axes.into_iter().filter(|&axis| place[axis] % 4 != 0) {
            if draft.is_none() {
                draft = self.along(place, axis)?;
            }
        }
        if place.iter().all(|quarters| quarters % 4 == 0) {
            draft = self
                .block
                .neighbour([0; 3], place.map(|quarters| quarters / 4))
                .filter(|&node| self.block.is_active(node))
                .map(|node| Draft {
                    depth: 0,
                    node,
                    sum: Sum { terms: [0; 4], weights: [0.0; 4] },
                    is_clear: self.block.grid().cell(node) == Cell::Bulk,
                });
        }
        let number = draft.is_some().then_some(self.drafts.len() as u32);
        self.drafts.extend(draft);
        self.known.insert(place, number);
        Ok(number)
    }

    fn along(&mut self, place: Quarters, axis: usize) -> Result<Option<Draft>> {
        let below = place[axis].div_euclid(4);
        let at = |index: i32| {
            std::array::from_fn(|a| if a == axis { 4 * (below + index) } else { place[a] })
        };
        let (mut nodes, mut is_clear) = (Vec::new(), true);
        for index in -1..=2 {
            let value = self.value(at(index))?;
            is_clear &= value.is_some_and(|value| self.drafts[value as usize].is_clear);
            nodes.extend(value.map(|value| (index, value)));
        }
        let share = f64::from(place[axis] - 4 * below) / 4.0;
        if !is_clear {
            let point = |place: Quarters| {
                along(
                    self.block.grid().position(0),
                    place.map(f64::from),
                    self.block.grid().spacing() / 4.0,
                )
            };
            let segments = [-1, 0, 1, 2].map(|index| [point(place), point(at(index))]);
            let hits = self.block.problem().host().trace(&segments)?;
            nodes.retain(|&(index, _)| hits[(index + 1) as usize].is_none());
            // Only those in an unbroken line with one of the nearest two.
            let has = [0, 1].map(|nearest| nodes.iter().any(|&(index, _)| index == nearest));
            nodes.retain(|&(index, _)| has[usize::from(index > 0)]);
        }
        let Some(&(_, first)) = nodes.first() else { return Ok(None) };
        let mut sum = Sum { terms: [first; 4], weights: [0.0; 4] };
        for (k, &(index, value)) in nodes.iter().enumerate() {
            let others = nodes.iter().filter(|other| other.0 != index);
            sum.weights[k] = others
                .map(|&(other, _)| (share - f64::from(other)) / f64::from(index - other))
                .product();
            sum.terms[k] = value;
        }
        Ok(Some(Draft { depth: self.drafts[first as usize].depth + 1, node: 0, sum, is_clear }))
    }
}
