//! Messages by MPI, and parts by METIS. Only the main thread calls these.

use super::world::count;
use super::world::{WORLD, World};
use crate::{Failure, Result};
use krook_case::Diagnostic;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use std::sync::Mutex;

/// MPI counts in 32 bits.
const LONGEST_MESSAGE: usize = 1 << 30;

static UNIVERSE: Mutex<Option<Universe>> = Mutex::new(None);

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

/// Joins the other ranks, if a launcher has started any.
pub fn start() -> Result<()> {
    let Some([_, launched]) = super::world::launched() else { return Ok(()) };
    let universe =
        mpi::initialize_with_threading(mpi::Threading::Funneled).map(|(universe, _)| universe);
    UNIVERSE
        .lock()
        .into_iter()
        .zip(universe)
        .for_each(|(mut slot, universe)| *slot = Some(universe));
    let (rank, count) = (world().rank() as usize, world().size() as usize);
    if count != launched {
        let fault =
            Diagnostic::new(format!("{launched} copies were started, but MPI knows of {count}"));
        return Err(Failure::System(fault.help("use the launcher of the MPI that Krook was built with; under Slurm, try `srun --mpi=pmix`")));
    }
    WORLD.get_or_init(|| World {
        rank,
        count,
        neighbours: world().split_shared(0).size() as usize,
    });
    Ok(())
}

/// Waits for the other ranks, and leaves them.
pub fn finish() {
    if count() > 1 {
        world().barrier();
    }
    drop(UNIVERSE.lock().map(|mut universe| universe.take()));
}

pub(super) fn any(is_so: bool) -> bool {
    let mut largest = 0u8;
    world().all_reduce_into(&u8::from(is_so), &mut largest, SystemOperation::max());
    largest > 0
}

pub(super) fn gather(mine: &[f64]) -> Vec<f64> {
    let mut all = vec![0.0; mine.len() * count()];
    world().all_gather_into(mine, &mut all[..]);
    all
}

pub(super) fn swap_numbers(numbers: &[u64]) -> Vec<u64> {
    let mut theirs = vec![0; numbers.len()];
    world().all_to_all_into(numbers, &mut theirs[..]);
    theirs
}

pub(super) fn exchange(
    peers: &[usize],
    send: &[&[u8]],
    receive: &mut [&mut [u8]],
    meanwhile: &mut dyn FnMut(),
) {
    let world = world();
    mpi::request::scope(|scope| {
        let (mut receiving, mut sending) = (Vec::new(), Vec::new());
        for ((&peer, message), room) in peers.iter().zip(send).zip(receive) {
            let peer = world.process_at_rank(peer as i32);
            receiving.extend(
                room.chunks_mut(LONGEST_MESSAGE)
                    .map(|room| peer.immediate_receive_into(scope, room)),
            );
            sending.extend(
                message.chunks(LONGEST_MESSAGE).map(|message| peer.immediate_send(scope, message)),
            );
        }
        meanwhile();
        receiving.into_iter().chain(sending).for_each(|request| request.wait_without_status());
    });
}

/// The rank of each vertex of a graph whose edges are listed at both ends. The same graph gives the same parts.
pub(crate) fn partition(neighbours: &[Vec<u32>]) -> Vec<u32> {
    let (mut starts, mut ends, mut parts) = (vec![0], Vec::new(), vec![0; neighbours.len()]);
    for list in neighbours {
        ends.extend(list.iter().map(|&other| other as metis::Idx));
        starts.push(ends.len() as metis::Idx);
    }
    let is_fit = neighbours.len() > 2 * count()
        && metis::Idx::try_from(ends.len()).is_ok_and(|edges| edges > 0);
    let graph =
        is_fit.then(|| metis::Graph::new(1, count() as metis::Idx, &starts, &ends).ok()).flatten();
    match graph.and_then(|graph| graph.part_recursive(&mut parts).ok()) {
        Some(_) => parts.into_iter().map(|part| part as u32).collect(),
        None => (0..neighbours.len())
            .map(|vertex| (vertex * count() / neighbours.len()) as u32)
            .collect(),
    }
}
