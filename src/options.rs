//! The options that every analysing command takes.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

/// Where the project's inputs are, and how much of the machine to use.
#[derive(Args, Clone, Debug, Default)]
pub struct ProjectOptions {
    /// `compile_commands.json` or its folder [default: found in the root or a build folder]
    #[arg(short = 'p', long, value_name = "PATH")]
    pub compile_commands: Option<PathBuf>,

    /// A folder of classes or assemblies, a jar or an assembly; may be repeated [default: `target/classes`,
    /// `build/classes`, `out` and `bin` in every module]
    #[arg(long, value_name = "PATH")]
    pub bytecode: Vec<PathBuf>,

    /// Where results are kept between runs [default: .patchgate-cache in the root]
    #[arg(long, value_name = "DIR", env = "PATCHGATE_CACHE_DIR")]
    pub cache_dir: Option<PathBuf>,

    /// The settings [default: .patchgate.yml in the root, if it exists]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// How many units or functions to work on at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

/// The options of `scan`, `baseline`, `review` and `github`.
#[derive(Args, Clone, Debug, Default)]
pub struct Options {
    #[command(flatten)]
    pub project: ProjectOptions,

    /// How to write the report
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,

    /// Write the report here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// In a review, the base revision's compile commands, if the change alters the flags
    #[arg(long, value_name = "PATH")]
    pub base_compile_commands: Option<PathBuf>,

    /// In a review, the shell command that builds the base's bytecode if the cache lacks it
    #[arg(long, value_name = "COMMAND")]
    pub build: Option<String>,

    /// Another analyser's SARIF for the working tree; may be repeated
    #[arg(long, value_name = "FILE")]
    pub import: Vec<PathBuf>,

    /// In a review, that analyser's SARIF for the base revision; may be repeated
    #[arg(long, value_name = "FILE")]
    pub import_base: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Html,
}
