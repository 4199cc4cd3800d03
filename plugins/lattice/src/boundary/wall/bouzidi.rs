//! Bounce-back with linear interpolation (Bouzidi, Firdaouss and Lallemand 2001; Eq. 32 of Yu et al.).

use super::Reflection;

pub(super) fn linear(q: f64) -> Reflection {
    if q < 0.5 {
        // f_b = 2q g_a(x) + (1 − 2q) g_a(x − c_a) + W
        Reflection { weights: [2.0 * q, 0.0, 1.0 - 2.0 * q], motion: 1.0 }
    } else {
        // f_b = [g_a(x) + (2q − 1) g_b(x) + W] / 2q
        let share = 1.0 / (2.0 * q);
        Reflection { weights: [share, 1.0 - share, 0.0], motion: share }
    }
}
