//! Compiles the units of one revision, trying again for as long as an error has a remedy.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use tempfile::TempDir;

use super::arguments::{Attempt, Goal};
use super::modules::{Imports, Modules};
use super::overlay::{Aliases, map_of};
use super::{
    Clang, Compiled, Concessions, ONLY_FUNCTIONS_OF, Overlay, UNCALLED_FUNCTIONS, output, unused,
};
use crate::paths::Root;
use crate::toolchain::is_gcc_header_folder;
use crate::{CompileCommand, Error, lower};

/// clang, with one revision's files and the commands that provide its C++ modules.
pub struct RevisionCompiler<'a> {
    clang: &'a Clang,
    root: PathBuf,
    overlay: Option<&'a Overlay>,
    pub(super) modules: Modules<'a>,
}

/// A compiled unit, and what it took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    pub compiled: Compiled,
    pub concessions: Concessions,
    /// The commands of the modules that the unit imports, directly or not.
    pub imported: Vec<CompileCommand>,
    /// [`Compiled::files_read`], in the order in which clang opened them.
    pub files_in_order: Vec<String>,
}

/// A run of clang that succeeded.
pub(super) struct Run {
    output: Vec<u8>,
    diagnostics: String,
    /// Both a link and the file behind it, in order and without repeats.
    pub files_read: Vec<String>,
    pub imports: Imports,
}

