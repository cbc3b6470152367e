//! Analyses the merge base and the working tree, and compares them.

use std::cell::LazyCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use patchgate_program::Revision;

use super::{Finished, Workspace, analyse, base, coverage};
use crate::error::{Error, Result};
use crate::git::{Diff, Repository};
use crate::options::{Options, ProjectOptions};
use crate::report::Verdict;
use crate::settings::Settings;
use crate::sources::Sources;
use crate::{console, gate, import, paths};

impl Workspace {
    /// Compares the working tree with its merge base with `target`.
    pub fn review(&self, options: &Options, target: &str) -> Result<Finished> {
        let repository = self.repository()?;
        let commit = merge_base(repository, target)?;
        let found = self.compile_commands_path(options.project.compile_commands.as_deref());
        let needs_no_build = found.is_err() && self.needs_no_build(&options.project);
        let commands_path = if needs_no_build { PathBuf::new() } else { found? };
        let diff = self.changes_since(&commit, options, &commands_path)?;
        let mut notes = Vec::new();
        let settings = self.base_settings(&options.project, &diff, &mut notes)?;

        let listed = if needs_no_build { Vec::new() } else { self.read_commands(&commands_path)? };
        let plain_files = self.plain_files_to_review(&diff, &settings)?;
        let mut head_commands = base::head_commands(&listed, &diff);
        let own_commands = self.own_commands_of_base(options, &commands_path, &diff)?;
        let doubts = base::doubts(&diff, own_commands.is_some());
        let is_base_guessed = !doubts.is_empty();
        notes.extend(doubts);
        let mut base_commands =
            own_commands.unwrap_or_else(|| base::base_commands(&listed, &diff, &mut notes));
        for commands in [&mut base_commands, &mut head_commands] {
            commands.retain(|command| !settings.excludes(&command.file));
        }

        let sources = Sources::working_tree(&self.root);
        let base_sources = Sources::before(&diff, &self.root);
        if !options.import.is_empty() && options.import_base.is_empty() {
            return Err(Error::new("cannot tell which imported findings are new")
                .cause("`--import` was given without `--import-base`")
                .help("run the other analyser on the base revision too, and pass that SARIF with `--import-base`"));
        }
        let head_imports = import::read(&options.import, &sources)?;
        let base_imports = import::read(&options.import_base, &base_sources)?;

        // A header that git does not track may be generated, and then the base needs it too. It
        // does the base no harm, unless it shadows another.
        let tracked = LazyCell::new(|| {
            let files = repository.tracked_files().unwrap_or_default();
            files.iter().map(|file| paths::file_name(file).to_owned()).collect::<HashSet<_>>()
        });
        let overlay = base::overlay(&diff, |path| {
            paths::is_header(path) && !tracked.contains(paths::file_name(path))
        });
        let old_paths: Vec<String> =
            diff.files.iter().flat_map(|file| &file.old).map(|it| it.path.clone()).collect();
        let new_paths: Vec<String> =
            diff.files.iter().flat_map(|file| &file.new).map(|it| it.path.clone()).collect();

        let mut analyser = self.analyser(&options.project, &settings)?;
        let revision = Revision {
            commands: &base_commands,
            plain_files: &plain_files,
            overlay: Some(&overlay),
            changed_files: &old_paths,
        };
        let mut before = analyse(&mut analyser, revision, "the base")?;
        let revision = Revision {
            commands: &head_commands,
            plain_files: &plain_files,
            overlay: None,
            changed_files: &new_paths,
        };
        let mut after = analyse(&mut analyser, revision, "the change")?;
        analyser.save().into_iter().for_each(console::warn);

        let novelty = base::novelty(&before.report, &after.report, is_base_guessed, &mut notes);
        let not_analysed =
            coverage::of_review(&before.report, &after.report, &diff, &sources, &settings);
        let base = gate::Revision {
            findings: gate::admit(&mut before, base_imports, &settings),
            sources: &base_sources,
            changed_files: &before.report.changed_files,
        };
        let head = gate::Revision {
            findings: gate::admit(&mut after, head_imports, &settings),
            sources: &sources,
            changed_files: &after.report.changed_files,
        };
        let sorted = gate::sort_change(base, head, &diff, novelty);
        after.report.stats.units_compiled += before.report.stats.units_compiled;
        after.report.stats.functions_analysed += before.report.stats.functions_analysed;

        let mut outcome = Finished::new(sorted, not_analysed, (&after).into(), sources);
        // A finding that went out of sight is not fixed.
        let is_complete = outcome.report.verdict != Verdict::Incomplete;
        outcome.report.fixed.retain(|finding| {
            let now = diff.by_old_path(&finding.file).map_or(&*finding.file, |file| file.path());
            is_complete && !settings.excludes(now)
        });
        outcome.report.notes = notes;
        Ok(Finished { base: Some(commit), diff, ..outcome })
    }

