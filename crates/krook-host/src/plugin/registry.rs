//! Finding and loading schemes.

use super::Scheme;
use super::scheme::Origin;
use crate::{Failure, Result};
use krook_abi::{ENTRY_POINT, KrookEntry};
use krook_case::{Diagnostic, suggest};
use krook_sdk::Plugin;
use std::env::consts::{DLL_EXTENSION, DLL_PREFIX};
use std::error::Error;
use std::path::{Path, PathBuf};

/// The schemes at hand. Of two with one name, the one found first is kept.
#[derive(Default)]
pub struct Registry {
    schemes: Vec<Scheme>,
}

impl Registry {
    /// Looks in `files`, along `KROOK_PLUGIN_PATH`, beside the executable and in its `plugins`
    /// folder, and last among `linked`. Only a fault in one of `files` is an error.
    pub fn discover(
        files: &[PathBuf],
        linked: &[Plugin],
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Result<Self> {
        let mut registry = Self::default();
        let named = files.iter().map(|file| load(file)).collect::<std::result::Result<_, _>>();
        registry.add_tier(named.map_err(Failure::System)?, warn);

        let search = std::env::var_os("KROOK_PLUGIN_PATH").unwrap_or_default();
        let entries = std::env::split_paths(&search).filter(|entry| !entry.as_os_str().is_empty());
        let mut tiers: Vec<_> = entries
            .map(|entry| if entry.is_file() { vec![entry] } else { libraries(&entry, "") })
            .collect();
        if let Some(folder) = std::env::current_exe().ok().as_deref().and_then(Path::parent) {
            // The executable's folder may hold any library, and loading one runs its code.
            tiers.push(libraries(folder, &format!("{DLL_PREFIX}krook_")));
            tiers.push(libraries(&folder.join("plugins"), ""));
        }
        for tier in tiers {
            let loaded =
                tier.iter().filter_map(|file| load(file).map_err(&mut *warn).ok()).collect();
            registry.add_tier(loaded, warn);
        }

        registry.add_tier(Self::linked(linked)?.schemes, warn);
        Ok(registry)
    }

    /// Only these, whatever libraries there are.
    pub fn linked(linked: &[Plugin]) -> Result<Self> {
        // SAFETY: the SDK built these tables, in this executable.
        let linked =
            linked.iter().map(|plugin| unsafe { Scheme::read(plugin.table(), Origin::Linked) });
        let linked = linked.collect::<std::result::Result<_, _>>();
        Ok(Self { schemes: linked.map_err(|reason| Failure::System(Diagnostic::new(reason)))? })
    }

    /// One library alone.
    pub(crate) fn of(file: &Path) -> Result<Self> {
        Ok(Self { schemes: vec![load(file).map_err(Failure::System)?] })
    }

    /// An earlier tier overrides a later one by design; within a tier, a shared name is a slip.
    fn add_tier(&mut self, tier: Vec<Scheme>, warn: &mut dyn FnMut(Diagnostic)) {
        let earlier = self.schemes.len();
        for scheme in tier {
            let name = &scheme.declaration.name;
            match self.schemes.iter().position(|known| known.declaration.name == *name) {
                None => self.schemes.push(scheme),
                Some(place) if place >= earlier && self.schemes[place].origin != scheme.origin => {
                    let (used, other) = (&self.schemes[place].origin, &scheme.origin);
                    warn(
                        Diagnostic::new(format!(
                            "two plugins are named `{name}`: {used} is used, and {other} is not"
                        ))
                        .help("remove one, or choose with --plugin"),
                    );
                }
                Some(_) => {}
            }
        }
    }

    /// Every scheme, in the order found.
    pub fn schemes(&self) -> &[Scheme] {
        &self.schemes
    }

    /// The scheme of that name.
    pub fn find(&self, name: &str) -> Result<&Scheme> {
        self.schemes.iter().find(|scheme| scheme.declaration.name == name).ok_or_else(|| {
            let known: Vec<_> =
                self.schemes.iter().map(|scheme| &scheme.declaration.name).collect();
            let help = suggest(name, "Load its library with --plugin, or choose from", &known);
            Diagnostic::at("scheme.name", format!("there is no scheme `{name}`")).help(help).into()
        })
    }
}

fn libraries(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
    let mut files: Vec<_> = named.map(|entry| entry.path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == DLL_EXTENSION));
    files.sort();
    files
}

fn load(file: &Path) -> std::result::Result<Scheme, Diagnostic> {
    let unusable = |reason: &str, help: &str| {
        Diagnostic::new(format!("cannot use {} as a plugin: {reason}", file.display())).help(help)
    };
    // A bare name would be looked up among the system's libraries.
    let path =
        file.canonicalize().map_err(|error| unusable(&error.to_string(), "check the path"))?;
    // SAFETY: loading runs the library's code, which the user chose by naming or placing it.
    let library = unsafe { libloading::Library::new(&path) }.map_err(|error| {
        let reason = error.source().unwrap_or(&error).to_string();
        unusable(&reason, "a plugin is a shared library built for this machine")
    })?;
    // Never unloaded: its table, and any thread-local destructors, must outlive every use.
    let library = Box::leak(Box::new(library));
    // SAFETY: the ABI fixes the type of this symbol.
    let entry = unsafe { library.get::<KrookEntry>(ENTRY_POINT.as_bytes()) }.map_err(|_| {
        unusable(
            &format!("it has no entry point `{ENTRY_POINT}`"),
            "export one, as krook_sdk::export! does",
        )
    })?;
    // SAFETY: the table comes from the entry point of a library that stays loaded.
    unsafe { Scheme::read(entry(), Origin::Library(path)) }
        .map_err(|reason| unusable(&reason, "rebuild the plugin for this Krook, or update Krook"))
}
