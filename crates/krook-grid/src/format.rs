//! How a field's numbers are stored, apart from how they are computed.

use krook_numerics::pulp::{Simd, WithSimd};
use krook_numerics::{Pack, Real};

/// The most values in a SIMD vector.
pub(crate) const MAX_LANES: usize = 16;

/// The type of a field. `f32` and `f64` are stored as they are computed; [`StoredAsF32`] is not.
pub trait Format: Copy + Send + Sync + 'static + sealed::Sealed {
    /// What stages compute with.
    type Real: Real;
    /// What lies in memory, in halos and in checkpoints.
    type Stored: bytemuck::Pod + Send + Sync;

    /// The number that a stored value stands for.
    fn decode(stored: Self::Stored) -> Self::Real;

    /// The stored value that is nearest to a number.
    fn encode(value: Self::Real) -> Self::Stored;

    /// The first vector of some stored values.
    #[inline(always)]
    fn load<S: Simd>(simd: S, stored: &[Self::Stored]) -> Pack<Self::Real, S> {
        let mut values = [Self::Real::from_f64(0.0); MAX_LANES];
        for lane in 0..Pack::<Self::Real, S>::WIDTH {
            values[lane] = Self::decode(stored[lane]);
        }
        Pack::load(simd, &values)
    }

    /// Replaces it.
    #[inline(always)]
    fn store<S: Simd>(vector: Pack<Self::Real, S>, stored: &mut [Self::Stored]) {
        for (lane, &value) in vector.values().iter().enumerate() {
            stored[lane] = Self::encode(value);
        }
    }
}

impl<T: Real> Format for T {
    type Real = T;
    type Stored = T;

    #[inline(always)]
    fn decode(stored: T) -> T {
        stored
    }

    #[inline(always)]
    fn encode(value: T) -> T {
        value
    }

    #[inline(always)]
    fn load<S: Simd>(simd: S, stored: &[T]) -> Pack<T, S> {
        #[cfg(debug_assertions)]
        lane_by_lane::read(&stored[..Pack::<T, S>::WIDTH]);
        Pack::load(simd, stored)
    }

    #[inline(always)]
    fn store<S: Simd>(vector: Pack<T, S>, stored: &mut [T]) {
        #[cfg(debug_assertions)]
        lane_by_lane::write(&mut stored[..Pack::<T, S>::WIDTH]);
        stored[..Pack::<T, S>::WIDTH].copy_from_slice(vector.values());
    }
}

/// Computed as `f64` and stored as `f32`, in half the memory.
#[derive(Clone, Copy, Debug)]
pub enum StoredAsF32 {}

impl Format for StoredAsF32 {
    type Real = f64;
    type Stored = f32;

    #[inline(always)]
    fn decode(stored: f32) -> f64 {
        stored.into()
    }

    #[inline(always)]
    fn encode(value: f64) -> f32 {
        value as f32
    }
}

mod sealed {
    /// Keeps others from implementing `Format`, so that it can grow.
    pub trait Sealed {}
}
impl<T: Real> sealed::Sealed for T {}
impl sealed::Sealed for StoredAsF32 {}

/// ThreadSanitizer does not see accesses of more than 16 bytes, so debug builds also touch each lane by itself.
#[cfg(debug_assertions)]
mod lane_by_lane {
    use std::hint::black_box;

    #[inline(never)]
    pub(super) fn read<T: Copy>(values: &[T]) {
        for value in values {
            black_box(*black_box(value));
        }
    }

    #[inline(never)]
    pub(super) fn write<T: Copy>(values: &mut [T]) {
        for value in values {
            *black_box(value) = black_box(*value);
        }
    }
}

/// The values in the widest vector that this processor has.
pub(crate) fn lanes<T: Real>() -> usize {
    struct Width<T>(std::marker::PhantomData<T>);
    impl<T: Real> WithSimd for Width<T> {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            Pack::<T, S>::WIDTH
        }
    }
    krook_numerics::arch().dispatch(Width::<T>(std::marker::PhantomData))
}

/// A format at run time, for code that treats all fields alike.
#[derive(Clone, Copy)]
pub(crate) struct Codec {
    pub(crate) bytes: usize,
    pub(crate) decode: fn(&[u8]) -> f64,
    pub(crate) encode: fn(f64, &mut [u8]),
}

impl Codec {
    pub(crate) fn of<F: Format>() -> Self {
        Self {
            bytes: size_of::<F::Stored>(),
            decode: |bytes| F::decode(bytemuck::pod_read_unaligned(bytes)).into(),
            encode: |value, bytes| {
                bytes.copy_from_slice(bytemuck::bytes_of(&F::encode(F::Real::from_f64(value))))
            },
        }
    }
}
