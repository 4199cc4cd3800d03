//! Values at the cells of a box, and at two layers of ghosts round it.

use krook_sdk::{Archive, Host, Problem, Result};

/// A cell's indices; a ghost's are below 0, or beyond the last.
pub type Index = [isize; 3];

const GHOSTS: usize = 2;

/// The most values in a vector, which may reach beyond a row's end.
const MAX_LANES: usize = 8;

/// A thread needs this many cells to be worth a hand-off.
const LEAST_CELLS: usize = 1500;

/// Each row along x has one line for each quantity.
#[derive(Clone)]
pub struct Padded {
    shape: [usize; 3],
    ghosts: [usize; 3],
    periodic: [bool; 3],
    lines: usize,
    values: Vec<f64>,
}

impl Padded {
    /// Zeros, for so many quantities on the problem's grid.
    pub fn new(problem: &Problem, lines: usize) -> Result<Self> {
        let mut padded = Self::empty(problem, lines)?;
        padded.values = vec![0.0; padded.count()];
        Ok(padded)
    }

    /// The bytes that [`new`](Self::new) would take.
    pub fn bytes(problem: &Problem, lines: usize) -> Result<u64> {
        Ok((Self::empty(problem, lines)?.count() * size_of::<f64>()) as u64)
    }

    fn empty(problem: &Problem, lines: usize) -> Result<Self> {
        let ghosts =
            std::array::from_fn(|axis| if axis < problem.dimension() { GHOSTS } else { 0 });
        Ok(Self {
            shape: problem.grid()?.shape(),
            ghosts,
            periodic: std::array::from_fn(|axis| problem.period(axis).is_some()),
            lines,
            values: Vec::new(),
        })
    }

    fn count(&self) -> usize {
        self.stride(2) * self.extent(2)
    }

    #[inline]
    fn extent(&self, axis: usize) -> usize {
        self.shape[axis] + 2 * self.ghosts[axis]
    }

    /// The cells along each axis, without the ghosts.
    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// Whether an axis repeats.
    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.periodic[axis]
    }

    /// From one quantity of a cell to its next. A line has room for a whole vector at each of its ghosts.
    #[inline]
    pub fn pitch(&self) -> usize {
        (self.extent(0) + MAX_LANES).next_multiple_of(MAX_LANES)
    }

    /// From a cell to the next along an axis.
    #[inline]
    pub fn stride(&self, axis: usize) -> usize {
        [1, self.lines * self.pitch(), self.lines * self.pitch() * self.extent(1)][axis]
    }

    /// The place of a cell's first quantity.
    #[inline]
    pub fn place(&self, cell: Index) -> usize {
        let index = |axis: usize| self.ghosts[axis].wrapping_add_signed(cell[axis]);
        index(0) + self.stride(1) * (index(1) + self.extent(1) * index(2))
    }

    /// All values.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The same, to change.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The cells in the host's order, without the ghosts.
    pub fn cells(&self) -> impl Iterator<Item = Index> + use<> {
        let [nx, ny, nz] = self.shape.map(|count| count as isize);
        (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
    }

    /// The cells whose index along `axis` is `index`, with the ghosts along the earlier axes.
    pub fn layer(&self, axis: usize, index: isize) -> impl Iterator<Item = Index> + use<> {
        let [xs, ys, zs] =
            [0, 1, 2].map(|a| match self.ghosts[a] as isize * isize::from(a < axis) {
                _ if a == axis => index..index + 1,
                ghosts => -ghosts..self.shape[a] as isize + ghosts,
            });
        zs.flat_map(move |z| {
            let xs = xs.clone();
            ys.clone().flat_map(move |y| xs.clone().map(move |x| [x, y, z]))
        })
    }

    /// Fills the ghosts of a periodic axis.
    pub fn wrap(&mut self, axis: usize) {
        if !self.periodic[axis] {
            return;
        }
        let (count, stride, ghosts) = (self.shape[axis], self.stride(axis), self.ghosts[axis]);
        let slab = if axis == 0 { self.pitch() } else { stride * self.extent(axis) };
        for slab in self.values.chunks_exact_mut(slab) {
            for layer in 0..ghosts {
                let (low, high) = (ghosts - 1 - layer, ghosts + count + layer);
                if axis == 0 {
                    (slab[low], slab[high]) = (slab[low + count], slab[high - count]);
                } else {
                    slab.copy_within(
                        (low + count) * stride..(low + count + 1) * stride,
                        low * stride,
                    );
                    slab.copy_within(
                        (high - count) * stride..(high - count + 1) * stride,
                        high * stride,
                    );
                }
            }
        }
    }

    /// The places of the lines of the cells that are no ghosts, row by row.
    fn own_lines(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let (firsts, pitch, lines, count) = (
            self.cells()
                .filter(|cell| cell[0] == 0)
                .map(|cell| self.place(cell))
                .collect::<Vec<_>>(),
            self.pitch(),
            self.lines,
            self.shape[0],
        );
        firsts.into_iter().flat_map(move |first| {
            (0..lines).map(move |line| first + line * pitch..first + line * pitch + count)
        })
    }

    /// Writes all but the ghosts as an array of that name.
    pub fn save(&self, archive: &mut Archive, name: &str) -> Result<()> {
        self.own_lines()
            .try_for_each(|line| archive.write(name, bytemuck::cast_slice(&self.values[line])))
    }

    /// Reads what [`save`](Self::save) wrote.
    pub fn load(&mut self, archive: &mut Archive, name: &str) -> Result<()> {
        self.own_lines().try_for_each(|line| {
            archive.read(name, bytemuck::cast_slice_mut(&mut self.values[line]))
        })
    }

    /// Calls `task` in parallel for some rows of each of `arrays`, which share one grid. It is given the rows
    /// in order: the first cell of each, and its lines from that cell on.
    pub fn for_rows<const N: usize, R: Send>(
        host: Host,
        arrays: [&mut Self; N],
        task: impl Fn(&mut dyn Iterator<Item = (Index, [&mut [f64]; N])>) -> R + Sync,
    ) -> Vec<R> {
        let (shape, ghosts, across) = (arrays[0].shape, arrays[0].ghosts, arrays[0].extent(1));
        let (rows, tasks) = (
            across * arrays[0].extent(2),
            (shape.iter().product::<usize>() / LEAST_CELLS).clamp(1, host.threads()),
        );
        let (size, strides) =
            (rows.div_ceil(tasks), arrays.each_ref().map(|array| array.stride(1)));
        let mut rests = arrays.map(|array| &mut array.values[..]);
        let parts = (0..rows).step_by(size).map(|first| {
            (
                first..rows.min(first + size),
                split(&mut rests, strides.map(|stride| stride * size.min(rows - first))),
            )
        });
        host.parallel_map(parts, |(rows, mut rests)| {
            task(&mut rows.filter_map(|row| {
                let lines = split(&mut rests, strides).map(|lines| &mut lines[GHOSTS..]);
                let (y, z) = (
                    (row % across).wrapping_sub(ghosts[1]),
                    (row / across).wrapping_sub(ghosts[2]),
                );
                (y < shape[1] && z < shape[2]).then_some(([0, y as isize, z as isize], lines))
            }))
        })
    }
}

/// Takes so many values off the front of each.
fn split<'a, const N: usize>(
    rests: &mut [&'a mut [f64]; N],
    counts: [usize; N],
) -> [&'a mut [f64]; N] {
    std::array::from_fn(|k| rests[k].split_off_mut(..counts[k]).unwrap_or_default())
}
