//! The solve for an initial pressure.

const TOLERANCE: f64 = 1e-5;

/// Conjugate gradients on a Laplacian. `apply(field, product)` sets `product = −∇² field`, and gives
/// `field · product`.
///
/// In a closed domain the system is singular, and the solution found sums to zero. The iteration is
/// cut short in a maze, where friction kills sound anyway.
pub fn solve_poisson(
    mut residual: Vec<f64>,
    max_iterations: usize,
    apply: impl Fn(&[f64], &mut [f64]) -> f64,
) -> Vec<f64> {
    let (mut solution, mut product) = (vec![0.0; residual.len()], vec![0.0; residual.len()]);
    let mut direction = residual.clone();
    let mut squared: f64 = residual.iter().map(|r| r * r).sum();
    let enough = (TOLERANCE * TOLERANCE * squared).max(1e-32 * residual.len() as f64);
    for _ in 0..max_iterations {
        let energy = apply(&direction, &mut product);
        if squared <= enough || energy <= 0.0 {
            break;
        }
        let (step, before) = (squared / energy, std::mem::take(&mut squared));
        for node in 0..residual.len() {
            solution[node] += step * direction[node];
            residual[node] -= step * product[node];
            squared += residual[node] * residual[node];
        }
        for (direction, r) in direction.iter_mut().zip(&residual) {
            *direction = r + squared / before * *direction;
        }
    }
    solution
}
