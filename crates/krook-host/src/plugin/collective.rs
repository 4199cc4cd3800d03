//! The functions that the host provides to a plugin on several ranks.

use crate::ranks;
use krook_abi::*;
use std::ffi::c_void;
use std::slice::from_raw_parts_mut;

fn status(outcome: crate::Result<()>) -> KrookStatus {
    if outcome.is_ok() { KROOK_OK } else { KROOK_FAILED }
}

/// MPI takes calls only from the main thread, which is the pool's first.
fn is_on_worker() -> bool {
    rayon::current_thread_index().is_some_and(|index| index > 0)
}

unsafe fn room<'a, T>(data: *mut T, count: usize) -> &'a mut [T] {
    // SAFETY: the caller vouches for so many values, if there are any.
    if count == 0 { &mut [] } else { unsafe { from_raw_parts_mut(data, count) } }
}

#[allow(clippy::too_many_arguments, reason = "the ABI's")]
pub(super) unsafe extern "C" fn exchange(
    _: *const c_void,
    count: u32,
    peers: *const u32,
    send: *const *const u8,
    send_bytes: *const u64,
    receive: *const *mut u8,
    receive_bytes: *const u64,
    meanwhile: KrookTask,
    data: *mut c_void,
) -> KrookStatus {
    if is_on_worker() {
        return KROOK_FAILED;
    }
    // SAFETY: the ABI gives `count` of each, and the bytes that they say.
    unsafe {
        let peers: Vec<_> =
            read_array(peers, count as usize).iter().map(|&peer| peer as usize).collect();
        let send: Vec<_> = (0..peers.len())
            .map(|k| read_array(*send.add(k), *send_bytes.add(k) as usize))
            .collect();
        let mut receive: Vec<_> = (0..peers.len())
            .map(|k| room(*receive.add(k), *receive_bytes.add(k) as usize))
            .collect();
        if peers.iter().any(|&peer| peer >= ranks::count()) {
            return KROOK_FAILED;
        }
        status(ranks::exchange(&peers, &send, &mut receive, &mut || {
            meanwhile.into_iter().for_each(|task| task(data, 0))
        }))
    }
}

pub(super) unsafe extern "C" fn gather(
    _: *const c_void,
    count: u64,
    mine: *const f64,
    all: *mut f64,
) -> KrookStatus {
    if is_on_worker() {
        return KROOK_FAILED;
    }
    // SAFETY: the ABI gives `count` numbers, and room for those of each rank.
    unsafe {
        status(
            ranks::gather(read_array(mine, count as usize))
                .map(|values| room(all, values.len()).copy_from_slice(&values)),
        )
    }
}

pub(super) unsafe extern "C" fn partition(
    _: *const c_void,
    count: u64,
    starts: *const u64,
    neighbours: *const u32,
    owners: *mut u32,
) -> KrookStatus {
    if is_on_worker() {
        return KROOK_FAILED;
    }
    // SAFETY: the ABI gives a start for each vertex and an end, that many neighbours, and room for each vertex.
    let (starts, neighbours, owners) = unsafe {
        let starts = read_array(starts, count as usize + 1);
        (
            starts,
            read_array(neighbours, starts[count as usize] as usize),
            room(owners, count as usize),
        )
    };
    // METIS wants each edge once at each of its ends.
    let mut graph = vec![Vec::new(); owners.len()];
    for (ends, vertex) in starts.windows(2).zip(0..) {
        for &other in neighbours[ends[0] as usize..ends[1] as usize]
            .iter()
            .filter(|&&other| other != vertex && u64::from(other) < count)
        {
            graph[vertex as usize].push(other);
            graph[other as usize].push(vertex);
        }
    }
    for list in &mut graph {
        list.sort_unstable();
        list.dedup();
    }
    let first = (ranks::rank() == 0).then(|| ranks::partition(&graph));
    status(
        ranks::share(first)
            .map(|all| all.into_iter().flatten().for_each(|parts| owners.copy_from_slice(&parts))),
    )
}
