//! The points of each slice and box that is written by itself, and how fields are interpolated to them.

use crate::{Result, global};
use krook_case::{AXES, Case, Diagnostic, OutputRegion, Point, Short};
use krook_geometry::Domain;
use krook_geometry::vector::{norm, sub};
use rayon::prelude::*;

/// Unless its points are a grid's own nodes, a region's default spacing doubles until it has no more of them than this.
const USUAL_POINTS: f64 = 4e5;
const MAX_POINTS: f64 = 3e7;

/// A weight below this is rounding.
const LEAST_WEIGHT: f64 = 1e-7;

/// Points at equal steps, x fastest.
pub(crate) struct Region {
    pub(crate) origin: Point,
    pub(crate) spacing: f64,
    pub(crate) shape: [usize; 3],
    pub(crate) solid: Vec<bool>,
    /// Those that this rank's points read, in order.
    pub(crate) nodes: Vec<usize>,
    /// For each point, the places of some of those with their weights.
    stencils: Vec<Box<[(u32, f32)]>>,
}

pub(super) fn locate(case: &Case, domain: &Domain) -> Result<Vec<Region>> {
    case.output.regions.iter().map(|given| Region::new(given, domain)).collect()
}

/// The first point, the step and the counts. By default the points are those of a grid's finest nodes.
fn lattice(given: &OutputRegion, domain: &Domain) -> Result<(Point, f64, [usize; 3])> {
    let (space, refuse) = (domain.space(), |message: String, help: String| {
        Err(Diagnostic::at(&given.key, message).help(help).into())
    });
    let (start, finest, is_exact) = match domain {
        Domain::Grid(grid) => {
            (grid.finest().start(), grid.finest().spacing, grid.blocks().len() == 1)
        }
        _ => (space.corners[0], domain.spacing(), false),
    };
    let [min, max] = space.corners;
    let ends =
        [0, 1, 2].map(|a| [given.corners[0][a].max(min[a]), given.corners[1][a].min(max[a])]);
    if let Some(axis) = (0..space.dimension).find(|&axis| ends[axis][0] > ends[axis][1]) {
        let help = format!(
            "in {} that runs from {} to {}",
            AXES[axis],
            Short(min[axis]),
            Short(max[axis])
        );
        return refuse(format!("the region `{}` lies outside the domain", given.name), help);
    }
    let along = |spacing: f64, axis: usize| {
        let [low, high] = ends[axis].map(|end| (end - start[axis]) / spacing);
        match ((low - 1e-9).ceil(), (high + 1e-9).floor()) {
            _ if axis >= space.dimension => (0.0, 1.0),
            (first, last) if first <= last && low < high => {
                (start[axis] + first * spacing, last - first + 1.0)
            }
            _ => ((ends[axis][0] + ends[axis][1]) / 2.0, 1.0),
        }
    };
    let (count, mut spacing) = (
        |spacing: f64| (0..3).map(|axis| along(spacing, axis).1).product::<f64>(),
        given.spacing.unwrap_or(finest),
    );
    while given.spacing.is_none() && !is_exact && count(spacing) > USUAL_POINTS {
        spacing *= 2.0;
    }
    if count(spacing) > MAX_POINTS {
        let message =
            format!("the region `{}` has {:.2} points", given.name, Short(count(spacing)));
        return refuse(message, "make it smaller, or give it a larger `spacing`".into());
    }
    let axes = [0, 1, 2].map(|axis| along(spacing, axis));
    Ok((axes.map(|axis| axis.0), spacing, axes.map(|axis| axis.1 as usize)))
}

impl Region {
    fn new(given: &OutputRegion, domain: &Domain) -> Result<Self> {
        let (origin, spacing, shape) = lattice(given, domain)?;
        let stencil = |number: usize| {
            let indices =
                [number % shape[0], number / shape[0] % shape[1], number / shape[0] / shape[1]];
            let point = [0, 1, 2].map(|axis| origin[axis] + spacing * indices[axis] as f64);
            let found = domain.holds(point).then(|| domain.sample(point)).flatten();
            let terms = found
                .into_iter()
                .flat_map(|(stencil, _)| stencil.nodes.into_iter().zip(stencil.weights));
            let terms: Vec<_> = terms
                .filter(|term| term.1.abs() > LEAST_WEIGHT)
                .map(|(node, weight)| (node, weight as f32))
                .collect();
            // The fit beside a wall would smooth a node's own value.
            let is_here = |node| norm(sub(domain.position(node), point)) < LEAST_WEIGHT * spacing;
            terms
                .iter()
                .find(|term| is_here(term.0))
                .map(|term| vec![(term.0, 1.0)])
                .unwrap_or(terms)
        };
        let stencils: Vec<Vec<(usize, f32)>> =
            (0..shape.iter().product()).into_par_iter().map(stencil).collect();
        let mut fluid: Vec<_> =
            stencils.iter().map(|stencil| f64::from(!stencil.is_empty())).collect();
        global::add(domain, &mut fluid)?;
        let mut nodes: Vec<_> = stencils.iter().flatten().map(|term| term.0).collect();
        nodes.par_sort_unstable();
        nodes.dedup();
        nodes.shrink_to_fit();
        let place = |(node, weight): (usize, f32)| {
            (nodes.partition_point(|&other| other < node) as u32, weight)
        };
        let stencils = stencils
            .into_par_iter()
            .map(|stencil| stencil.into_iter().map(place).collect())
            .collect();
        Ok(Self {
            origin,
            spacing,
            shape,
            solid: fluid.iter().map(|&ranks| ranks == 0.0).collect(),
            nodes,
            stencils,
        })
    }

    /// This rank's share of a field at the points, from its values at the [`nodes`](Self::nodes).
    pub(crate) fn interpolate(&self, at_nodes: &[f64], components: usize) -> Vec<f64> {
        let mut values = vec![0.0; components * self.stencils.len()];
        values.par_chunks_mut(components).zip(&self.stencils).for_each(|(value, stencil)| {
            // Rounded weights would spoil a small change on a large level.
            let total: f64 = stencil.iter().map(|term| f64::from(term.1)).sum();
            for &(place, weight) in stencil {
                let parts = &at_nodes[components * place as usize..][..components];
                value
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(sum, part)| *sum += f64::from(weight) / total * part);
            }
        });
        values
    }

    /// Those that it keeps, and that one frame takes.
    pub(super) fn bytes(&self) -> u64 {
        (self.stencils.iter().map(|stencil| 100 + size_of_val(&**stencil)).sum::<usize>()
            + 32 * self.nodes.len()) as u64
    }
}
