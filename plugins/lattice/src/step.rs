//! The time step. With temperature, or with an extension, their stages follow this one.

use crate::body_force::BodyForce;
use crate::boundary::{Absorber, Boundary};
use crate::collision::{Kernel, first_too_fast};
use crate::lattice::Lattice;
use crate::level::Level;
use krook_grid::{Access, Field, Fields, Populations, Segment, Stage};
use krook_kinetics::{Real, Units};
use krook_sdk::Result;
use std::ops::RangeInclusive;

/// The flow on one block.
pub(crate) struct Flow<T: Real> {
    pub(crate) lattice: Lattice,
    pub(crate) units: Units,
    pub(crate) populations: Populations<T>,
    pub(crate) boundary: Boundary<T>,
    pub(crate) force: BodyForce<T>,
    pub(crate) kernel: Box<dyn Kernel<T>>,
    pub(crate) absorber: Absorber<T>,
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

        // Streaming: from the block's cells, from other levels, and back from the boundary.
        let mut f = self.populations.open(segment);
        let lost_to_levels = f.receive_from_levels();
        let links = self.boundary.apply(segment, &mut f, force, lost_to_levels);

        // Collision, and the absorbing layer.
        let is_suspect = f.collide(|f| {
            let is_suspect = self.kernel.collide(f, force, velocity);
            self.absorber.absorb(segment, f);
            is_suspect
        });

        // The boundary keeps what it needs for the next step.
        if let Some(links) = links {
            self.boundary.note_sent(links, &mut f, segment.step());
        }
        if is_suspect { first_too_fast(&self.lattice, segment, &f) } else { None }
    }

    fn access(&self) -> Access {
        let access =
            self.velocity.iter().fold(Access::new(), Access::writes).updates(&self.populations);
        self.absorber.declare(self.force.declare(self.boundary.declare(access)))
    }

    fn prepare(&mut self, fields: &mut Fields, steps: RangeInclusive<u64>) -> Result<()> {
        self.force
            .prepare(Level::new(fields.block(), &self.units, &self.lattice), steps.clone())?;
        self.boundary.prepare(fields, &self.units, steps)
    }

    fn max_steps(&self) -> u64 {
        self.force.max_steps().min(self.boundary.max_steps())
    }

    fn restore(&self, segment: &Segment) {
        self.boundary.restore(segment, &mut self.populations.open(segment));
    }

    fn extra_cost(&self, fields: &Fields, segment: usize) -> [usize; 2] {
        self.boundary.cost(fields, segment)
    }
}

impl<T: Real> Flow<T> {
    #[inline]
    pub(crate) fn level<'b>(&'b self, fields: &'b Fields) -> Level<'b> {
        Level::new(fields.block(), &self.units, &self.lattice)
    }
}