    /// Of the files that git does not track, only the settings and code outside the build folder
    /// belong to the change.
    fn changes_since(&self, commit: &str, options: &Options, commands_path: &Path) -> Result<Diff> {
        let default_settings = self
            .relative(&self.settings_path(&options.project))
            .filter(|_| options.project.config.is_none());
        let commands_path = commands_path.canonicalize().ok().and_then(|path| self.relative(&path));
        let build_folder = commands_path.as_deref().map(paths::folder).filter(|folder| {
            !folder.is_empty()
                && !["Makefile.am", "CMakeLists.txt", "meson.build"]
                    .iter()
                    .any(|name| self.root.join(folder).join(name).exists())
        });
        let is_built = |path: &str| {
            path.contains("CMakeFiles/")
                || build_folder.is_some_and(|folder| Path::new(path).starts_with(folder))
        };
        self.repository()?.changes_since(commit, &|path| {
            (paths::is_code(path) && !is_built(path)) || Some(path) == default_settings.as_deref()
        })
    }

    /// The base's settings, so that a change cannot waive its own defects.
    fn base_settings(
        &self,
        options: &ProjectOptions,
        diff: &Diff,
        notes: &mut Vec<String>,
    ) -> Result<Settings> {
        // Broken settings must not be merged: they would stop every later review.
        let current = self.settings(options);
        let path = self.settings_path(options);
        let mut names = vec![
            self.relative(&path),
            path.canonicalize().ok().and_then(|real| self.relative(&real)),
        ];
        if options.config.is_none() {
            names.extend([".patchgate.yml", ".patchgate.yaml"].map(|name| Some(name.to_owned())));
        }
        let names: Vec<String> = names.into_iter().flatten().collect();
        let old = names.iter().find_map(|name| diff.by_old_path(name)?.old.as_ref());
        let Some(name) =
            old.map(|old| &old.path).or(names.iter().find(|name| diff.by_new_path(name).is_some()))
        else {
            return current;
        };
        if path.exists() {
            current?;
        }
        notes.push(format!("the change to `{name}` takes effect once it is merged: a review uses the base's settings"));
        Ok(old
            .map_or(Ok(Settings::default()), |old| Settings::read(&old.bytes, name))
            .unwrap_or_else(|_| {
                notes
                    .push(format!("the base's `{name}` cannot be read, so the defaults were used"));
                Settings::default()
            }))
    }

    /// The commands that the user gave for the base, or that the base has checked in.
    fn own_commands_of_base(
        &self,
        options: &Options,
        head_path: &Path,
        diff: &Diff,
    ) -> Result<Option<Vec<patchgate_clang::CompileCommand>>> {
        if let Some(given) = &options.base_compile_commands {
            return self.read_commands(&self.compile_commands_path(Some(given))?).map(Some);
        }
        let old = self.relative(head_path).and_then(|name| diff.by_old_path(&name)?.old.as_ref());
        Ok(old.and_then(|old| {
            patchgate_clang::parse_compile_commands(old.source.text(), head_path, &self.root).ok()
        }))
    }
}

fn merge_base(repository: &Repository, target: &str) -> Result<String> {
    let failure = Error::new(format!("cannot compare with `{target}`"));
    let Some(commit) = repository.resolve(target)? else {
        let remote = format!("origin/{target}");
        let help = match repository.resolve(&remote) {
            Ok(Some(_)) => format!("did you mean `--base {remote}`?"),
            _ => format!(
                "check the name, or fetch it with `git fetch origin {}`",
                target.trim_start_matches("origin/")
            ),
        };
        return Err(failure.cause("this repository has no such revision").help(help));
    };
    let Some(head) = repository.resolve("HEAD")? else {
        return Err(failure
            .cause("the current branch has no commit")
            .help("commit first, or use `patchgate scan`"));
    };
    repository.merge_base(&commit, &head)?.ok_or_else(|| {
        failure
            .cause("it shares no commit with `HEAD` in this clone")
            .help("if the clone is shallow, deepen it with `git fetch --unshallow`")
    })
}
