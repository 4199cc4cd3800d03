//! The part of a run's state that is not populations.

use crate::boundary::Boundary;
use crate::{Sites, initial};
use krook_kinetics::{DensityOffset, Moments, Units, VelocitySet, equilibrium};
use krook_numerics::vector::scaled;
use krook_sdk::{Archive, Error, Point, Problem, Result};
use std::marker::PhantomData;

/// A scheme's populations, before the collision.
pub trait State<V: VelocitySet> {
    /// Those of a site.
    fn get(&self, site: usize) -> V::Array<f64>;

    /// Replaces those of a site.
    fn set(&mut self, site: usize, f: &V::Array<f64>);

    /// The moments of a site, if the scheme keeps them apart from the populations. Such a scheme
    /// does not split the collision off, so its velocity does not lag by half the force.
    fn kept_moments(&self, _site: usize) -> Option<Moments<f64>> {
        None
    }

    /// Takes `density` off any moments that are kept apart.
    fn lower_kept_moments(&mut self, _density: f64) {}
}

/// A flow on some sites: its boundary, its body force and its clock.
pub struct Flow<'a, V> {
    pub(crate) problem: Problem<'a>,
    pub(crate) units: Units,
    pub(crate) sites: Sites,
    pub(crate) boundary: Boundary,
    pub(crate) gauge: DensityOffset,
    pub(crate) step: u64,
    /// The mass at time zero, and when the gauge last looked.
    pub(crate) masses: [f64; 2],
    /// The acceleration: none, one for all sites, or one for each.
    force: Vec<Point>,
    pub(crate) is_split: bool,
    set: PhantomData<V>,
}

impl<'a, V: VelocitySet> Flow<'a, V> {
    /// The flow at time zero, whose populations are written to `state`. `rings` gives the sites
    /// next to each. The scheme then sets the boundary, and calls [`settle`](Self::settle).
    pub fn new<'r>(
        problem: Problem<'a>,
        units: Units,
        sites: Sites,
        rings: &'r dyn Fn(usize) -> &'r [u32],
        state: &mut impl State<V>,
    ) -> Result<Self> {
        let velocities = initial::velocities(&problem, &units, &sites)?;
        let boundary = Boundary::new::<V>(&problem, &units, &sites, rings, &velocities)?;
        let (gauge, is_split) =
            (boundary.gauge(&problem, &sites, &units), state.kept_moments(0).is_none());
        let mut flow = Self {
            problem,
            units,
            sites,
            boundary,
            gauge,
            step: 0,
            masses: [0.0; 2],
            force: Vec::new(),
            is_split,
            set: PhantomData,
        };
        flow.update_force()?;
        for (site, density) in flow.initial_densities(rings, &velocities)?.into_iter().enumerate() {
            let moments = Moments::new(density, scaled(velocities[site], units.rho(density)))
                .accelerated(flow.lag(site), -1.0);
            state.set(site, &equilibrium::<V, f64>(moments));
        }
        Ok(flow)
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<'a> {
        &self.problem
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
        self.force.get(site).or(self.force.first()).copied()
    }

    /// How far the populations' momentum is behind the velocity.
    #[inline]
    pub(crate) fn lag(&self, site: usize) -> Point {
        scaled(self.force(site).unwrap_or_default(), if self.is_split { 0.5 } else { 0.0 })
    }

    /// The density and the velocity that the populations of a site carry.
    #[inline]
    pub(crate) fn carried(&self, state: &impl State<V>, site: usize) -> Moments<f64> {
        let Moments { density, velocity, .. } =
            Moments::of::<V>(&state.get(site)).accelerated(self.lag(site), 1.0);
        Moments::new(density, scaled(velocity, 1.0 / self.units.rho(density)))
    }

    /// Moves on by a step: after the streaming, and before the boundary is set.
    pub fn tick(&mut self) -> Result<()> {
        self.step += 1;
        self.update_force()?;
        self.boundary.evaluate(&self.problem, &self.units, &self.sites, self.step)
    }

    /// Whether [`settle`](Self::settle) looks at every site at the end of that step.
    pub fn weighs_at(&self, step: u64) -> bool {
        step == 0 || step == self.gauge.next_adjustment(step - 1)
    }

    /// Ends a step, or the start, by keeping account of the mass.
    pub fn settle(&mut self, state: &mut impl State<V>) {
        if self.step == 0 {
            self.masses = [self.mass(state); 2];
        } else if self.weighs_at(self.step) {
            if let Some(excess) = self.gauge.adjust(self.step, self.masses[1] - self.mass(state)) {
                for site in 0..self.sites.count() {
                    let mut f = state.get(site);
                    (0..V::Q).for_each(|i| f[i] -= V::W[i] * excess);
                    state.set(site, &f);
                }
                state.lower_kept_moments(excess);
            }
            self.masses[1] = self.mass(state);
        }
    }

    /// The integral of the density's deviation.
    pub(crate) fn mass(&self, state: &impl State<V>) -> f64 {
        let volumes = self.sites.volumes.iter().enumerate();
        volumes.map(|(site, volume)| volume * state.get(site).as_ref().iter().sum::<f64>()).sum()
    }

    fn update_force(&mut self) -> Result<()> {
        let wanted = self
            .problem
            .source("acceleration")
            .filter(|force| self.step == 0 || force.varies_in_time());
        let Some(expression) = wanted else { return Ok(()) };
        let count = if expression.varies_in_space() { self.sites.count() } else { 1 };
        let time = self.step as f64 * self.units.time;
        self.force.resize(count, [0.0; 3]);
        self.problem.host().evaluate(
            expression,
            time,
            &self.sites.points[..count],
            &mut self.force,
        )?;
        self.force.iter_mut().for_each(|value| *value = self.units.lattice_acceleration(*value));
        let is_finite = self.force.as_flattened().iter().all(|part| part.is_finite());
        if is_finite { Ok(()) } else { Err(Error::not_finite("fluid.acceleration", time)) }
    }

    /// Writes all but the populations.
    pub fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", &self.step.to_le_bytes())?;
        archive.write(
            "gauge",
            bytemuck::cast_slice(&[self.gauge.value, self.gauge.returned, self.masses[1]]),
        )
    }

    /// Reads what [`save`](Self::save) wrote.
    pub fn load(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut gauge) = ([0; 8], [0.0; 3]);
        archive.read("step", &mut step)?;
        archive.read("gauge", bytemuck::cast_slice_mut(&mut gauge))?;
        self.step = u64::from_le_bytes(step);
        [self.gauge.value, self.gauge.returned, self.masses[1]] = gauge;
        self.update_force()
    }
}
