//! The project's chores.

mod bench;
mod dist;
mod header;
mod meshes;
mod page;
mod pictures;
mod pin;
mod sanitize;
mod stability;
mod test;
mod tools;
mod validate;

use clap::Parser;

/// The project's chores.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Install what the tests need, then check format and lints and run every test
    Test,
    /// Run the cases against their published or exact figures, and rewrite docs/validation.md
    Validate(validate::Arguments),
    /// Run many small flows at high Reynolds numbers with no option set, and see that they hold
    Stability(stability::Arguments),
    /// Pin the results of the small runs in tests/pins that are new or have moved
    Pin,
    /// Run the lattice's tests under ThreadSanitizer, with a check on each unchecked index
    Sanitize,
    /// Time Krook beside its peers, and rewrite docs/performance.md
    Bench {
        /// Run and rewrite only these tables
        only: Vec<String>,
    },
    /// Build the archive of a host and its plugins, and try it from an empty folder
    Dist {
        /// Try `cargo install --git` on the last commit too
        #[arg(long)]
        install: bool,
    },
    /// Remake the C header from krook-abi
    Header,
    /// Remake the meshes in meshes/ from their scripts
    Meshes,
    /// Redraw the manual's pictures
    Pictures,
    #[command(hide = true)]
    Bandwidth,
}

fn main() -> anyhow::Result<()> {
    match Chore::parse() {
        Chore::Test => test::run(),
        Chore::Validate(arguments) => validate::run(&arguments),
        Chore::Stability(arguments) => stability::run(arguments),
        Chore::Pin => pin::run(),
        Chore::Sanitize => sanitize::run(),
        Chore::Bench { only } => bench::run(&only),
        Chore::Dist { install } => dist::build(install),
        Chore::Header => header::run(),
        Chore::Meshes => meshes::run(),
        Chore::Pictures => pictures::redraw(),
        Chore::Bandwidth => {
            println!("{}", bench::bandwidth());
            Ok(())
        }
    }
}
