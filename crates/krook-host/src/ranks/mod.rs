//! The processes that share a run.
//!
//! Every rank makes the same collective calls in the same order. One that fails cannot, so each call starts by
//! asking whether any has; then all leave their work, and meet in [`settle`].

mod world;

#[cfg_attr(not(feature = "mpi"), path = "alone.rs")]
#[cfg_attr(feature = "mpi", path = "mpi.rs")]
mod transport;

pub(crate) use transport::partition;
pub use transport::{finish, start};
pub use world::{count, neighbours, rank};

use crate::{BlowUp, Failure, Result};
use krook_case::Diagnostic;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// A rank has left its work, and the others have learnt of it.
static STOPPED: AtomicBool = AtomicBool::new(false);

/// All know of a failure, and none waits for another any more.
static FAILED: AtomicBool = AtomicBool::new(false);

/// Waits for all ranks, and fails if one has stopped.
pub(crate) fn meet() -> Result<()> {
    if count() > 1 && (STOPPED.load(Relaxed) || transport::any(false)) {
        STOPPED.store(true, Relaxed);
        return Err(Failure::System(Diagnostic::new(ELSEWHERE)));
    }
    Ok(())
}

pub(crate) const ELSEWHERE: &str = "another rank has stopped";

/// The numbers of each rank in turn. All give as many.
pub(crate) fn gather(mine: &[f64]) -> Result<Vec<f64>> {
    meet().map(
        |()| if count() > 1 && !mine.is_empty() { transport::gather(mine) } else { mine.into() },
    )
}

/// Joins each of some numbers with those of the other ranks.
pub(crate) fn reduce(values: &mut [f64], join: fn(f64, f64) -> f64) -> Result<()> {
    if count() > 1 && !values.is_empty() {
        let (all, length) = (gather(values)?, values.len());
        for (place, value) in values.iter_mut().enumerate() {
            *value = all[place..].iter().step_by(length).copied().reduce(join).unwrap_or(0.0);
        }
    }
    Ok(())
}

/// Whether something is so on any rank.
pub(crate) fn any(is_so: bool) -> Result<bool> {
    Ok(gather(&[is_so.into()])?.contains(&1.0))
}

/// Sends a message to each of `peers` and receives one, and runs `meanwhile`.
pub(crate) fn exchange(
    peers: &[usize],
    send: &[&[u8]],
    receive: &mut [&mut [u8]],
    meanwhile: &mut dyn FnMut(),
) -> Result<()> {
    meet().map(|()| transport::exchange(peers, send, receive, meanwhile))
}

/// Sends each rank its message, of any length, and gives theirs.
pub(crate) fn swap(messages: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
    meet().map(|()| swap_unasked(messages))
}

fn swap_unasked(messages: &[&[u8]]) -> Vec<Vec<u8>> {
    let lengths = transport::swap_numbers(
        &messages.iter().map(|message| message.len() as u64).collect::<Vec<_>>(),
    );
    let mut received: Vec<_> = lengths.into_iter().map(|length| vec![0; length as usize]).collect();
    let mut rooms: Vec<_> = received.iter_mut().map(Vec::as_mut_slice).collect();
    transport::exchange(&(0..count()).collect::<Vec<_>>(), messages, &mut rooms, &mut || ());
    received
}

/// Each rank's value in turn.
pub(crate) fn share<T: Serialize + DeserializeOwned>(mine: T) -> Result<Vec<T>> {
    meet().map(|()| share_unasked(mine))
}

fn share_unasked<T: Serialize + DeserializeOwned>(mine: T) -> Vec<T> {
    if count() == 1 {
        return vec![mine];
    }
    let bytes = serde_json::to_vec(&mine).unwrap_or_default();
    let all = swap_unasked(&vec![&bytes[..]; count()]);
    all.iter()
        .map(|bytes| serde_json::from_slice(bytes).expect("every rank runs the same program"))
        .collect()
}

/// Gives every rank the first failure of any, or else the earliest blow-up.
pub(crate) fn settle_steps(mine: Result<Option<BlowUp>>) -> Result<Option<BlowUp>> {
    if count() == 1 || FAILED.load(Relaxed) {
        return mine;
    }
    let was_told = STOPPED.swap(false, Relaxed);
    if !was_told && !transport::any(!matches!(mine, Ok(None))) {
        return mine;
    }
    // A failure that only follows from another rank's is not reported.
    let outcomes = share_unasked(if was_told { Ok(None) } else { mine });
    let blow_ups = outcomes.into_iter().collect::<Result<Vec<_>>>().inspect_err(|_| {
        FAILED.store(true, Relaxed);
        STOPPED.store(true, Relaxed);
    })?;
    Ok(blow_ups.into_iter().flatten().min_by_key(|blow_up| (blow_up.steps, blow_up.node)))
}

/// Gives every rank the first failure of any.
pub fn settle<T>(mine: Result<T>) -> Result<T> {
    let (outcome, value) = match mine {
        Ok(value) => (Ok(None), Some(value)),
        Err(failure) => (Err(failure), None),
    };
    settle_steps(outcome)?;
    value.ok_or_else(|| Failure::System(Diagnostic::new(ELSEWHERE)))
}
