//! The cells near the walls: how deep each lies, and where the speed beside each wall is sampled.

use super::edge::edge_direction;
use super::law::{DEPTH, Law};
use super::wall_velocity::WallVelocities;
use crate::boundary::NoSlipLink;
use crate::level::Level;
use crate::transition::ROUGHNESS;
use krook_grid::Place;
use krook_kinetics::opposite;
use krook_numerics::vector::{along, dot, norm, scaled, unit};
use krook_sdk::{Error, Hit, Point, Result};
use std::collections::BTreeMap;
use std::ops::Range;

/// In cells: the depth of the far sample, and that at which the layer's viscosity has faded out along a straight line. With a
/// shorter fade, a channel's mean speed jumps where the resolved eddies take over.
const FAR_DEPTH: f64 = 3.0;
const FADED_DEPTH: f64 = 4.0;

/// The outer cells are up to so many links from one at the wall. A rank's halo is deeper than that.
const OUTER_LINKS: usize = 3;

/// Links whose normals differ by less than this, as a cosine, end on one wall.
const SAME_WALL: f64 = 0.7;

/// A cell with less weight than this is left out of a sample.
const LEAST_WEIGHT: f64 = 0.03;

/// In a narrow gap, a sample counts as at least so deep.
const LEAST_DEPTH: f64 = 0.25;

/// A wall as one cell sees it.
#[derive(Clone, Copy)]
pub(super) struct Wall {
    pub(super) patch: usize,
    /// Out of the fluid.
    pub(super) normal: Point,
    /// From the node to the nearest point, in cells.
    foot: Point,
    /// Near a sharp edge, the one direction in which the fluid may slip, or zero.
    edge: Option<Point>,
    pub(super) law: Law,
    /// The number of its velocity.
    pub(super) velocity: u32,
}

impl Wall {
    /// A velocity's part along it, relative to its `own`.
    #[inline]
    pub(super) fn tangential(&self, velocity: Point, own: Point) -> Point {
        let relative = along(velocity, own, -1.0);
        along(relative, self.normal, -dot(relative, self.normal))
    }

    /// The part of that which may slip.
    #[inline]
    pub(super) fn slipping(&self, velocity: Point, own: Point) -> Point {
        let tangential = self.tangential(velocity, own);
        self.edge.map_or(tangential, |edge| scaled(edge, dot(tangential, edge)))
    }
}

/// A link that the fluid slips along.
#[derive(Clone, Copy)]
pub(super) struct SlipLink {
    pub(super) place: Place,
    /// `b`.
    pub(super) returning: u8,
    /// Of the wall's velocity in what returns.
    pub(super) factors: [f32; 3],
}

/// A velocity on a wall's normal, as the mean of some cells.
pub(super) struct Sample {
    pub(super) depth: f64,
    /// Among the segment's.
    pub(super) taps: Range<usize>,
}

/// A cell with links to one wall. In a corner a cell has several; the nearest comes first.
pub(super) struct WallCell {
    pub(super) x: usize,
    pub(super) is_nearest: bool,
    pub(super) wall: Wall,
    /// At the top of the layer, which the slip follows; and further out, for the law.
    pub(super) near: Sample,
    pub(super) far: Sample,
    /// Among the segment's.
    pub(super) links: Range<usize>,
}

/// A cell with no link to a wall, in which the layer's viscosity fades out.
pub(super) struct OuterCell {
    pub(super) x: usize,
    /// The nearest cell at a wall, and the share of that one's viscosity.
    pub(super) source: usize,
    pub(super) share: f64,
}

/// One of the cells that a sample is the mean of.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub(super) node: usize,
    /// Its place among the block's cells that near samples read.
    pub(super) number: u32,
    pub(super) weight: f32,
}

/// A segment's part of the layers. Its cells are in the order of `x`.
#[derive(Default)]
pub(super) struct Layer {
    pub(super) wall_cells: Vec<WallCell>,
    pub(super) outer_cells: Vec<OuterCell>,
    pub(super) taps: Vec<Tap>,
    pub(super) links: Vec<SlipLink>,
    /// The cells that near samples read, each with its number.
    pub(super) sampled: Vec<(Place, u32)>,
}

