//! Keeps the edges of a large-eddy simulation stable.
//!
//! - The parametrised cumulant hardly damps its third cumulants. Where populations are reflected or interpolated, those feed a
//!   wave of two cells. So the cells at a boundary or a level interface, and their neighbours, collide as the plain cumulant.
//! - An outlet cannot pass on eddies of a few cells. So the viscosity rises towards it, to a cell Reynolds number that it holds.
//! - A gap of one cell, as where a wheel meets the road, has shear that no cell can carry. So any cell whose stress is beyond that of
//!   a resolved flow gets viscosity for as long as that lasts.

use crate::boundary::Boundary;
use crate::level::Level;
use krook_grid::{Block, Fields, NodeHalo};
use krook_kinetics::{Condition, Real, smooth_step, sound_speed};
use krook_sdk::{Problem, Result};
use std::collections::HashMap;

/// The layers that collide as the plain cumulant. With one, a channel's walls still have that wave.
const PLAIN_CELLS: u8 = 2;

/// At a still wall they set in between these cell Reynolds numbers. Below, viscosity holds the wave, and they would only weaken
/// the eddies of a wall that the grid resolves.
const WALL_REYNOLDS: [f64; 2] = [100.0, 200.0];

/// The viscosity rises over so many cells, as the square of the way, to this cell Reynolds number.
const OUTLET_CELLS: u8 = 8;
const OUTLET_REYNOLDS: f64 = 10.0;

/// Where two outlets meet, both extrapolate from one cell. That and its neighbours have these.
const OUTLET_EDGE_REYNOLDS: [f64; 2] = [1.0, 2.0];

/// The limit of `|Π|`, as a share of the speed at the case's Mach number. A jump of that speed from one cell to the next has 0.24.
const STRESS_LIMIT: f64 = 0.5;

/// In lattice units.
pub(crate) fn stress_limit(problem: &Problem) -> Result<f64> {
    Ok(STRESS_LIMIT * problem.parameters().number("mach")? * sound_speed())
}

/// Static values for the cells of a block. Most segments have none, or those of many others.
struct Lines<T> {
    /// For each segment, the place of its line.
    places: Vec<Option<u32>>,
    lines: Vec<Vec<T>>,
}

impl<T: Real> Lines<T> {
    /// With the value for each of the `distances` that has one.
    fn new(block: &Block, distances: &[u8], values: &[f64]) -> Self {
        let (mut known, mut lines) = (HashMap::new(), Vec::new());
        let value =
            |&distance: &u8| T::from_f64(values.get(usize::from(distance)).copied().unwrap_or(0.0));
        let place = |segment: usize| {
            let own = &distances[block.nodes(segment)];
            own.iter().any(|&distance| usize::from(distance) < values.len()).then(|| {
                *known.entry(own).or_insert_with(|| {
                    // A vector may overrun the row.
                    lines
                        .push(own.iter().chain(&vec![u8::MAX; block.lanes()]).map(value).collect());
                    lines.len() as u32 - 1
                })
            })
        };
        Self { places: (0..block.segments()).map(place).collect(), lines }
    }

    #[inline]
    fn of(&self, segment: usize) -> Option<&[T]> {
        Some(&self.lines[self.places[segment]? as usize])
    }
}

pub(crate) struct Damping<T> {
    third_cumulants: Lines<T>,
    viscosity: Lines<T>,
}

