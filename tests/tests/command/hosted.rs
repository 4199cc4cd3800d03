//! The host as a library, for schemes that exist only in these tests.

use krook_case::{Diagnostic, Source};

use krook_host::{Observer, Registry, Result, Setup, Solver};
use krook_sdk::Plugin;
use std::path::Path;

/// Prepares a case as if it were read from `path`, and hands it to `work`.
pub(crate) fn with_setup<R>(
    plugins: &[Plugin],
    path: &Path,
    case: &str,
    settings: &[&str],
    work: impl FnOnce(&Setup) -> Result<R>,
) -> Result<R> {
    let registry = Registry::linked(plugins)?;
    let mut source = Source::new(path, case);
    settings.iter().try_for_each(|setting| source.set("--set", setting))?;
    Setup::with(&source, &registry, work)
}

/// A run that is saved and loaded into a new solver goes on bit for bit.
pub(crate) fn assert_state_is_saved(plugin: Plugin, case: &str, settings: &[&str]) {
    let check = |setup: &Setup| {
        let finish = |mut solver: Solver| {
            assert!(solver.advance(40).unwrap().is_none());
            setup
                .scheme
                .declaration
                .fields
                .iter()
                .map(|field| {
                    let mut values = Vec::new();
                    solver.read_range(field, 0..setup.domain.nodes(), &mut values).unwrap();
                    values
                })
                .collect::<Vec<_>>()
        };
        let (mut first, mut second) = (setup.start()?, setup.start()?);
        first.advance(37)?;
        let mut state = krook_host::SavedState::default();
        assert!(first.save(&mut state)?);
        second.load(&mut state)?;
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
