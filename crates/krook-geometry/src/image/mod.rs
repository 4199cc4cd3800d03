//! Scans and pictures: which of their voxels are solid.

mod file;
mod npy;
mod png;
mod samples;
mod tiff;

use crate::{Context, parallel};
use krook_case::{AXES, Diagnostic, Result, Voxels, text};
use samples::{Histogram, MAX_LABELS, Samples};
use serde_json::{Value, json};

/// With more values than this, an image that is given no threshold is hardly segmented.
const MAX_SEGMENTS: usize = 32;

/// An image after cropping and mirroring.
pub(crate) struct Image<'a> {
    wanted: &'a Voxels,
    samples: Samples,
    /// The first voxel of the file that is kept, and how many are.
    kept: [[usize; 3]; 2],
    /// The counts along each axis.
    pub(crate) shape: [usize; 3],
    histogram: Histogram,
}

impl<'a> Image<'a> {
    pub(crate) fn read(wanted: &'a Voxels, memory: u64) -> Result<Self> {
        Self::new(wanted, file::read(wanted, memory)?)
    }

    #[cfg(test)]
    pub(crate) fn parse(wanted: &'a Voxels, bytes: Vec<u8>) -> Result<Self> {
        Self::new(wanted, file::parse(wanted, bytes, 1 << 26)?)
    }

    fn new(wanted: &'a Voxels, samples: Samples) -> Result<Self> {
        let [first, end] = wanted.crop.unwrap_or([[0; 3], samples.shape]);
        if let Some(axis) =
            (0..3).find(|&axis| end[axis] > samples.shape[axis] || first[axis] >= end[axis])
        {
            return Err(Diagnostic::new(format!(
                "the crop runs from {} to {} in {}, but {} has the shape {:?}",
                first[axis],
                end[axis],
                AXES[axis],
                wanted.path.display(),
                samples.shape
            ))
            .help("count voxels from 0, x first; `max` is the first that is left out"));
        }
        let counts @ [nx, ny, nz] = std::array::from_fn(|axis| end[axis] - first[axis]);
        let rows = (0..ny * nz).map(|row| [first[1] + row % ny, first[2] + row / ny]);
        let values = rows.flat_map(|[y, z]| (first[0]..first[0] + nx).map(move |x| [x, y, z]));
        Ok(Self {
            histogram: Histogram::of(values.map(|indices| samples.get(indices))),
            // One layer already runs through all z.
            shape: std::array::from_fn(|axis| {
                counts[axis] << usize::from(wanted.mirror[axis] && (axis < 2 || nz > 1))
            }),
            kept: [first, counts],
            wanted,
            samples,
        })
    }

    /// The value that parts solid from fluid. A picture's default is half of white; one of 16 bits that is all darker
    /// holds a mask, or a scanner's 12 bits, and is taken as if it had 8.
    fn threshold(&self) -> f64 {
        self.wanted.threshold.unwrap_or(match self.samples.format {
            png::FORMAT if self.histogram.range[1] >= 32768.0 => 32768.0,
            png::FORMAT => 128.0,
            _ => 1.0,
        })
    }

    /// In a picture the dark pixels are solid, and in a scan the dense voxels.
    fn is_solid(&self, value: f64, threshold: f64) -> bool {
        match self.samples.format {
            _ if !self.wanted.fluid.is_empty() => !self
                .wanted
                .fluid
                .iter()
                .any(|&label| label == value || f64::from(label as f32) == value),
            png::FORMAT => {
                self.samples.palette.get(value as usize).copied().unwrap_or(value) < threshold
            }
            _ => value >= threshold || value.is_nan(),
        }
    }

    /// For each voxel, x fastest, whether it is solid.
    pub(crate) fn solid(&self, context: &mut Context) -> Result<Vec<bool>> {
        let (path, [first, counts], threshold) = (&self.wanted.path, self.kept, self.threshold());
        let count = self.shape.iter().product::<usize>();
        if count as u64 > context.memory / 4 {
            return Err(Diagnostic::new(format!(
                "{:?} voxels are more than this machine's memory holds",
                self.shape
            ))
            .help("`crop` the image"));
        }
        let mut solid = text::room_for(path, count)?;
        solid.resize(count, false);
        let source =
            |axis: usize, index: usize| first[axis] + index.min(2 * counts[axis] - 1 - index);
        parallel::for_each_row(&mut solid, self.shape[0], |row, solid| {
            let (y, z) = (source(1, row % self.shape[1]), source(2, row / self.shape[1]));
            for (x, solid) in solid.iter_mut().enumerate() {
                *solid = self.is_solid(self.samples.get([source(0, x), y, z]), threshold);
            }
        });
        self.warning(&solid).into_iter().for_each(&mut *context.warn);
        Ok(solid)
    }

    /// A warning, if the values can hardly have been parted as the user meant.
    fn warning(&self, solid: &[bool]) -> Option<Diagnostic> {
        let (Voxels { path, fluid, threshold, .. }, labels) = (self.wanted, &self.histogram.labels);
        let is_picture = self.samples.format == png::FORMAT;
        let rule = match fluid.is_empty() {
            true if is_picture => format!("those darker than {} are solid", self.threshold()),
            true => format!("those from {} up are solid", self.threshold()),
            false => format!("all but {fluid:?} are solid"),
        };
        let is_absent = |&label: &f64| {
            labels.len() <= MAX_LABELS
                && labels.iter().all(|&(value, _)| value as f32 != label as f32)
        };
        let is_unsegmented = labels.len() > MAX_SEGMENTS
            && (!is_picture || self.histogram.range[1] > 255.0 && self.threshold() < 255.0);
        let finding = match () {
            () if !solid.contains(&false) => "is all solid",
            () if !solid.contains(&true) => "has no solid",
            () if fluid.iter().any(is_absent) => "lacks a label that `fluid` lists",
            () if is_unsegmented && fluid.is_empty() && threshold.is_none() => {
                "has grey levels, and is not segmented"
            }
            () => return None,
        };
        Some(
            Diagnostic::new(format!("{} {finding}: {}, and {rule}", path.display(), self.histogram.describe()))
                .help("give the `threshold` between pore and solid, or the labels of the pores as in `fluid = [0]`"),
        )
    }

    /// For `krook mesh info`.
    pub(crate) fn describe(&self, context: &mut Context) -> Result<Value> {
        let (solid, Histogram { range: [min, max], labels }) =
            (self.solid(context)?, &self.histogram);
        let (dimension, count) =
            (if self.shape[2] == 1 { 2 } else { 3 }, self.kept[1].iter().product::<usize>());
        let shares =
            labels.iter().map(|&(value, times)| (value.to_string(), times as f64 / count as f64));
        Ok(json!({
            "format": self.samples.format,
            "dimension": dimension,
            "shape": self.shape[..dimension],
            "values": { "min": min, "max": max },
            "labels": (labels.len() <= MAX_LABELS).then(|| shares.collect::<Value>()),
            "porosity": solid.iter().filter(|&&solid| !solid).count() as f64 / solid.len() as f64,
        }))
    }
}
