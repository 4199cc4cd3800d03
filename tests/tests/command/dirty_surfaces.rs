//! Surfaces as CAD and scanners leave them.
