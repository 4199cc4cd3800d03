//! The solve for an initial pressure.

use krook_sdk::Result;

const TOLERANCE: f64 = 1e-5;

/// Conjugate gradients on a Laplacian of so many `unknowns`. `apply(field, product)` sets `product = −∇² field`, and
/// may first fill in other ranks' part of the field. `inner` gives a product over all ranks.
///
/// In a closed domain the system is singular, and the solution found sums to zero. The iteration is
/// cut short in a maze, where friction kills sound anyway.
pub fn solve_poisson(
    mut residual: Vec<f64>,
    [unknowns, max_iterations]: [usize; 2],
    mut apply: impl FnMut(&mut [f64], &mut [f64]) -> Result<()>,
    inner: impl Fn(&[f64], &[f64]) -> Result<f64>,
) -> Result<Vec<f64>> {
    let (mut solution, mut product) = (vec![0.0; residual.len()], vec![0.0; residual.len()]);
    let (mut direction, mut squared) = (residual.clone(), inner(&residual, &residual)?);
    let enough = (TOLERANCE * TOLERANCE * squared).max(1e-32 * unknowns as f64);
    for _ in 0..max_iterations {
        apply(&mut direction, &mut product)?;
        let energy = inner(&direction, &product)?;
        if squared <= enough || energy <= 0.0 {
            break;
        }
        let (step, before) = (squared / energy, squared);
        for node in 0..residual.len() {
            solution[node] += step * direction[node];
            residual[node] -= step * product[node];
        }
        squared = inner(&residual, &residual)?;
        for (direction, r) in direction.iter_mut().zip(&residual) {
            *direction = r + squared / before * *direction;
        }
    }
    Ok(solution)
}
