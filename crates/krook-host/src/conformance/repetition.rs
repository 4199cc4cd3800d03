//! What must come out the same, bit for bit.

use super::subject::{Flow, Subject, VORTEX, advance};
use super::verdict::{Verdict, verdict};
use crate::{Failure, Result, SavedState, Simulation};
use krook_case::Diagnostic;
use std::path::Path;

/// In each dimension, with as much as the scheme takes. Its force needs the scheme to keep time.
pub(super) fn flows(subject: &Subject) -> impl Iterator<Item = Flow> {
    subject.declaration().dimensions.iter().map(|&dimension| {
        let cells = if dimension == 2 { 64 } else { 10 };
        let flow =
            subject.case(dimension, cells, subject.has_walls()).vector("initial.velocity", VORTEX);
        let forced = || {
            let flow = subject.case(dimension, cells, subject.has_walls());
            flow.vector("initial.velocity", VORTEX).vector("fluid.acceleration", ["sin(20*t)", "0"])
        };
        if subject.setup(&forced()).is_ok() { forced() } else { flow }
    })
}

/// Those of every field.
pub(super) fn bits(simulation: &Simulation) -> Result<Vec<u64>> {
    let fields =
        simulation.setup().scheme.declaration.fields.iter().map(|name| simulation.field(name));
    Ok(fields.collect::<Result<Vec<_>>>()?.concat().into_iter().map(f64::to_bits).collect())
}

/// The fields after some `calls`, on so many threads.
fn outcome(file: &Path, threads: usize, calls: &[u64]) -> Result<Vec<Vec<u64>>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Failure::System(Diagnostic::new(error.to_string())))?.install(|| {
        let subject = Subject::load(file)?;
        let run = |flow| {
            let mut simulation = subject.start(&flow)?;
            calls.iter().try_for_each(|&steps| advance(&mut simulation, steps))?;
            bits(&simulation)
        };
        flows(&subject).map(run).collect()
    })
}

pub(super) fn determinism(file: &Path) -> Result<Verdict> {
    let first = outcome(file, 1, &[21])?;
    for (threads, calls, when) in [
        (1, &[21][..], "the same run is repeated"),
        (1, &[1, 13, 7], "the steps are cut into other calls"),
        (3, &[21], "there are three threads"),
    ] {
        if outcome(file, threads, calls)? != first {
            return Ok(Verdict::Failed(format!("the fields differ when {when}")));
        }
    }
    Ok(Verdict::Passed("the fields do not depend on the threads or the calls".into()))
}

pub(super) fn saving(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    let goes_on = |flow| {
        let setup = subject.setup(&flow)?;
        let (mut first, mut second, mut state) =
            (Simulation::new(&setup)?, Simulation::new(&setup)?, SavedState::default());
        advance(&mut first, 13)?;
        if !first.save(&mut state)? {
            return Ok(None);
        }
        second.load(&mut state, first.step())?;
        let is_same = bits(&first)? == bits(&second)?;
        advance(&mut first, 8).and_then(|()| advance(&mut second, 8))?;
        Ok(Some(is_same && bits(&first)? == bits(&second)?))
    };
    let outcomes = flows(&subject).map(goes_on);
    Ok(match outcomes.collect::<Result<Option<Vec<_>>>>()? {
        None => Verdict::Skipped("it saves no state, so its runs cannot be resumed".into()),
        Some(same) if same.contains(&false) => verdict(
            false,
            "a loaded state goes on differently".into(),
            "save all that a step reads",
        ),
        Some(_) => Verdict::Passed("a loaded state goes on bit for bit".into()),
    })
}
