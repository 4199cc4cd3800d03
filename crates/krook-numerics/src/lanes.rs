//! Numbers that hold one node or several.

use pulp::Simd;
use std::ops::{Add, Div, Mul, Sub};

/// The same quantity at one or more nodes.
///
/// Code that is generic over it must be `#[inline(always)]`, or it loses the instruction set that
/// was chosen at run time.
pub trait Lanes:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + private::Sealed
{
    /// `value` in every lane. `self` only vouches for the instruction set.
    fn splat(self, value: f64) -> Self;

    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    /// The larger in each lane.
    fn max(self, other: Self) -> Self;

    /// The square root.
    fn sqrt(self) -> Self;

    /// `self * factor`.
    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        self * self.splat(factor)
    }

    /// `self * factor + term`.
    #[inline(always)]
    fn scale_plus(self, factor: f64, term: Self) -> Self {
        self.mul_add(self.splat(factor), term)
    }

    /// The same as [`mul_add`](Self::mul_add).
    #[deprecated = "use `mul_add`"]
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }

    /// The same as [`max`](Self::max).
    #[deprecated = "use `max`"]
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.max(other)
    }

    /// The same as [`sqrt`](Self::sqrt).
    #[deprecated = "use `sqrt`"]
    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
}

/// `f32` or `f64`.
pub trait Real:
    Lanes + bytemuck::Pod + PartialOrd + Into<f64> + Send + Sync + private::Simd
{
    /// The nearest value.
    fn from_f64(value: f64) -> Self;
}

/// As many values as a register of the instruction set `S` holds.
#[derive(Clone, Copy)]
// Aligned, or half of those on the stack would straddle two cache lines.
#[repr(align(32))]
pub struct Pack<T: Real, S: Simd> {
    simd: S,
    vector: T::Vector<S>,
}

impl<T: Real, S: Simd> Pack<T, S> {
    /// How many.
    pub const WIDTH: usize = size_of::<T::Vector<S>>() / size_of::<T>();

    /// `value` in every lane.
    #[inline(always)]
    pub fn filled(simd: S, value: T) -> Self {
        Self { simd, vector: T::fill(simd, value) }
    }

    /// Packs the first [`WIDTH`](Self::WIDTH) values.
    #[inline(always)]
    pub fn load(simd: S, values: &[T]) -> Self {
        let mut vector = bytemuck::Zeroable::zeroed();
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut vector))
            .copy_from_slice(&values[..Self::WIDTH]);
        Self { simd, vector }
    }

    /// The lanes.
    #[inline(always)]
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(&self.vector))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $function:ident) => {
        impl<T: Real, S: Simd> $trait for Pack<T, S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self { vector: T::$function(self.simd, self.vector, other.vector), ..self }
            }
        }
    };
}
operator!(Add, add, sum);
operator!(Sub, sub, difference);
operator!(Mul, mul, product);
operator!(Div, div, quotient);

impl<T: Real, S: Simd> Lanes for Pack<T, S> {
    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self::filled(self.simd, T::from_f64(value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self { vector: T::fused(self.simd, self.vector, factor.vector, term.vector), ..self }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self { vector: T::maximum(self.simd, self.vector, other.vector), ..self }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self { vector: T::square_root(self.simd, self.vector), ..self }
    }
}

impl private::Sealed for f32 {}
impl private::Sealed for f64 {}
impl<T: Real, S: Simd> private::Sealed for Pack<T, S> {}

mod private {
    /// Keeps others from implementing `Lanes`, so that it can grow.
    pub trait Sealed {}

    /// Gives pulp's `f32` and `f64` operations one name each.
    pub trait Simd: Sized {
        type Vector<S: pulp::Simd>: bytemuck::Pod + Send + Sync;
        fn fill<S: pulp::Simd>(simd: S, value: Self) -> Self::Vector<S>;
        fn sum<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>) -> V<Self, S>;
        fn difference<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>) -> V<Self, S>;
        fn product<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>) -> V<Self, S>;
        fn quotient<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>) -> V<Self, S>;
        fn square_root<S: pulp::Simd>(simd: S, a: V<Self, S>) -> V<Self, S>;
        fn maximum<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>) -> V<Self, S>;
        fn fused<S: pulp::Simd>(simd: S, a: V<Self, S>, b: V<Self, S>, c: V<Self, S>)
        -> V<Self, S>;
    }
    type V<T, S> = <T as Simd>::Vector<S>;
}

macro_rules! real {
    ($real:ty, $vector:ident, $($name:ident($($argument:ident),*) = $pulp:ident),*; $splat:ident) => {
        impl private::Simd for $real {
            type Vector<S: Simd> = S::$vector;
            #[inline(always)]
            fn fill<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }
            $(#[inline(always)]
            fn $name<S: Simd>(simd: S, $($argument: S::$vector),*) -> S::$vector {
                simd.$pulp($($argument),*)
            })*
        }

        impl Real for $real {
            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $real
            }
        }

        impl Lanes for $real {
            #[inline(always)]
            fn splat(self, value: f64) -> Self {
                value as $real
            }
            // Not fused: without the instruction, that is a slow library call.
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                <$real>::max(self, other)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                <$real>::sqrt(self)
            }
        }
    };
}
real!(f32, f32s, sum(a, b) = add_f32s, difference(a, b) = sub_f32s, product(a, b) = mul_f32s,
    quotient(a, b) = div_f32s, square_root(a) = sqrt_f32s,
    maximum(a, b) = max_f32s, fused(a, b, c) = mul_add_e_f32s; splat_f32s);
real!(f64, f64s, sum(a, b) = add_f64s, difference(a, b) = sub_f64s, product(a, b) = mul_f64s,
    quotient(a, b) = div_f64s, square_root(a) = sqrt_f64s,
    maximum(a, b) = max_f64s, fused(a, b, c) = mul_add_e_f64s; splat_f64s);
