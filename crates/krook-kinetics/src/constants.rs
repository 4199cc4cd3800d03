//! The speed of sound on the lattice, and what follows from it.

/// A fluid that is faster than its populations has left the range of the method.
pub const MAX_SPEED_SQUARED: f64 = 1.0;

/// The square of the speed of sound.
pub const SOUND_SPEED_SQUARED: f64 = 1.0 / 3.0;

/// The speed of sound, `c`. A wave that runs inwards through a boundary carries `u·n − c δρ`, with `n` out of the
/// fluid, and one that runs outwards leaves that alone.
pub fn sound_speed() -> f64 {
    SOUND_SPEED_SQUARED.sqrt()
}

/// The relaxation time that gives a viscosity: `ν = (τ − 1/2) / 3`.
pub fn relaxation_time(viscosity: f64) -> f64 {
    0.5 + viscosity / SOUND_SPEED_SQUARED
}
