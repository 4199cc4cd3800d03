//! The pressure that keeps the initial flow incompressible. Without it the start sends out sound
//! of first order in the Mach number.
//!
//! Finite volumes: through each face, `a − ∇p` carries nothing into a cell, where
//! `a = −u·∇u + ν ∇²u + g`. Walls pass nothing, and open boundaries fix `p`.

use super::flow::{accelerations, flows};
use crate::boundary::Opening;
use crate::level::Level;
use krook_grid::NodeHalo;
use krook_kinetics::SOUND_SPEED_SQUARED;
use krook_numerics::solve_poisson;
use krook_sdk::{Grid, Host, Owner, Result};
use std::ops::Range;

const NODES_PER_TASK: usize = 1 << 14;

/// A grid of more cells than this, with walls at more than that share of its fluid, is a large porous medium. There the
/// solve would cost thousands of steps, and friction kills sound anyway; so it only smooths a linear guess.
const LARGE_GRID: usize = 1 << 20;
const POROUS_SHARE: f64 = 0.15;
const SMOOTHING_ITERATIONS: usize = 32;

/// The Laplacian on the fluid cells.
struct Laplacian<'a> {
    host: Host<'a>,
    grid: Grid<'a>,
    /// For each node, bit `2 axis` is set if it has a neighbour above, and the next bit if below.
    open: Vec<u8>,
    /// Nodes at an open boundary, with the conductance to it.
    anchors: Vec<(usize, f64)>,
}

/// The lattice density at each node. `cut_links` gives the node and the direction of each.
pub(super) fn solve(
    level: Level,
    cut_links: &mut dyn Iterator<Item = (usize, usize)>,
    openings: &[Opening],
) -> Result<Vec<f64>> {
    let (block, grid, faces) = (level.block, *level.grid, 2 * level.lattice.dimension);
    let is_own = |node: usize| grid.is_fluid(node) && grid.owner(node) != Owner::Rank;
    let mut open: Vec<u8> =
        (0..grid.nodes()).map(|node| if is_own(node) { (1 << faces) - 1 } else { 0 }).collect();
    cut_links
        .filter(|&(_, direction)| direction <= faces)
        .for_each(|(node, direction)| open[node] &= !(1 << (direction - 1)));
    let mut openings: Vec<_> =
        openings.iter().filter(|opening| grid.owner(opening.node) != Owner::Rank).collect();
    openings.sort_by_cached_key(|opening| opening.node);
    let anchors =
        openings.iter().map(|opening| (opening.node, 1.0 / opening.fraction.max(0.05))).collect();
    let laplacian = Laplacian { host: level.problem.host(), grid, open, anchors };

    let mut source = laplacian.inflow(level)?;
    for (opening, (node, conductance)) in openings.iter().zip(&laplacian.anchors) {
        source[*node] += conductance * opening.density;
    }
    let (whole, mut halo) = (grid.whole_shape(), NodeHalo::new(block, 1)?);
    let mut apply = |field: &mut [f64], product: &mut [f64]| {
        halo.fill(block, field).map(|()| laplacian.apply(field, product))
    };
    // Segment by segment, so that the sum does not depend on the ranks.
    let own: Vec<_> = block.own_segments().map(|segment| block.nodes(segment)).collect();
    let inner = |a: &[f64], b: &[f64]| {
        let of_segment = |nodes: &Range<usize>| {
            a[nodes.clone()].iter().zip(&b[nodes.clone()]).map(|(a, b)| a * b).sum()
        };
        let tasks = own.chunks(NODES_PER_TASK.div_ceil(own[0].len()));
        let sums: Vec<Vec<f64>> = laplacian
            .host
            .parallel_map(tasks, |segments| segments.iter().map(of_segment).collect());
        laplacian.host.sum(sums.iter().flatten().copied())
    };
    let unknowns = whole.iter().product();
    let is_vessel = level.problem.parameters().number("hydraulic_diameter").is_ok();
    if unknowns <= LARGE_GRID || is_vessel || !laplacian.is_porous(faces)? {
        return solve_poisson(source, [unknowns, 3 * whole.iter().sum::<usize>()], apply, inner);
    }
    let (mut guess, mut product) = (linear_guess(&laplacian, &openings)?, vec![0.0; source.len()]);
    apply(&mut guess, &mut product)?;
    source.iter_mut().zip(product).for_each(|(source, product)| *source -= product);
    let change = solve_poisson(source, [unknowns, SMOOTHING_ITERATIONS], apply, inner)?;
    Ok(guess.into_iter().zip(change).map(|(guess, change)| guess + change).collect())
}

/// The straight line, along one axis, that fits the densities of the open boundaries best.
fn linear_guess(
    Laplacian { host, grid, .. }: &Laplacian,
    openings: &[&Opening],
) -> Result<Vec<f64>> {
    let sum =
        |term: &dyn Fn(&Opening) -> f64| host.sum(openings.iter().map(|opening| term(opening)));
    let count = sum(&|_| 1.0)?.max(1.0);
    let mean = sum(&|opening| opening.density)? / count;
    let (mut explained, mut line) = (0.0, (0, 0.0, 0.0));
    for axis in 0..3 {
        let centre = sum(&|opening| grid.position(opening.node)[axis])? / count;
        let offset = |opening: &Opening| grid.position(opening.node)[axis] - centre;
        let covariance = sum(&|opening| offset(opening) * (opening.density - mean))?;
        let slope = covariance
            / sum(&|opening| offset(opening).powi(2))?.max(count * grid.spacing().powi(2));
        if slope * covariance > explained {
            (explained, line) = (slope * covariance, (axis, centre, slope));
        }
    }
    let (axis, centre, slope) = line;
    let at = |node: usize| {
        f64::from(grid.is_fluid(node)) * (mean + slope * (grid.position(node)[axis] - centre))
    };
    Ok((0..grid.nodes()).map(at).collect())
}

