//! The same entry of several systems, side by side.

/// The systems in a batch.
pub const WIDTH: usize = 4;

/// One value for each system.
pub type Batch = [f64; WIDTH];

/// `sum + a b`, for each system.
#[inline(always)]
pub(crate) fn plus_product(sum: Batch, a: Batch, b: Batch) -> Batch {
    [sum[0] + a[0] * b[0], sum[1] + a[1] * b[1], sum[2] + a[2] * b[2], sum[3] + a[3] * b[3]]
}

/// Compiles `work`, which must be inlined, for the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised(work: impl FnOnce()) {
    krook_numerics::arch().dispatch(work);
}
