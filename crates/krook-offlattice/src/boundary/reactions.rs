//! The momentum that the wall rule takes from the fluid:
//!
//! `R = Σ c_i (f*_i − f_i) (V + θ c_i·A)`
//!
//! `f*` are the streamed populations at a wall's site and `f` those after the rule. The difference changes the momentum
//! in the site's volume `V`; and the streaming, whose implicit share is `θ`, carried `f*` and not `f` through the
//! face of area `A`.

use crate::Sites;
use krook_kinetics::VelocitySet;
use krook_numerics::vector::along;
use krook_sdk::Point;

/// The reaction of each face of a plain wall in the last step, which closes the balance of forces.
pub struct WallReactions {
    theta: f64,
    forces: Vec<Point>,
}

impl WallReactions {
    /// For a streaming with the implicit share `theta`.
    pub fn new(sites: &Sites, theta: f64) -> Self {
        Self { theta, forces: vec![[0.0; 3]; sites.faces.len()] }
    }

    /// That of a boundary face.
    pub fn on(&self, face: usize) -> Point {
        self.forces[face]
    }

    #[inline]
    pub(super) fn record<V: VelocitySet>(
        &mut self,
        sites: &Sites,
        face: usize,
        streamed: &V::Array<f64>,
        f: &V::Array<f64>,
    ) {
        let (area, volume) = (sites.faces[face].area, sites.volumes[sites.faces[face].site]);
        let part = |i: usize| (streamed[i] - f[i]) * (volume + self.theta * V::dot(i, area));
        self.forces[face] =
            (1..V::Q).fold([0.0; 3], |sum, i| along(sum, V::C[i].map(f64::from), part(i)));
    }
}
