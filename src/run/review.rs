//! Analyses the merge base and the working tree, and compares them.

use super::{bytecode, lost_safety, new_nulls};
use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use patchgate_clang::{Build, CompileCommand, find_all_compile_commands};
use patchgate_program::{Report as Analysis, Revision};

use super::{Analysed, Finished, Workspace, analyse, base, coverage, notes_on_doubts};
use crate::error::{Error, Result};
use crate::git::{Diff, Repository};
use crate::options::{Options, ProjectOptions};
use crate::report::{Cause, NotAnalysed, Verdict};
use crate::settings::Settings;
use crate::sources::Sources;
use crate::{console, gate, import, paths};

/// Whether the files that git does not track are part of the change.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    WithUntracked,
    /// They are the same in both revisions, as is what an earlier step of a job unpacked.
    Tracked,
}

impl Workspace {
    /// Compares the working tree with its merge base with `target`.
    pub fn review(&self, options: &Options, target: &str, scope: Scope) -> Result<Finished> {
        let commit = merge_base(self.repository()?, target)?;
        let mut notes = Vec::new();
        let (commands_path, diff) =
            self.commands_and_changes(&commit, options, scope, &mut notes)?;
        let settings = self.base_settings(&options.project, &diff, &mut notes)?;

        let build = commands_path
            .as_deref()
            .map(|path| self.read_build(path))
            .transpose()?
            .unwrap_or_default();
        let own_build = self.own_build_of_base(options, commands_path.as_deref(), &diff)?;
        let doubts = base::doubts(&diff, own_build.is_some());
        let is_base_guessed = !doubts.is_empty();
        notes.extend(doubts);
        let head_units =
            self.choose_units(base::head_commands(&build.commands, &diff), &build, &settings);
        let base_units = match &own_build {
            Some(own) => self.choose_units(own.commands.clone(), own, &settings),
            None => self.choose_units(
                base::base_commands(&build.commands, &diff, &mut notes),
                &build,
                &settings,
            ),
        };

        let sources = Sources::working_tree(&self.root);
        let base_sources = Sources::before(&diff, &self.root);
        if !options.import.is_empty() && options.import_base.is_empty() {
            return Err(Error::new("cannot tell which imported findings are new")
                .cause("`--import` was given without `--import-base`")
                .help("run the other analyser on the base revision too, and pass that SARIF with `--import-base`"));
        }
        let head_imports = import::read(&options.import, &sources)?;
        let base_imports = import::read(&options.import_base, &base_sources)?;

        let plain_files = self.plain_files_to_review(&diff, &settings)?;
        let old_paths: Vec<String> =
            diff.files.iter().flat_map(|file| &file.old).map(|it| it.path.clone()).collect();
        let new_paths: Vec<String> =
            diff.files.iter().flat_map(|file| &file.new).map(|it| it.path.clone()).collect();
        let mut analyser = self.analyser(&options.project, &settings)?;
        let (overlay, managed) = (
            self.overlay_of_base(&diff, &base_units.commands),
            bytecode::sources_among(&plain_files),
        );
        let head_classes = self.bytecode(&analyser, &options.project, &managed, &mut notes)?;
        let base_classes = self.bytecode_of_base(
            &analyser,
            options,
            (&commit, &diff, &overlay),
            (&managed, &head_classes),
        )?;
        let lacks_classes = base_classes.is_none();
        let revision = Revision {
            commands: &base_units.commands,
            plain_files: &plain_files,
            overlay: Some(&overlay),
            changed_files: &old_paths,
        };
        let (mut questions, touched) = (base_units.questions(), lost_safety::touched(&diff));
        (questions.touched, questions.bytecode) = (touched.0, base_classes.unwrap_or_default());
        let mut before = analyse(&mut analyser, revision, &questions, "the base")?;
        let revision = Revision {
            commands: &head_units.commands,
            plain_files: &plain_files,
            overlay: None,
            changed_files: &new_paths,
        };
        let mut questions = head_units.questions();
        questions.spots = coverage::changed_spots(&diff);
        questions.spots.retain(|file, _| !settings.excludes(file));
        (questions.touched, questions.earlier_safeguards) =
            (touched.1, Some(before.safeguards.clone()));
        questions.bytecode = head_classes;
        let mut after = analyse(&mut analyser, revision, &questions, "the change")?;
        lost_safety::add(&mut after, &before, &diff, &settings);
        if !lacks_classes {
            new_nulls::add(&mut after, &before, &diff, &questions.touched);
        }
        analyser.save().into_iter().for_each(console::warn);

        let mut unknown =
            base::unknown_files(&before.report, &after.report, is_base_guessed, &mut notes);
        if lacks_classes {
            unknown.extend(managed.iter().cloned());
        }
        notes.extend(notes_on_doubts(&after));
        let analysed =
            Analysed { judged: &after, units: &head_units, sources: &sources, settings: &settings };
        let (mut not_analysed, coverage) = analysed.gaps_of_review(&before.report, &diff);
        not_analysed.extend(analysed.emptiness().filter(|_| !self.has_plain_files(&settings)));
        if commands_path.is_some_and(|path| self.is_written_by(&diff, &path)) {
            require_dropped_files(&mut not_analysed, &before.report, own_build.is_some(), &diff);
        }
        let base = gate::Revision {
            findings: gate::admit(&mut before, base_imports, &settings, &base_sources),
            sources: &base_sources,
            changed_files: &before.report.changed_files,
        };
        let head = gate::Revision {
            findings: gate::admit(&mut after, head_imports, &settings, &sources),
            sources: &sources,
            changed_files: &after.report.changed_files,
        };
        let sorted = gate::sort_change(base, head, &diff, &unknown, &settings);
        let undecided_files =
            sorted.undecided.iter().filter(|it| !lacks_classes || !managed.contains(it));
        not_analysed.extend(undecided_files.map(|file| undecided(file, &settings)));
        if lacks_classes {
            let edited =
                new_paths.iter().chain(&old_paths).filter(|it| managed.contains(it)).take(1);
            not_analysed.extend(edited.map(|file| bytecode::unknown_base(file, &settings)));
        }
        after.report.stats.units_compiled += before.report.stats.units_compiled;
        after.report.stats.functions_analysed += before.report.stats.functions_analysed;

        let mut outcome = Finished::new(sorted, not_analysed, (&after).into(), sources);
        // A finding that went out of sight is not fixed.
        let is_complete = outcome.report.verdict != Verdict::Incomplete;
        outcome.report.fixed.retain(|finding| {
            let now = diff.by_old_path(&finding.file).map_or(&*finding.file, |file| file.path());
            is_complete && !settings.excludes(now)
        });
        (outcome.report.notes, outcome.report.coverage) = (notes, Some(coverage));
        Ok(Finished { base: Some(commit), diff, ..outcome })
    }

