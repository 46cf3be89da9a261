//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use tracelab::cli::{Norm, OrderBound};

const EXAMPLES: &str = "\
Examples:
  reproduce fig3                       Figure 3 of the paper
  reproduce paper --quick              all six figures, on small meshes
  reproduce fig1 --set level=2,3,4     a shipped study with another sweep
  reproduce new mine                   a file of your own; then: reproduce mine.toml
  reproduce gate                       every claim and golden value, as CI checks them
  reproduce rates errors.csv --x dofs --dim 2
  reproduce errors coarse.vtu fine.vtu --exact 'u = sin(pi*x) * exp(y)'

Exit status: 0 all held; 1 a run, a claim or a golden comparison failed; 2 bad input or usage.";

/// Reproduces and verifies a penalty TraceFEM for the Navier-Stokes equations on a surface.
#[derive(Parser)]
#[command(
    name = "reproduce", version, long_version = tracelab::cli::VERSION.as_str(), after_help = EXAMPLES,
    arg_required_else_help = true, disable_help_subcommand = true,
    override_usage = "reproduce [OPTIONS] <STUDY>...\n       reproduce <COMMAND>"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Shipped studies by name, `paper`, `theory`, `beyond`, `shapes`, `all`, or experiment files by path
    #[arg(value_name = "STUDY")]
    pub studies: Vec<String>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the shipped studies
    List,
    /// Write a commented starter file, NAME.toml
    New {
        name: String,
        /// Start a study of your own solver, with a manufactured solution
        #[arg(long)]
        solver: bool,
    },
    /// Check claims, rates and golden values, for CI: by default of each blessed file here or in
    /// experiments/, and with none, of the shipped studies
    Gate(Selection),
    /// Accept the results as golden values, showing what changes
    Bless {
        #[command(flatten)]
        selection: Selection,
        /// Write them even if a claim fails
        #[arg(long)]
        force: bool,
    },
    /// Fit orders of convergence to any solver's table
    Rates(Rates),
    /// Find the true errors of the fields in a solver's own mesh files, and their orders
    Errors(Errors),
    /// Find what a program gets wrong: a term, its start, its boundary values, its time or a source
    Diagnose(Diagnose),
    /// Compare the fields of two files, or of the files of one name in two folders
    Compare(Compare),
    /// Show how a study's golden values have moved, commit by commit
    History(History),
    /// Print a study's manufactured solution and forcing as source code
    Export {
        /// A shipped study or an experiment file
        study: String,
        /// The language of the code
        #[arg(long, value_enum, ignore_case = true)]
        language: Language,
        /// Put this before the name of each function
        #[arg(long, value_name = "NAME_")]
        prefix: Option<String>,
        /// Fix a parameter; may be repeated
        #[arg(long, value_name = "NAME=VALUE")]
        set: Vec<String>,
    },
    /// Print the JSON Schema of experiment files, for editors
    Schema,
    #[command(hide = true)]
    SlurmTask { folder: PathBuf, index: usize },
}

#[derive(Args)]
pub struct Diagnose {
    /// An experiment file with [manufactured], whose program gives a field
    pub study: String,
    /// Use the study's small size
    #[arg(long)]
    pub quick: bool,
    /// Fix a parameter, or sweep it with a comma list; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// The output folder [default: reports/latest]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Programs that run at once [default: one a core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<usize>,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "text")]
    pub format: Telling,
}

#[derive(Args)]
pub struct Compare {
    /// The file or folder to compare with, in any format that `errors` reads
    pub old: PathBuf,
    /// The file or folder to judge
    pub new: PathBuf,
    /// The share of its own size by which a value may move [default: 1e-4]
    #[arg(long, value_name = "R", value_parser = number, allow_negative_numbers = true)]
    pub relative: Option<f64>,
    /// How far any value may move beside that [default: it follows the field, as for golden fields]
    #[arg(long, value_name = "A", value_parser = number, allow_negative_numbers = true)]
    pub absolute: Option<f64>,
    /// Compare this array; may be repeated [default: all]
    #[arg(long = "array", value_name = "NAME")]
    pub arrays: Vec<String>,
    /// The snapshot of a series [default: each]
    #[arg(long, value_name = "T", value_parser = number, allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// The two ends of each axis, for an array that says nothing of its places
    #[arg(long = "box", value_name = "X0,X1,Y0,Y1", value_parser = number, value_delimiter = ',', allow_hyphen_values = true)]
    pub extent: Vec<f64>,
    /// What the values of such an array are: at the points, or at the cells' centres
    #[arg(long, value_enum, ignore_case = true)]
    pub data: Option<Data>,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    pub format: ListFormat,
}