impl<'a> RevisionCompiler<'a> {
    /// `overlay` stands in place of the working tree's files.
    pub fn new(
        clang: &'a Clang,
        root: &Path,
        overlay: Option<&'a Overlay>,
        commands: &'a [&'a CompileCommand],
    ) -> Self {
        let overlay = overlay.filter(|overlay| !overlay.is_empty());
        Self { clang, root: root.to_owned(), overlay, modules: Modules::new(commands) }
    }

    /// Compiles and lowers one unit.
    pub fn compile(&self, command: &CompileCommand) -> Result<Translation, Error> {
        if command.flags.iter().any(|flag| flag == UNCALLED_FUNCTIONS) {
            return self.compile_uncalled(command);
        }
        let mut plain = self.translate(command, Concessions::default(), None)?;
        let main_file = Root::new(&self.root).file_name(Path::new(&command.file));
        if unused::has_any(&plain.compiled, &main_file) {
            let mut with_all = command.clone();
            with_all.flags.push(UNCALLED_FUNCTIONS.into());
            // Some headers hold functions that compile only while nothing uses them.
            if let Ok(all) = self.translate(&with_all, plain.concessions.clone(), None) {
                let unit = &mut plain.compiled.unit;
                *unit = unused::merge(unit, all.compiled.unit, |file| file == main_file);
            }
        }
        plain.compiled.warnings.retain(|warning| warning.flag != unused::WARNING);
        Ok(plain)
    }

    fn compile_uncalled(&self, command: &CompileCommand) -> Result<Translation, Error> {
        let named = command.flags.iter().filter_map(|flag| flag.strip_prefix(ONLY_FUNCTIONS_OF));
        let named: FxHashSet<&str> = named.collect();
        let is_wanted = |file: &str| match named.is_empty() {
            true => Path::new(file).is_relative(),
            false => named.contains(file),
        };
        let mut all =
            self.translate(command, Concessions::default(), Some(&is_wanted)).or_else(|_| {
                let mut plain = command.clone();
                plain.flags.retain(|flag| flag != UNCALLED_FUNCTIONS);
                let mut nothing =
                    self.translate(&plain, Concessions::default(), Some(&|_| false))?;
                nothing.compiled.unit = Default::default();
                Ok::<_, Error>(nothing)
            })?;
        let Compiled { unit, skipped_functions, warnings, .. } = &mut all.compiled;
        *unit = unused::merge(&Default::default(), std::mem::take(unit), is_wanted);
        // The plain command reports these.
        (unit.unknown_instructions, *skipped_functions, *warnings) = Default::default();
        Ok(all)
    }

    /// The names of the macros that are defined at the end of a unit that took `concessions`.
    pub fn macros_defined(
        &self,
        command: &CompileCommand,
        concessions: &Concessions,
    ) -> Result<Vec<String>, Error> {
        let run = self.run(command, Goal::Macros, &mut concessions.clone(), &[])?;
        let listing = String::from_utf8_lossy(&run.output);
        let names = listing.lines().filter_map(|line| line.split([' ', '(']).nth(1));
        Ok(names.map(str::to_owned).collect())
    }

    fn translate(
        &self,
        command: &CompileCommand,
        mut concessions: Concessions,
        is_wanted: Option<&dyn Fn(&str) -> bool>,
    ) -> Result<Translation, Error> {
        let run = self.run(command, Goal::Code, &mut concessions, &[])?;
        let root = Root::new(&self.root);
        let sources = lower::Sources {
            main_file: &command.file,
            name_of: &|path| root.file_name(Path::new(path)),
            read: &|file| self.read(file),
            is_wanted,
        };
        let lowered = lower::lower(&run.output, &sources).map_err(|cause| {
            failure(command, cause, "split the file, or list it under `exclude`")
        })?;
        let mut files_read = run.files_read.clone();
        files_read.sort();
        let compiled = Compiled {
            unit: lowered.unit,
            skipped_functions: lowered.skipped_functions,
            files_read,
            warnings: output::warnings(&run.diagnostics, &root),
        };
        let imported = run.imports.commands();
        Ok(Translation { compiled, concessions, imported, files_in_order: run.files_read })
    }

    pub(super) fn read(&self, file: &str) -> Option<Vec<u8>> {
        match self.overlay.and_then(|overlay| overlay.get(file)) {
            Some(content) => content.map(<[u8]>::to_vec),
            None => std::fs::read(self.root.join(file)).ok(),
        }
    }

    /// `importers` are the modules that wait for this run.
    pub(super) fn run(
        &self,
        command: &CompileCommand,
        goal: Goal,
        concessions: &mut Concessions,
        importers: &[&str],
    ) -> Result<Run, Error> {
        let root = Root::new(&self.root);
        let scratch = TempDir::new().map_err(Error::scratch)?;
        let mut imports = Imports::default();
        loop {
            let attempt = Attempt { clang: self.clang, command, concessions, goal };
            let aliases = self.overlay.map(Overlay::aliases).unwrap_or_default();
            let (output, opened) =
                self.try_once(&attempt, &imports, &aliases, &root, scratch.path())?;
            if self.overlay.is_some_and(|it| it.was_bypassed(&opened, &aliases, &root)) {
                continue;
            }
            let diagnostics = String::from_utf8_lossy(&output.stderr).into_owned();
            if output.status.success() {
                let names = |path| [root.link_name(path), root.file_name(path)];
                let own = opened.iter().map(Path::new).flat_map(names);
                let (all, mut seen) =
                    (own.chain(imports.files_read().cloned()), FxHashSet::default());
                let files_read = all.filter(|file| seen.insert(file.clone())).collect();
                return Ok(Run { output: output.stdout, diagnostics, files_read, imports });
            }
            let gcc_folder_with = |header: &str| self.clang.gcc_folder_with(header);
            if !(self.import_missing(command, &diagnostics, &mut imports, importers)?
                || concessions.extend(&command.flags, &diagnostics, gcc_folder_with))
            {
                let (cause, help) = output::explain_failure(&diagnostics, output.status);
                return Err(failure(command, cause, help));
            }
        }
    }

    /// Gives clang's output, and the paths that it opened.
    fn try_once(
        &self,
        attempt: &Attempt,
        imports: &Imports,
        aliases: &Aliases,
        root: &Root,
        scratch: &Path,
    ) -> Result<(std::process::Output, Vec<String>), Error> {
        let (dependencies, map) = (scratch.join("dependencies"), scratch.join("overlay.json"));
        let flags = attempt.flags(root.path());
        let mut process = attempt.process(&flags, &dependencies);
        process.args(imports.flags()).current_dir(root.path());
        if let Some(overlay) = self.overlay {
            process.arg("-ivfsoverlay").arg(overlay.map_path());
            overlay.stand_in_for(&attempt.command.file, root.path(), &mut process)?;
        }
        // clang's `stdatomic.h` would hand over to GCC's, which it cannot compile.
        let folders = flags.iter().filter_map(|flag| flag.strip_prefix("-idirafter"));
        let hidden = folders.filter(|folder| is_gcc_header_folder(folder));
        let hidden =
            hidden.map(|it| (root.path().join(it).join("stdatomic.h"), scratch.join("nothing")));
        let redirected: Aliases = aliases.clone().into_iter().chain(hidden).collect();
        if !redirected.is_empty() {
            std::fs::write(&map, map_of(&redirected)).map_err(Error::scratch)?;
            process.arg("-ivfsoverlay").arg(map);
        }
        let output = self.clang.run(&mut process)?;
        let listing = match std::fs::read(dependencies) {
            Err(cause) if output.status.success() => return Err(Error::scratch(cause)),
            listing => listing.unwrap_or_default(),
        };
        Ok((output, output::paths_opened(&String::from_utf8_lossy(&listing))))
    }
}

pub(super) fn failure(
    command: &CompileCommand,
    cause: impl ToString,
    help: impl ToString,
) -> Error {
    Error::new(format!("cannot analyse `{}`", command.file), cause, help)
}
