//! What a scheme declares about itself.

use crate::Value;
use krook_abi::*;
use std::ops::RangeInclusive;

/// What a scheme runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discretisation {
    /// Cubic cells; see [`Grid`](crate::Grid).
    Grid,
    /// Linear elements; see [`Mesh`](crate::Mesh).
    Mesh,
    /// Scattered points; see [`Cloud`](crate::Cloud).
    Cloud,
}

/// A scheme's abilities and options. The host refuses a case that asks for more.
///
/// ```
/// use krook_sdk::{Description, Discretisation};
///
/// let description = Description::new("dye", "1.0", "A flow with a dye", Discretisation::Grid)
///     .boundaries(&["wall", "velocity"])
///     .field("dye", 1) // in `[initial]` and in the results
///     .patch_values(&["dye"]) // under `[boundary.NAME]`
///     .bounded("schmidt", 1.0.into(), 0.1..=1e3, "The viscosity over the dye's diffusivity");
/// ```
#[derive(Clone, Debug)]
pub struct Description {
    name: String,
    version: String,
    summary: String,
    discretisation: Discretisation,
    dimensions: Vec<u32>,
    boundaries: String,
    features: String,
    patch_values: String,
    halo: Option<u32>,
    row_cut: u32,
    pub(crate) fields: Vec<(String, u32)>,
    options: Vec<SchemeOption>,
}

#[derive(Clone, Debug)]
struct SchemeOption {
    name: String,
    default: Value,
    help: String,
    choices: String,
    range: RangeInclusive<f64>,
}

fn extended(list: &str, words: &[&str]) -> String {
    list.split_whitespace().chain(words.iter().copied()).collect::<Vec<_>>().join(" ")
}

impl Description {
    /// A scheme for 2-D and 3-D with the fields `velocity` and `pressure`, and no boundary types.
    pub fn new(name: &str, version: &str, summary: &str, discretisation: Discretisation) -> Self {
        Self {
            name: name.into(),
            version: version.into(),
            summary: summary.into(),
            discretisation,
            dimensions: vec![2, 3],
            boundaries: String::new(),
            features: String::new(),
            patch_values: String::new(),
            halo: None,
            row_cut: 0,
            fields: vec![("velocity".into(), 3), ("pressure".into(), 1)],
            options: Vec::new(),
        }
    }

    /// Limits the scheme to these dimensions.
    #[must_use]
    pub fn dimensions(self, dimensions: &[u32]) -> Self {
        Self { dimensions: dimensions.to_vec(), ..self }
    }

    /// Adds boundary types that it takes, as the case file names them.
    #[must_use]
    pub fn boundaries(self, types: &[&str]) -> Self {
        Self { boundaries: extended(&self.boundaries, types), ..self }
    }

    /// Adds what it can do beyond plain viscous flow. The host hands it nothing else.
    ///
    /// | Feature | Meaning |
    /// |---|---|
    /// | `acceleration` | It takes the [source](crate::Problem::source) of that name |
    /// | `forces` | It has the [integrals](crate::Solver::read_patch) `force` and `flow_rate` |
    /// | `temperature` | It carries heat, and has the field `temperature` and the integral `heat` |
    /// | `buoyancy`, `gas` | It takes `fluid.buoyancy`, or `fluid.gas_constant` |
    /// | `gas-only`, `box-only` | It needs a gas, or a plain box with no solids |
    /// | `levels` | It takes [refined grids](crate::Problem::grids) |
    /// | `motion` | It takes [solids that move](crate::Host::cover) |
    /// | `torque`, `force-parts` | It has the integrals `torque`, or `pressure_force` |
    /// | `first-order` | `krook plugin verify` asks only that order of it |
    #[must_use]
    pub fn features(self, features: &[&str]) -> Self {
        Self { features: extended(&self.features, features), ..self }
    }