#[derive(Args)]
pub struct History {
    /// A shipped study or an experiment file
    pub study: String,
    /// Follow the golden file of the study's small size
    #[arg(long)]
    pub quick: bool,
    /// The folder of golden files [default: golden/, or beside a study's file]
    #[arg(long, value_name = "DIR")]
    pub golden: Option<PathBuf>,
    /// The output folder [default: reports/latest]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    pub format: ListFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ListFormat {
    #[value(alias = "text")]
    Table,
    Csv,
    Markdown,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Telling {
    Text,
    Json,
}

#[derive(Args)]
pub struct Selection {
    /// Shipped studies by name, `paper`, `all`, or experiment files by path
    #[arg(value_name = "STUDY")]
    pub studies: Vec<String>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Executor {
    Local,
    Slurm,
}

#[derive(Args, Default, PartialEq)]
pub struct Options {
    /// Use each study's small size, which takes seconds
    #[arg(long)]
    pub quick: bool,
    /// Fix a parameter, or sweep it with a comma list; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
    /// The output folder [default: reports/latest]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Threads in all [default: one a core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<usize>,
    /// Ignore stored runs
    #[arg(long)]
    pub fresh: bool,
    /// Take every stored run, even for a gate, as after an interruption
    #[arg(long, conflicts_with = "fresh")]
    pub reuse: bool,
    /// The folder of golden files [default: golden/, or beside a study's file]
    #[arg(long, value_name = "DIR")]
    pub golden: Option<PathBuf>,
    /// Memory for all runs together [default: what is free]
    #[arg(long, value_name = "GB")]
    pub memory: Option<f64>,
    /// Write each run's flow for ParaView, in 20 frames unless given
    #[arg(
        long,
        value_name = "FRAMES",
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "20"
    )]
    pub vtk: Option<usize>,
    /// Where runs are computed [default: local]
    #[arg(long, value_enum, ignore_case = true)]
    pub executor: Option<Executor>,
    /// The time limit of one run, as sbatch --time takes it
    #[arg(long, value_name = "TIME", help_heading = "Slurm")]
    pub slurm_time: Option<String>,
    /// The memory of one run, as sbatch --mem takes it
    #[arg(long, value_name = "SIZE", help_heading = "Slurm")]
    pub slurm_memory: Option<String>,
    /// The partition
    #[arg(long, value_name = "NAME", help_heading = "Slurm")]
    pub slurm_partition: Option<String>,
    /// The most runs that may be running at once
    #[arg(
        long,
        value_name = "N",
        value_parser = clap::value_parser!(u32).range(1..),
        help_heading = "Slurm"
    )]
    pub slurm_throttle: Option<u32>,
    /// One more argument for sbatch, such as --account=fluids; may be repeated
    #[arg(
        long,
        value_name = "OPTION",
        allow_hyphen_values = true,
        help_heading = "Slurm"
    )]
    pub sbatch: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Latex,
    Markdown,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Measuring {
    Size,
    Count,
    Level,
}

/// A number as a table may have it, such as `1/8`.
fn number(text: &str) -> Result<f64, &'static str> {
    tracelab::cli::parse_number(text.trim()).ok_or("expected a number")
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Language {
    Python,
    C,
    Fortran,
    Julia,
    Matlab,
}

