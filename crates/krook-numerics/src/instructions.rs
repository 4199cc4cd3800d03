//! The choice of SIMD instructions: the widest that the processor has, unless `KROOK_SIMD` caps them.

use pulp::Arch;
use std::sync::LazyLock;

/// The values of `KROOK_SIMD`, with the bits of their vectors.
pub const SIMD_CAPS: [(&str, usize); 4] =
    [("avx512", 512), ("avx2", 256), ("sse", 128), ("neon", 128)];

/// The bits that `KROOK_SIMD` allows, if it is set. The error is a value that it may not have.
pub fn simd_cap() -> Result<Option<usize>, String> {
    let given = std::env::var_os("KROOK_SIMD").unwrap_or_default();
    let given = given.to_string_lossy();
    match SIMD_CAPS.iter().find(|(name, _)| name.eq_ignore_ascii_case(given.trim())) {
        Some(&(_, bits)) => Ok(Some(bits)),
        None if given.trim().is_empty() => Ok(None),
        None => Err(given.into()),
    }
}

/// The instructions to compute with. Use this in place of `Arch::new`: the grid's runs are whole vectors of these.
#[inline]
pub fn arch() -> Arch {
    static CHOSEN: LazyLock<Arch> =
        LazyLock::new(|| widest(simd_cap().ok().flatten().unwrap_or(usize::MAX)));
    *CHOSEN
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
fn widest(bits: usize) -> Arch {
    match bits {
        512.. => Arch::new(),
        256.. => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
        _ => Arch::Scalar,
    }
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
fn widest(_: usize) -> Arch {
    Arch::new()
}

/// What `KROOK_SIMD` calls the instructions in use.
pub fn simd_name() -> &'static str {
    match arch() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(_) => "avx512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V3(_) => "avx2",
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(_) => "neon",
        _ if cfg!(target_arch = "x86_64") => "sse",
        _ => "none",
    }
}
