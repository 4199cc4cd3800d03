//! How a call ends.

/// The result of a call. Before it returns any but [`KROOK_OK`], a plugin explains through
/// `KrookHost::report`.
pub type KrookStatus = i32;
/// The call succeeded.
pub const KROOK_OK: KrookStatus = 0;
/// The call failed through no fault of the case.
pub const KROOK_FAILED: KrookStatus = 1;
/// The case asks for something that the scheme cannot do.
pub const KROOK_BAD_INPUT: KrookStatus = 2;
/// The solution left the range in which it means anything.
pub const KROOK_DIVERGED: KrookStatus = 3;
/// From `save`, `write_field` and `state_size`: the scheme does not offer that, as if the function were null.
pub const KROOK_ABSENT: KrookStatus = 4;
