//! The rows that a rank keeps of its neighbours', and their exchange.
//!
//! A row's step needs the rows within reach. So a halo of several layers lasts for several steps, in each of which
//! fewer of its rows are still right and need updating. Its outermost layer only tells the links what is there.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::lattice::{Lattice, SharedRows};
use krook_kinetics::{Real, VelocitySet};
use krook_sdk::{Result, Route};
use std::ops::Range;

/// The fewest layers of a halo. The host gives more where it can.
pub(crate) const LEAST_LAYERS: u32 = 5;

/// More layers than these are not used.
const MOST_EXCHANGED: usize = 16;

/// Rows that are packed in one task.
const ROWS_PER_TASK: usize = 32;

impl<'a> Block<'a> {
    /// How far a row is from the halo: 0 beside it, and negative in it.
    pub(crate) fn depth(&self, row: usize) -> isize {
        let indices = self.grid.indices(self.nodes(row).start);
        let sides = (1..3).flat_map(|axis| {
            let ([below, above], index) =
                (self.grid.halo(axis).map(|layers| layers as isize), indices[axis] as isize);
            [(below, index - below), (above, self.layout.shape[axis] as isize - above - 1 - index)]
        });
        sides.filter(|&(layers, _)| layers > 0).map(|(_, depth)| depth).min().unwrap_or(isize::MAX)
    }

    /// The layers that are exchanged, on every rank.
    pub(crate) fn layers(&self) -> Result<usize> {
        let kept = self
            .problem
            .host()
            .gather(&[(1..3).flat_map(|axis| self.grid.halo(axis)).max().unwrap_or(0) as f64])?;
        Ok((kept.into_iter().fold(LEAST_LAYERS.into(), f64::max) as usize - 1).min(MOST_EXCHANGED))
    }

    /// The rows that are not in the halo.
    pub(crate) fn own_rows(&self) -> impl Iterator<Item = usize> + Clone {
        let [ys, zs] = [1, 2]
            .map(|axis| self.grid.halo(axis)[0]..self.layout.shape[axis] - self.grid.halo(axis)[1]);
        let count = self.layout.shape[1];
        zs.flat_map(move |z| ys.start + count * z..ys.end + count * z)
    }

    /// The number that a row's first node would have on one rank.
    pub(crate) fn row_name(&self, row: usize) -> u64 {
        let ([_, y, z], [nx, ny, _]) =
            (self.grid.whole_indices(self.nodes(row).start), self.grid.whole_shape());
        (self.grid.first_node() + nx * (y + ny * z)) as u64
    }

    /// The own row of that name.
    fn row_named(&self, name: u64) -> usize {
        let (first, [nx, ny, nz]) = (self.grid.whole_indices(0), self.grid.whole_shape());
        let index = |axis: usize, whole: usize, count: usize| {
            let below = self.grid.halo(axis)[0];
            below + whole - (first[axis] + below) % count
        };
        index(1, name as usize / nx % ny, ny)
            + self.layout.shape[1] * index(2, name as usize / nx / ny, nz)
    }
}

/// Brings some layers of the halo's rows from their ranks.
pub(crate) struct Halo<'a> {
    route: Route<'a>,
    rows: Vec<usize>,
}

impl<'a> Halo<'a> {
    /// For the rows that it `takes`. `bytes` gives the size of a row.
    fn new(
        block: &Block<'a>,
        layers: usize,
        takes: impl Fn(usize) -> bool,
        bytes: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let Block { problem, grid, layout, .. } = block;

        let rows: Vec<_> = (0..layout.rows())
            .filter(|&row| (-(layers as isize)..0).contains(&block.depth(row)) && takes(row))
            .collect();
        let wanted: Vec<_> = rows
            .iter()
            .map(|&row| {
                (problem.holder(grid.whole_indices(block.nodes(row).start)), block.row_name(row))
            })
            .collect();
        Ok(Self {
            route: Route::new(problem.host(), &wanted, |name| bytes(block.row_named(name)))?,
            rows,
        })
    }

    /// For one number at each node. On one rank there is none.
    pub(crate) fn of_numbers(block: &Block<'a>, layers: usize) -> Result<Option<Self>> {
        (block.problem.host().ranks() > 1)
            .then(|| {
                Self::new(block, layers, |_| true, |_| block.layout.shape[0] * size_of::<f64>())
            })
            .transpose()
    }

