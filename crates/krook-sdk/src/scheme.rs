//! The two traits that a plugin implements.

use crate::{Archive, Description, Error, Problem, Result, Value, Values};
use std::ops::Range;

/// A numerical method.
pub trait Scheme {
    /// Its name, abilities and options.
    fn describe() -> Description;

    /// Checks the problem and says what a run would take, without allocating its state.
    ///
    /// It is called first with no [`Problem::dt`], to learn the largest step, and again with the
    /// step that the host chose. The user sees the figures and warnings of the second call.
    fn plan(problem: &Problem) -> Result<Plan>;

    /// Builds the state at time zero.
    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>>;
}

/// The state of one run.
pub trait Solver: Send {
    /// Takes `steps` steps. The result must not depend on how a run is cut into calls.
    fn advance(&mut self, steps: u64) -> Result<()>;

    /// Writes a declared field at `nodes`, with a node's components adjacent and zeros for solids.
    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()>;

    /// Writes an integral over a patch. With the feature `forces`, that is `force` (3 components, of the fluid on the patch) or
    /// `flow_rate` (1, volume leaving the fluid). In 2-D they are for a unit depth.
    /// A scheme with the feature `force-parts` also gives `pressure_force` (3), and one with
    /// `torque` that about the origin (3). A solid that moves carries the origin with it.
    /// One with `temperature` gives the `heat` that enters the fluid (1).
    fn read_patch(&self, name: &str, _patch: usize, _values: &mut [f64]) -> Result<()> {
        Err(Error::failed(format!("this scheme does not compute `{name}`")))
    }

    /// Figures of the present state for the summary, such as `mass_drift` and `max_mach`.
    fn figures(&self) -> Values {
        Values::default()
    }

    /// Writes all that [`load`](Self::load) needs to continue bit for bit.
    fn save(&self, _archive: &mut Archive) -> Result<()> {
        Err(Error::absent("this scheme saves no state"))
    }

    /// Replaces the state of a solver that was created from the same problem. The integrals over
    /// patches may need a step before they are right.
    fn load(&mut self, _archive: &mut Archive) -> Result<()> {
        Err(Error::failed("this scheme cannot load a state"))
    }

    /// Replaces a declared field at `nodes`, from values laid out as in [`read_field`](Self::read_field). The other
    /// fields stay, and values at solid nodes are ignored. On several ranks all call it, each for its own nodes.
    fn write_field(&mut self, name: &str, _nodes: Nodes, _values: &[f64]) -> Result<()> {
        Err(Error::absent(format!("this scheme cannot write `{name}`")))
    }

    /// The length of the state vector, if the scheme offers one: all the numbers that a step reads, in its own units
    /// and order. On a grid, each rank has those of its own nodes.
    fn state_size(&self) -> Option<usize> {
        None
    }

    /// Writes the state vector.
    fn read_state(&self, _values: &mut [f64]) -> Result<()> {
        Err(no_state_vector())
    }

    /// Replaces the state by such a vector, or by a weighted mean of several that were read an even number of steps
    /// apart. The time stays. On several ranks all call it.
    fn write_state(&mut self, _values: &[f64]) -> Result<()> {
        Err(no_state_vector())
    }
}

pub(crate) fn no_state_vector() -> Error {
    Error::absent("this scheme offers no state vector")
}

/// The nodes at which a field is wanted.
///
/// ```
/// # krook_hosted::with_nodes(|nodes, values| {
/// // In `Solver::read_field`:
/// let pressures = [0.0, 1.0, 4.0, 9.0, 16.0, 25.0];
/// for (node, value) in nodes.iter().zip(values.iter_mut()) {
///     *value = pressures[node];
/// }
/// # assert_eq!(values, [9.0, 16.0, 25.0]);
/// # Ok(()) });
/// ```
#[derive(Clone, Debug)]
pub struct Nodes<'a> {
    pub(crate) list: Option<&'a [u64]>,
    pub(crate) range: Range<usize>,
}

impl Nodes<'_> {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.range.len()
    }

    /// The number of the node at `place`, which is below [`count`](Self::count).
    #[inline]
    pub fn at(&self, place: usize) -> usize {
        self.list.map_or(self.range.start + place, |list| list[place] as usize)
    }

    /// Their numbers, in order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(|place| self.at(place))
    }
}

/// What a run would take.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
/// let grid = problem.grid()?;
/// let max_dt = grid.spacing().powi(2) / (6.0 * problem.parameters().number("viscosity")?);
/// let plan = krook_sdk::Plan::new(max_dt, 72 * grid.nodes() as u64).figure("tau", 1.0);
/// # Ok(()) });
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) max_dt: f64,
    pub(crate) memory: u64,
    pub(crate) single_precision: bool,
    pub(crate) figures: Values,
}

impl Plan {
    /// The largest step that is stable and accurate, and the bytes that the solver will allocate.
    pub fn new(max_dt: f64, memory: u64) -> Self {
        Self { max_dt, memory, single_precision: false, figures: Values::default() }
    }

    /// Says whether the fields carry only the digits of an `f32`.
    #[must_use]
    pub fn single_precision(self, single_precision: bool) -> Self {
        Self { single_precision, ..self }
    }

    /// Adds a figure to print, such as `tau`. One that is named as an option gives the value
    /// that the scheme chose for it.
    #[must_use]
    pub fn figure(self, name: &str, value: impl Into<Value>) -> Self {
        Self { figures: self.figures.with(name, value), ..self }
    }
}
