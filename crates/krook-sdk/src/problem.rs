//! The flow to compute.
#![allow(unsafe_code)]

use crate::{Cloud, Error, Expression, Grid, Host, Mesh, Point, Result, Value, Values};
use krook_abi::*;

/// A named part of the boundary, and its condition.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
/// let lid = problem.patches().iter().find(|patch| patch.name() == "ymax").expect("a lid");
/// let velocity = lid.value("velocity").expect("it moves");
/// assert!(lid.kind() == "wall" && velocity.varies_in_time() && !velocity.varies_in_space());
/// # Ok(()) });
/// ```
#[derive(Clone, Debug)]
pub struct Patch {
    name: String,
    kind: String,
    values: Vec<Expression>,
}

impl Patch {
    /// Its name in the case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its boundary type, one of those that the scheme declared.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// What the case gives there: `velocity`, `pressure`, `temperature`, `heat_flux` (into the fluid) or
    /// a value that the scheme declared.
    pub fn value(&self, name: &str) -> Option<&Expression> {
        named(&self.values, name)
    }
}

/// A case, checked against the scheme's [`Description`](crate::Description) and discretised.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
/// assert_eq!((problem.dimension(), problem.period(0), problem.period(1)), (2, Some(2.0), None));
/// assert_eq!(problem.parameters().number("viscosity")?, 0.1);
/// assert_eq!(problem.options().text("collision")?, "bgk");
/// assert!(problem.source("acceleration").is_some());
/// # Ok(()) });
/// ```
#[derive(Clone)]
pub struct Problem<'a> {
    host: Host<'a>,
    dimension: usize,
    periods: Point,
    bounds: [Point; 2],
    dt: f64,
    parameters: Values,
    options: Values,
    initial: Vec<Expression>,
    sources: Vec<Expression>,
    patches: Vec<Patch>,
    grids: Vec<Grid<'a>>,
    mesh: Option<Mesh<'a>>,
    cloud: Option<Cloud<'a>>,
    /// The first cell and the shape of each rank's part of a grid.
    shares: Vec<[[u64; 3]; 2]>,
}

impl<'a> Problem<'a> {
    /// # Safety
    /// `raw` is valid as the ABI describes, and outlives the result.
    pub(crate) unsafe fn from_abi(host: Host<'a>, raw: *const KrookProblem) -> Self {
        // SAFETY: every pointer comes from `raw`, for which the caller vouches.
        unsafe {
            let raw = read_sized(raw);
            let values = |list| read_list(list).iter().map(|raw| Value::from_abi(raw)).collect();
            let expressions = |list| {
                let expression = |raw: KrookExpression| Expression {
                    name: read_text(raw.name),
                    id: raw.id,
                    components: raw.components as usize,
                    varies: raw.varies,
                };
                read_list(list).into_iter().map(expression).collect()
            };
            let patch = |raw: KrookPatch| Patch {
                name: read_text(raw.name),
                kind: read_text(raw.kind),
                values: expressions(raw.values),
            };
            Self {
                host,
                dimension: raw.dimension as usize,
                periods: raw.periods,
                bounds: [raw.min, raw.max],
                dt: raw.dt,
                parameters: values(raw.parameters),
                options: values(raw.options),
                initial: expressions(raw.initial),
                sources: expressions(raw.sources),
                patches: read_list(raw.patches).into_iter().map(patch).collect(),
                grids: read_list(raw.grids).iter().map(|raw| Grid::from_abi(raw)).collect(),
                shares: read_list(raw.shares)
                    .iter()
                    .map(|share| [share.offset, share.shape])
                    .collect(),
                mesh: (!raw.mesh.is_null()).then(|| Mesh::from_abi(raw.mesh)),
                cloud: (!raw.cloud.is_null()).then(|| Cloud::from_abi(raw.cloud)),
            }
        }
    }

    /// The host's services.
    pub fn host(&self) -> Host<'a> {
        self.host
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The length after which an axis repeats, if it does.
    pub fn period(&self, axis: usize) -> Option<f64> {
        self.periods.get(axis).copied().filter(|&period| period > 0.0)
    }

    /// The lowest and highest corners of the box round the domain.
    pub fn bounds(&self) -> [Point; 2] {
        self.bounds
    }

    /// The time step; absent only in the first call of [`Scheme::plan`](crate::Scheme::plan).
    pub fn dt(&self) -> Option<f64> {
        (self.dt > 0.0).then_some(self.dt)
    }

