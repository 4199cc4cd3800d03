//! Parallel loops over indices. Each of rayon's pipelines compiles its own copy of the scheduler, whereas these
//! share one, at the cost of a dynamic call for each piece. Results keep the order of the indices.

use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

/// Enough to balance work that is uneven, such as that near surfaces.
const PIECES_PER_THREAD: usize = 64;

fn run(pieces: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..pieces).into_par_iter().with_max_len(1).for_each(work);
}

fn piece_length(count: usize) -> usize {
    count.div_ceil(PIECES_PER_THREAD * rayon::current_num_threads()).max(1)
}

/// Visits each index below `count`.
pub(crate) fn for_each(count: usize, visit: impl Fn(usize) + Sync) {
    let length = piece_length(count);
    run(count.div_ceil(length), &|piece| {
        (piece * length..count.min((piece + 1) * length)).for_each(&visit)
    });
}

/// Visits each row of `length` items, with its number.
pub(crate) fn for_each_row<T: Send>(
    items: &mut [T],
    length: usize,
    visit: impl Fn(usize, &mut [T]) + Sync,
) {
    let rows = piece_length(items.len() / length);
    let pieces: Vec<_> = items.chunks_mut(rows * length).map(Mutex::new).collect();
    run(pieces.len(), &|piece| {
        let mut items = pieces[piece].lock().unwrap_or_else(PoisonError::into_inner);
        for (index, row) in items.chunks_mut(length).enumerate() {
            visit(piece * rows + index, row);
        }
    });
}

/// The value of each index below `count`.
pub(crate) fn map<T: Clone + Default + Send>(
    count: usize,
    value: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let (mut values, length) = (vec![T::default(); count], piece_length(count));
    for_each_row(&mut values, length, |piece, slots| {
        for (index, slot) in slots.iter_mut().enumerate() {
            *slot = value(piece * length + index);
        }
    });
    values
}

/// The items of each index below `count`, one after another.
pub(crate) fn flat_map<I: IntoIterator<Item: Send>>(
    count: usize,
    items: impl Fn(usize) -> I + Sync,
) -> Vec<I::Item> {
    let length = piece_length(count);
    let mut pieces: Vec<_> = (0..count.div_ceil(length)).map(|_| Vec::new()).collect();
    for_each_row(&mut pieces, 1, |piece, own| {
        let mut found = Vec::new();
        for index in piece * length..count.min((piece + 1) * length) {
            found.extend(items(index));
        }
        own[0] = found;
    });
    let mut all = Vec::with_capacity(pieces.iter().map(Vec::len).sum());
    pieces.into_iter().for_each(|mut piece| all.append(&mut piece));
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    #[test]
    fn every_index_comes_once_and_in_order() {
        for count in [0, 1, 63, 10_007] {
            assert!(map(count, |index| index).into_iter().eq(0..count));
            assert!(
                flat_map(count, |index| [2 * index, 2 * index + 1]).into_iter().eq(0..2 * count)
            );
            let sum = AtomicUsize::new(0);
            for_each(count, |index| _ = sum.fetch_add(index + 1, Relaxed));
            assert_eq!(sum.into_inner(), count * (count + 1) / 2);
        }
    }
}
