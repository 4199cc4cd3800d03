//! Places on a patch, with what it takes to get the stress there from fields at the nodes.

use crate::fit::fit;
use crate::vector::{add, dot, norm, scale, unit};
use crate::{BoundaryPoint, Domain, Neighbours, Point, Stencil, parallel};
use rayon::prelude::*;

/// Along a curve, the next place is sought among this many.
const NEXT_CANDIDATES: usize = 12;

/// A place on a patch.
#[derive(Clone)]
pub struct WallStencil {
    /// Where it is, with its normal and area.
    pub place: BoundaryPoint,
    /// For the value of a field.
    pub value: Stencil,
    /// For the gradient of a field: each node with its weight.
    pub slopes: Vec<(usize, Point)>,
    /// The weight in that gradient of the field's given value at the place itself, on a grid.
    pub own_slope: Point,
}

impl WallStencil {
    /// One that reads no node.
    pub(crate) fn empty(place: BoundaryPoint) -> Self {
        Self { place, value: Stencil::default(), slopes: Vec::new(), own_slope: [0.0; 3] }
    }
}

impl Domain {
    /// Those of the `surface` that are on a patch; in 2-D, in order along it with the fluid on the
    /// left. `is_given` says whether the velocity there is known.
    pub fn wall_stencils(
        &self,
        surface: &[BoundaryPoint],
        patch: usize,
        is_given: bool,
    ) -> Vec<WallStencil> {
        let mut places: Vec<_> =
            surface.iter().copied().filter(|place| place.patch == patch).collect();
        let near: Vec<(Vec<(usize, Point)>, f64)> = match self.tessellation() {
            Err(grid) => {
                let near = |place: &BoundaryPoint| {
                    let (block, _) = grid.locate(place.node);
                    (grid.visible(block, place.point), block.spacing)
                };
                parallel::map(places.len(), |index| near(&places[index]))
            }
            Ok(cells) => {
                places = one_for_each_node(places);
                let scaled = |ring: Vec<(usize, Point)>| {
                    let nearest = &ring[..ring.len().min(4 * self.space().dimension - 1)];
                    let spacing = nearest.iter().map(|(_, offset)| norm(*offset)).sum::<f64>()
                        / nearest.len() as f64;
                    (
                        ring.iter()
                            .map(|&(node, offset)| (node, scale(offset, 1.0 / spacing)))
                            .collect(),
                        spacing,
                    )
                };
                cells
                    .rings(&places.iter().map(|place| place.node).collect::<Vec<_>>())
                    .into_iter()
                    .map(scaled)
                    .collect()
            }
        };
        let is_grid = self.tessellation().is_err();
        let wall = |(place, (mut near, spacing)): (BoundaryPoint, (Vec<(usize, Point)>, f64))| {
            let own = Stencil { nodes: vec![place.node], weights: vec![1.0] };
            let value = if is_grid { Stencil::fitted(&near).unwrap_or(own) } else { own };
            // The place itself comes last: on a mesh or a cloud, it is the nearest node.
            near.reverse();
            let offsets: Vec<_> = near
                .iter()
                .map(|(_, offset)| *offset)
                .chain((is_grid && is_given).then_some([0.0; 3]))
                .collect();
            let weights = fit(&offsets, is_given || !is_grid).unwrap_or_default();
            let mut slopes =
                weights.into_iter().map(|[_, x, y, z]| scale([x, y, z], 1.0 / spacing));
            WallStencil {
                place,
                value,
                slopes: near.iter().map(|(node, _)| *node).zip(&mut slopes).collect(),
                own_slope: slopes.next().unwrap_or_default(),
            }
        };
        let wall_stencils = places.into_par_iter().zip(near).map(wall).collect();
        if self.space().dimension == 2 { in_order(wall_stencils) } else { wall_stencils }
    }
}

/// A mesh's faces each bring their share of a node.
fn one_for_each_node(mut places: Vec<BoundaryPoint>) -> Vec<BoundaryPoint> {
    places.sort_by_key(|place| place.node);
    let merged = |same: &[BoundaryPoint]| {
        let area = same.iter().fold([0.0; 3], |sum, place| add(sum, place.area));
        BoundaryPoint {
            area,
            normal: if same.len() == 1 { same[0].normal } else { unit(area) },
            ..same[0]
        }
    };
    places.chunk_by(|a, b| a.node == b.node).map(merged).collect()
}

/// Follows each curve from its start or, if it is closed, from its lowest x.
fn in_order(wall_stencils: Vec<WallStencil>) -> Vec<WallStencil> {
    let places: Vec<_> = wall_stencils.iter().map(|wall| wall.place).collect();
    let search = Neighbours::new(2, &places.iter().map(|place| place.point).collect::<Vec<_>>());
    let mut wall_stencils: Vec<_> = wall_stencils.into_iter().map(Some).collect();
    let step = |from: usize, sense: f64, is_free: &dyn Fn(usize) -> bool| {
        let tangent =
            |place: usize| scale([-places[place].normal[1], places[place].normal[0], 0.0], sense);
        let mut near = search.nearest(places[from].point, NEXT_CANDIDATES);
        let is_next = |&(other, offset): &(usize, Point)| {
            let both = add(tangent(from), tangent(other));
            other != from && is_free(other) && norm(both) > 0.5 && dot(offset, both) >= 0.0
        };
        near.find(is_next).map(|(other, _)| other)
    };
    let mut starts: Vec<_> = (0..places.len()).collect();
    starts.sort_by(|&a, &b| places[a].point[0].total_cmp(&places[b].point[0]));
    starts.sort_by_cached_key(|&place| {
        step(place, -1.0, &|other| places[other].point != places[place].point).is_some()
    });
    let mut ordered = Vec::new();
    for start in starts {
        let mut next = Some(start).filter(|&start| wall_stencils[start].is_some());
        while let Some(place) = next {
            ordered.extend(wall_stencils[place].take());
            next = step(place, 1.0, &|other| wall_stencils[other].is_some());
        }
    }
    ordered
}
