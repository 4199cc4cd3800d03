//! Streaming, `f_i(x) = g_i(x − c_i)`, with halfway bounce-back at walls, `f_b = g_a − 6 w_a ρ c_a · u_wall`. Here `g` are
//! the collided populations, `a` points into the wall and `b` back. The densities and their potentials follow.

use crate::model::Model;
use crate::state::State;
use crate::walls::WallLink;
use krook_grid::{Access, Segment, Stage};
use krook_kinetics::{VelocitySet, opposite};
use std::marker::PhantomData;

pub(crate) struct Streaming<V> {
    pub(crate) model: Model,
    pub(crate) state: State,
    /// Of each segment.
    pub(crate) links: Vec<Vec<WallLink>>,
    pub(crate) set: PhantomData<V>,
}

impl<V: VelocitySet> Stage for Streaming<V> {
    fn access(&self) -> Access {
        let State { populations, densities, potentials, .. } = &self.state;
        Access::new()
            .reads(populations, 1)
            .writes(populations)
            .updates(densities)
            .writes(potentials)
    }

    /// Gives a cell at which a density is no longer positive.
    fn update(&self, segment: &Segment) -> Option<usize> {
        let (State { populations, densities, potentials, .. }, mut diverged) = (&self.state, None);
        let (collided, mut streamed) = (populations.read(segment), populations.write(segment));
        let (mut densities, mut potentials) = (densities.write(segment), potentials.write(segment));
        for k in 0..self.model.components() {
            let (first, densities, potentials) =
                (k * V::Q, densities.line_mut(k), potentials.line_mut(k));
            for (run, i) in segment.runs().iter().flat_map(|run| (0..V::Q).map(move |i| (run, i))) {
                streamed.line_mut(first + i)[run.clone()]
                    .copy_from_slice(&collided.line(first + i, V::C[opposite(i)])[run.clone()]);
            }
            for &WallLink { x, direction, momentum, .. } in &self.links[segment.number()] {
                streamed.set(
                    first + opposite(direction),
                    x,
                    collided.at(first + direction, [0; 3], x) + momentum * densities[x],
                );
            }
            for run in segment.runs() {
                densities[run.clone()].fill(0.0);
                for i in 0..V::Q {
                    densities[run.clone()]
                        .iter_mut()
                        .zip(&streamed.line(first + i)[run.clone()])
                        .for_each(|(density, f)| *density += f);
                }
                for x in run.clone() {
                    potentials[x] = self.model.potential(densities[x]);
                    if densities[x].is_nan() || densities[x] <= 0.0 {
                        diverged = diverged.or(segment
                            .nodes()
                            .nth(x)
                            .filter(|&node| segment.block().is_active(node))
                            .map(|_| x));
                    }
                }
            }
        }
        diverged
    }
}
