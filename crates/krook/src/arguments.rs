//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::{Path, PathBuf};

/// A lattice Boltzmann flow solver: one case file in physical units, any scheme.
#[derive(Parser)]
#[command(name = "krook", version)]
#[command(after_help = "\
Examples:
  krook init cylinder demo      start from an example
  krook run demo/case.toml      run it, then open results/case/report.html

Exit status: 0 done, 1 failure, 2 bad input, 3 diverged, 130 interrupted.")]
pub(crate) enum Command {
    /// Write a commented example to start from, or list them
    #[command(after_help = "\
Examples:
  krook init
  krook init cylinder demo
  krook init tunnel --surface car.stl --ground")]
    Init {
        /// The example
        example: Option<String>,
        /// The folder for it [default: the example's name]
        dir: Option<PathBuf>,
        #[command(flatten)]
        tunnel: TunnelArguments,
    },
    /// Run a case and write its results
    #[command(after_help = "\
Examples:
  krook run case.toml --scheme mlpg
  krook run case.toml --set geometry.spacing=0.01 --out fine
  krook run case.toml --resume --set run.end_time=100")]
    Run(RunArguments),
    /// Check a case, show what a run would take, and write its geometry for ParaView
    #[command(after_help = "\
Examples:
  krook check case.toml --set fluid.viscosity=1e-4")]
    Check(RunArguments),
    /// Run a case under several schemes and spacings, and compare their errors and costs
    #[command(after_help = "\
Examples:
  krook compare case.toml --schemes lattice,mlpg --spacings 0.02,0.01")]
    Compare(CompareArguments),
    /// Time this machine on a few flows, in about a minute
    #[command(after_help = "\
Examples:
  krook bench --threads 1
  KROOK_SIMD=avx2 krook bench")]
    Bench(BenchArguments),
    /// Look at a mesh, an STL or a cloud, or make one
    #[command(subcommand)]
    #[command(after_help = "\
Examples:
  krook mesh info wing.stl
  krook mesh generate case.toml -o cloud.csv")]
    Mesh(MeshCommand),
    /// Start a scheme of your own, or check one
    #[command(subcommand)]
    #[command(after_help = "\
Examples:
  krook plugin new mine --lang c
  krook plugin verify mine/libmine.so")]
    Plugin(PluginCommand),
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
    /// Print the JSON Schema of a case file, for editors
    #[command(after_help = "\
Examples:
  krook schema > case.schema.json")]
    Schema(PluginArguments),
    /// Print the script that completes this command in a shell
    #[command(after_help = "\
Examples:
  source <(krook completions bash)
  krook completions fish > ~/.config/fish/completions/krook.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub(crate) enum MeshCommand {
    /// Show the size, quality and patches of a mesh, a surface, a scan, an airfoil or a cloud
    Info {
        file: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        scan: ScanArguments,
        #[command(flatten)]
        gmsh: GmshArguments,
    },
    /// Make a mesh or a point cloud from a case or a Gmsh script
    Generate {
        /// A case file or a .geo
        #[arg(value_name = "CASE_OR_GEO")]
        input: PathBuf,
        /// A mesh (.msh) or a cloud (.csv)
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
        /// Replace a value of the case, as in geometry.spacing=0.01
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
        #[command(flatten)]
        gmsh: GmshArguments,
    },
}

/// As the keys of `voxels` in a case.
#[derive(Args)]
pub(crate) struct ScanArguments {
    /// The voxels of a raw scan along each axis
    #[arg(long, value_name = "NX,NY,NZ", value_delimiter = ',')]
    pub(crate) shape: Vec<usize>,
    /// The type of a raw scan's numbers
    #[arg(long = "type", value_name = "TYPE", value_parser = krook_case::Voxels::TYPES)]
    pub(crate) sample_type: Option<String>,
    /// The labels of a scan's pores
    #[arg(long, value_name = "LABELS", value_delimiter = ',', allow_hyphen_values = true)]
    pub(crate) fluid: Vec<f64>,
    /// The value that parts a scan's solid from its pores
    #[arg(long, value_name = "VALUE", conflicts_with = "fluid", allow_hyphen_values = true)]
    pub(crate) threshold: Option<f64>,
    /// The first voxel of a scan that is kept, and the first beyond those
    #[arg(long, value_name = "X0,Y0,Z0,X1,Y1,Z1", value_delimiter = ',')]
    pub(crate) crop: Vec<usize>,
    /// Add a scan's mirror image along these axes
    #[arg(long, value_name = "AXES", value_delimiter = ',', value_parser = krook_case::AXES)]
    pub(crate) mirror: Vec<String>,
}

#[derive(Subcommand)]
pub(crate) enum PluginCommand {
    /// Write a project with a small working scheme, a case and a README
    New {
        /// The scheme's name
        name: String,
        /// The language
        #[arg(long, default_value = "rust", ignore_case = true)]
        lang: Language,
        /// Start on the grid engine, which brings threads, ranks and checkpoints (Rust only)
        #[arg(long)]
        grid: bool,
        /// The project's folder [default: NAME]
        dir: Option<PathBuf>,
    },
    /// Check a plugin for rest, conservation, viscosity, accuracy, determinism and saving
    Verify {
        /// Its shared library
        file: PathBuf,
        /// Fail a check that takes longer than this
        #[arg(long, value_name = "SECONDS", default_value_t = 120)]
        timeout: u64,
    },
    /// One check of `verify`, in this process
    #[command(hide = true)]
    Check { place: usize, file: PathBuf },
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Language {
    Rust,
    C,
}

#[derive(Args)]
pub(crate) struct BenchArguments {
    /// The cells along a side of the cube; the other flows follow it
    #[arg(long, value_name = "N", default_value_t = 128, value_parser = clap::value_parser!(u16).range(32..=2048))]
    pub(crate) cells: u16,
    /// The time for all steps together
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) seconds: u16,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(crate) threads: Option<u16>,
}

#[derive(Args, Default)]
pub(crate) struct GmshArguments {
    /// Let a .geo run shell commands and write files
    #[arg(long)]
    pub(crate) allow_geo_commands: bool,
    /// Stop Gmsh when it has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) gmsh_timeout: u32,
}

#[derive(Args)]
pub(crate) struct RunArguments {
    /// Use this scheme instead of the case's
    #[arg(long, value_name = "NAME")]
    pub(crate) scheme: Option<String>,
    /// Go on from the newest checkpoint in the results folder
    #[arg(long)]
    pub(crate) resume: bool,
    #[command(flatten)]
    pub(crate) case: CaseArguments,
}

#[derive(Args)]
pub(crate) struct CompareArguments {
    /// The schemes, as in lattice,lsfe,mlpg
    #[arg(long, value_name = "A,B", value_delimiter = ',', required = true)]
    pub(crate) schemes: Vec<String>,
    /// The coarsest spacing of each run; finer ones keep their proportion [default: the case's]
    #[arg(long, value_name = "H1,H2", value_delimiter = ',', allow_hyphen_values = true)]
    pub(crate) spacings: Vec<String>,
    #[command(flatten)]
    pub(crate) case: CaseArguments,
}

#[derive(Args)]
pub(crate) struct CaseArguments {
    /// The case file (TOML)
    pub(crate) case: PathBuf,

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
    #[command(flatten)]
    pub(crate) gmsh: GmshArguments,
}

#[derive(Args, Default)]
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

#[derive(clap::Args)]
pub(crate) struct TunnelArguments {
    /// For `tunnel`: the body, as an STL, OBJ or PLY file
    #[arg(long, value_name = "FILE")]
    pub(crate) surface: Option<PathBuf>,
    /// For `tunnel`: the body stands on a road
    #[arg(long)]
    pub(crate) ground: bool,
}
