//! Direct solves by the Cholesky factorisation `P A Pᵀ = L D Lᵀ`, with the permutation `P`, a unit lower triangular
//! `L` and a diagonal `D`. faer orders and factorises; the substitutions run on a whole batch at once.

use crate::batch::{plus_product, vectorised};
use crate::{Batch, Error, Pattern, WIDTH};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

/// An entry of the factor below this share of its diagonal changes no digit of a solution. The
/// factor of a matrix near the mass matrix decays fast, so many are.
const NEGLIGIBLE: f64 = 1e-14;

/// The ordering and the structure of the factor, which every matrix of a pattern shares.
pub struct Analysis(SymbolicCholesky<u32>);

fn structure(pattern: &Pattern) -> SymbolicSparseColMatRef<'_, u32> {
    SymbolicSparseColMatRef::new_checked(
        pattern.unknowns(),
        pattern.unknowns(),
        &pattern.starts,
        None,
        &pattern.columns,
    )
}

impl Analysis {
    /// Analyses a symmetric pattern.
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SIMPLICIAL,
            ..Default::default()
        };
        factorize_symbolic_cholesky(structure(pattern), Side::Upper, Default::default(), parameters)
            .map(Self)
            .map_err(|_| Error::TooLarge)
    }

    /// The entries of a factor.
    pub fn entries(&self) -> usize {
        self.0.len_val()
    }

    /// Factorises a batch of matrices with the pattern that was analysed.
    pub fn factorise(&self, pattern: &Pattern, matrix: &[Batch]) -> Result<Cholesky, Error> {
        let SymbolicCholeskyRaw::Simplicial(shape) = self.0.raw() else {
            return Err(Error::TooLarge);
        };
        let mut scratch = MemBuffer::new(
            self.0.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let (mut one, mut values) = (vec![0.0; self.entries()], vec![[0.0; WIDTH]; self.entries()]);
        for system in 0..WIDTH {
            let entries: Vec<_> = matrix.iter().map(|batch| batch[system]).collect();
            let (matrix, stack) =
                (SparseColMatRef::new(structure(pattern), &entries), MemStack::new(&mut scratch));
            self.0
                .factorize_numeric_llt(
                    &mut one,
                    matrix,
                    Side::Upper,
                    Default::default(),
                    Par::Seq,
                    stack,
                    Default::default(),
                )
                .map_err(|_| Error::Indefinite)?;
            values.iter_mut().zip(&one).for_each(|(batch, &value)| batch[system] = value);
        }
        // As L D Lᵀ, with the unit diagonal left out and the signs turned, in the unknowns' own numbers.
        let order: Vec<u32> = self
            .0
            .perm()
            .map_or((0..pattern.unknowns() as u32).collect(), |order| order.arrays().0.into());
        let (mut columns, mut rows) = (Vec::new(), Vec::new());
        for (ends, &unknown) in shape.col_ptr().windows(2).zip(&order) {
            let (diagonal, before) = (values[ends[0] as usize], rows.len());
            for entry in ends[0] as usize + 1..ends[1] as usize {
                let value: Batch =
                    std::array::from_fn(|system| -values[entry][system] / diagonal[system]);
                if value.iter().any(|value| value.abs() > NEGLIGIBLE) {
                    values[rows.len()] = value;
                    rows.push(order[shape.row_idx()[entry] as usize]);
                }
            }
            columns.push(Column {
                inverse: diagonal.map(|root| 1.0 / (root * root)),
                unknown,
                length: (rows.len() - before) as u32,
            });
        }
        values.truncate(rows.len());
        values.shrink_to_fit();
        Ok(Cholesky { columns, rows, values })
    }
}

struct Column {
    inverse: Batch,
    unknown: u32,
    length: u32,
}

/// The factors of a batch of matrices.
pub struct Cholesky {
    columns: Vec<Column>,
    rows: Vec<u32>,
    values: Vec<Batch>,
}

impl Cholesky {
    /// Replaces the right-hand sides with the solutions.
    pub fn solve(&self, vector: &mut [Batch]) {
        vectorised(
            #[inline(always)]
            || {
                let mut end = 0;
                for column in &self.columns {
                    let (entries, known) =
                        (end..end + column.length as usize, vector[column.unknown as usize]);
                    end = entries.end;
                    for (&value, &row) in
                        self.values[entries.clone()].iter().zip(&self.rows[entries])
                    {
                        vector[row as usize] = plus_product(vector[row as usize], value, known);
                    }
                }
                for column in self.columns.iter().rev() {
                    let entries = end - column.length as usize..end;
                    end = entries.start;
                    // Two sums halve the chain of dependent additions.
                    let (mut sum, mut other) = (
                        plus_product([0.0; WIDTH], vector[column.unknown as usize], column.inverse),
                        [0.0; WIDTH],
                    );
                    for (&value, &row) in
                        self.values[entries.clone()].iter().zip(&self.rows[entries]).rev()
                    {
                        (sum, other) = (other, plus_product(sum, value, vector[row as usize]));
                    }
                    vector[column.unknown as usize] = plus_product(sum, other, [1.0; WIDTH]);
                }
            },
        );
    }
}
