//! What was done to a surface, for its user.

use crate::Point;
use krook_case::{Diagnostic, Short};
use serde::Serialize;

/// Counts of triangles, edges and holes. The names are keys of `krook mesh info --json`.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Repairs {
    pub(crate) zero_area: usize,
    pub(crate) repeated: usize,
    pub(crate) two_sided: usize,
    pub(crate) turned: usize,
    pub(crate) crack_edges: usize,
    pub(crate) holes: usize,
    #[serde(skip)]
    pub(crate) openings: usize,
    /// The triangles that enclose nothing, unless the case has said so.
    #[serde(skip)]
    pub(crate) sheets: usize,
    /// The centre and area of a hole that was too large to cap.
    #[serde(skip)]
    pub(crate) leak: Option<(Point, f64)>,
}

impl Repairs {
    /// Tells of them. The open ends of a surface round the fluid are expected, and listed elsewhere.
    pub(crate) fn report(&self, file: &str, holds_fluid: bool, warn: &mut dyn FnMut(Diagnostic)) {
        let openings = if holds_fluid { 0 } else { self.openings };
        let done = [
            (self.zero_area, "dropped", "zero-area triangle"),
            (self.repeated, "dropped", "repeated triangle"),
            (self.two_sided, "merged", "two-sided triangle"),
            (self.turned, "turned", "reversed triangle"),
            (self.crack_edges, "closed cracks and T-junctions along", "edge"),
            (self.holes, "filled", "small hole"),
            (openings, "capped", "open end"),
            (self.sheets, "made sheets with no thickness of", "triangle"),
        ];
        let done: Vec<_> = done
            .into_iter()
            .filter(|&(count, ..)| count > 0)
            .map(|(count, verb, what)| {
                format!("{verb} {count} {what}{}", if count == 1 { "" } else { "s" })
            })
            .collect();
        if !done.is_empty() {
            warn(Diagnostic::new(format!("{file} was repaired: {}", done.join(", "))).help(match openings {
                0 => "the file itself is unchanged; `krook check` draws the result",
                _ => "it is taken as a solid body; if fluid should pass through it, give the solid `sheet = true`",
            }));
        }
        if let Some((centre, area)) = self.leak.filter(|_| !holds_fluid) {
            let (centre, area) = (Short(&centre[..]), Short(area));
            warn(
                Diagnostic::new(format!("fluid leaks into {file}, through an opening of area {area:.3} at {centre:.4}"))
                    .help("it is taken as a sheet with fluid on both sides; give the solid `sheet = false` to cap it, or `sheet = true` if that is meant"),
            );
        }
    }
}
