//! What a geometry file may hold.

/// The largest mesh, surface, cloud or image that is read.
pub(crate) const MAX_FILE_BYTES: u64 = 16 << 30;

/// Whether a number can be a coordinate. Beyond this, volumes overflow.
pub(crate) fn is_coordinate(number: f64) -> bool {
    number.abs() < 1e30
}
