//! The least-squares solve for a batch of directions (Li et al. 2004, Eqs. 6–16). The theta method for the change
//! `δ` of a population `f` with the velocity `c` is
//!
//! `L δ = r − (1/θ) c·∇f`, with `L = A + c·∇`
//!
//! `θ` is the implicit share. Where the collision is split off, `A = 1/θ` and `r = 0`; else `A = 1/θ + 1/λ` for the
//! relaxation time `λ`, and `r` is the collision's source. Least squares tests this with `L N` for each shape function
//! `N`, which gives a symmetric, positive-definite system. Solving for the change keeps a uniform state exact, and lets
//! the last step's change be the first guess.

use crate::element::Sample;
use crate::settings::{LinearSolver, Settings};
use crate::space::Space;
use krook_linalg::{Analysis, Batch, Cholesky, ConjugateGradients, Error, WIDTH};
use krook_numerics::vector::dot;
use krook_sdk::Point;

pub(crate) fn linear_failure(error: Error) -> krook_sdk::Error {
    krook_sdk::Error::failed(format!("a linear solve failed: {error}"))
        .help("under [scheme.lsfe], try another `solver`, a higher `max_iterations` or a lower `courant`; look for flat elements with `krook mesh info`")
}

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
    /// [`Distributed`](crate::distributed::Distributed) iterates.
    Distributed(Form),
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

    fn form(&self, space: &Space, trial: Trial, solver: LinearSolver) -> Form {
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
        Form { trial, matrix: (solver != LinearSolver::ByElement).then(assemble) }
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
    /// On several ranks: Jacobi's preconditioner, and the iteration's `α`.
    pub(crate) inverse_diagonal: Vec<Batch>,
    pub(crate) step_length: f64,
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
        is_distributed: bool,
    ) -> Result<Self, Error> {
        let operator =
            Trial { value: 1.0 / settings.theta + relaxation.unwrap_or(0.0), slope: 1.0 };
        let (test, zeros) =
            (Test { velocities, operator }, || vec![[0.0; WIDTH]; space.unknowns()]);
        let (system, mut inverse_diagonal) =
            (test.form(space, operator, settings.solver), Vec::new());
        let inverse = if let (Some(analysis), Some(matrix)) = (analysis, &system.matrix) {
            Inverse::Direct(analysis.factorise(&space.pattern, matrix)?)
        } else {
            let mut diagonal = zeros();
            test.for_each_entry(space, operator, |row, column, part| {
                if row == column {
                    add(&mut diagonal[row as usize], part);
                }
            });
            if is_distributed {
                inverse_diagonal = diagonal.iter().map(|batch| batch.map(f64::recip)).collect();
                Inverse::Distributed(system)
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
                settings.solver,
            ),
            source: relaxation
                .map(|_| test.form(space, Trial { value: 1.0, slope: 0.0 }, settings.solver)),
            change: if analysis.is_some() { Vec::new() } else { zeros() },
            right: zeros(),
            test,
            inverse,
            iterations: 0,
            inverse_diagonal,
            step_length: 0.0,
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
        if let Inverse::Distributed(system) = &self.inverse {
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
            Inverse::Distributed(_) => unreachable!("several ranks take their steps together"),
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