    /// Fills in such numbers.
    pub(crate) fn fill(&mut self, block: &Block, values: &mut [f64]) -> Result<()> {
        self.route.outgoing().for_each(|(name, bytes)| {
            bytes.copy_from_slice(bytemuck::cast_slice(&values[block.nodes(block.row_named(name))]))
        });
        self.route.deliver(|| ())?;
        self.route.incoming().for_each(|(place, bytes)| {
            bytemuck::cast_slice_mut(&mut values[block.nodes(self.rows[place])])
                .copy_from_slice(bytes)
        });
        Ok(())
    }
}

/// The halo of a lattice's state. It comes in two halves, which halves the memory of the messages.
pub(crate) struct Exchange<'a> {
    halves: [Halo<'a>; 2],
    pub(crate) layers: usize,
    /// The depth at which the rows that are updated meanwhile are shared between the halves.
    middle: isize,
}

impl<'a> Exchange<'a> {
    /// `bytes` gives the size of a row. On one rank there is none.
    pub(crate) fn new(block: &Block<'a>, bytes: impl Fn(usize) -> usize) -> Result<Option<Self>> {
        if block.problem.host().ranks() == 1 {
            return Ok(None);
        }
        let (layers, deepest) =
            (block.layers()?, block.own_rows().map(|row| block.depth(row)).max().unwrap_or(0));
        let half =
            |half: usize| Halo::new(block, layers, |row| row / ROWS_PER_TASK % 2 == half, &bytes);
        Ok(Some(Self {
            halves: [half(0)?, half(1)?],
            layers,
            middle: (deepest / 2).max(layers as isize),
        }))
    }

    /// The bytes that this rank sends each time.
    pub(crate) fn bytes(&self) -> usize {
        self.halves.iter().map(|half| half.route.bytes()).sum()
    }
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// Brings the halo up to the lattice's step. `meanwhile` is given some depths, and may update the rows that
    /// are that far in, and one reach further for each step that it takes.
    ///
    /// # Safety
    /// The `rows` are the lattice's, and nobody else uses them.
    pub(crate) unsafe fn exchange(
        &self,
        exchange: &mut Exchange,
        rows: &SharedRows<T>,
        mut meanwhile: impl FnMut(Range<isize>),
    ) -> Result<()> {
        let Exchange { halves: [first, second], middle, .. } = exchange;
        // SAFETY: as the caller vouches. No row is updated before it is packed, and none that the halo reaches.
        unsafe {
            self.exchange_half(first, rows, || meanwhile(*middle..isize::MAX / 2))?;
            first.route.swap_room(&mut second.route);
            self.exchange_half(second, rows, || meanwhile(0..*middle))?;
        }
        first.route.swap_room(&mut second.route);
        Ok(())
    }

    unsafe fn exchange_half(
        &self,
        halo: &mut Halo,
        rows: &SharedRows<T>,
        meanwhile: impl FnOnce(),
    ) -> Result<()> {
        let (block, host) = (&self.block, self.block.problem.host());
        let mut outgoing: Vec<_> = halo.route.outgoing().collect();
        // A row that two ranks want is packed twice, so those go to one task.
        outgoing.sort_by_cached_key(|(name, _)| *name);
        let mut groups: Vec<_> = outgoing.chunk_by_mut(|a, b| a.0 == b.0).collect();
        host.parallel_map(groups.chunks_mut(ROWS_PER_TASK), |groups| {
            for (name, bytes) in groups.iter_mut().flat_map(|same| same.iter_mut()) {
                let number = block.row_named(*name);
                // SAFETY: all rows are in the same step, and this one is ours alone.
                unsafe { self.pack_row(number, &*rows.at(number), bytes) };
            }
        });
        halo.route.deliver(meanwhile)?;
        let incoming: Vec<_> =
            halo.route.incoming().map(|(place, bytes)| (halo.rows[place], bytes)).collect();
        host.parallel_map(incoming.chunks(ROWS_PER_TASK), |incoming| {
            // SAFETY: each row comes once, and those within its reach are still in the same step.
            incoming.iter().for_each(|&(number, bytes)| unsafe {
                self.unpack_row(number, &mut *rows.at(number), bytes)
            });
        });
        Ok(())
    }

    /// Brings the halo up to date between steps.
    pub(crate) fn refresh_halo(&mut self) -> Result<()> {
        let (Some(mut halo), rows) = (self.halo.take(), SharedRows::of(&mut self.rows)) else {
            return Ok(());
        };
        // SAFETY: we hold the whole lattice.
        let outcome = unsafe { self.exchange(&mut halo, &rows, drop) };
        self.halo = Some(halo);
        outcome
    }
}
