//! The collision, `f_i ← f_i + Ω_i(f) + F_i`, with the widest vectors that the processor has.

use crate::body_force::BodyForce;
use crate::{Chunk, Populations, Scales, SiteArrays, Stencil, with_velocity_set};
use krook_kinetics::{
    Collision, MAX_SPEED_SQUARED, Operator, Pack, Units, VelocitySet, WithCollision,
};
use krook_sdk::{Host, Problem, Result};
use pulp::{Simd, WithSimd};

/// The most values in a vector.
const MAX_WIDTH: usize = 8;

/// The sites in one task, and those of them that are gathered and collided at once.
const SITES_PER_TASK: usize = 2048;
const SITES_PER_BLOCK: usize = 32;

/// As [`Collider::collide`].
type Kernel = dyn Fn(&BodyForce, usize, &mut [f64]) -> Option<usize> + Send + Sync;

/// Any collision operator, for one velocity set.
pub(crate) struct Collider {
    stencil: Stencil,
    kernel: Box<Kernel>,
}

impl Collider {
    pub(crate) fn new(stencil: Stencil, collision: impl Collision) -> Self {
        fn kernel<V: SiteArrays>(collision: impl Collision) -> Box<Kernel> {
            let arch = krook_numerics::arch();
            Box::new(move |force, first, populations| {
                let sites = V::arrays_mut(populations);
                arch.dispatch(Pass::<V, _> { collision, force, first, sites })
            })
        }
        Self { stencil, kernel: with_velocity_set!(stencil, |V| kernel::<V>(collision)) }
    }

    /// For the operator that the options describe. Smagorinsky's length is the finest spacing.
    pub(crate) fn built_in(
        problem: &Problem,
        units: &Units,
        stencil: Stencil,
        scales: &Scales,
    ) -> Result<Self> {
        struct Make(Stencil);
        impl WithCollision for Make {
            type Output = Collider;
            fn with<C: Collision>(self, collision: C) -> Collider {
                Collider::new(self.0, collision)
            }
        }
        let (magic, cell) = (problem.options().number("magic")?, scales.finest / units.length);
        Ok(Operator::read(problem, units.tau, magic, cell)?.visit(Make(stencil)))
    }

    /// Collides the interleaved populations of the sites from `first` on. Gives the first that has diverged.
    pub(crate) fn collide(
        &self,
        force: &BodyForce,
        first: usize,
        populations: &mut [f64],
    ) -> Option<usize> {
        (self.kernel)(force, first, populations).map(|place| first + place)
    }

    /// The same for all sites, or for those that are marked as read.
    pub(crate) fn collide_all(
        &self,
        host: Host,
        force: &BodyForce,
        populations: &mut Populations,
        is_read: Option<&[bool]>,
    ) -> Option<usize> {
        let chunks = populations.chunks(self.stencil, SITES_PER_TASK).into_iter().enumerate();
        let diverged = host.parallel_map(chunks, |(task, chunk)| {
            with_velocity_set!(self.stencil, |V| {
                self.collide_chunk::<V>(force, task * SITES_PER_TASK, chunk, is_read)
            })
        });
        diverged.into_iter().flatten().next()
    }

    fn collide_chunk<V: SiteArrays>(
        &self,
        force: &BodyForce,
        first: usize,
        mut chunk: Chunk,
        is_read: Option<&[bool]>,
    ) -> Option<usize> {
        let is_read = |place: usize| is_read.is_none_or(|is_read| is_read[first + place]);
        let (mut diverged, mut buffer) = (None, [0.0; 27 * SITES_PER_BLOCK]);
        for start in (0..chunk.count::<V>()).step_by(SITES_PER_BLOCK) {
            let places = start..chunk.count::<V>().min(start + SITES_PER_BLOCK);
            if !places.clone().any(is_read) {
                continue;
            }
            let block = &mut buffer[..V::Q * places.len()];
            for (place, f) in places.clone().zip(V::arrays_mut(block)) {
                *f = if is_read(place) { chunk.get::<V>(place) } else { V::filled(0.0) };
            }
            diverged = diverged.or(self.collide(force, first + start, block));
            places.zip(V::arrays(block)).for_each(|(place, f)| chunk.set::<V>(place, f));
        }
        diverged
    }
}

/// The accelerations of `count` sites from `first` on, component by component.
#[inline(never)]
fn accelerations(force: &BodyForce, first: usize, count: usize) -> [[f64; MAX_WIDTH]; 3] {
    let mut parts = [[0.0; MAX_WIDTH]; 3];
    for lane in 0..count.min(MAX_WIDTH) {
        [parts[0][lane], parts[1][lane], parts[2][lane]] =
            force.at(first + lane).unwrap_or_default();
    }
    parts
}

struct Pass<'a, V: VelocitySet, C> {
    collision: C,
    force: &'a BodyForce,
    first: usize,
    sites: &'a mut [V::Array<f64>],
}

impl<V: VelocitySet, C: Collision> WithSimd for Pass<'_, V, C> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<usize> {
        let (width, zero, mut diverged) = (Pack::<f64, S>::WIDTH, Pack::filled(simd, 0.0), None);
        let is_forced = self.force.at(self.first).is_some();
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
            if is_forced {
                let parts = accelerations(self.force, self.first + number * width, sites.len());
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
                    diverged = diverged.or(Some(number * width + lane));
                }
            }
        }
        diverged
    }
}