    /// There are no compile commands for a project that needs no build. Those that the change
    /// itself wrote give way to others, or it could choose what is analysed.
    fn commands_and_changes(
        &self,
        commit: &str,
        options: &Options,
        scope: Scope,
        notes: &mut Vec<String>,
    ) -> Result<(Option<PathBuf>, Diff)> {
        let given = options.project.compile_commands.as_deref();
        let first = match self.compile_commands_path(given) {
            Err(_) if self.needs_no_build(&options.project) => None,
            found => Some(found?),
        };
        let diff = self.changes_since(commit, options, first.as_deref(), scope)?;
        // A change to a stray file needs its commands after all.
        if first.is_none()
            && diff.files.iter().any(|it| paths::is_unit(it.path()))
            && self.tracked_files()?.iter().any(|it| paths::is_unit(it))
        {
            self.compile_commands_path(given)?;
        }
        let Some(written) =
            first.as_ref().filter(|it| given.is_none() && self.is_written_by(&diff, it))
        else {
            return Ok((first, diff));
        };
        let mut others = find_all_compile_commands(&self.root).into_iter();
        let is_added = self.relative(written).is_some_and(|name| diff.by_old_path(&name).is_none());
        let Some(other) = others.find(|it| is_added && !self.is_written_by(&diff, it)) else {
            return Ok((first, diff));
        };
        let [written, used] = [written, &other].map(|path| self.relative(path).unwrap_or_default());
        notes.push(format!("the change adds `{written}`, so `{used}` was used instead"));
        let diff = self.changes_since(commit, options, Some(&other), scope)?;
        Ok((Some(other), diff))
    }

