//! A build without MPI, in which there is only ever one rank.

use crate::Result;
use krook_case::Diagnostic;

/// Refuses to be one of several copies.
pub fn start() -> Result<()> {
    let Some([rank, count]) = super::world::launched() else { return Ok(()) };
    if rank > 0 {
        // The launcher ends all when one ends, and the first has yet to say why.
        std::thread::sleep(std::time::Duration::from_secs(2));
        std::process::exit(2);
    }
    Err(Diagnostic::new(format!("this Krook was built without MPI, and would run {count} copies of the same command"))
        .help("build it with `cargo build --release --features mpi`; for copies that are meant to be apart, set KROOK_ALONE=1")
        .into())
}

/// There is nothing to end.
pub fn finish() {}

pub(super) fn any(is_so: bool) -> bool {
    is_so
}

pub(super) fn gather(mine: &[f64]) -> Vec<f64> {
    mine.into()
}

pub(super) fn swap_numbers(numbers: &[u64]) -> Vec<u64> {
    numbers.into()
}

pub(super) fn exchange(
    _: &[usize],
    send: &[&[u8]],
    receive: &mut [&mut [u8]],
    meanwhile: &mut dyn FnMut(),
) {
    receive.iter_mut().zip(send).for_each(|(room, message)| room.copy_from_slice(message));
    meanwhile();
}

pub(crate) fn partition(neighbours: &[Vec<u32>]) -> Vec<u32> {
    vec![0; neighbours.len()]
}
