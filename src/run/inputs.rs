//! Finds what an analysis starts from: settings, compile commands, clang and the cache.

use std::path::{Path, PathBuf};

use patchgate_clang::{Build, Clang, CompileCommand, Skipped, find_compile_commands};
use patchgate_program::Analyser;
use patchgate_summaries_cache::Access;

use super::Workspace;
use super::units::Units;
use crate::error::{Error, Result};
use crate::git;
use crate::options::ProjectOptions;
use crate::paths::normalise;
use crate::settings::{self, Settings};
use crate::store;

const DEFAULT_CACHE: &str = ".patchgate-cache";

impl Workspace {
    /// The working tree's settings.
    pub fn settings(&self, options: &ProjectOptions) -> Result<Settings> {
        let path = self.settings_path(options);
        let name =
            format!("`{}`", self.relative(&path).unwrap_or_else(|| path.display().to_string()));
        match std::fs::read(&path) {
            Ok(bytes) => Settings::read(&bytes, &name),
            Err(_) if options.config.is_none() && !path.exists() => Ok(Settings::default()),
            Err(cause) => Err(Error::new(format!("cannot read the settings in {name}"))
                .cause(cause)
                .help("name a readable file with `--config`")),
        }
    }

    pub(super) fn settings_path(&self, options: &ProjectOptions) -> PathBuf {
        let default = self.root.join(settings::DEFAULT_PATH);
        let other_spelling =
            Some(default.with_extension("yaml")).filter(|path| !default.exists() && path.exists());
        options.config.clone().or(other_spelling).unwrap_or(default)
    }

    /// The units that the settings do not exclude.
    pub fn compile_commands(
        &self,
        options: &ProjectOptions,
        settings: &Settings,
    ) -> Result<Vec<CompileCommand>> {
        Ok(self.units(options, settings)?.commands)
    }

    pub(super) fn units(&self, options: &ProjectOptions, settings: &Settings) -> Result<Units> {
        let path = self.compile_commands_path(options.compile_commands.as_deref())?;
        let mut build = self.read_build(&path)?;
        Ok(self.choose_units(std::mem::take(&mut build.commands), &build, settings))
    }

    pub(super) fn clang(&self) -> &Result<Clang, patchgate_clang::Error> {
        self.clang.get_or_init(Clang::find)
    }

    pub(super) fn compile_commands_path(&self, given: Option<&Path>) -> Result<PathBuf> {
        Ok(match given {
            Some(folder) if folder.is_dir() => folder.join("compile_commands.json"),
            Some(file) => file.to_owned(),
            None => find_compile_commands(&self.root)?,
        })
    }

    /// Refuses commands that leave nothing of this project to analyse, which would pass any change.
    pub(super) fn read_build(&self, path: &Path) -> Result<Build> {
        let build = Build::read(path, &self.root, self.clang().as_ref().ok())?;
        let is_ours = |command: &CompileCommand| {
            Path::new(&command.file).is_relative() || !self.sources_included_by(command).is_empty()
        };
        let is_unreadable = |skipped: &Skipped| matches!(skipped, Skipped::Unreadable(_));
        if build.commands.iter().any(is_ours) || build.skipped.values().any(is_unreadable) {
            return Ok(build);
        }
        let failure = Error::new(format!("`{}` leaves nothing to analyse", path.display()));
        Err(match build.commands.first() {
            None => failure
                .cause("it lists no C or C++ file")
                .help("generate it again from a clean build, such as `make clean; patchgate capture -- make`"),
            Some(command) => failure
                .cause(format!("its files, such as `{}`, are outside `{}`", command.file, self.root.display()))
                .help("generate it again in this checkout, or run from the checkout that it describes"),
        })
    }

    pub fn cache_dir(&self, options: &ProjectOptions) -> PathBuf {
        options.cache_dir.clone().unwrap_or_else(|| self.root.join(DEFAULT_CACHE))
    }

    pub fn analyser(&self, options: &ProjectOptions, settings: &Settings) -> Result<Analyser> {
        self.analyser_with(Access::Read, options, settings)
    }

    /// `access` is to the shared store, if there is one.
    pub(super) fn analyser_with(
        &self,
        access: Access,
        options: &ProjectOptions,
        settings: &Settings,
    ) -> Result<Analyser> {
        let jobs = options.jobs.or_else(|| std::thread::available_parallelism().ok());
        let bucket = store::open(options)?;
        let options = patchgate_program::Options {
            root: self.root.clone(),
            clang: self.clang().clone(),
            cache_dir: Some(self.cache_dir(options)),
            models: settings.models(),
            jobs: jobs.map_or(1, usize::from),
        };
        let mut analyser = match bucket {
            Some(bucket) => Analyser::with_bucket(options, bucket, access)?,
            None => Analyser::new(options)?,
        };
        analyser.exclude(settings.exclusion());
        let root = self.root.clone();
        analyser.know_content_by(move |files| git::content_ids(&root, files));
        Ok(analyser)
    }

    /// What the repository calls `path`; `None` outside it.
    pub(super) fn relative(&self, path: &Path) -> Option<String> {
        let path = std::path::absolute(path).ok()?;
        let folder = path.parent()?;
        let folder = folder.canonicalize().unwrap_or_else(|_| normalise(folder));
        Some(folder.join(path.file_name()?).strip_prefix(&self.root).ok()?.to_str()?.to_owned())
    }
}
