//! The options that every analysing command takes.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use patchgate_program::{Shard, Stage};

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

    /// A cache that machines share: `s3://`, `gs://` or `az://BUCKET/FOLDER`; only `baseline` writes it
    #[arg(long, value_name = "URL", env = "PATCHGATE_STORE", hide_env_values = true)]
    pub store: Option<String>,

    /// How long to wait for one answer from the store [default: 10]
    #[arg(long, value_name = "SECONDS", env = "PATCHGATE_STORE_TIMEOUT")]
    pub store_timeout: Option<NonZeroU32>,

    /// The settings [default: .patchgate.yml in the root, if it exists]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// How many units or functions to work on at once [default: one per core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

impl ProjectOptions {
    /// An empty value, as an unset variable of a CI system gives, names none.
    pub fn has_store(&self) -> bool {
        self.store.as_ref().is_some_and(|url| !url.is_empty())
    }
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

/// Which job of a baseline on many machines this is.
#[derive(Args, Clone, Copy, Debug)]
pub struct ShardOptions {
    /// Only compile part I of N into the cache, for `patchgate cache merge` or `--store`
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    /// With `--shard`, do that part of stage S of T instead: 1 and 2 compile, the others analyse
    #[arg(long, value_name = "S/T", requires = "shard")]
    pub stage: Option<Stage>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Sarif,
    Html,
}
