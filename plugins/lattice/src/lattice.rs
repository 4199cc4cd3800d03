//! The velocity set at run time. Only the vectorised kernels are compiled for each set.

use krook_kinetics::{
    D3Q15, D3Q19, Moments, VelocitySet, WithStencil, equilibrium, viscous_part, with_stencil,
};
use krook_sdk::{Point, Problem, Result};

/// The populations of one cell, of which the first `Q` count.
pub(crate) type Distribution = [f64; 27];

/// Those of some cells that follow each other, by direction; and their densities and momenta.
pub(crate) const LINE_CELLS: usize = 32;
pub(crate) type Lines<const N: usize> = [[f64; LINE_CELLS]; N];

/// A DdQq lattice.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    pub(crate) dimension: usize,
    /// The velocities, and their weights.
    pub(crate) c: &'static [[i32; 3]],
    pub(crate) w: &'static [f64],
    moments: fn(&Distribution) -> Moments<f64>,
    moments_of_lines: fn(&Lines<27>, &mut Lines<4>),
    equilibrium: fn(Moments<f64>) -> Distribution,
    viscous_part: fn(f64, [Point; 3]) -> Distribution,
}

impl Lattice {
    /// The one that the options ask for.
    pub(crate) fn chosen(problem: &Problem) -> Result<Self> {
        struct Describe;
        impl WithStencil for Describe {
            type Output = Lattice;
            fn with<V: VelocitySet>(self) -> Lattice {
                Lattice::of::<V>()
            }
        }
        with_stencil(problem, Describe)
    }

    pub(crate) fn of<V: VelocitySet>() -> Self {
        fn padded<V: VelocitySet>(f: V::Array<f64>) -> Distribution {
            let mut all = Distribution::default();
            all[..V::Q].copy_from_slice(f.as_ref());
            all
        }
        Self {
            dimension: V::D,
            c: V::C,
            w: V::W,
            moments: |all| {
                let mut f = V::filled(0.0);
                f.as_mut().copy_from_slice(&all[..V::Q]);
                Moments::of::<V>(&f)
            },
            moments_of_lines: |all, moments| {
                for cell in 0..LINE_CELLS {
                    let mut f = V::filled(0.0);
                    (0..V::Q).for_each(|i| f[i] = all[i][cell]);
                    let Moments { density, velocity: [u, v, w], .. } = Moments::of::<V>(&f);
                    moments
                        .iter_mut()
                        .zip([density, u, v, w])
                        .for_each(|(line, value)| line[cell] = value);
                }
            },
            equilibrium: |moments| padded::<V>(equilibrium::<V, f64>(moments)),
            viscous_part: |tau, gradient| padded::<V>(viscous_part::<V>(tau, gradient)),
        }
    }

    /// The number of velocities.
    #[inline]
    pub(crate) fn q(&self) -> usize {
        self.c.len()
    }

    /// `c_i` as a vector.
    #[inline]
    pub(crate) fn velocity(&self, i: usize) -> Point {
        self.c[i].map(f64::from)
    }

    /// The direction that has a velocity.
    pub(crate) fn direction_of(&self, velocity: [i32; 3]) -> Option<usize> {
        self.c.iter().position(|&c| c == velocity)
    }

    /// The offsets whose links are traced: the velocities and, since corners need them, the edges where the set has none.
    pub(crate) fn traced_offsets(&self) -> Vec<[i32; 3]> {
        [self.c, if self.q() == D3Q15::Q { &D3Q19::C[7..] } else { &[] }].concat()
    }

    #[inline]
    pub(crate) fn moments(&self, f: &Distribution) -> Moments<f64> {
        (self.moments)(f)
    }

    #[inline]
    pub(crate) fn moments_of_lines(&self, f: &Lines<27>, moments: &mut Lines<4>) {
        (self.moments_of_lines)(f, moments)
    }

    #[inline]
    pub(crate) fn equilibrium(&self, moments: Moments<f64>) -> Distribution {
        (self.equilibrium)(moments)
    }

    /// The departure from equilibrium that belongs to `gradient[a][b] = ∂u_b/∂x_a`.
    pub(crate) fn viscous_part(&self, tau: f64, gradient: [Point; 3]) -> Distribution {
        (self.viscous_part)(tau, gradient)
    }

    /// Gives populations other moments, and keeps their departure from equilibrium.
    pub(crate) fn replace_moments(&self, f: &mut Distribution, moments: Moments<f64>) {
        let [old, new] = [self.moments(f), moments].map(|moments| self.equilibrium(moments));
        (0..self.q()).for_each(|i| f[i] += new[i] - old[i]);
    }
}
