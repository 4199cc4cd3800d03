//! The numbers of an image, as its file holds them.

use std::collections::BTreeMap;

/// An image with more values than this has grey levels, and no labels.
pub(super) const MAX_LABELS: usize = 256;

/// How a number is stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct SampleType {
    /// `u`, `i` or `f`.
    pub(super) kind: u8,
    pub(super) bytes: usize,
    pub(super) is_big_endian: bool,
}

impl SampleType {
    pub(super) const BYTE: Self = Self::native(b'u', 1);

    pub(super) const fn native(kind: u8, bytes: usize) -> Self {
        Self { kind, bytes, is_big_endian: cfg!(target_endian = "big") }
    }

    /// From a name such as `u16` or `f32be`.
    pub(super) fn named(name: &str) -> Self {
        let bits = name[1..].trim_end_matches("be").parse().unwrap_or(8usize);
        Self { kind: name.as_bytes()[0], bytes: bits / 8, is_big_endian: name.ends_with("be") }
    }

    pub(super) fn is_readable(self) -> bool {
        matches!((self.kind, self.bytes), (b'u' | b'i', 1 | 2 | 4 | 8) | (b'f', 4 | 8))
    }

    pub(super) fn name(self) -> String {
        format!("{}{}", char::from(self.kind), 8 * self.bytes)
    }

    #[inline]
    fn value(self, bytes: &[u8]) -> f64 {
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rfold(0, push)
        };
        let unused = 64 - 8 * self.bytes;
        match (self.kind, self.bytes) {
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}

/// A box of numbers.
pub(super) struct Samples {
    pub(super) format: &'static str,
    /// The counts along x, y and z.
    pub(super) shape: [usize; 3],
    /// How many samples lie between neighbours along each.
    pub(super) strides: [usize; 3],
    pub(super) sample_type: SampleType,
    pub(super) bytes: Vec<u8>,
    /// In a picture with a palette, the brightness of each value.
    pub(super) palette: Vec<f64>,
}

impl Samples {
    /// With x fastest.
    pub(super) fn new(
        format: &'static str,
        shape: [usize; 3],
        sample_type: SampleType,
        bytes: Vec<u8>,
    ) -> Self {
        let strides = [1, shape[0], shape[0] * shape[1]];
        Self { format, shape, strides, sample_type, bytes, palette: Vec::new() }
    }

    #[inline]
    pub(super) fn get(&self, indices: [usize; 3]) -> f64 {
        let place: usize = (0..3).map(|axis| indices[axis] * self.strides[axis]).sum();
        self.sample_type
            .value(&self.bytes[place * self.sample_type.bytes..][..self.sample_type.bytes])
    }
}

/// Which values an image has.
#[derive(Clone)]
pub(super) struct Histogram {
    pub(super) range: [f64; 2],
    /// Each value with its count, in rising order; one more than [`MAX_LABELS`] at most.
    pub(super) labels: Vec<(f64, usize)>,
}

impl Histogram {
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Self {
        let (mut range, mut counts) = ([f64::INFINITY, f64::NEG_INFINITY], BTreeMap::new());
        let mut run = (f64::NAN, 0);
        for value in values.chain([f64::NAN]) {
            if value != run.0 {
                if !run.0.is_nan() && counts.len() <= MAX_LABELS {
                    *counts.entry((run.0 + 0.0).to_bits()).or_insert(0) += run.1;
                }
                (range, run) = ([range[0].min(value), range[1].max(value)], (value, 0));
            }
            run.1 += 1;
        }
        let mut labels: Vec<_> =
            counts.into_iter().map(|(bits, count)| (f64::from_bits(bits), count)).collect();
        labels.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { range, labels }
    }

    /// As in "its values are 0, 85 and 170".
    pub(super) fn describe(&self) -> String {
        let labels: Vec<_> = self.labels.iter().map(|(value, _)| value.to_string()).collect();
        match &labels[..] {
            [only] => format!("all its values are {only}"),
            [first @ .., last] if labels.len() <= 8 => {
                format!("its values are {} and {last}", first.join(", "))
            }
            _ => format!("its values run from {} to {}", self.range[0], self.range[1]),
        }
    }
}