    /// The physical parameters. Always there: `scheme` (its name), `viscosity`, `density`, `reference_length`,
    /// `reference_velocity`, `mach` (the most allowed), `peak_speed` (the fastest stated),
    /// `rest_pressure` and `rest_gradient` (the pressure of the fluid at rest at the centre of the
    /// box, and its gradient), and `pressure_span` (the range of the stated pressures beyond that).
    /// Where the system tells, `core_cache` and `shared_cache` are the bytes of a thread's caches, and `memory` those of the rank.
    ///
    /// `flow_length` is the length over which the flow varies, for numerical choices; `reference_length` only scales results. An open
    /// patch has `is_outlet.NAME`, which is 1 if the flow is to leave there. With the feature `isothermal-gas` there may be
    /// `sound_speed`. With `exact-flow-rate`, an inlet has the value `flow_rate` if the grid would miss what is to enter.
    ///
    /// With temperature on, there are `thermal_diffusivity`, `conductivity`, `initial_temperature` (for a
    /// case with no initial field), and `rest_temperature` and `temperature_span` (the middle and the
    /// range of the stated ones). Then there may be `gas_constant`; or `buoyancy`, the acceleration for each
    /// degree above `buoyancy_temperature`.
    pub fn parameters(&self) -> &Values {
        &self.parameters
    }

    /// A value for each option that the scheme declared.
    pub fn options(&self) -> &Values {
        &self.options
    }

    /// The same problem with another value of an option, for a scheme that works out what `auto` stands for.
    #[doc(hidden)]
    #[must_use]
    pub fn with_option(mut self, name: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        let replaced = |(own, old): (&str, &Value)| {
            (own.into(), if own == name { &value } else { old }.clone())
        };
        self.options = self.options.iter().map(replaced).collect();
        self
    }

    /// The same problem with another time step, for a scheme that takes several in one of the host's.
    #[doc(hidden)]
    #[must_use]
    pub fn with_dt(self, dt: f64) -> Self {
        Self { dt, ..self }
    }

    /// By what factor the spacing could be lowered before a run of so many `bytes` fills the machine. No advice should go beyond it.
    #[doc(hidden)]
    pub fn refinement_that_fits(&self, bytes: u64) -> f64 {
        // The host's frames take about as much again.
        let room = self.parameters.number("memory").unwrap_or(0.0) / (2 * bytes.max(1)) as f64;
        room.powf(1.0 / self.dimension as f64)
    }

    /// The dotted case key of one of those options, for an error or a warning.
    pub fn option_key(&self, name: &str) -> String {
        format!("scheme.{}.{name}", self.parameters.text("scheme").unwrap_or_default())
    }

    /// The initial value of a field, if the case gives one.
    pub fn initial(&self, field: &str) -> Option<&Expression> {
        named(&self.initial, field)
    }

    /// What acts on the volume, such as `acceleration`, if the case gives it.
    pub fn source(&self, name: &str) -> Option<&Expression> {
        named(&self.sources, name)
    }

    /// The patches; a patch's number is its place here.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The grid of a scheme that asked for one.
    pub fn grid(&self) -> Result<Grid<'a>> {
        self.grids.first().copied().ok_or_else(|| Error::failed("the host gave no grid"))
    }

    /// For a scheme with the feature `levels`: the whole box, and then the blocks of each finer level,
    /// as [`KrookGrid`] describes them.
    pub fn grids(&self) -> &[Grid<'a>] {
        &self.grids
    }

    /// The rank that holds the cell with these [whole indices](Grid::whole_indices).
    pub fn holder(&self, indices: [usize; 3]) -> usize {
        let holds = |[first, shape]: &[[u64; 3]; 2]| {
            (0..3).all(|a| (first[a]..first[a] + shape[a]).contains(&(indices[a] as u64)))
        };
        self.shares.iter().position(holds).unwrap_or(0)
    }

    /// The mesh of a scheme that asked for one.
    pub fn mesh(&self) -> Result<Mesh<'a>> {
        self.mesh.ok_or_else(|| Error::failed("the host gave no mesh"))
    }

    /// The cloud of a scheme that asked for one.
    pub fn cloud(&self) -> Result<Cloud<'a>> {
        self.cloud.ok_or_else(|| Error::failed("the host gave no cloud"))
    }
}

fn named<'e>(expressions: &'e [Expression], name: &str) -> Option<&'e Expression> {
    expressions.iter().find(|expression| expression.name == name)
}
