//! Three components.

/// A position or a vector; the third component is zero in 2-D.
pub type Point = [f64; 3];