#[derive(Args)]
pub struct Rates {
    /// A table with a header and a row a resolution, in any order; - for standard input
    pub file: PathBuf,
    /// The column of the resolution [default: one called h, dt, n, level or the like];
    /// twice to fit space and time at once
    #[arg(long, value_name = "COLUMN")]
    pub x: Vec<String>,
    /// Join the repeats of a random run, which differ in this column
    #[arg(long, value_name = "COLUMN")]
    pub average: Option<String>,
    /// The columns are values that scatter, on four grids or more: give each an error bar
    #[arg(long)]
    pub least_squares: bool,
    /// With --richardson: the order that the scheme has in theory
    #[arg(long, value_name = "P", value_parser = number, requires = "richardson", conflicts_with = "least_squares")]
    pub order: Option<f64>,
    /// What x is: a count goes with --dim, and a level halves h
    #[arg(long = "as", value_name = "WHAT", value_enum, ignore_case = true)]
    pub measuring: Option<Measuring>,
    /// Each row, or level, is R times finer than the one before; no x is needed
    #[arg(long, value_name = "R", value_parser = number)]
    pub ratio: Option<f64>,
    /// The sizes of the rows; no x is needed
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = number)]
    pub sizes: Vec<f64>,
    /// The columns that split the rows into groups
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub by: Vec<String>,
    /// Read only what this pattern matches: each named group is a column, and each match a row;
    /// may be repeated
    #[arg(long = "match", value_name = "PATTERN", allow_hyphen_values = true)]
    pub patterns: Vec<String>,
    /// The table has a quantity a row, and a run a column
    #[arg(long)]
    pub transposed: bool,
    /// Errors up to F are noise, and are left out
    #[arg(long, value_name = "F", value_parser = number)]
    pub floor: Option<f64>,
    /// Fit C exp(-σx) against x itself; σ stands where the order would
    #[arg(long)]
    pub exponential: bool,
    /// Exit with 1 unless each fitted column reaches the order P
    #[arg(long, value_name = "P", value_parser = number, allow_negative_numbers = true)]
    pub min_order: Option<f64>,
    /// x counts cells or unknowns in D dimensions
    #[arg(long, value_name = "D")]
    pub dim: Option<f64>,
    /// The columns to fit [default: all but sizes, counts, times and orders]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub columns: Vec<String>,
    /// The columns are values, not errors: extrapolate them
    #[arg(long)]
    pub richardson: bool,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    pub format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Data {
    Points,
    #[value(alias = "centers")]
    Centres,
    Averages,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Axis {
    X,
    Y,
}

fn norm(text: &str) -> Result<Norm, &'static str> {
    Norm::named(text.trim()).ok_or("expected l1, l2, h1, max or nodes")
}

fn order_bound(text: &str) -> Result<OrderBound, &'static str> {
    let (name, least) = text
        .split_once('=')
        .map_or((None, text), |(name, least)| (Some(name), least));
    Ok(OrderBound {
        norm: name.map(norm).transpose()?,
        least: number(least)?,
    })
}

#[derive(Args)]
pub struct Errors {
    /// Files of VTK, XDMF, Exodus, Gmsh, CalculiX, numpy, MATLAB or HDF5, or tables of points, in any order
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// An array and its exact formula of x, y, z and t; a vector is [a, b, c]; may be repeated
    #[arg(long, value_name = "NAME = FORMULA")]
    pub exact: Vec<String>,
    /// An array with no formula, to compare between the meshes; may be repeated
    #[arg(long = "array", value_name = "NAME")]
    pub arrays: Vec<String>,
    /// What the values are: at the points, at the cells' centres, or their averages
    #[arg(long, value_enum, ignore_case = true)]
    pub data: Option<Data>,
    /// Take the mean off this array's error, as for a pressure; may be repeated
    #[arg(long, value_name = "NAME")]
    pub up_to_constant: Vec<String>,
    /// The mesh is turned about this axis
    #[arg(long, value_name = "AXIS", value_enum, ignore_case = true)]
    pub axisymmetric: Option<Axis>,
    /// t in the formulas, and the snapshot of a series [default: the file's own, and the last]
    #[arg(long, value_name = "T", value_parser = number, allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// The norms to measure, among l1, l2, h1, max and nodes [default: l2,h1,max]
    #[arg(long, value_name = "A,B", value_parser = norm, value_delimiter = ',')]
    pub norms: Vec<Norm>,
    /// The two ends of each axis, for an array that says nothing of its places
    #[arg(long = "box", value_name = "X0,X1,Y0,Y1", value_parser = number, value_delimiter = ',', allow_hyphen_values = true)]
    pub extent: Vec<f64>,
    /// The order of an array's indices [default: xyz]
    #[arg(long, value_name = "ORDER")]
    pub axes: Option<String>,
    /// Exit with 1 unless each measure reaches the order P; or each norm its own, as in l2=2.9,h1=1.9
    #[arg(long, value_name = "P", value_parser = order_bound, value_delimiter = ',', allow_negative_numbers = true)]
    pub min_order: Vec<OrderBound>,
    /// How to print the result
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    pub format: Format,
}
