//! Outlines from files of coordinates.
