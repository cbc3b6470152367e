//! Builds the interfaces of the project's C++20 modules, as units turn out to import them.
//!
//! The build's own interface files are another compiler's, and of another revision.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::FxHashMap;
use tempfile::TempPath;

use super::arguments::Goal;
use super::revision::{RevisionCompiler, failure};
use crate::{CompileCommand, Concessions, Error, Language};

const MAX_IMPORT_DEPTH: usize = 200;

pub(super) struct Modules<'a> {
    commands: &'a [&'a CompileCommand],
    /// By the module's name. Found when the first import fails.
    providers: OnceLock<FxHashMap<String, &'a CompileCommand>>,
    built: Mutex<FxHashMap<String, Result<Arc<Interface>, Error>>>,
}

struct Interface {
    file: TempPath,
    command: CompileCommand,
    files_read: Vec<String>,
    imports: Imports,
}

/// The interfaces that a unit needs, directly or not.
#[derive(Default)]
pub(super) struct Imports {
    by_name: BTreeMap<String, Arc<Interface>>,
    /// Before 16, clang takes the module that a unit implements only without its name.
    unnamed: Option<String>,
}

impl Imports {
    pub fn flags(&self) -> impl Iterator<Item = String> {
        self.by_name.iter().map(|(name, it)| match self.unnamed.as_ref() == Some(name) {
            true => format!("-fmodule-file={}", it.file.display()),
            false => format!("-fmodule-file={name}={}", it.file.display()),
        })
    }

    pub fn files_read(&self) -> impl Iterator<Item = &String> {
        self.by_name.values().flat_map(|interface| &interface.files_read)
    }

    pub fn commands(&self) -> Vec<CompileCommand> {
        self.by_name.values().map(|interface| interface.command.clone()).collect()
    }
}

impl<'a> Modules<'a> {
    pub fn new(commands: &'a [&'a CompileCommand]) -> Self {
        Self { commands, providers: OnceLock::new(), built: Mutex::default() }
    }
}

impl<'a> RevisionCompiler<'a> {
    /// Adds the modules that these errors ask for, and tells whether there were any.
    pub(super) fn import_missing(
        &self,
        command: &CompileCommand,
        diagnostics: &str,
        imports: &mut Imports,
        importers: &[&str],
    ) -> Result<bool, Error> {
        let is_missing =
            |line: &&str| line.contains("' not found") || line.contains("' is not available");
        let mut lines = diagnostics.lines().filter(is_missing);
        let Some(missing) =
            lines.find_map(|line| line.split_once("module '")?.1.split('\'').next())
        else {
            return Ok(false);
        };
        if diagnostics.contains(&format!("definition of module '{missing}'")) {
            imports.unnamed = Some(missing.to_owned());
        }
        // clang stops at the first, so the file's own text spares a run for each further one.
        let written = Declarations::of(&self.read(&command.file).unwrap_or_default()).imports;
        let known = imports.by_name.len();
        for name in [missing].into_iter().chain(written.iter().map(String::as_str)) {
            let interface = match self.interface(name, importers) {
                Some(Ok(interface)) => interface,
                Some(Err(error)) if name == missing => {
                    let cause = format!("the module `{name}` does not compile: {}", error.cause);
                    return Err(failure(command, cause, error.help));
                }
                _ => continue,
            };
            imports.by_name.extend(interface.imports.by_name.clone());
            imports.by_name.insert(name.to_owned(), interface);
        }
        Ok(imports.by_name.len() > known)
    }

    fn interface(&self, name: &str, importers: &[&str]) -> Option<Result<Arc<Interface>, Error>> {
        let provider = *self.modules.providers.get_or_init(|| self.find_providers()).get(name)?;
        if importers.contains(&name) || importers.len() >= MAX_IMPORT_DEPTH {
            let cause = format!("it imports itself, or over {MAX_IMPORT_DEPTH} modules in a chain");
            return Some(Err(failure(provider, cause, "break the chain of imports")));
        }
        let built = || self.modules.built.lock().expect("no panic while locked");
        if let Some(known) = built().get(name) {
            return Some(known.clone());
        }
        let build = || {
            let file = tempfile::Builder::new().suffix(".pcm").tempfile();
            let file = file.map_err(Error::scratch)?.into_temp_path();
            let importers = [importers, &[name]].concat();
            let run = self.run(
                provider,
                Goal::Interface(&file),
                &mut Concessions::default(),
                &importers,
            )?;
            let command = provider.clone();
            Ok(Arc::new(Interface {
                file,
                command,
                files_read: run.files_read,
                imports: run.imports,
            }))
        };
        // No lock is held meanwhile, so a cycle cannot hang. Of two threads, the first result stands.
        let interface = build();
        Some(built().entry(name.to_owned()).or_insert(interface).clone())
    }

    fn find_providers(&self) -> FxHashMap<String, &'a CompileCommand> {
        let commands = self.modules.commands.iter().rev().filter(|it| it.language == Language::Cxx);
        let provided =
            |command: &CompileCommand| Declarations::of(&self.read(&command.file)?).provides;
        commands.filter_map(|&command| Some((provided(command)?, command))).collect()
    }
}

/// What a source's own lines say about modules.
#[derive(Default)]
struct Declarations {
    provides: Option<String>,
    imports: Vec<String>,
}

impl Declarations {
    /// These declarations each start a line, as directives do.
    fn of(source: &[u8]) -> Self {
        let (mut found, mut module) = (Self::default(), String::new());
        for line in String::from_utf8_lossy(source).lines() {
            let Some((statement, _)) = line.trim_start_matches('\u{feff}').split_once(';') else {
                continue;
            };
            let exported = statement.trim_start().strip_prefix("export ");
            let Some((keyword, name)) =
                exported.unwrap_or(statement).trim().split_once([' ', '\t'])
            else {
                continue;
            };
            let name: String = name.split("[[").take(1).flat_map(str::split_whitespace).collect();
            match keyword {
                "module" if !name.starts_with(':') => {
                    module = name.split(':').next().unwrap_or_default().to_owned();
                    match exported.is_some() || name.contains(':') {
                        true => found.provides = Some(name),
                        false => found.imports.push(name),
                    }
                }
                "import" if name.starts_with(':') => found.imports.push(format!("{module}{name}")),
                "import" => found.imports.push(name),
                _ => {}
            }
        }
        found
    }
}
