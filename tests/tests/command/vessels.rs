//! Flow inside a surface.
