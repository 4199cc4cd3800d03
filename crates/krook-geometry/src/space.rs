//! What every discretisation has in common.

use crate::Point;
use krook_case::{Diagnostic, Result, Short};

/// The extent of a domain, and the names of its surfaces.
#[derive(Clone, Debug)]
pub struct Space {
    /// 2 or 3.
    pub dimension: usize,
    /// The lowest and highest corners of the box round it.
    pub corners: [Point; 2],
    /// The length after which each axis repeats.
    pub periods: [Option<f64>; 3],
    /// The names of its surfaces.
    pub patches: Vec<String>,
}

impl Space {
    /// The copy of `point` that lies within the box on the periodic axes.
    pub fn wrap(&self, point: Point) -> Point {
        std::array::from_fn(|a| match self.periods[a] {
            Some(period) => point[a] - period * ((point[a] - self.corners[0][a]) / period).floor(),
            None => point[a],
        })
    }
}

/// The place of `name` in a list, to which it is added if it is new.
pub(crate) fn number(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}

/// A place where the boundary meets the discretisation.
#[derive(Clone, Copy, Debug, serde::Deserialize, serde::Serialize)]
pub struct BoundaryPoint {
    /// The node on it or, on a grid, beside it.
    pub node: usize,
    /// Where it is.
    pub point: Point,
    /// Its share of the surface, as a vector out of the fluid.
    pub area: Point,
    /// The unit normal, out of the fluid.
    pub normal: Point,
    /// Its patch.
    pub patch: usize,
    /// There is fluid again within a cell behind it.
    pub is_thin: bool,
}

impl BoundaryPoint {
    /// Whether its normal is off the axes by more than rounding, as in a single-precision file.
    pub fn is_slanted(&self) -> bool {
        self.normal.iter().all(|part| part.abs() < 1.0 - 1e-10)
    }
}

/// What building a geometry may use, and whom it tells.
pub struct Context<'a> {
    /// The bytes of memory that the machine has.
    pub memory: u64,
    /// Whether a `.geo` may run commands and write files.
    pub trust_geo: bool,
    /// How long Gmsh may be silent.
    pub gmsh_timeout: std::time::Duration,
    /// Takes the warnings.
    pub warn: &'a mut dyn FnMut(Diagnostic),
}

impl Context<'_> {
    /// Blames `key` for the warnings and the fault of some work.
    pub(crate) fn under<T>(
        &mut self,
        key: &str,
        work: impl FnOnce(&mut Context) -> Result<T>,
    ) -> Result<T> {
        let Self { memory, trust_geo, gmsh_timeout, .. } = *self;
        let warn = &mut |warning: Diagnostic| (self.warn)(warning.under(key));
        work(&mut Context { memory, trust_geo, gmsh_timeout, warn })
            .map_err(|fault| fault.under(key))
    }

    /// Refuses a size before it is allocated. Nodes and faces are numbered in 32 bits.
    pub(crate) fn afford(
        &self,
        key: &str,
        count: f64,
        what: &str,
        bytes_each: u64,
        remedy: &str,
    ) -> Result<()> {
        if count <= (self.memory / bytes_each).min(1 << 28) as f64 {
            return Ok(());
        }
        Err(Diagnostic::at(
            key,
            format!("this makes {:.2} {what}, more than this machine's memory holds", Short(count)),
        )
        .help(remedy))
    }
}
