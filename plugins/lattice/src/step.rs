//! The time step. With temperature, or with an extension, their stages follow this one.

use crate::body_force::BodyForce;
use crate::boundary::{Absorber, Boundary};
use crate::collision::{Kernel, Sources};
use crate::damping::Damping;
use crate::lattice::Lattice;
use crate::level::Level;
use crate::speed_limit::SpeedLimit;
use crate::wall_model::WallModel;
use krook_grid::{Access, Field, Fields, Populations, Segment, Slots, Stage};
use krook_kinetics::{Real, Units};
use krook_sdk::Result;
use std::ops::RangeInclusive;

/// The flow on one block.
pub(crate) struct Flow<T: Real> {
    pub(crate) lattice: Lattice,
    pub(crate) units: Units,
    pub(crate) populations: Populations<T>,
    pub(crate) boundary: Boundary<T>,
    pub(crate) wall_model: Option<WallModel<T>>,
    pub(crate) damping: Option<Damping<T>>,
    pub(crate) force: BodyForce<T>,
    pub(crate) kernel: Box<dyn Kernel<T>>,
    pub(crate) absorber: Absorber<T>,
    pub(crate) speed_limit: SpeedLimit,
    /// The collision's, if a later stage wants it.
    pub(crate) velocity: Option<Field<T>>,
}

impl<T: Real> Stage for Flow<T> {
    fn update(&self, segment: &Segment) -> Option<usize> {
        if segment.runs().is_empty() {
            return None;
        }
        let force = self.force.on(segment);
        let velocity = self.velocity.as_ref().map(|field| field.write(segment).into_lines());
        let (wall_model, damping) = (self.wall_model.as_ref(), self.damping.as_ref());

        // Streaming: from the block's cells, from other levels, and back from the boundary.
        let mut f = self.populations.open(segment);
        let lost_to_levels = f.receive_from_levels();
        let links = self.boundary.apply(segment, &mut f, force, lost_to_levels, |f| {
            wall_model.map_or(T::from_f64(0.0), |model| model.add_slip(segment, f))
        });

        // Collision, and the absorbing layer.
        let number = segment.number();
        let sources = Sources {
            force,
            viscosities: [
                wall_model.and_then(|it| it.viscosity(segment)),
                damping.and_then(|it| it.viscosity(number)),
            ],
            damping: damping.and_then(|it| it.third_cumulants(number)),
        };
        let fastest = f.collide(|f| {
            let fastest = self.kernel.collide(f, sources, velocity);
            self.absorber.absorb(segment, f);
            fastest
        });

        // The boundary and the wall model keep what they need for the next step.
        if let Some(links) = links {
            self.boundary.note_sent(links, &mut f, segment.step());
        }
        wall_model.inspect(|model| model.note_samples(segment, &mut f));
        self.speed_limit.check(&self.lattice, segment, &f, fastest.into())
    }

    fn access(&self) -> Access {
        let access =
            self.velocity.iter().fold(Access::new(), Access::writes).updates(&self.populations);
        let access = self.wall_model.iter().fold(access, |access, model| model.declare(access));
        self.absorber.declare(self.force.declare(self.boundary.declare(access)))
    }

    fn prepare(&mut self, fields: &mut Fields, steps: RangeInclusive<u64>) -> Result<()> {
        let level = Level::new(fields.block(), &self.units, &self.lattice);
        self.force.prepare(level, steps.clone())?;
        self.wall_model.iter_mut().try_for_each(|model| model.prepare(level, steps.clone()))?;
        self.boundary.prepare(fields, &self.units, steps)
    }

    fn max_steps(&self) -> u64 {
        let modelled = self.wall_model.as_ref().map_or(u64::MAX, WallModel::max_steps);
        self.force.max_steps().min(self.boundary.max_steps()).min(modelled)
    }

    fn restore(&self, segment: &Segment) {
        self.restore_slots(segment, &mut self.populations.open(segment));
    }

    fn extra_cost(&self, fields: &Fields, segment: usize) -> [usize; 2] {
        let [updates, bytes] = self.boundary.cost(fields, segment);
        [updates + self.wall_model.as_ref().map_or(0, |model| model.cost(segment)), bytes]
    }
}

impl<T: Real> Flow<T> {
    /// Renews what is kept of a segment's collided populations, after they have been replaced.
    pub(crate) fn restore_slots(&self, segment: &Segment, g: &mut Slots<T>) {
        self.boundary.restore(segment, g);
        self.wall_model.iter().for_each(|model| model.note_samples(segment, g));
    }

    #[inline]
    pub(crate) fn level<'b>(&'b self, fields: &'b Fields) -> Level<'b> {
        Level::new(fields.block(), &self.units, &self.lattice)
    }
}
