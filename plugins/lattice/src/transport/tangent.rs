//! On a slanted wall with a given flux, the part of an arm's slope that runs along the wall.
//!
//! It comes from a quadratic through the cell's own temperature, fitted to the cells that it can see and
//! to the flux. Without it the wall would be a staircase, and of first order.

use krook_grid::Block;
use krook_numerics::vector::{along, dot, norm, scaled};
use krook_sdk::{Hit, Point, Result};

/// The cells within this square of the distance take part.
const NEAR: i32 = 5;

/// The importance of the flux, where that of the nearest cells is about 1.
const FLUX: f64 = 4.0;

/// Weights that add up to more than this in size would magnify noise.
const MAX_GAIN: f64 = 4.0;

/// The gradient, and then the second derivatives by these axes.
const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2)];
const UNKNOWNS: usize = 3 + PAIRS.len();
type Vector = [f64; UNKNOWNS];

type Term = ([i32; 3], f64);

/// How the rise from the cell to `x` depends on the unknowns.
fn rise(x: Point) -> Vector {
    std::array::from_fn(|k| if k < 3 { x[k] } else { x[PAIRS[k - 3].0] * x[PAIRS[k - 3].1] })
}

/// The same for the slope at `x` along a direction.
fn slope_at(x: Point, direction: Point) -> Vector {
    std::array::from_fn(|k| {
        k.checked_sub(3)
            .map(|pair| PAIRS[pair])
            .map_or_else(|| direction[k], |(a, b)| x[a] * direction[b] + x[b] * direction[a])
    })
}

/// For the arm of `node` along a unit `direction`: the offsets of cells with the weights of their rises, and the weight
/// of the slope out of the fluid.
pub(super) fn slope(
    block: &Block,
    node: usize,
    direction: Point,
    hit: Hit,
) -> Result<(Vec<Term>, f64)> {
    let (tangent, wall) = (
        along(direction, hit.normal, -dot(direction, hit.normal)),
        scaled(direction, hit.fraction),
    );
    if norm(tangent) < 1e-9 {
        return Ok(Default::default());
    }
    let offsets = (0..125).map(|n| [n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2]);
    let offsets = offsets.filter(|offset| {
        (1..=NEAR).contains(&offset.iter().map(|c| c * c).sum())
            && (block.problem().dimension() == 3 || offset[2] == 0)
    });
    let near: Vec<_> = offsets
        .filter(|&offset| block.beside(node, offset).is_some_and(|other| block.is_active(other)))
        .map(|offset| (offset, offset.map(f64::from)))
        .collect();
    let start = block.grid().position(node);
    let segments: Vec<_> = near
        .iter()
        .map(|&(_, offset)| [start, along(start, offset, block.grid().spacing())])
        .collect();
    let seen: Vec<_> = near
        .into_iter()
        .zip(block.problem().host().trace(&segments)?)
        .filter(|(_, hit)| hit.is_none())
        .map(|(near, _)| near)
        .collect();
    let rows =
        seen.iter().map(|&(_, x)| (rise(x), (0.5 + norm(along(x, wall, -1.0)).powi(2)).powi(-2)));
    let rows: Vec<_> = rows.chain([(slope_at(wall, hit.normal), FLUX)]).collect();
    // In a narrow gap the curvature is held down, and then the gradient too.
    for [slack, stiff] in [[1e-9, 1e-9], [1e-9, 1.0], [0.3, 1.0]] {
        let mut matrix: [Vector; UNKNOWNS] = std::array::from_fn(|i| {
            std::array::from_fn(|j| rows.iter().map(|(row, weight)| weight * row[i] * row[j]).sum())
        });
        (0..UNKNOWNS).for_each(|k| matrix[k][k] += if k < 3 { slack } else { stiff });
        let solution = solve(matrix, slope_at(wall, tangent));
        let mut weights: Vec<f64> = rows
            .iter()
            .map(|(row, weight)| weight * row.iter().zip(solution).map(|(a, b)| a * b).sum::<f64>())
            .collect();
        if weights.iter().map(|weight| weight.abs()).sum::<f64>() <= MAX_GAIN {
            let by_flux = weights.pop().unwrap_or(0.0);
            return Ok((seen.iter().map(|near| near.0).zip(weights).collect(), by_flux));
        }
    }
    Ok(Default::default())
}

/// Gauss and Jordan's elimination, for a positive-definite matrix.
fn solve(mut matrix: [Vector; UNKNOWNS], mut right: Vector) -> Vector {
    for pivot in 0..UNKNOWNS {
        for row in (0..UNKNOWNS).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / matrix[pivot][pivot];
            (0..UNKNOWNS).for_each(|k| matrix[row][k] -= factor * matrix[pivot][k]);
            right[row] -= factor * right[pivot];
        }
    }
    std::array::from_fn(|k| right[k] / matrix[k][k])
}
