//! The velocity set as a value, so that only kernels need be generic over it.

use krook_kinetics::{D2Q9, D3Q15, D3Q19, D3Q27, VelocitySet};
use krook_sdk::{Point, Problem, Result};

/// One of the velocity sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Stencil {
    D2Q9,
    D3Q15,
    D3Q19,
    D3Q27,
}

/// Evaluates `$body` with the type `$set` standing for the velocity set of a [`Stencil`].
#[macro_export]
macro_rules! with_velocity_set {
    ($stencil:expr, |$set:ident| $body:expr) => {
        $crate::with_velocity_set!(@ $stencil, $set, $body, D2Q9 D3Q15 D3Q19 D3Q27)
    };
    (@ $stencil:expr, $set:ident, $body:expr, $($name:ident)*) => {
        match $stencil {$(
            $crate::Stencil::$name => {
                type $set = $crate::kinetics::$name;
                $body
            }
        )*}
    };
}

impl Stencil {
    /// The one that the options ask for.
    pub fn of(problem: &Problem) -> Result<Self> {
        Ok(match krook_kinetics::stencil(problem)?.1 {
            9 => Self::D2Q9,
            15 => Self::D3Q15,
            19 => Self::D3Q19,
            _ => Self::D3Q27,
        })
    }

    /// Its usual name.
    pub fn name(self) -> &'static str {
        with_velocity_set!(self, |V| V::NAME)
    }

    /// The dimensions of space.
    pub fn dimension(self) -> usize {
        with_velocity_set!(self, |V| V::D)
    }

    /// The number of velocities, `Q`.
    #[inline]
    pub fn directions(self) -> usize {
        with_velocity_set!(self, |V| V::Q)
    }

    /// `c_i`.
    pub fn velocity(self, i: usize) -> Point {
        with_velocity_set!(self, |V| V::C)[i].map(f64::from)
    }

    /// `w_i`.
    pub fn weight(self, i: usize) -> f64 {
        with_velocity_set!(self, |V| V::W)[i]
    }
}

/// A velocity set that can view interleaved populations as one array for each site.
pub trait SiteArrays: VelocitySet {
    /// The view.
    fn arrays(values: &[f64]) -> &[Self::Array<f64>];
    /// The same, to be changed.
    fn arrays_mut(values: &mut [f64]) -> &mut [Self::Array<f64>];
}

macro_rules! site_arrays {
    ($($set:ty),*) => {$(
        impl SiteArrays for $set {
            #[inline(always)]
            fn arrays(values: &[f64]) -> &[Self::Array<f64>] {
                values.as_chunks().0
            }

            #[inline(always)]
            fn arrays_mut(values: &mut [f64]) -> &mut [Self::Array<f64>] {
                values.as_chunks_mut().0
            }
        }
    )*};
}
site_arrays!(D2Q9, D3Q15, D3Q19, D3Q27);