    /// Adds keys of its own under `[boundary.NAME]`, which [`Patch::value`](crate::Patch::value) gives.
    #[must_use]
    pub fn patch_values(self, names: &[&str]) -> Self {
        Self { patch_values: extended(&self.patch_values, names), ..self }
    }

    /// Lets it run on several ranks, through [`Route`](crate::Route) and [`Host::gather`](crate::Host::gather).
    ///
    /// On a grid, each rank gets its own rows with at least `halo` layers round them, and answers for its own
    /// nodes and its share of each patch. A mesh or a cloud is whole on every rank, and after
    /// [`advance`](crate::Solver::advance) each must answer for all of it.
    #[must_use]
    pub fn ranks(self, halo: u32) -> Self {
        Self { halo: Some(halo), ..self }
    }

    /// Lets ranks share a grid out along x too, at multiples of so many `cells`, as [`KrookPlugin::row_cut`] describes.
    #[must_use]
    pub fn row_cut(self, cells: u32) -> Self {
        Self { row_cut: cells, ..self }
    }

    /// Adds a field that [`Solver::read_field`](crate::Solver::read_field) can give.
    #[must_use]
    pub fn field(mut self, name: &str, components: u32) -> Self {
        self.fields.push((name.into(), components));
        self
    }

    /// Adds an option that takes any value of its default's kind.
    #[must_use]
    pub fn option(self, name: &str, default: Value, help: &str) -> Self {
        self.add(name, default, help, &[], 0.0..=0.0)
    }

    /// Adds an option that takes one of some words; the first is the default.
    #[must_use]
    pub fn choice(self, name: &str, choices: &[&str], help: &str) -> Self {
        let default = choices.first().copied().unwrap_or_default();
        self.add(name, default.into(), help, choices, 0.0..=0.0)
    }

    /// Adds an option that takes numbers of its default's kind within a range.
    #[must_use]
    pub fn bounded(
        self,
        name: &str,
        default: Value,
        range: RangeInclusive<f64>,
        help: &str,
    ) -> Self {
        self.add(name, default, help, &[], range)
    }

    fn add(
        mut self,
        name: &str,
        default: Value,
        help: &str,
        choices: &[&str],
        range: RangeInclusive<f64>,
    ) -> Self {
        let (name, help, choices) = (name.into(), help.into(), choices.join(" "));
        self.options.push(SchemeOption { name, default, help, choices, range });
        self
    }

    /// The declaring half of the table; the functions are still absent.
    pub(crate) fn to_abi(&self, arena: &mut Arena) -> KrookPlugin {
        let field = |(name, components): &(String, u32)| KrookField {
            name: arena.text(name),
            components: *components,
            ..Growable::empty()
        };
        let fields = self.fields.iter().map(field).collect();
        let option = |option: &SchemeOption| {
            let default = option.default.to_abi(&option.name, arena);
            KrookOption {
                initial: arena.array(vec![default]),
                help: arena.text(&option.help),
                choices: arena.text(&option.choices),
                minimum: *option.range.start(),
                maximum: *option.range.end(),
                ..Growable::empty()
            }
        };
        let options = self.options.iter().map(option).collect();
        KrookPlugin {
            abi_version: KROOK_ABI_VERSION,
            dimensions: self.dimensions.iter().fold(0, |bits, d| bits | 1u32.unbounded_shl(*d)),
            name: arena.text(&self.name),
            version: arena.text(&self.version),
            summary: arena.text(&self.summary),
            discretisation: arena.text(match self.discretisation {
                Discretisation::Grid => "grid",
                Discretisation::Mesh => "mesh",
                Discretisation::Cloud => "cloud",
            }),
            boundaries: arena.text(&self.boundaries),
            features: arena.text(&format!(
                "{} {}",
                self.features,
                self.halo.map_or("", |_| "ranks")
            )),
            halo: self.halo.unwrap_or(0),
            row_cut: self.row_cut,
            patch_values: arena.text(&self.patch_values),
            fields: arena.list(fields),
            options: arena.list(options),
            ..Growable::empty()
        }
    }
}
