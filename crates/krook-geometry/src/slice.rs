//! A plane through a domain, as pixels.

use crate::Point;
use crate::bounds::Bounds;

/// A rectangle of pixels, numbered along its first axis and then its second.
pub struct Slice {
    /// Those two axes.
    pub axes: [usize; 2],
    /// Its lowest and highest corners, which have the third axis in common.
    pub corners: [Point; 2],
    /// Its pixels along each.
    pub counts: [usize; 2],
}

/// What a pixel takes from a node.
pub struct Share {
    /// The pixel.
    pub pixel: usize,
    /// The node, which on a grid may be solid.
    pub node: usize,
    /// How much.
    pub weight: f64,
}

impl Slice {
    /// The number of pixels.
    pub fn pixels(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    fn size(&self, side: usize) -> f64 {
        (self.corners[1][self.axes[side]] - self.corners[0][self.axes[side]])
            / self.counts[side] as f64
    }

    pub(crate) fn centre(&self, pixel: usize) -> Point {
        let (mut point, indices) =
            (self.corners[0], [pixel % self.counts[0], pixel / self.counts[0]]);
        (0..2).for_each(|side| {
            point[self.axes[side]] += (indices[side] as f64 + 0.5) * self.size(side)
        });
        point
    }

    /// The pixels whose centres may lie in a box.
    pub(crate) fn within(
        &self,
        Bounds { min, max }: Bounds,
    ) -> impl Iterator<Item = usize> + Clone {
        let normal = 3 - self.axes[0] - self.axes[1];
        let is_cut = (min[normal]..=max[normal]).contains(&self.corners[0][normal]);
        let [along, across] = [0, 1].map(|side| {
            let place = |point: Point| {
                (point[self.axes[side]] - self.corners[0][self.axes[side]]) / self.size(side)
            };
            place(min).floor() as usize..(place(max).ceil() as usize).min(if is_cut {
                self.counts[side]
            } else {
                0
            })
        });
        across.flat_map(move |row| {
            along.start + row * self.counts[0]..along.end + row * self.counts[0]
        })
    }
}