/// Those of all segments, from each one's links; with the number of cells that near samples read.
pub(super) fn layers(
    level: Level,
    links: Vec<Vec<NoSlipLink>>,
    velocities: &mut WallVelocities,
) -> Result<(Vec<Layer>, usize)> {
    let (block, host) = (level.block, level.problem.host());
    let layers = host.parallel_map(links.into_iter().enumerate(), |(segment, links)| {
        wall_cells(level, segment, &links)
    });
    let mut layers = layers.into_iter().collect::<Result<Vec<_>>>()?;
    add_outer_cells(level, &mut layers);
    let mut numbers = BTreeMap::new();
    for (segment, Layer { wall_cells, taps, .. }) in layers.iter_mut().enumerate() {
        for WallCell { x, wall, near, .. } in wall_cells {
            let foot = level.point(block.nodes(segment).start + *x, wall.foot);
            wall.velocity = velocities.add(level, wall.patch, foot);
            for tap in &mut taps[near.taps.clone()] {
                let next = numbers.len() as u32;
                tap.number = *numbers.entry(tap.node).or_insert(next);
            }
        }
    }
    for (&node, &number) in &numbers {
        let (segment, x) = block.locate(node);
        layers[segment].sampled.push((Place::new(block.runs(segment), x), number));
    }
    Ok((layers, numbers.len()))
}

fn wall_cells(level: Level, segment: usize, links: &[NoSlipLink]) -> Result<Layer> {
    let mut layer = Layer::default();
    for links in links.chunk_by(|a, b| a.place.x() == b.place.x()) {
        let (x, mut groups) = (links[0].place.x(), Vec::<Vec<&NoSlipLink>>::new());
        let node = level.block.nodes(segment).start + x;
        let mut nearest_first: Vec<_> = links.iter().collect();
        nearest_first.sort_by(|a, b| norm(a.offset).total_cmp(&norm(b.offset)));
        for link in nearest_first {
            let is_same = |group: &&mut Vec<&NoSlipLink>| {
                group[0].hit.patch == link.hit.patch
                    && dot(group[0].hit.normal, link.hit.normal) > SAME_WALL
            };
            match groups.iter_mut().find(is_same) {
                Some(group) => group.push(link),
                None => groups.push(vec![link]),
            }
        }
        for (number, group) in groups.iter().enumerate() {
            let (wall, first) = (wall(level, node, group)?, layer.links.len());
            let near = near_sample(level, (node, links[0].cut_directions), &wall, &mut layer.taps);
            let far = far_sample(level, node, &wall, &mut layer.taps)?;
            let far = far.unwrap_or(Sample { depth: near.depth, taps: near.taps.clone() });
            layer.links.extend(group.iter().map(|link| SlipLink {
                place: link.place,
                returning: opposite(link.direction) as u8,
                factors: link.factors.map(|factor| factor as f32),
            }));
            layer.wall_cells.push(WallCell {
                x,
                is_nearest: number == 0,
                wall,
                near,
                far,
                links: first..layer.links.len(),
            });
        }
    }
    Ok(layer)
}

/// The plane that some of a node's links end on.
fn wall(level: Level, node: usize, links: &[&NoSlipLink]) -> Result<Wall> {
    let weight = |link: &NoSlipLink| level.lattice.w[link.direction];
    let normal =
        unit(links.iter().fold([0.0; 3], |sum, link| along(sum, link.hit.normal, weight(link))));
    let (patch, mut roughness) = (links[0].hit.patch, [[0.0]]);
    let (foot, given) =
        (scaled(normal, dot(links[0].offset, normal).max(0.0)), &level.problem.patches()[patch]);
    if let Some(height) = given.value(ROUGHNESS) {
        level.problem.host().evaluate(height, 0.0, &[level.point(node, foot)], &mut roughness)?;
    }
    if roughness[0][0] < 0.0 {
        let message = format!(
            "`{ROUGHNESS}` is {:?} on `{}`, which is negative",
            roughness[0][0],
            given.name()
        );
        return Err(Error::bad_input(format!("boundary.{}.{ROUGHNESS}", given.name()), message)
            .help("give zero or more"));
    }
    let law = Law {
        viscosity: (level.units.tau - 0.5) / 3.0,
        roughness: roughness[0][0] / level.units.length,
    };
    let edge = edge_direction(level, node, foot, normal)?;
    Ok(Wall { patch, normal, foot, edge, law, velocity: 0 })
}

/// Interpolates along straight lines to a `point`, from those active cells round it whose offsets from the node are `allowed`.
fn sample(
    level: Level,
    (node, wall): (usize, &Wall),
    point: Point,
    allowed: impl Fn([i32; 3]) -> bool,
    taps: &mut Vec<Tap>,
) -> Option<Sample> {
    let cell = |corner: i32| {
        let offset = [0, 1, 2].map(|a| point[a].floor() as i32 + (corner >> a & 1));
        let weight: f64 = (0..3).map(|a| 1.0 - (f64::from(offset[a]) - point[a]).abs()).product();
        let other = (weight > LEAST_WEIGHT && allowed(offset))
            .then(|| level.block.beside(node, offset))??;
        let depth = norm(wall.foot) - dot(offset.map(f64::from), wall.normal);
        level.block.is_active(other).then_some((other, weight, depth))
    };
    let (cells, first): (Vec<_>, _) = ((0..8).filter_map(cell).collect(), taps.len());
    let total = cells.iter().map(|cell| cell.1).reduce(|a, b| a + b)?;
    taps.extend(cells.iter().map(|&(node, weight, _)| Tap {
        node,
        number: 0,
        weight: (weight / total) as f32,
    }));
    let depth = cells.iter().map(|cell| cell.1 * cell.2).sum::<f64>() / total;
    Some(Sample { depth: depth.max(LEAST_DEPTH), taps: first..taps.len() })
}

