//! The command line.

use clap::{Args, Parser};
use std::path::{Path, PathBuf};

/// A lattice Boltzmann flow solver: one case file in physical units, any scheme.
#[derive(Parser)]
#[command(name = "krook", version)]
#[command(after_help = "Exit status: 0 done, 1 failure, 2 bad input, 3 diverged, 130 interrupted.")]
pub(crate) enum Command {
    /// Run a case and write its results
    Run(CaseArguments),
    /// Check a case and show what a run would take, without running it
    Check(CaseArguments),
    /// List the schemes, or show one's abilities and options
    Schemes {
        /// The scheme to show in full
        name: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        plugins: PluginArguments,
    },
}

#[derive(Args)]
pub(crate) struct CaseArguments {
    /// The case file (TOML)
    pub(crate) case: PathBuf,
    /// Use this scheme instead of the case's
    #[arg(long, value_name = "NAME")]
    pub(crate) scheme: Option<String>,
    /// Replace a value of the case, as in scheme.lattice.collision=bgk
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<String>,
    /// The folder for the results [default: results/<case name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(crate) threads: Option<u16>,
    #[command(flatten)]
    pub(crate) plugins: PluginArguments,
}

#[derive(Args)]
pub(crate) struct PluginArguments {
    /// Load a scheme from this shared library
    #[arg(long, value_name = "FILE")]
    pub(crate) plugin: Vec<PathBuf>,
}

impl CaseArguments {
    pub(crate) fn out(&self) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("results").join(self.case.file_stem().unwrap_or_default()))
    }
}
