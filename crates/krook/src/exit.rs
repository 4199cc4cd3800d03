//! The exit statuses.

use krook_host::Status;

pub(crate) const FAILED: u8 = 1;

pub(crate) const BAD_INPUT: u8 = 2;

const DIVERGED: u8 = 3;

pub(crate) const INTERRUPTED: u8 = 130;

pub(crate) fn exit_status(status: Status) -> u8 {
    match status {
        Status::Finished | Status::Steady | Status::Converged => 0,
        Status::Diverged => DIVERGED,
        Status::Interrupted => INTERRUPTED,
    }
}
