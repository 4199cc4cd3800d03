//! Means, peaks and the frequency of a force's history.

use serde_json::{Map, Value};

/// A lift that swings by less than this share of the drag's size is steady.
const LEAST_SWING: f64 = 1e-4;

/// `cd_mean`, `cd_peak`, `cl_mean`, `cl_peak` and `strouhal`, from samples of the time, `cd` and `cl`.
/// If the lift swings, they are over its whole periods. `passage` is length / velocity.
pub(super) fn of_force(samples: &[[f64; 3]], passage: f64) -> Map<String, Value> {
    let highest = |samples: &[[f64; 3]], column: usize, sign: f64| {
        samples.iter().map(|sample| sign * sample[column]).fold(f64::NEG_INFINITY, f64::max)
    };
    let (high, low) = (highest(samples, 2, 1.0), -highest(samples, 2, -1.0));
    let (middle, mut is_low, mut rises) = ((high + low) / 2.0, false, Vec::new());
    for (place, pair) in samples
        .windows(2)
        .enumerate()
        .filter(|_| high - low > LEAST_SWING * highest(samples, 1, 1.0).abs())
    {
        // A rise counts only after a real fall, so that ripples do not.
        is_low |= pair[0][2] < (middle + low) / 2.0;
        if is_low && pair[0][2] < middle && pair[1][2] >= middle {
            rises.push((
                place,
                pair[0][0]
                    + (pair[1][0] - pair[0][0]) * (middle - pair[0][2]) / (pair[1][2] - pair[0][2]),
            ));
            is_low = false;
        }
    }
    let (whole, strouhal) = match rises[..] {
        [(first, start), .., (last, end)] => {
            (&samples[first + 1..=last], passage * (rises.len() - 1) as f64 / (end - start))
        }
        _ => (samples, f64::NAN),
    };
    let mean =
        |column: usize| whole.iter().map(|sample| sample[column]).sum::<f64>() / whole.len() as f64;
    let figures = [
        ("cd_mean", mean(1)),
        ("cd_peak", highest(whole, 1, 1.0)),
        ("cl_mean", mean(2)),
        ("cl_peak", highest(whole, 2, 1.0)),
        ("strouhal", strouhal),
    ];
    figures.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rippled_sine_has_its_frequency_and_mean_and_a_steady_force_has_none() {
        let wave = |n: i32| {
            let t = 0.01 * f64::from(n);
            [t, 2.0 + (2.0 * 1.9 * t).cos(), 0.3 + (1.9 * t).sin() + 0.05 * (19.0 * 1.9 * t).sin()]
        };
        let figures = of_force(&(0..1500).map(wave).collect::<Vec<_>>(), 2.0);
        for (name, exact) in [
            ("strouhal", 2.0 * 1.9 / std::f64::consts::TAU),
            ("cd_mean", 2.0),
            ("cd_peak", 3.0),
            ("cl_mean", 0.3),
        ] {
            assert!((figures[name].as_f64().unwrap() - exact).abs() < 2e-3, "{name}: {figures:?}");
        }
        assert!(
            of_force(&[[0.0, 1.0, 0.1]; 9], 1.0)["strouhal"].is_null()
                && of_force(&[], 1.0)["cd_mean"].is_null()
        );
    }
}
