//! A value that the host gives a scheme, and changes between steps.

use krook_case::{Function, Point};
use std::sync::{Mutex, PoisonError};

/// A straight line between two times, each with its value.
#[derive(Debug)]
pub(crate) struct Ramp(Mutex<[[f64; 2]; 2]>);

impl Ramp {
    pub(crate) fn constant(value: f64) -> Self {
        Self(Mutex::new([[0.0, value], [1.0, value]]))
    }

    pub(crate) fn ends(&self) -> std::sync::MutexGuard<'_, [[f64; 2]; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Function for Ramp {
    fn value(&self, _: Point, time: f64) -> f64 {
        let [[start, from], [end, to]] = *self.ends();
        from + (to - from) * ((time - start) / (end - start)).clamp(0.0, 1.0)
    }

    fn varies_in_time(&self) -> bool {
        true
    }
}
