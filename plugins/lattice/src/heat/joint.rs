//! Passes temperatures between two levels: with cubics in space, and along a straight line in time.

use super::Heat;
use crate::block::Block;
use crate::refine::Interpolation;
use krook_kinetics::Real;
use krook_sdk::{Owner, Result};

/// The ghosts that one level gets from another.
struct Supply<T> {
    ghosts: Vec<usize>,
    interpolation: Interpolation<T>,
    sources: Vec<T>,
}

impl<T: Real> Supply<T> {
    fn new(target: &Heat<T>, [block, source]: [&Block; 2], owner: Owner) -> Result<Self> {
        let point = |ghost: usize| block.grid.position(target.ghosts[ghost][0]);
        let is_served = |&ghost: &usize| {
            block.grid.owner(target.ghosts[ghost][0]) == owner && source.holds(point(ghost))
        };
        let ghosts: Vec<_> = (0..target.ghosts.len()).filter(is_served).collect();
        let interpolation = Interpolation::new(
            source,
            &ghosts.iter().map(|&ghost| point(ghost)).collect::<Vec<_>>(),
            0,
        )?;
        Ok(Self { ghosts, interpolation, sources: Vec::new() })
    }

    /// Gives the ghosts of the target's `step` the source's temperatures, as `value` has them by place.
    fn carry(
        &mut self,
        source: &Heat<T>,
        value: impl Fn(usize) -> T,
        target: &mut Heat<T>,
        [step, latest]: [u64; 2],
    ) {
        self.sources.clear();
        self.sources
            .extend(self.interpolation.sources.iter().map(|&node| value(source.place(node))));
        self.interpolation.apply(1, &self.sources);
        for (number, &ghost) in self.ghosts.iter().enumerate() {
            // In a gap that the source does not resolve, no heat passes.
            let value = self
                .interpolation
                .result(number)
                .unwrap_or_else(|| target.at(target.place(target.ghosts[ghost][1]), latest));
            let place = target.ghost_place(ghost) + step as usize % 2 * target.stride;
            target.values.set(place, value);
        }
    }
}

pub(crate) struct HeatJoint<T> {
    down: Supply<T>,
    up: Supply<T>,
}

impl<T: Real> HeatJoint<T> {
    /// For a parent and its child.
    pub(crate) fn new(heats: [&Heat<T>; 2], [parent, child]: [&Block; 2]) -> Result<Self> {
        Ok(Self {
            down: Supply::new(heats[1], [child, parent], Owner::Coarser)?,
            up: Supply::new(heats[0], [parent, child], Owner::Finer)?,
        })
    }

    /// For the two steps of the child that the parent has just taken as its `step`.
    pub(crate) fn refine(&mut self, parent: &Heat<T>, child: &mut Heat<T>, step: u64) {
        self.down.carry(parent, |place| parent.at(place, step + 1), child, [0, 0]);
        self.down.carry(
            parent,
            |place| (parent.at(place, 0) + parent.at(place, 1)).scale(0.5),
            child,
            [1, 0],
        );
    }

    /// For the parent's `step`, which the child has caught up with.
    pub(crate) fn coarsen(&mut self, parent: &mut Heat<T>, child: &Heat<T>, step: u64) {
        self.up.carry(child, |place| child.at(place, 0), parent, [step; 2]);
    }
}