    fn is_written_by(&self, diff: &Diff, path: &Path) -> bool {
        self.relative(path).is_some_and(|name| diff.by_new_path(&name).is_some())
    }

    fn overlay_of_base(
        &self,
        diff: &Diff,
        commands: &[CompileCommand],
    ) -> BTreeMap<String, Option<Vec<u8>>> {
        let tracked = LazyCell::new(|| self.tracked_files().unwrap_or_default());
        let names = LazyCell::new(|| {
            tracked.iter().map(|file| paths::file_name(file)).collect::<HashSet<_>>()
        });
        // A header that git does not track may be generated, and then the base needs it too. It
        // does the base no harm, unless it shadows another.
        let mut overlay = base::overlay(diff, |path| {
            paths::is_header(path) && !names.contains(paths::file_name(path))
        });
        if overlay.iter().any(|(path, content)| content.is_none() && paths::is_unit(path)) {
            let tracked: HashSet<&String> = tracked.iter().collect();
            let generated = commands.iter().filter(|command| !tracked.contains(&command.file));
            let members = generated.flat_map(|command| self.sources_included_by(command));
            base::stand_in_for_members(&mut overlay, members, diff, &self.root);
        }
        overlay
    }

    /// Of the files that git does not track, only the settings and code outside the build folder
    /// belong to the change.
    fn changes_since(
        &self,
        commit: &str,
        options: &Options,
        commands_path: Option<&Path>,
        scope: Scope,
    ) -> Result<Diff> {
        if scope == Scope::Tracked {
            return self.repository()?.changes_since(commit, None);
        }
        let default_settings = self
            .relative(&self.settings_path(&options.project))
            .filter(|_| options.project.config.is_none());
        let commands_path =
            commands_path.and_then(|path| self.relative(&path.canonicalize().ok()?));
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
        let is_wanted = |path: &str| {
            (paths::is_code(path) && !is_built(path)) || Some(path) == default_settings.as_deref()
        };
        self.repository()?.changes_since(commit, Some(&is_wanted))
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

    /// From the commands that the user gave for the base, or that the base has checked in.
    fn own_build_of_base(
        &self,
        options: &Options,
        head_path: Option<&Path>,
        diff: &Diff,
    ) -> Result<Option<Build>> {
        if let Some(given) = &options.base_compile_commands {
            return self.read_build(&self.compile_commands_path(Some(given))?).map(Some);
        }
        let checked_in = |path: &Path| {
            let old = diff.by_old_path(&self.relative(path)?)?.old.as_ref()?;
            Build::parse(old.source.text(), path, &self.root, self.clang().as_ref().ok()).ok()
        };
        Ok(head_path.and_then(checked_in))
    }
}

/// For a change that writes the compile commands: it may not leave a file that it edits out of
/// them, unless the base's own commands left it out too.
fn require_dropped_files(
    gaps: &mut [NotAnalysed],
    base: &Analysis,
    has_own_commands: bool,
    diff: &Diff,
) {
    let needs_command = |gap: &&mut NotAnalysed| {
        gap.cause == Cause::OutsideBuild && paths::other_language(&gap.file).is_none()
    };
    for gap in gaps.iter_mut().filter(needs_command) {
        let old = diff.by_new_path(&gap.file).and_then(|file| file.old.as_ref());
        if !has_own_commands || old.is_some_and(|old| base.files_read.contains(&old.path)) {
            gap.required = true;
            gap.help = Some("the change writes the compile commands, so they must cover the files that it edits".into());
        }
    }
}

fn undecided(file: &str, settings: &Settings) -> NotAnalysed {
    let reason = "its base does not compile, so some findings here are taken to be old";
    let mut gap =
        NotAnalysed::new(file, Cause::NoBase, reason).with_help("pass `--base-compile-commands`");
    settings.judge_gap(&mut gap);
    gap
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
