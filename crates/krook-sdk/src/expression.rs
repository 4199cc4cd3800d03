//! The values of a case that vary.

use krook_abi::{KROOK_VARIES_IN_SPACE, KROOK_VARIES_IN_TIME};

/// A function of space and time from the case file; [`Host::evaluate`](crate::Host::evaluate) computes it.
#[derive(Clone, Debug)]
pub struct Expression {
    pub(crate) name: String,
    pub(crate) id: u32,
    pub(crate) components: usize,
    pub(crate) varies: u32,
}

impl Expression {
    /// Whether it depends on position.
    pub fn varies_in_space(&self) -> bool {
        self.varies & KROOK_VARIES_IN_SPACE != 0
    }

    /// Whether it depends on time.
    pub fn varies_in_time(&self) -> bool {
        self.varies & KROOK_VARIES_IN_TIME != 0
    }
}
