//! Matrices in compressed sparse rows.

use crate::batch::{plus_product, vectorised};
use crate::{Batch, WIDTH};

/// Where a square matrix may be non-zero. Its values are kept apart, one for each entry.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(crate) starts: Vec<u32>,
    pub(crate) columns: Vec<u32>,
}

impl Pattern {
    /// Couples the unknowns of each element with each other. None if that is over 2³¹ entries.
    pub fn of_elements<'e>(
        unknowns: usize,
        elements: impl Iterator<Item = &'e [u32]>,
    ) -> Option<Self> {
        let mut rows = vec![Vec::new(); unknowns];
        for element in elements {
            for (&row, &column) in
                element.iter().flat_map(|row| element.iter().map(move |column| (row, column)))
            {
                if let Err(place) = rows[row as usize].binary_search(&column) {
                    rows[row as usize].insert(place, column);
                }
            }
        }
        Self::of_rows(rows)
    }

    /// The columns of each row in turn, in rising order. None if they do not rise, name no row, or are over 2³¹.
    pub fn of_rows(rows: impl IntoIterator<Item: IntoIterator<Item = u32>>) -> Option<Self> {
        let mut pattern = Self { starts: vec![0], columns: Vec::new() };
        for row in rows {
            pattern.columns.extend(row);
            pattern.starts.push(i32::try_from(pattern.columns.len()).ok()? as u32);
        }
        let rises = |row: usize| pattern.row(row).is_sorted_by(|a, b| a < b);
        let is_square =
            pattern.columns.iter().all(|&column| (column as usize) < pattern.unknowns());
        (is_square && (0..pattern.unknowns()).all(rises)).then_some(pattern)
    }

    /// The number of rows.
    pub fn unknowns(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    /// The columns of a row, in rising order.
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// The place of an entry among the values.
    pub fn place(&self, row: usize, column: u32) -> Option<usize> {
        Some(self.starts[row] as usize + self.row(row).binary_search(&column).ok()?)
    }

    /// The same as [`add_product`](Self::add_product), for some rows.
    pub fn add_product_in(
        &self,
        rows: &[u32],
        matrix: &[Batch],
        vector: &[Batch],
        product: &mut [Batch],
    ) {
        vectorised(
            #[inline(always)]
            || {
                for &row in rows {
                    let row = row as usize;
                    self.add_row(&self.starts[row..row + 2], matrix, vector, &mut product[row]);
                }
            },
        );
    }

    #[inline(always)]
    fn add_row(&self, ends: &[u32], matrix: &[Batch], vector: &[Batch], product: &mut Batch) {
        let (entries, mut sum) = (ends[0] as usize..ends[1] as usize, [0.0; WIDTH]);
        for (&value, &column) in matrix[entries.clone()].iter().zip(&self.columns[entries]) {
            sum = plus_product(sum, value, vector[column as usize]);
        }
        *product = plus_product(*product, sum, [1.0; WIDTH]);
    }

    /// `product += matrix vector`.
    pub fn add_product(&self, matrix: &[Batch], vector: &[Batch], product: &mut [Batch]) {
        vectorised(
            #[inline(always)]
            || {
                for (ends, product) in self.starts.windows(2).zip(product) {
                    self.add_row(ends, matrix, vector, product);
                }
            },
        );
    }
}
