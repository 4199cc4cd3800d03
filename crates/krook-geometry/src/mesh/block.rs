//! A plain box of quads or hexahedra.

use super::Mesh;
use crate::cells::{Cells, Kind};
use crate::{Context, Point};
use krook_case::{FACES, Result};

const BYTES_PER_CELL: u64 = 300;

impl Mesh {
    /// Cells of equal size, with edges no longer than `spacing`.
    pub(crate) fn block(
        dimension: usize,
        [min, max]: [Point; 2],
        spacing: f64,
        context: &Context,
    ) -> Result<Self> {
        let counts: Point = std::array::from_fn(|a| {
            if a < dimension { ((max[a] - min[a]) / spacing - 1e-6).ceil().max(1.0) } else { 0.0 }
        });
        context.afford(
            "geometry.spacing",
            counts[..dimension].iter().product(),
            "elements",
            BYTES_PER_CELL,
            "raise the spacing",
        )?;
        let [nx, ny, nz] = counts.map(|count| count as u32 + 1);
        let (mut points, mut cells) = (Vec::new(), Cells::default());
        for node in 0..nx * ny * nz {
            let indices = [node % nx, node / nx % ny, node / nx / ny].map(f64::from);
            let share = |a: usize| indices[a] / counts[a].max(1.0);
            points.push(std::array::from_fn(|a| min[a] * (1.0 - share(a)) + max[a] * share(a)));
            if (0..dimension).all(|axis| indices[axis] < counts[axis]) {
                let quad = [node, node + 1, node + 1 + nx, node + nx];
                match dimension {
                    2 => cells.push(Kind::Quad, quad),
                    _ => cells.push(
                        Kind::Hexahedron,
                        quad.into_iter().chain(quad.map(|node| node + nx * ny)),
                    ),
                }
            }
        }
        Self::assemble(
            dimension,
            points,
            cells,
            FACES[..2 * dimension].iter().map(|&name| name.into()).collect(),
            |_, _| None,
        )
    }
}
