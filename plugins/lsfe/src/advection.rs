//! The least-squares solve for a batch of directions (Eqs. 6–16 of the paper).
//!
//! With `L = A + c·∇`, the theta method for the change `δ` of a population `f` is
//! `L δ = r − (1/θ) c·∇f`, where `r` holds the collision if that is not split off. Least squares
//! tests this with `L N`, which gives a symmetric, positive-definite system. Solving for the change
//! keeps a uniform state exact, and lets the last step's change be the first guess.

use crate::element::Sample;
use crate::settings::{Method, Settings};
use crate::space::Space;
use krook_linalg::{Analysis, Batch, Cholesky, ConjugateGradients, Error, WIDTH};
use krook_numerics::vector::dot;
use krook_sdk::Point;

/// The operator `value + slope c·∇`.
#[derive(Clone, Copy)]
struct Trial {
    value: f64,
    slope: f64,
}

/// `∫ (L N_a) (trial N_b)`, as a matrix unless it is applied element by element.
struct Form {
    trial: Trial,
    matrix: Option<Vec<Batch>>,
}

enum Inverse {
    Direct(Cholesky),
    Iterative(Form, ConjugateGradients),
    /// [`Share`](crate::share::Share) iterates.
    Shared(Form),
}

/// The velocities of a batch, and `L`.
#[derive(Clone, Copy)]
struct Test {
    velocities: [Point; WIDTH],
    operator: Trial,
}

impl Test {
    /// `trial N` for one of an element's nodes.
    #[inline]
    fn shape(&self, trial: Trial, sample: &Sample, node: usize) -> Batch {
        self.velocities.map(|c| {
            trial.value * sample.values[node] + trial.slope * dot(c, sample.gradients[node])
        })
    }

    /// Visits the parts of a form's entries, by row and column.
    fn for_each_entry(&self, space: &Space, trial: Trial, mut visit: impl FnMut(u32, u32, Batch)) {
        space.integrate(|unknowns, sample| {
            for (a, &row) in unknowns.iter().enumerate() {
                let test = self.shape(self.operator, sample, a);
                for (b, &column) in unknowns.iter().enumerate() {
                    let shape = self.shape(trial, sample, b);
                    visit(row, column, std::array::from_fn(|k| sample.weight * test[k] * shape[k]));
                }
            }
        });
    }

    fn form(&self, space: &Space, trial: Trial, method: Method) -> Form {
        let assemble = || {
            let mut matrix = vec![[0.0; WIDTH]; space.pattern.entries()];
            self.for_each_entry(space, trial, |row, column, part| {
                let place = space
                    .pattern
                    .place(row as usize, column)
                    .expect("the pattern is that of the elements");
                add(&mut matrix[place], part);
            });
            matrix
        };
        Form { trial, matrix: (method != Method::ByElement).then(assemble) }
    }

    /// `product += form vector`.
    fn add_product(&self, space: &Space, form: &Form, vector: &[Batch], product: &mut [Batch]) {
        if let Some(matrix) = &form.matrix {
            return space.pattern.add_product(matrix, vector, product);
        }
        space.integrate(|unknowns, sample| {
            let mut residual = [0.0; WIDTH];
            for (b, &column) in unknowns.iter().enumerate() {
                let shape = self.shape(form.trial, sample, b);
                add(
                    &mut residual,
                    std::array::from_fn(|k| sample.weight * shape[k] * vector[column as usize][k]),
                );
            }
            for (a, &row) in unknowns.iter().enumerate() {
                let test = self.shape(self.operator, sample, a);
                add(&mut product[row as usize], std::array::from_fn(|k| test[k] * residual[k]));
            }
        });
    }
}

#[inline]
fn add(sum: &mut Batch, part: Batch) {
    (0..WIDTH).for_each(|k| sum[k] += part[k]);
}

/// Some rows of the assembled matrices.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a>(pub(crate) &'a Space<'a>, pub(crate) &'a [u32]);

impl Rows<'_> {
    fn add_product(self, form: &Form, vector: &[Batch], product: &mut [Batch]) {
        form.matrix
            .iter()
            .for_each(|matrix| self.0.pattern.add_product_in(self.1, matrix, vector, product));
    }
}

