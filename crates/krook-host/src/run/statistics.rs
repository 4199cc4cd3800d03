//! Means with their confidence intervals, peaks and the frequency of a force's history.

use serde_json::{Map, Value};

/// A lift that swings by less than this share of the drag's size is steady.
const LEAST_SWING: f64 = 1e-4;
/// With no drag, rounding is no swing either.
const LEAST_DRAG: f64 = 1e-2;

/// Successive samples are alike, so a mean's error comes from the means of this many stretches of them. With Student's t for
/// one fewer degrees of freedom, at 95%.
const BATCHES: usize = 8;
const STUDENT_T: f64 = 2.365;

/// Half the width of the 95% confidence intervals of the mean `cd` and `cl`, from so many samples.
fn intervals(samples: impl Iterator<Item = [f64; 3]>, count: usize) -> [f64; 2] {
    let mut batches = [[0.0; 3]; BATCHES];
    for (place, [_, cd, cl]) in samples.enumerate().take(count) {
        let [size, drag, lift] = &mut batches[place * BATCHES / count];
        (*size, *drag, *lift) = (*size + 1.0, *drag + cd, *lift + cl);
    }
    [1, 2].map(|k| {
        let (means, n) = (batches.map(|batch| batch[k] / batch[0]), BATCHES as f64);
        let mean = means.iter().sum::<f64>() / n;
        STUDENT_T * (means.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt()
    })
}

/// The mean, the peak and the interval of `cd` and `cl`, and `strouhal`, from samples of the time, `cd` and `cl`.
/// If the lift swings, they are over its whole periods. `passage` is length / velocity.
/// The samples are read four times, so that a long run need not hold them.
pub(super) fn of_force<I: Iterator<Item = [f64; 3]>>(
    samples: impl Fn() -> I,
    passage: f64,
) -> Map<String, Value> {
    let highest = |[a, b, c]: [f64; 3], [_, cd, cl]: [f64; 3]| [a.max(cd), b.max(cl), c.max(-cl)];
    let [drag, high, low] = samples().fold([f64::NEG_INFINITY; 3], highest);
    let (low, middle) = (-low, (high - low) / 2.0);
    // The first and the last rise through the middle: the sample after it, and its time.
    let (mut ends, mut rises, mut is_low, mut before) = ([(0, 0.0); 2], 0, false, [f64::NAN; 3]);
    for (place, sample) in
        samples().enumerate().take_while(|_| high - low > LEAST_SWING * drag.abs().max(LEAST_DRAG))
    {
        // A rise counts only after a real fall, so that ripples do not.
        is_low |= before[2] < (middle + low) / 2.0;
        if is_low && before[2] < middle && sample[2] >= middle {
            let rise = (
                place,
                before[0]
                    + (sample[0] - before[0]) * (middle - before[2]) / (sample[2] - before[2]),
            );
            (ends, rises, is_low) =
                ([if rises == 0 { rise } else { ends[0] }, rise], rises + 1, false);
        }
        before = sample;
    }
    let (whole, strouhal) = match ends {
        [(first, start), (last, end)] if rises > 1 => {
            (first..last, passage * f64::from(rises - 1) / (end - start))
        }
        _ => (0..usize::MAX, f64::NAN),
    };
    let (mut sums, mut peaks) = ([0.0; 3], [f64::NEG_INFINITY; 3]);
    for sample in samples().skip(whole.start).take(whole.len()) {
        (sums, peaks) =
            ([sums[0] + 1.0, sums[1] + sample[1], sums[2] + sample[2]], highest(peaks, sample));
    }
    let [drag, lift] = intervals(samples().skip(whole.start), sums[0] as usize);
    let figures = [
        ("cd_mean", sums[1] / sums[0]),
        ("cd_peak", peaks[0]),
        ("cl_mean", sums[2] / sums[0]),
        ("cl_peak", peaks[1]),
        ("strouhal", strouhal),
        ("cd_interval", drag),
        ("cl_interval", lift),
    ];
    figures.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Noise that forgets a tenth of itself in each sample has a mean of zero.
    #[test]
    fn the_interval_holds_the_true_mean_in_95_of_100_runs() {
        use rand_pcg::rand_core::{Rng, SeedableRng};
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let holds = |_: &i32| {
            let next = |value: &f64| {
                Some(0.9 * value + f64::from(random.next_u32()) / f64::from(u32::MAX) - 0.5)
            };
            let noise: Vec<_> = std::iter::successors(Some(0.0), next).take(1600).collect();
            let figures = of_force(|| noise.iter().map(|&cd| [0.0, cd, 0.0]), 1.0);
            figures["cd_mean"].as_f64().unwrap().abs() < figures["cd_interval"].as_f64().unwrap()
        };
        assert!((920..=975).contains(&(0..1000).filter(holds).count()));
    }

    #[test]
    fn a_rippled_sine_has_its_frequency_and_mean_and_a_steady_force_has_none() {
        let wave = |n: i32| {
            let t = 0.01 * f64::from(n);
            [t, 2.0 + (2.0 * 1.9 * t).cos(), 0.3 + (1.9 * t).sin() + 0.05 * (19.0 * 1.9 * t).sin()]
        };
        let figures = of_force(|| (0..1500).map(wave), 2.0);
        for (name, exact) in [
            ("strouhal", 2.0 * 1.9 / std::f64::consts::TAU),
            ("cd_mean", 2.0),
            ("cd_peak", 3.0),
            ("cl_mean", 0.3),
        ] {
            assert!((figures[name].as_f64().unwrap() - exact).abs() < 2e-3, "{name}: {figures:?}");
        }
        assert!(
            of_force(|| [[0.0, 1.0, 0.1]; 9].into_iter(), 1.0)["strouhal"].is_null()
                && of_force(std::iter::empty, 1.0)["cd_mean"].is_null()
        );
    }
}
