//! Weights that interpolate from scattered cells: the smallest, by `Σ w²/importance`, that are exact for some functions.

/// What the weights must do for one function: `Σ w values = target`.
pub(super) struct Constraint {
    pub(super) values: Vec<f64>,
    pub(super) target: f64,
}

/// None if the cells cannot meet the constraints, or only with weights whose sizes add up to more than `max_gain`.
pub(super) fn weights(
    importance: &[f64],
    constraints: &[Constraint],
    max_gain: f64,
) -> Option<Vec<f64>> {
    let inner =
        |a: &[f64], b: &[f64]| (0..a.len()).map(|k| importance[k] * a[k] * b[k]).sum::<f64>();
    // Gram–Schmidt, with each function's target carried along.
    let (mut basis, mut weights) = (Vec::<Constraint>::new(), vec![0.0; importance.len()]);
    for Constraint { values, target } in constraints {
        let (mut values, mut target, before) = (values.clone(), *target, inner(values, values));
        for earlier in &basis {
            let overlap = inner(&values, &earlier.values);
            values.iter_mut().zip(&earlier.values).for_each(|(value, it)| *value -= overlap * it);
            target -= overlap * earlier.target;
        }
        let size = inner(&values, &values);
        if size > 1e-14 * before && size > 1e-24 {
            values.iter_mut().for_each(|value| *value /= size.sqrt());
            target /= size.sqrt();
            (0..weights.len()).for_each(|k| weights[k] += importance[k] * values[k] * target);
            basis.push(Constraint { values, target });
        } else if target.abs() > 1e-6 {
            return None;
        }
    }
    (weights.iter().map(|weight| weight.abs()).sum::<f64>() <= max_gain).then_some(weights)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn powers(places: &[f64], count: i32) -> Vec<Constraint> {
        let power = |n| Constraint {
            values: places.iter().map(|x| x.powi(n)).collect(),
            target: f64::from(n == 0),
        };
        (0..count).map(power).collect()
    }

    #[test]
    fn three_cells_give_lagranges_weights_and_two_cannot() {
        let found = weights(&[1.0, 0.1, 3.0], &powers(&[-0.5, 0.5, 1.5], 3), 2.0).unwrap();
        assert!(found.iter().zip([0.375, 0.75, -0.125]).all(|(a, b)| (a - b).abs() < 1e-14));
        assert!(weights(&[1.0; 3], &powers(&[-0.5, 0.5, 0.5], 3), 1e3).is_none());
        assert!(weights(&[1.0; 3], &powers(&[1.0, 2.0, 3.0], 3), 2.0).is_none());
    }
}