impl<T: Real> Damping<T> {
    pub(crate) fn new(level: Level, fields: &Fields, boundary: &Boundary<T>) -> Result<Self> {
        let (block, kinds): (_, Vec<_>) =
            (level.block, level.problem.patches().iter().map(Condition::of).collect());
        let (mut edges, mut walls, mut outlets) = (Vec::new(), Vec::new(), Vec::new());
        for (segment, links) in boundary.links.all(fields).iter().enumerate() {
            for record in &links.records {
                let (node, kind) =
                    (block.nodes(segment).start + record.x as usize, kinds[record.patch as usize]);
                // A symmetry plane along the axes is an exact mirror.
                match kind {
                    Condition::Symmetry if !record.is_fitted => {}
                    Condition::StillWall => walls.push(node),
                    _ => edges.push(node),
                }
                outlets.extend((kind > Condition::Farfield).then_some((node, record.patch)));
            }
        }
        let is_at_interface = |&node: &usize| {
            let faces = &level.lattice.c[1..=2 * level.lattice.dimension];
            block.is_ghost(node)
                && faces
                    .iter()
                    .filter_map(|&c| block.beside(node, c))
                    .any(|other| block.is_active(other))
        };
        let ghosts = (0..level.grid.nodes()).filter(is_at_interface);
        let beside_ghosts = ghosts
            .flat_map(|node| level.lattice.c.iter().filter_map(move |&c| block.beside(node, c)));
        edges.extend(beside_ghosts.filter(|&node| block.is_active(node)));

        // The first two values are those round an edge between outlets.
        let viscosity = |reynolds: f64| {
            (level.units.mach * sound_speed() / reynolds - (level.units.tau - 0.5) / 3.0).max(0.0)
        };
        let rising = (0..OUTLET_CELLS).map(|cell| {
            viscosity(OUTLET_REYNOLDS) * (1.0 - f64::from(cell) / f64::from(OUTLET_CELLS)).powi(2)
        });
        let viscosities: Vec<_> =
            OUTLET_EDGE_REYNOLDS.map(viscosity).into_iter().chain(rising).collect();
        outlets.sort_unstable();
        outlets.dedup();
        let shared = outlets
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|patches| patches.len() > 1)
            .map(|patches| patches[0].0);
        let mut places = distances(level, shared.collect(), 2)?;
        let from_outlets =
            distances(level, outlets.into_iter().map(|outlet| outlet.0).collect(), OUTLET_CELLS)?;
        places
            .iter_mut()
            .zip(from_outlets)
            .for_each(|(place, distance)| *place = distance.saturating_add(2).min(*place));
        Ok(Self {
            third_cumulants: plain_layers(level, edges, walls)?,
            viscosity: Lines::new(block, &places, &viscosities),
        })
    }

    /// By `x`, the share of the third cumulants that is dropped, unless none is.
    #[inline]
    pub(crate) fn third_cumulants(&self, segment: usize) -> Option<&[T]> {
        self.third_cumulants.of(segment)
    }

    /// Likewise the added viscosity.
    #[inline]
    pub(crate) fn viscosity(&self, segment: usize) -> Option<&[T]> {
        self.viscosity.of(segment)
    }
}

/// The share of the third cumulants that is dropped round some nodes at `edges`, and at still `walls`.
fn plain_layers<T: Real>(level: Level, edges: Vec<usize>, walls: Vec<usize>) -> Result<Lines<T>> {
    let (number, [start, end]) = (|name| level.problem.parameters().number(name), WALL_REYNOLDS);
    let reynolds = number("peak_speed")? * level.units.length / number("viscosity")?;
    let from_walls = distances(level, walls, PLAIN_CELLS)?;
    let place = |(edge, wall): (u8, u8)| {
        if edge < PLAIN_CELLS { 0 } else { 1 + u8::from(wall >= PLAIN_CELLS) }
    };
    let places: Vec<_> =
        distances(level, edges, PLAIN_CELLS)?.into_iter().zip(from_walls).map(place).collect();
    Ok(Lines::new(level.block, &places, &[1.0, smooth_step((reynolds - start) / (end - start))]))
}

/// For each node, the fewest links through active cells that lead to one of the `starts`, if that is below a `limit`.
fn distances(level: Level, mut starts: Vec<usize>, limit: u8) -> Result<Vec<u8>> {
    let (block, host, mut found) =
        (level.block, level.problem.host(), vec![u8::MAX; level.grid.nodes()]);
    let mut halo = (host.ranks() > 1).then(|| NodeHalo::new(block, usize::MAX)).transpose()?;
    starts.dedup();
    starts.iter().for_each(|&node| found[node] = 0);
    for distance in 1..limit {
        let mut next = Vec::new();
        for cell in starts.into_iter().map(|node| level.grid.indices(node)) {
            for other in level.lattice.c.iter().filter_map(|&c| block.neighbour(cell, c)) {
                if found[other] == u8::MAX && block.is_active(other) {
                    found[other] = distance;
                    next.push(other);
                }
            }
        }
        starts = next;
        if let Some(halo) = &mut halo {
            let mut all: Vec<_> = found.iter().map(|&distance| f64::from(distance)).collect();
            halo.fill(block, &mut all)?;
            found = all.into_iter().map(|distance| distance as u8).collect();
            starts = (0..found.len()).filter(|&node| found[node] == distance).collect();
        }
    }
    Ok(found)
}