/// At the top of the layer, or as near to it as a node's neighbours reach. `cut` has a bit for each link that a surface cuts.
fn near_sample(
    level: Level,
    (node, cut): (usize, u32),
    wall: &Wall,
    taps: &mut Vec<Tap>,
) -> Sample {
    let longest = wall.normal.iter().fold(0.0f64, |most, part| most.max(part.abs()));
    let point = scaled(wall.normal, -(DEPTH - norm(wall.foot)).clamp(0.0, 1.0 / longest));
    let is_linked = |offset| level.lattice.direction_of(offset).is_some_and(|i| cut >> i & 1 == 0);
    let found = sample(level, (node, wall), point, is_linked, taps);
    found
        .or_else(|| sample(level, (node, wall), [0.0; 3], is_linked, taps))
        .expect("the node itself is active")
}

/// At its usual depth, or in a gap at most halfway across. None where that is within the layer, or on another level.
fn far_sample(
    level: Level,
    node: usize,
    wall: &Wall,
    taps: &mut Vec<Tap>,
) -> Result<Option<Sample>> {
    let (own, most) = (norm(wall.foot), FAR_DEPTH);
    let line = [own, 2.0 * most].map(|depth| level.point(node, scaled(wall.normal, own - depth)));
    let is_wall = |hit: &Hit| level.problem.patches()[hit.patch].kind() == "wall";
    let depth = level.problem.host().trace(&[line])?[0].map_or(most, |hit| {
        let across = own + hit.fraction * (2.0 * most - own);
        if is_wall(&hit) { across / 2.0 } else { across.min(most) }
    });
    let point = scaled(wall.normal, own - depth);
    Ok((depth > DEPTH).then(|| sample(level, (node, wall), point, |_| true, taps)).flatten())
}

/// Each cell takes the nearest wall that a neighbour knows of.
fn add_outer_cells(level: Level, layers: &mut [Layer]) {
    let (block, lattice) = (level.block, level.lattice);
    // For each node: the cell at the wall, the way to the wall's foot, and its normal.
    let mut known = BTreeMap::new();
    for (segment, layer) in layers.iter().enumerate() {
        for WallCell { x, wall, .. } in layer.wall_cells.iter().filter(|cell| cell.is_nearest) {
            let node = block.nodes(segment).start + x;
            known.insert(node, (node, wall.foot, wall.normal));
        }
    }
    let (mut front, mut outer): (Vec<_>, _) = (known.keys().copied().collect(), BTreeMap::new());
    for _ in 0..OUTER_LINKS {
        let mut is_next = vec![false; level.grid.nodes()];
        for cell in front.iter().map(|&node| level.grid.indices(node)) {
            lattice
                .c
                .iter()
                .filter_map(|&c| block.neighbour(cell, c))
                .for_each(|other| is_next[other] = true);
        }
        known.keys().for_each(|&node| is_next[node] = false);
        let nearest_wall = |node: usize| {
            let cell = level.grid.indices(node);
            let seen = (1..lattice.q()).filter_map(|i| {
                let other = block.neighbour(cell, lattice.c[i]).filter(|&other| !is_next[other])?;
                let &(source, foot, normal) = known.get(&other)?;
                Some((source, along(foot, lattice.velocity(i), 1.0), normal))
            });
            Some((node, seen.min_by(|a, b| dot(a.1, a.1).total_cmp(&dot(b.1, b.1)))?))
        };
        let of_segment = |segment| {
            block
                .active_nodes(segment)
                .filter(|&node| is_next[node])
                .filter_map(nearest_wall)
                .collect::<Vec<_>>()
        };
        let found = level.problem.host().parallel_map(0..block.segments(), of_segment).concat();
        front = found.iter().map(|cell| cell.0).collect();
        known.extend(found.iter().copied());
        outer.extend(found);
    }
    for (node, (source, foot, normal)) in outer {
        // Beyond an edge, the distance to it counts.
        let depth = dot(foot, normal).max(norm(foot) - 0.5);
        let (share, (segment, x)) =
            (((FADED_DEPTH - depth) / (FADED_DEPTH - DEPTH)).clamp(0.0, 1.0), block.locate(node));
        if share > 1e-6 {
            layers[segment].outer_cells.push(OuterCell { x, source, share });
        }
    }
}