pub(crate) struct Advection {
    test: Test,
    transport: Form,
    /// Only where the collision is not split off.
    source: Option<Form>,
    inverse: Inverse,
    pub(crate) right: Vec<Batch>,
    /// On several ranks: the inverse of the diagonal, and the length of the iteration's step.
    pub(crate) scales: Vec<Batch>,
    pub(crate) stride: f64,
    /// The last step's change, if the next solve starts from it.
    pub(crate) change: Vec<Batch>,
    pub(crate) iterations: u64,
}

impl Advection {
    /// `relaxation` is the collision's share of `A`, if it is not split off. `analysis` is given for
    /// a direct solve.
    pub(crate) fn new(
        space: &Space,
        velocities: [Point; WIDTH],
        relaxation: Option<f64>,
        settings: &Settings,
        analysis: Option<&Analysis>,
        is_shared: bool,
    ) -> Result<Self, Error> {
        let operator =
            Trial { value: 1.0 / settings.theta + relaxation.unwrap_or(0.0), slope: 1.0 };
        let (test, zeros) =
            (Test { velocities, operator }, || vec![[0.0; WIDTH]; space.unknowns()]);
        let (system, mut scales) = (test.form(space, operator, settings.method), Vec::new());
        let inverse = if let (Some(analysis), Some(matrix)) = (analysis, &system.matrix) {
            Inverse::Direct(analysis.factorise(&space.pattern, matrix)?)
        } else {
            let mut diagonal = zeros();
            test.for_each_entry(space, operator, |row, column, part| {
                if row == column {
                    add(&mut diagonal[row as usize], part);
                }
            });
            if is_shared {
                scales = diagonal.iter().map(|batch| batch.map(f64::recip)).collect();
                Inverse::Shared(system)
            } else {
                Inverse::Iterative(
                    system,
                    ConjugateGradients::new(&diagonal, settings.tolerance, settings.max_iterations),
                )
            }
        };
        Ok(Self {
            transport: test.form(
                space,
                Trial { value: 0.0, slope: -1.0 / settings.theta },
                settings.method,
            ),
            source: relaxation
                .map(|_| test.form(space, Trial { value: 1.0, slope: 0.0 }, settings.method)),
            change: if analysis.is_some() { Vec::new() } else { zeros() },
            right: zeros(),
            test,
            inverse,
            iterations: 0,
            scales,
            stride: 0.0,
        })
    }

    /// Works out some rows of the right-hand side.
    pub(crate) fn set_right(
        &mut self,
        rows: Rows,
        populations: &[Batch],
        sources: Option<&[Batch]>,
    ) {
        rows.1.iter().for_each(|&row| self.right[row as usize] = [0.0; WIDTH]);
        rows.add_product(&self.transport, populations, &mut self.right);
        self.source
            .iter()
            .zip(sources)
            .for_each(|(form, sources)| rows.add_product(form, sources, &mut self.right));
    }

    /// `product += system vector`, on several ranks.
    pub(crate) fn add_system_product(&self, rows: Rows, vector: &[Batch], product: &mut [Batch]) {
        if let Inverse::Shared(system) = &self.inverse {
            rows.add_product(system, vector, product);
        }
    }

    /// Takes the populations one step on. `sources` is `r`, if there is one.
    pub(crate) fn step(
        &mut self,
        space: &Space,
        populations: &mut [Batch],
        sources: Option<&[Batch]>,
    ) -> Result<(), Error> {
        let Self { test, right, change, .. } = self;
        right.fill([0.0; WIDTH]);
        test.add_product(space, &self.transport, populations, right);
        if let (Some(form), Some(sources)) = (&self.source, sources) {
            test.add_product(space, form, sources, right);
        }
        let change = match &mut self.inverse {
            Inverse::Shared(_) => unreachable!("several ranks take their steps together"),
            Inverse::Direct(factor) => {
                factor.solve(right);
                right
            }
            Inverse::Iterative(system, solver) => {
                let add_product = |vector: &[Batch], product: &mut [Batch]| {
                    test.add_product(space, system, vector, product)
                };
                self.iterations += solver.solve(&add_product, right, change)? as u64;
                change
            }
        };
        populations
            .iter_mut()
            .zip(change)
            .for_each(|(population, change)| add(population, *change));
        Ok(())
    }
}
