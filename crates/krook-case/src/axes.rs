//! Points, and the names of axes and faces.

/// A position or a vector; the third component is zero in 2-D.
pub type Point = [f64; 3];

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The patches of a box: face `2 * axis` is the low end of that axis.
pub const FACES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
