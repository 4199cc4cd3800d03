//! Scans of porous samples.
