//! A plugin's table, checked and read.

use krook_abi::*;
use krook_sdk::Value;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

/// A scheme that is ready to be called.
#[derive(Clone)]
pub struct Scheme {
    /// What it says of itself.
    pub declaration: Declaration,
    /// Where it was found.
    pub origin: Origin,
    pub(super) table: KrookPlugin,
}

// SAFETY: the table points only to the plugin's constants and functions, which are never changed or unloaded.
unsafe impl Send for Scheme {}
// SAFETY: likewise.
unsafe impl Sync for Scheme {}

/// The field in which a scheme gives, at the nodes near a wall, the shear that its wall model finds there; zero where it has none.
pub(crate) const MODELLED_SHEAR: &str = "modelled_shear";

/// A scheme's abilities.
#[derive(Clone, Serialize)]
pub struct Declaration {
    /// What `--scheme` takes.
    pub name: String,
    /// The plugin's own version.
    pub version: String,
    /// One line.
    pub summary: String,
    /// The dimensions that it runs in.
    pub dimensions: Vec<usize>,
    /// What it runs on.
    pub discretisation: String,
    /// The boundary types that it takes.
    pub boundaries: Vec<String>,
    /// What it can do beyond plain viscous flow.
    pub features: Vec<String>,
    /// Its own keys on a boundary.
    pub patch_values: Vec<String>,
    /// The fields that it gives.
    pub fields: Vec<String>,
    #[serde(skip)]
    components: Vec<usize>,
    /// Whether it gives [`MODELLED_SHEAR`], which serves the host and is not among those.
    #[serde(skip)]
    pub(crate) gives_modelled_shear: bool,
    /// The layers that it needs round a rank's part of a grid.
    #[serde(skip)]
    pub(crate) halo: usize,
    /// Ranks may cut a grid's rows at multiples of this many cells; zero keeps them whole.
    #[serde(skip)]
    pub(crate) row_cut: usize,
    /// The keys of its table in a case.
    pub options: Vec<SchemeOption>,
}

/// A key of `[scheme.NAME]`.
#[derive(Clone, Serialize)]
pub struct SchemeOption {
    /// The key.
    pub name: String,
    /// Its default, which also fixes its kind.
    pub default: krook_case::Value,
    /// One line.
    pub help: String,
    /// The words allowed; empty allows any.
    pub choices: Vec<String>,
    /// The lowest and highest numbers allowed.
    pub range: Option<[f64; 2]>,
}

impl Declaration {
    /// Whether it has a feature.
    pub fn has(&self, feature: &str) -> bool {
        self.features.iter().any(|own| own == feature)
    }

    /// The integrals that it gives over a patch.
    pub fn integrals(&self) -> impl Iterator<Item = &'static str> {
        let by_feature = [
            ("forces", "force"),
            ("forces", "flow_rate"),
            ("force-parts", "pressure_force"),
            ("torque", "torque"),
            ("temperature", "heat"),
        ];
        by_feature.into_iter().filter(|(feature, _)| self.has(feature)).map(|(_, name)| name)
    }

    /// The number of components of a field, if the scheme has it.
    pub fn components(&self, field: &str) -> Option<usize> {
        let own =
            self.fields.iter().position(|name| name == field).map(|place| self.components[place]);
        own.or((self.gives_modelled_shear && field == MODELLED_SHEAR).then_some(3))
    }
}

impl Scheme {
    /// Reads a table, or says why it cannot be used.
    ///
    /// # Safety
    /// `table` is null or came from a plugin's entry point, and the plugin is never unloaded.
    pub(super) unsafe fn read(table: *const KrookPlugin, origin: Origin) -> Result<Self, String> {
        if table.is_null() {
            return Err("its entry point gave no table".into());
        }
        // SAFETY: every version of the ABI starts its table with the size and the version.
        let table = unsafe { read_sized(table) };
        if table.abi_version != KROOK_ABI_VERSION {
            let version = table.abi_version;
            return Err(format!(
                "it was built for plugin ABI {version}, and this Krook has ABI {KROOK_ABI_VERSION}"
            ));
        }
        // SAFETY: the version is ours, so the members are as the ABI describes.
        let declaration = unsafe { declaration(&table) };
        let required = [
            ("a name", !declaration.name.is_empty()),
            ("`plan`", table.plan.is_some()),
            ("`create`", table.create.is_some()),
            ("`advance`", table.advance.is_some()),
            ("`read_field`", table.read_field.is_some()),
            ("`destroy`", table.destroy.is_some()),
            ("a `velocity` of 3 components", declaration.components("velocity") == Some(3)),
            ("a `pressure` of 1 component", declaration.components("pressure") == Some(1)),
            ("components for every field", !declaration.components.contains(&0)),
        ];
        match required.iter().find(|(_, present)| !present) {
            Some((missing, _)) => Err(format!("its table lacks {missing}")),
            None => Ok(Self { declaration, origin, table }),
        }
    }
}

unsafe fn declaration(table: &KrookPlugin) -> Declaration {
    // SAFETY: the caller vouches for the table's pointers.
    unsafe {
        let words = |text| read_text(text).split_whitespace().map(String::from).collect();
        let option = |raw: KrookOption| {
            let (name, default) = Value::from_abi(&read_sized(raw.initial));
            let range = (raw.minimum < raw.maximum).then_some([raw.minimum, raw.maximum]);
            SchemeOption {
                name,
                default: to_toml(&default),
                help: read_text(raw.help),
                choices: words(raw.choices),
                range,
            }
        };
        let (modelled, fields): (Vec<_>, Vec<_>) = read_list(table.fields)
            .into_iter()
            .partition(|field| read_text(field.name) == MODELLED_SHEAR && field.components == 3);
        Declaration {
            gives_modelled_shear: !modelled.is_empty(),
            name: read_text(table.name),
            version: read_text(table.version),
            summary: read_text(table.summary),
            dimensions: (2..=3).filter(|d| table.dimensions >> d & 1 == 1).collect(),
            discretisation: read_text(table.discretisation),
            boundaries: words(table.boundaries),
            features: words(table.features),
            halo: table.halo as usize,
            row_cut: table.row_cut as usize,
            patch_values: words(table.patch_values),
            fields: fields.iter().map(|field| read_text(field.name)).collect(),
            components: fields.iter().map(|field| field.components as usize).collect(),
            options: read_list(table.options)
                .into_iter()
                .filter(|raw| !raw.initial.is_null())
                .map(option)
                .collect(),
        }
    }
}

/// Where a scheme was found.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// In this shared library.
    Library(PathBuf),
    /// In the command itself.
    Linked,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Library(path) => path.display().fmt(f),
            Self::Linked => f.write_str("linked"),
        }
    }
}

/// A plugin's value as a case file or a summary would hold it.
pub(crate) fn to_toml(value: &Value) -> krook_case::Value {
    match value {
        Value::Number(number) => (*number).into(),
        Value::Integer(number) => (*number).into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Text(text) => text.as_str().into(),
        Value::Numbers(numbers) => numbers.clone().into(),
        other => format!("{other:?}").into(),
    }
}
