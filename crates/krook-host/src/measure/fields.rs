//! Reads whole fields from a scheme.

use crate::plugin::Solver;
use crate::setup::is_single;
use crate::{Result, Setup, global};
use krook_geometry::Domain;
use krook_output::Array;
use std::ops::Range;

/// Fields are read in pieces of this many nodes, so that no whole copy is needed.
const PIECE: usize = 1 << 17;

/// Visits a field in pieces of consecutive held nodes, each with the place of its first value among all.
pub(crate) fn for_each_piece(
    setup: &Setup,
    solver: &Solver,
    field: &str,
    mut visit: impl FnMut(Range<usize>, usize, &[f64]),
) -> Result<()> {
    let (mut values, mut place) = (Vec::new(), 0);
    for piece in setup.domain.pieces(PIECE) {
        solver.read_range(field, piece.clone(), &mut values)?;
        visit(piece, place, &values);
        place += values.len();
    }
    Ok(())
}

/// A copy of a field, with no more digits than it has.
pub(crate) fn snapshot(setup: &Setup, solver: &Solver, field: &str) -> Result<Array> {
    let nodes = setup.domain.held_nodes();
    let components = setup.scheme.declaration.components(field).unwrap_or(0);
    let mut array =
        Array::with_capacity(nodes * components, is_single(field, setup.single_precision));
    for_each_piece(setup, solver, field, |_, _, values| array.extend(values))?;
    Ok(array)
}

/// The values of an array over the held nodes, at any `nodes`.
pub(crate) fn fetch(
    domain: &Domain,
    array: &Array,
    components: usize,
    nodes: &[usize],
) -> Result<Vec<f64>> {
    global::fetch(domain, nodes, components, |nodes| {
        let places = nodes.iter().filter_map(|&node| domain.place(node));
        Ok(places
            .flat_map(|place| (0..components).map(move |part| array.get(components * place + part)))
            .collect())
    })
}
