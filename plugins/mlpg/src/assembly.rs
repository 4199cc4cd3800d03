//! Assembles the weights of all sites into the matrices that a run uses.

use crate::points::{Points, in_parallel};
use crate::settings::Settings;
use crate::streaming::Block;
use crate::weights::Weights;
use krook_numerics::vector::scaled;
use krook_offlattice::{Kinetics, NodeMap};
use krook_sdk::{Point, Problem, Result};
use std::collections::HashMap;
use std::ops::Range;

/// The rows of some consecutive sites.
#[derive(Default)]
pub(crate) struct Assembly {
    /// Of the stiffness matrices, one for each task.
    pub(crate) blocks: Vec<Block>,
    /// Of the mass matrix, unless it is lumped.
    pub(crate) masses: Vec<Vec<(u32, f64)>>,
    /// For each site on the boundary, the weights of its gradient.
    pub(crate) gradients: HashMap<usize, Vec<(usize, Point)>>,
    /// For each boundary face.
    pub(crate) tangents: Vec<Point>,
}

impl Assembly {
    /// For all sites.
    pub(crate) fn new(
        problem: &Problem,
        kinetics: &Kinetics,
        points: &Points,
        settings: &Settings,
    ) -> Result<Self> {
        let parts = in_parallel(problem, points.nodes.len(), |sites| {
            Ok(vec![Self::of_task(problem, kinetics, points, settings, sites)?])
        })?;
        let mut all = Self::default();
        for part in parts {
            all.blocks.extend(part.blocks);
            all.masses.extend(part.masses);
            all.gradients.extend(part.gradients);
            all.tangents.extend(part.tangents);
        }
        Ok(all)
    }

    fn of_task(
        problem: &Problem,
        kinetics: &Kinetics,
        points: &Points,
        settings: &Settings,
        sites: Range<usize>,
    ) -> Result<Self> {
        let (mut part, mut block) = (Self::default(), Block::default());
        for site in sites {
            let weights = Weights::new(problem, points, settings, points.nodes[site])?;
            let spacing = points.spacings[site] / kinetics.units.length;
            block.push(kinetics.stencil, &weights, spacing, settings.filter);
            let others = || weights.support.iter().map(|other| other.site);
            if !settings.is_lumped {
                // Where the interpolation is regularised, the site's own value still counts in full.
                let entry = |(place, other): (usize, usize)| {
                    let excess = weights.weak[place][0] - weights.strong[place][0];
                    (other as u32, excess + f64::from(place == 0))
                };
                part.masses.push(others().enumerate().map(entry).collect());
            }
            if !weights.tangents.is_empty() {
                let slopes = weights
                    .strong
                    .iter()
                    .map(|jet| scaled([jet[1], jet[2], jet[3]], 1.0 / spacing));
                part.gradients.insert(site, others().zip(slopes).collect());
            }
            part.tangents.extend(weights.tangents);
        }
        part.blocks.push(block);
        Ok(part)
    }
}

/// The site of each node, and the shape functions at those that are no sites.
pub(crate) fn node_map<'a>(
    problem: &Problem,
    points: &Points<'a>,
    settings: &Settings,
) -> Result<NodeMap<'a>> {
    let interpolation = |node| {
        let Weights { support, strong, .. } = Weights::new(problem, points, settings, node)?;
        Ok((node, support.iter().zip(strong).map(|(other, jet)| (other.site, jet[0])).collect()))
    };
    let mut map = NodeMap::new(points.cloud.points, points.site.clone());
    map.interpolated.extend(in_parallel(problem, points.site.len(), |nodes| {
        nodes.filter(|&node| !points.is_site(node)).map(interpolation).collect()
    })?);
    Ok(map)
}
