//! The fields of a run.

use crate::model::Pair;
use krook_grid::{Builder, Field, Fields, Layout};
use krook_sdk::{Point, Result};

#[derive(Clone)]
pub(crate) struct State {
    /// The collided populations of each component in turn.
    pub(crate) populations: Field<f64>,
    /// Of both components; with one, the second is zero.
    pub(crate) densities: Field<f64>,
    pub(crate) velocity: Field<f64>,
    /// `ψ` of each component, which is zero behind walls.
    pub(crate) potentials: Field<f64>,
}

impl State {
    /// Those of the members, in their order.
    pub(crate) fn layouts(components: usize, directions: usize) -> [Layout; 4] {
        [
            Layout::new(components * directions).double_buffered(),
            Layout::new(2),
            Layout::new(3).saved(),
            Layout::new(components).with_ghosts(1),
        ]
    }

    pub(crate) fn new(builder: &mut Builder, components: usize, directions: usize) -> Result<Self> {
        let [populations, densities, velocity, potentials] =
            Self::layouts(components, directions).map(|layout| builder.field(layout));
        Ok(Self {
            populations: populations?,
            densities: densities?,
            velocity: velocity?,
            potentials: potentials?,
        })
    }

    /// The densities and the velocity of a node.
    pub(crate) fn at(&self, fields: &Fields, node: usize) -> (Pair, Point) {
        (
            [0, 1].map(|k| self.densities.get(fields, k, node)),
            [0, 1, 2].map(|axis| self.velocity.get(fields, axis, node)),
        )
    }
}
