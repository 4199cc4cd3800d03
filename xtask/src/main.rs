//! The project's chores.

mod bench;
mod header;
mod meshes;
mod page;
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
    Validate {
        /// Run and rewrite only the checks whose title or file holds one of these
        only: Vec<String>,
    },
    /// Time Krook beside its peers, and rewrite docs/performance.md
    Bench {
        /// Run and rewrite only these tables
        only: Vec<String>,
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
        Chore::Validate { only } => validate::run(&only),
        Chore::Bench { only } => bench::run(&only),
        Chore::Header => header::run(),
        Chore::Meshes => meshes::run(),
        Chore::Pictures => page::redraw_pictures(),
        Chore::Bandwidth => {
            println!("{}", bench::bandwidth());
            Ok(())
        }
    }
}
