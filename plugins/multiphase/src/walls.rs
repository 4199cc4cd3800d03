//! The links that walls cut, with the case's velocity and contact angle there.

use crate::settings::Settings;
use krook_grid::{Block, CutLink, cut_links};
use krook_kinetics::VelocitySet;
use krook_numerics::vector::dot;
use krook_sdk::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct WallLink {
    pub(crate) x: usize,
    /// Into the wall.
    pub(crate) direction: usize,
    /// What the wall's motion adds to the population that returns, for a unit density.
    pub(crate) momentum: f64,
    /// How far the link goes along the wall's normal, in cells.
    pub(crate) depth: f64,
    /// Of the contact angle.
    pub(crate) cosine: f64,
}

/// Those of each segment.
pub(crate) fn wall_links<V: VelocitySet>(
    block: &Block,
    settings: &Settings,
) -> Result<Vec<Vec<WallLink>>> {
    let (problem, host) = (block.problem(), block.problem().host());
    let link = |CutLink { x, direction, hit, point, .. }: CutLink| {
        let (patch, c) = (&problem.patches()[hit.patch], V::C[direction].map(f64::from));
        let key = |name: &str| format!("boundary.{}.{name}", patch.name());
        if let Some(name) = ["velocity", "contact_angle"]
            .into_iter()
            .find(|name| patch.value(name).is_some_and(|value| value.varies_in_time()))
        {
            return Err(Error::bad_input(
                key(name),
                format!("under `multiphase` a wall's {name} cannot change with time"),
            )
            .help("leave out `t`"));
        }
        let (mut velocity, mut angle) =
            ([[0.0; 3]], [[problem.options().number("contact_angle")?]]);
        patch
            .value("velocity")
            .map_or(Ok(()), |given| host.evaluate(given, 0.0, &[point], &mut velocity))?;
        let evaluated = patch
            .value("contact_angle")
            .map_or(Ok(()), |given| host.evaluate(given, 0.0, &[point], &mut angle));
        if evaluated.is_err() || !(0.0..=180.0).contains(&angle[0][0]) {
            return Err(Error::bad_input(key("contact_angle"), "this is no contact angle")
                .help("give one number of degrees, from 0 to 180"));
        }
        let momentum = -6.0 * V::W[direction] * dot(c, velocity[0]) / settings.velocity;
        Ok(WallLink {
            x,
            direction,
            momentum,
            depth: dot(c, hit.normal),
            cosine: angle[0][0].to_radians().cos(),
        })
    };
    host.parallel_map(0..block.segments(), |segment| {
        cut_links(block, segment, V::C)?.into_iter().map(link).collect()
    })
    .into_iter()
    .collect()
}
