//! The host as a library, for schemes that exist only in these tests.

use krook_case::{Diagnostic, Source};

use krook_host::{Observer, Registry, Result, Setup, Simulation};
use krook_sdk::Plugin;
use std::path::Path;
use std::sync::Arc;

/// Prepares a case as if it were read from `path`, and hands it to `work`.
pub(crate) fn with_setup<R>(
    plugins: &[Plugin],
    path: &Path,
    case: &str,
    settings: &[&str],
    work: impl FnOnce(&Arc<Setup>) -> Result<R>,
) -> Result<R> {
    let registry = Registry::linked(plugins)?;
    let mut source = Source::new(path, case);
    settings.iter().try_for_each(|setting| source.set("--set", setting))?;
    work(&Setup::read(&source, &registry)?)
}

/// A run that is saved and loaded into a new solver goes on bit for bit.
pub(crate) fn assert_state_is_saved(plugin: Plugin, case: &str, settings: &[&str]) {
    let check = |setup: &Arc<Setup>| {
        let finish = |mut simulation: Simulation| {
            assert!(simulation.advance(40).unwrap().is_none());
            let fields = &setup.scheme.declaration.fields;
            fields.iter().map(|field| simulation.field(field).unwrap()).collect::<Vec<_>>()
        };
        let (mut first, mut second) = (Simulation::new(setup)?, Simulation::new(setup)?);
        first.advance(37)?;
        let mut state = krook_host::SavedState::default();
        assert!(first.save(&mut state)?);
        second.load(&mut state, first.step())?;
        assert!(finish(first) == finish(second), "{settings:?}");
        Ok(())
    };
    with_setup(&[plugin], "case.toml".as_ref(), case, settings, check).unwrap();
}

/// Nobody waits for the run.
pub(crate) struct Nobody;

impl Observer for Nobody {
    fn progress(&mut self, _: u64) {}
    fn warn(&mut self, _: Diagnostic) {}
    fn kept_earlier(&mut self, _: &Path) {}
    fn is_interrupted(&self) -> bool {
        false
    }
}