impl Laplacian<'_> {
    fn is_porous(&self, faces: usize) -> Result<bool> {
        let count = |counts: &dyn Fn(u8) -> bool| {
            self.host
                .sum([self.open.iter().filter(|&&faces| counts(faces)).count() as f64].into_iter())
        };
        let (fluid, bulk) = (count(&|open| open != 0)?, count(&|open| open == (1 << faces) - 1)?);
        Ok(fluid - bulk > POROUS_SHARE * fluid)
    }

    /// The node across a face of the one with these indices, round the box if need be.
    #[inline]
    fn across(&self, node: usize, indices: [usize; 3], face: usize) -> usize {
        let shape = self.grid.shape();
        let (stride, last) = ([1, shape[0], shape[0] * shape[1]][face / 2], shape[face / 2] - 1);
        match (face % 2, indices[face / 2]) {
            (0, index) if index == last => node - last * stride,
            (0, _) => node + stride,
            (_, 0) => node + last * stride,
            _ => node - stride,
        }
    }

    /// Those across its open faces, each with its face.
    fn neighbours(&self, node: usize, indices: [usize; 3]) -> impl Iterator<Item = (usize, usize)> {
        let open = (0..6).filter(move |face| self.open[node] >> face & 1 == 1);
        open.map(move |face| (face, self.across(node, indices, face)))
    }

    /// What `a` carries into each cell, as a density.
    fn inflow(&self, level: Level) -> Result<Vec<f64>> {
        let (viscosity, block) = ((level.units.tau - 0.5) * SOUND_SPEED_SQUARED, level.block);
        let mut field = vec![[0.0; 3]; self.grid.nodes()];
        let fill = |(segment, field): (usize, &mut [[f64; 3]])| {
            let (nodes, points) = level.active_points(segment);
            for ((node, flow), force) in
                nodes.into_iter().zip(flows(level, &points)?).zip(accelerations(level, &points)?)
            {
                let advection =
                    |b: usize| (0..3).map(|a| flow.velocity[a] * flow.gradient[a][b]).sum::<f64>();
                field[node - block.nodes(segment).start] = std::array::from_fn(|b| {
                    force[b] + viscosity * flow.laplacian[b] - advection(b)
                });
            }
            Ok(())
        };
        let mut rest = &mut field[..];
        let segments = (0..block.segments()).filter_map(|segment| {
            Some((segment, rest.split_off_mut(..block.nodes(segment).len())?))
        });
        self.host.parallel_map(segments, fill).into_iter().collect::<Result<()>>()?;
        let inflow = |node: usize| {
            let (mut sum, mut faces) = (0.0, [0.0; 3]);
            for (face, other) in self.neighbours(node, self.grid.indices(node)) {
                let inwards = if face % 2 == 0 { -1.0 } else { 1.0 };
                sum += inwards * (field[node][face / 2] + field[other][face / 2]) / 2.0;
                faces[face / 2] += inwards;
            }
            (sum, faces)
        };
        let mut source: Vec<_> = (0..field.len()).map(|node| inflow(node).0).collect();
        // Through an open boundary the cell's own `a` passes on.
        for same in self.anchors.chunk_by(|a, b| a.0 == b.0) {
            let node = same[0].0;
            let faces = inflow(node).1;
            let passed = (0..3).map(|axis| faces[axis] * field[node][axis]);
            source[node] -= passed.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        }
        source.iter_mut().for_each(|value| *value /= SOUND_SPEED_SQUARED);
        Ok(source)
    }

    /// `product = −∇² field`.
    fn apply(&self, field: &[f64], product: &mut [f64]) {
        let count = self.grid.shape()[0];
        let size = NODES_PER_TASK.next_multiple_of(count);
        self.host.parallel_map(product.chunks_mut(size).enumerate(), |(task, product)| {
            for (first, product) in (task * size..).step_by(count).zip(product.chunks_mut(count)) {
                let [_, y, z] = self.grid.indices(first);
                let (own, open) = (&field[first..][..count], &self.open[first..][..count]);
                if open.iter().all(|&faces| faces == 0) {
                    product.fill(0.0);
                    continue;
                }
                // Closed faces add zero, since a branch on each would be mispredicted in a porous medium.
                let flux = |x: usize, face: usize, other: f64| {
                    f64::from_bits(
                        (own[x] - other).to_bits() & u64::from(open[x] >> face & 1).wrapping_neg(),
                    )
                };
                let [north, south, top, bottom] =
                    [2, 3, 4, 5].map(|face| &field[self.across(first, [0, y, z], face)..][..count]);
                let sum = |x: usize, east: usize, west: usize| {
                    flux(x, 0, own[east])
                        + flux(x, 1, own[west])
                        + flux(x, 2, north[x])
                        + flux(x, 3, south[x])
                        + flux(x, 4, top[x])
                        + flux(x, 5, bottom[x])
                };
                (1..count - 1).for_each(|x| product[x] = sum(x, x + 1, x - 1));
                for x in [0, count - 1] {
                    product[x] = sum(x, (x + 1) % count, (x + count - 1) % count);
                }
            }
        });
        self.anchors
            .iter()
            .for_each(|&(node, conductance)| product[node] += conductance * field[node]);
    }
}
