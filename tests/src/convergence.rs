//! Orders of convergence, and limits of zero spacing. Grids are listed from coarse to fine, by their
//! cells along any one length.

/// The order between each grid and the next: `ln(e₁/e₂) / ln(n₂/n₁)`.
fn orders(cells: &[f64], errors: &[f64]) -> Vec<f64> {
    assert!(cells.len() >= 2 && cells.len() == errors.len() && cells.is_sorted());
    let order = |i: usize| (errors[i - 1] / errors[i]).ln() / (cells[i] / cells[i - 1]).ln();
    (1..cells.len()).map(order).collect()
}

/// The order of the finest pair. If the error fails to fall anywhere, it is the order of the worst
/// pair, which is not positive.
pub fn observed_order(cells: &[f64], errors: &[f64]) -> f64 {
    let orders = orders(cells, errors);
    if orders.iter().any(|order| order.is_nan()) {
        return f64::NAN;
    }
    let worst = orders.iter().copied().fold(f64::INFINITY, f64::min);
    if worst > 0.0 { orders[orders.len() - 1] } else { worst }
}

/// Richardson's limit of the finest pair, for an error of this order: `f₂ + (f₂ − f₁) / (rᵖ − 1)`.
pub fn extrapolated(cells: &[f64], values: &[f64], order: f64) -> f64 {
    let (&[.., coarse, fine], &[.., first, second]) = (cells, values) else {
        panic!("an extrapolation takes two grids")
    };
    second + (second - first) / ((fine / coarse).powf(order) - 1.0)
}

/// Settings of the constants `dx`, `dy` and `dz` for each of `count` shifts of a grid against its walls.
/// They are in cells, from 0 to 1. Their steps are irrational, so no two shifts mirror each other.
pub fn grid_offsets(count: usize) -> impl Iterator<Item = Vec<String>> {
    (0..count).map(|n| {
        let axes = [("dx", 2f64), ("dy", 3.0), ("dz", 5.0)];
        axes.map(|(name, prime)| format!("constants.{name}={}", (n as f64 * prime.sqrt()).fract()))
            .into()
    })
}

/// The mean of an error over four such shifts. Each cuts a curved wall differently, so one alone scatters.
pub fn mean_over_offsets(error: impl Fn(&[String]) -> f64) -> f64 {
    grid_offsets(4).map(|offset| error(&offset)).sum::<f64>() / 4.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_near;

    const CELLS: [f64; 3] = [8.0, 16.0, 32.0];

    #[test]
    fn a_steep_start_hides_neither_a_stall_nor_a_rise() {
        assert_near(observed_order(&CELLS, &[64.0, 2.0, 1.0]), 1.0, 1e-12);
        assert_near(observed_order(&CELLS, &[400.0, 1.0, 4.0]), -2.0, 1e-12);
        assert_near(observed_order(&CELLS, &[4.0, 8.0, 1.0]), -1.0, 1e-12);
        assert!(observed_order(&CELLS, &[f64::NAN, 4.0, 1.0]).is_nan());
    }

    #[test]
    fn an_error_of_the_stated_order_is_removed() {
        assert_near(extrapolated(&CELLS, &CELLS.map(|n| 3.0 + 50.0 / (n * n)), 2.0), 3.0, 1e-12);
    }
}
