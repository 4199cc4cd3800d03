//! Keeps subnormal numbers, which many processors handle at a fraction of their speed, out of the state.
//!
//! The state holds deviations from rest. Ahead of the first wave those would fade to zero through the subnormal range. So all start
//! from a tiny uniform floor instead, which rounding loses as soon as a flow arrives and to which it rounds whatever is smaller. That
//! costs no operation in a step, and needs no floating-point mode.

use krook_kinetics::Real;

/// Its last digit, times the smallest weight, is still far above the subnormal range.
#[inline]
pub(crate) fn floor<T: Real>() -> f64 {
    if size_of::<T>() == size_of::<f32>() { 1e-20 } else { 1e-90 }
}

/// A deviation for the results, where one of the floor's size is zero.
#[inline]
pub(crate) fn without_floor<T: Real>(deviation: f64) -> f64 {
    if deviation.abs() < 4.0 * floor::<T>() { 0.0 } else { deviation }
}
