//! A collision for sites whose populations lie side by side.

use krook_kinetics::{
    Collision, CustomCollision, MAX_SPEED_SQUARED, Operator, Pack, Units, VelocitySet,
    WithCollision, WithStencil, with_stencil,
};
use krook_sdk::{Error, Point, Problem, Result};
use pulp::{Arch, Simd, WithSimd};
use std::any::Any;

/// The most values in a vector.
const MAX_WIDTH: usize = 8;

/// The accelerations of some consecutive sites, by their place among them.
type Forces<'a> = Option<&'a dyn Fn(usize) -> Point>;
type Collide<V> =
    dyn Fn(&mut [<V as VelocitySet>::Array<f64>], Forces) -> Option<usize> + Send + Sync;

/// Makes the [`Collider`] of a [`CustomCollision`], so that a solver need not be compiled anew for it.
#[derive(Clone, Copy)]
pub struct CustomCollider(fn(&Problem, &Units) -> Result<Box<dyn Any>>);

impl CustomCollider {
    /// That of `C`, if the options choose it.
    pub fn chosen<C: CustomCollision>(problem: &Problem) -> Result<Option<Self>> {
        struct Make<C>(C);
        impl<C: Collision> WithStencil for Make<C> {
            type Output = Box<dyn Any>;
            fn with<V: VelocitySet>(self) -> Box<dyn Any> {
                Box::new(Collider::<V>::new(self.0))
            }
        }
        let is_chosen = problem.options().text("collision")? == C::NAME;
        Ok(is_chosen
            .then_some(Self(|problem, units| with_stencil(problem, Make(C::new(problem, units)?)))))
    }

    /// For the velocity set of the problem's options.
    pub fn make<V: VelocitySet>(self, problem: &Problem, units: &Units) -> Result<Collider<V>> {
        self.0(problem, units)?
            .downcast()
            .map(|collider| *collider)
            .map_err(|_| Error::failed("the collision is for another velocity set"))
    }
}

/// Any collision operator, with the widest vectors that the processor has.
pub struct Collider<V: VelocitySet>(Box<Collide<V>>);

impl<V: VelocitySet> Collider<V> {
    /// For this operator.
    pub fn new(collision: impl Collision) -> Self {
        let arch = Arch::new();
        Self(Box::new(move |sites, forces| {
            arch.dispatch(Pass::<V, _> { collision, sites, forces })
        }))
    }

    /// For the operator that the options describe.
    pub fn of(operator: Operator) -> Self {
        struct Make<V>(std::marker::PhantomData<V>);
        impl<V: VelocitySet> WithCollision for Make<V> {
            type Output = Collider<V>;
            fn with<C: Collision>(self, collision: C) -> Collider<V> {
                Collider::new(collision)
            }
        }
        operator.visit(Make(std::marker::PhantomData))
    }

    /// Collides the sites of `flow` from `first` on. Gives the first at which the fluid has run away.
    pub fn collide(
        &self,
        flow: &crate::Flow<V>,
        first: usize,
        sites: &mut [V::Array<f64>],
    ) -> Option<usize> {
        let force = |place: usize| flow.force(first + place).unwrap_or_default();
        (self.0)(sites, flow.force(first).map(|_| &force as _)).map(|place| first + place)
    }
}

struct Pass<'a, V: VelocitySet, C> {
    collision: C,
    sites: &'a mut [V::Array<f64>],
    forces: Forces<'a>,
}

impl<V: VelocitySet, C: Collision> WithSimd for Pass<'_, V, C> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<usize> {
        let (width, zero, mut runaway) = (Pack::<f64, S>::WIDTH, Pack::filled(simd, 0.0), None);
        for (number, sites) in self.sites.chunks_mut(width).enumerate() {
            // Idle lanes repeat the last site.
            let (last, mut f, mut lanes) = (sites.len() - 1, V::filled(zero), [0.0; MAX_WIDTH]);
            for i in 0..V::Q {
                for lane in 0..width {
                    lanes[lane] = sites[lane.min(last)][i];
                }
                f[i] = Pack::load(simd, &lanes);
            }
            let mut acceleration = None;
            if let Some(force) = self.forces {
                let mut parts = [[0.0; MAX_WIDTH]; 3];
                for lane in 0..=last {
                    [parts[0][lane], parts[1][lane], parts[2][lane]] = force(number * width + lane);
                }
                acceleration = Some([
                    Pack::load(simd, &parts[0]),
                    Pack::load(simd, &parts[1]),
                    Pack::load(simd, &parts[2]),
                ]);
            }
            let velocity = self.collision.collide::<V, _>(&mut f, acceleration).velocity;
            let squares = V::inner(velocity, velocity);
            for (lane, site) in sites.iter_mut().enumerate() {
                for i in 0..V::Q {
                    site[i] = f[i].values()[lane];
                }
                if squares.values()[lane].is_nan() || squares.values()[lane] > MAX_SPEED_SQUARED {
                    runaway = runaway.or(Some(number * width + lane));
                }
            }
        }
        runaway
    }
}
