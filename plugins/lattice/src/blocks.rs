//! The flows of an engine's blocks, and sums over them all.

use crate::measure::Totals;
use crate::step::Flow;
use krook_grid::{Engine, Fields};
use krook_kinetics::Real;
use krook_sdk::Result;

/// The flow of a block, with its fields.
#[inline]
pub(crate) fn flow<'e, 'a, T: Real>(
    engine: &'e Engine<'a>,
    block: usize,
) -> (&'e Flow<T>, &'e Fields<'a>) {
    (engine.stage(block).expect("each block has a flow"), engine.fields(block))
}

pub(crate) fn flow_mut<'e, 'a, T: Real>(
    engine: &'e mut Engine<'a>,
    block: usize,
) -> (&'e mut Flow<T>, &'e mut Fields<'a>) {
    engine.stage_mut(block).expect("each block has a flow")
}

pub(crate) fn flows<'e, 'a, T: Real>(engine: &'e Engine<'a>) -> Vec<(&'e Flow<T>, &'e Fields<'a>)> {
    (0..engine.blocks()).map(|block| flow(engine, block)).collect()
}

/// Over all blocks and ranks.
pub(crate) fn totals<T: Real>(engine: &Engine) -> Result<Totals> {
    let mine = flows::<T>(engine)
        .into_iter()
        .map(|(flow, fields)| flow.totals(fields))
        .fold(Totals::default(), Totals::join);
    let all = engine.problem().host().gather(&[mine.volume, mine.mass, mine.max_speed_squared])?;
    let ranks = all.as_chunks().0.iter().map(|&[volume, mass, max_speed_squared]| Totals {
        volume,
        mass,
        max_speed_squared,
    });
    Ok(ranks.fold(Totals::default(), Totals::join))
}

/// The mass that has left since the offset was adjusted.
pub(crate) fn outflow<T: Real>(engine: &Engine) -> Result<f64> {
    let blocks = flows::<T>(engine);
    let segments = blocks.iter().flat_map(|(flow, fields)| {
        let (sums, volume) = (
            flow.boundary.state.outflow.all(fields),
            fields.block().cell_size(flow.lattice.dimension),
        );
        fields.block().own_segments().map(move |segment| sums[segment] * volume)
    });
    engine.problem().host().sum(segments.collect::<Vec<_>>().into_iter())
}
