//! The parts of a step that are not streaming: the collision, the boundary, the clock and the mass balance.

use crate::body_force::BodyForce;
use crate::boundary::{Boundary, Surroundings};
use crate::collider::Collider;
use crate::initial::{self, InitialPressure};
use crate::{Populations, SiteArrays, Sites, State, Stencil, WallReactions, with_velocity_set};
use krook_kinetics::{DensityOffset, Moments, Units, VelocitySet, equilibrium};
use krook_numerics::vector::scaled;
use krook_sdk::{Archive, Point, Problem, Result};

/// The velocity set, the units and the collision that a case has chosen.
pub struct Kinetics {
    /// The velocity set.
    pub stencil: Stencil,
    /// The lattice units.
    pub units: Units,
    pub(crate) collider: Collider,
}

/// A flow on some sites, without its populations.
pub struct Flow<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) stencil: Stencil,
    pub(crate) units: Units,
    pub(crate) sites: Sites,
    collider: Collider,
    boundary: Boundary,
    pub(crate) force: BodyForce,
    pub(crate) density_offset: DensityOffset,
    step: u64,
    /// `∫ δρ` at time zero, and when the density offset was last adjusted.
    pub(crate) initial_mass: f64,
    pub(crate) last_mass: f64,
}

impl<'a> Flow<'a> {
    /// The flow at time zero, whose populations are written to `state`. `neighbours` gives the sites next to each,
    /// which may include itself. The scheme then sets the boundary, and calls [`balance_mass`](Self::balance_mass).
    pub fn new<'n>(
        problem: Problem<'a>,
        Kinetics { stencil, units, collider }: Kinetics,
        sites: Sites,
        neighbours: &'n dyn Fn(usize) -> &'n [u32],
        state: &mut State,
    ) -> Result<Self> {
        let velocities = initial::velocities(&problem, &units, &sites)?;
        let boundary = Boundary::new(&problem, stencil, &units, &sites, neighbours, &velocities)?;
        let mut force = BodyForce::new(state.equilibrium_moments.is_none());
        force.evaluate(&problem, &units, &sites.points, 0)?;
        let pressure = InitialPressure {
            problem: &problem,
            units: &units,
            sites: &sites,
            neighbours,
            force: &force,
            velocities: &velocities,
        };
        let densities = pressure.densities(&boundary.open_densities(&sites))?;
        for (site, density) in densities.into_iter().enumerate() {
            let moments = Moments::new(density, scaled(velocities[site], units.rho(density)))
                .accelerated(force.half_step(site), -1.0);
            with_velocity_set!(stencil, |V| {
                state.populations.set::<V>(site, &equilibrium::<V, f64>(moments));
            });
        }
        Ok(Self {
            density_offset: boundary.density_offset(&problem, &sites, &units),
            problem,
            stencil,
            units,
            sites,
            collider,
            boundary,
            force,
            step: 0,
            initial_mass: 0.0,
            last_mass: 0.0,
        })
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<'a> {
        &self.problem
    }

    /// The velocity set.
    pub fn stencil(&self) -> Stencil {
        self.stencil
    }

    /// The units.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// The sites.
    pub fn sites(&self) -> &Sites {
        &self.sites
    }

    /// The steps taken.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The acceleration at a site, if there is one.
    #[inline]
    pub fn force(&self, site: usize) -> Option<Point> {
        self.force.at(site)
    }

    /// Collides the interleaved populations of the sites from `first` on. Gives the first that has diverged.
    pub fn collide(&self, first: usize, populations: &mut [f64]) -> Option<usize> {
        self.collider.collide(&self.force, first, populations)
    }

    /// The same for all sites, in any layout and on all threads. Where `is_read` is given, the sites that it does not
    /// mark may be left with any finite values.
    pub fn collide_all(
        &self,
        populations: &mut Populations,
        is_read: Option<&[bool]>,
    ) -> Option<usize> {
        self.collider.collide_all(self.problem.host(), &self.force, populations, is_read)
    }

    /// Moves the clock on by a step: after the streaming, and before the boundary is set.
    pub fn tick(&mut self) -> Result<()> {
        self.step += 1;
        self.force.evaluate(&self.problem, &self.units, &self.sites.points, self.step)?;
        self.boundary.evaluate(&self.problem, &self.units, &self.sites, self.step)
    }

    /// Replaces the populations that enter the fluid, by Zou and He's rule. A site that is on one wall and nothing
    /// else is left alone unless `walls_too`, and then gives its part of the `reactions`.
    pub fn apply_zou_he(
        &mut self,
        populations: &mut Populations,
        walls_too: bool,
        reactions: Option<&mut WallReactions>,
    ) {
        let surroundings = Surroundings {
            units: &self.units,
            sites: &self.sites,
            force: &self.force,
            density_offset: self.density_offset.value,
            step: self.step,
        };
        with_velocity_set!(self.stencil, |V| {
            self.boundary.apply_zou_he::<V>(&surroundings, populations, walls_too, reactions);
        });
    }

    /// Bounce-back for the walls that [`apply_zou_he`](Self::apply_zou_he) left alone.
    pub fn bounce_back(&self, populations: &mut Populations, collided: &Populations) {
        with_velocity_set!(self.stencil, |V| self.boundary.bounce_back::<V>(populations, collided));
    }

    /// For an unsplit scheme, whose walls act through the equilibrium: moves its moments on by a step. They are those
    /// of the populations, but on the boundary those that the last [`apply_zou_he`](Self::apply_zou_he) aimed at.
    pub fn update_equilibrium_moments(&self, state: &mut State) {
        let Some([now, before]) = &mut state.equilibrium_moments else { return };
        std::mem::swap(now, before);
        with_velocity_set!(self.stencil, |V| {
            for (site, moments) in now.iter_mut().enumerate() {
                *moments = Moments::of::<V>(&state.populations.get::<V>(site));
            }
        });
        self.boundary.impose(now);
        if self.step == 0 {
            before.clone_from(now);
        }
    }

    /// Marks too the sites that the boundary conditions read for those that are marked.
    pub fn mark_boundary_reads(&self, marks: &mut [bool]) {
        self.boundary.mark_reads(marks);
    }

    /// Whether [`balance_mass`](Self::balance_mass) reads every site at the end of that step.
    pub fn sums_mass_at(&self, step: u64) -> bool {
        step == 0 || step == self.density_offset.next_adjustment(step - 1)
    }

    /// Ends a step, or the start: when it is due, adjusts the density offset to the mass that has left.
    pub fn balance_mass(&mut self, state: &mut State) {
        if self.step == 0 {
            self.initial_mass = self.mass(state);
            self.last_mass = self.initial_mass;
        } else if self.sums_mass_at(self.step) {
            let outflow = self.last_mass - self.mass(state);
            if let Some(excess) = self.density_offset.adjust(self.step, outflow) {
                self.lower_density(state, excess);
            }
            self.last_mass = self.mass(state);
        }
    }

    /// `f_i −= w_i excess`, everywhere.
    fn lower_density(&self, state: &mut State, excess: f64) {
        with_velocity_set!(self.stencil, |V| {
            for site in 0..self.sites.count() {
                let mut f = state.populations.get::<V>(site);
                (0..V::Q).for_each(|i| f[i] -= V::W[i] * excess);
                state.populations.set::<V>(site, &f);
            }
        });
        let moments = state.equilibrium_moments.iter_mut().flatten().flatten();
        moments.for_each(|moments| moments.density -= excess);
    }

    /// `∫ δρ`, the integral of the density's deviation.
    pub(crate) fn mass(&self, state: &State) -> f64 {
        fn integral<V: SiteArrays>(volumes: &[f64], populations: &Populations) -> f64 {
            let density = |site| populations.get::<V>(site).as_ref().iter().sum::<f64>();
            volumes.iter().enumerate().map(|(site, volume)| volume * density(site)).sum()
        }
        with_velocity_set!(self.stencil, |V| integral::<V>(&self.sites.volumes, &state.populations))
    }

    /// The power of two below the fluid's volume. A mass over it is about a density, and is not rounded.
    fn mass_scale(&self) -> f64 {
        2f64.powi(self.sites.volume().log2().floor() as i32)
    }

    /// What a step reads of the mass balance, in numbers of the size of the populations.
    pub(crate) fn mass_balance(&self) -> [f64; 2] {
        [self.density_offset.value, self.last_mass / self.mass_scale()]
    }

    pub(crate) fn set_mass_balance(&mut self, [offset, mass]: [f64; 2]) {
        (self.density_offset.value, self.last_mass) = (offset, mass * self.mass_scale());
    }

    pub(crate) fn save(&self, archive: &mut Archive) -> Result<()> {
        let balance = [self.density_offset.value, self.density_offset.returned, self.last_mass];
        archive.write("step", &self.step.to_le_bytes())?;
        archive.write("gauge", bytemuck::cast_slice(&balance))
    }

    pub(crate) fn load(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut balance) = ([0; 8], [0.0; 3]);
        archive.read("step", &mut step)?;
        archive.read("gauge", bytemuck::cast_slice_mut(&mut balance))?;
        self.step = u64::from_le_bytes(step);
        [self.density_offset.value, self.density_offset.returned, self.last_mass] = balance;
        self.force.evaluate(&self.problem, &self.units, &self.sites.points, self.step)
    }
}
