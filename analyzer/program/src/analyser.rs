//! The entry point: analyses revisions of one working tree through one cache.

use crate::findings::{Analysed, Safeguards, Touched};
use crate::functions::AllDigested;
use crate::unknown_callees;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use patchgate_clang::{Clang, CompileCommand};
use patchgate_engine::ModelError;
use patchgate_summaries_cache::{Key, Store, WriteError};

use crate::blind_spots::Survey;
use crate::bytecode::{self, Bytecode, BytecodePlaces, ManagedUnits};
use crate::cache::index::Index;
use crate::cache::{Cache, Damaged, digest_of};
use crate::functions::Engine;
use crate::link::LinkUnit;
use crate::pipeline::{Pipeline, Visitor, workers};
use crate::report::OnProgress;
use crate::shards::{self, Job};
use crate::units::{Disk, FrontEnd, Lowering, OverlayFiles, Tree, Uncalled, check_plain_files};
use crate::{Doubts, FileDetails, Judged, Progress, Report, Shard, Spot, Stats, doubts};

/// The index is written again when it lacks more than a tenth of the units or of the analyses,
/// and more than these many. Short of that, finding them in the cache is quicker than writing it.
const TOLERATED_UNITS: usize = 16;
const TOLERATED_ANALYSES: usize = 512;

/// What stays the same between the revisions of one run.
#[derive(Clone, Debug)]
pub struct Options {
    pub root: PathBuf,
    /// A failure to find it matters only when there is something to compile.
    pub clang: Result<Clang, patchgate_clang::Error>,
    /// Without one, revisions of this run still share their work.
    pub cache_dir: Option<PathBuf>,
    /// The project's own library models.
    pub models: String,
    pub jobs: usize,
}

/// One version of the project.
#[derive(Clone, Copy, Debug, Default)]
pub struct Revision<'a> {
    /// The units to analyse. One whose source the overlay removes is left out.
    pub commands: &'a [CompileCommand],
    /// Java and C# files, which need no command. Those that the revision lacks are left out.
    pub plain_files: &'a [String],
    /// Files that differ from the working tree: their content, or `None` when absent.
    pub overlay: Option<&'a BTreeMap<String, Option<Vec<u8>>>>,
    /// The files to describe in [`Report::changed_files`].
    pub changed_files: &'a [String],
}

/// What to find out about a revision besides its findings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Questions {
    /// By file, the lines for [`Judged::blind_spots`].
    pub spots: BTreeMap<String, Vec<Spot>>,
    /// What reading the compile commands could not honour.
    pub doubts: Doubts,
    /// The lines whose functions [`Judged::safeguards`] is to cover.
    pub touched: Touched,
    /// Those of the base, for [`Judged::lost_safety`].
    pub earlier_safeguards: Option<Safeguards>,
    /// Whether to fill [`Judged::unknown_callees`].
    pub wants_unknown_callees: bool,
    /// The revision's Java and C#. Without it, these get only the checks of their text.
    pub bytecode: Bytecode,
}

/// Why no analysis was possible. Trouble with the cache is never one of these.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Models(#[from] ModelError),
    #[error(transparent)]
    FrontEnd(#[from] patchgate_clang::Error),
    #[error("cannot start worker threads\n  cause: {0}\n  help: try a lower `--jobs`")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error(
        "cannot read back a result of this run\n  help: this is a bug in patchgate; please report it"
    )]
    Unreadable,
}

/// Analyses revisions of one working tree. Each reuses the work of those before it.
///
/// It looks at each file once, so a working tree that has changed needs a new `Analyser`.
pub struct Analyser {
    clang: Result<Clang, patchgate_clang::Error>,
    engine: Engine,
    pub(crate) disk: Disk,
    workers: rayon::ThreadPool,
    pub(crate) cache: Cache,
    index: Index,
    pub(crate) is_index_stale: bool,
    /// Set while only a shard's share of the functions is to be analysed.
    pub(crate) job: Option<Job>,
    pub(crate) is_excluded: Box<dyn Fn(&str) -> bool + Send + Sync>,
    /// What the last revision's bytecode has in the cache.
    managed_keys: Vec<Key>,
    /// What [`Analyser::inspect`] and [`Analyser::why_not`] ask.
    pub(crate) inspected: Questions,
    warnings: Vec<String>,
}

impl Analyser {
    pub fn new(options: Options) -> Result<Self, Error> {
        let engine = Engine::new(&options.models)?;
        Self::with_engine(options, engine)
    }

    pub(crate) fn with_engine(options: Options, engine: Engine) -> Result<Self, Error> {
        let store = options.cache_dir.as_deref().map_or_else(Store::in_memory, Store::open);
        Self::with_store(options, engine, store)
    }

    pub(crate) fn with_store(
        options: Options,
        engine: Engine,
        store: Store,
    ) -> Result<Self, Error> {
        let cache = Cache::new(store);
        let warnings = (cache.store.unreadable().iter())
            .map(|file| format!("ignoring `{}` in the cache: {}", file.path.display(), file.cause))
            .collect();
        Ok(Self {
            clang: options.clang,
            engine,
            disk: Disk::new(&options.root),
            workers: workers(options.jobs)?,
            index: Index::load(&cache),
            cache,
            is_index_stale: false,
            job: None,
            is_excluded: Box::new(|_| false),
            managed_keys: Vec::new(),
            inspected: Questions::default(),
            warnings,
        })
    }

    /// Reads the whole cache, so that the analysis redoes even the lost work that it could do
    /// without. A baseline that starts with this leaves a complete cache.
    pub fn check_cache(&mut self) {
        self.cache.is_suspect = true;
        if self.index.verify(&self.cache).1 > 0 {
            self.forget_index();
        }
    }

    /// Spares compiling units again for the functions of these files that nothing calls.
    pub fn exclude(&mut self, is_excluded: impl Fn(&str) -> bool + Send + Sync + 'static) {
        self.is_excluded = Box::new(is_excluded);
    }

    /// Spares reading every file of a fresh checkout. For each file, `ids` gives a number that
    /// stands for its present content in any checkout, or `None`.
    pub fn know_content_by(
        &mut self,
        ids: impl Fn(&[&str]) -> Vec<Option<u64>> + Send + Sync + 'static,
    ) {
        self.disk.content_ids = Box::new(ids);
    }

    /// Reads the bytecode of a build, and remembers what each source was compiled to.
    pub fn read_bytecode(&self, places: BytecodePlaces) -> Bytecode {
        self.workers.install(|| bytecode::read(places, &self.cache))
    }

    /// Lets the next [`Analyser::inspect`] or [`Analyser::why_not`] see these classes too.
    pub fn inspect_bytecode(&mut self, bytecode: Bytecode) {
        self.inspected.bytecode = bytecode;
    }

    /// The bytecode of the revision that `overlay` makes of the working tree, if the cache has
    /// all of it. `sources` are the Java and C# files of both, and `head` is the working tree's bytecode.
    pub fn recall_bytecode(
        &self,
        sources: &[String],
        overlay: &BTreeMap<String, Option<Vec<u8>>>,
        head: &Bytecode,
    ) -> Option<Bytecode> {
        self.workers.install(|| {
            bytecode::recall(sources, &Tree::new(&self.disk, overlay), head, &self.cache)
        })
    }

    /// For a review, analyse the base first and the head second.
    pub fn analyse(
        &mut self,
        revision: Revision,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Report, Error> {
        Ok(self.judge(revision, progress)?.report)
    }

    /// As [`Analyser::analyse`], with how sure each finding is.
    pub fn judge(
        &mut self,
        revision: Revision,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Judged, Error> {
        self.judge_and_answer(revision, &Questions::default(), progress)
    }

    /// As [`Analyser::judge`], with the answers to `questions`.
    pub fn judge_and_answer(
        &mut self,
        revision: Revision,
        questions: &Questions,
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<Judged, Error> {
        let (mut safeguards, mut lost) = Default::default();
        let mut survey = |analysed: &Analysed, _: &AllDigested| {
            safeguards = Safeguards::survey(
                analysed,
                &questions.touched,
                questions.earlier_safeguards.as_ref(),
            )?;
            if let Some(earlier) = &questions.earlier_safeguards {
                lost = safeguards.lost_since(earlier, analysed)?;
            }
            Ok(())
        };
        let visit = (!questions.touched.is_empty()).then_some(&mut survey as &mut Visitor);
        let judged = self.analyse_and_visit(revision, questions, progress, visit)?;
        Ok(Judged { safeguards, lost_safety: lost, ..judged })
    }

    /// Damage shows only when a value is needed. Then the revision starts over: first with every
    /// hit checked, and if even that fails, without the cache.
    pub(crate) fn analyse_and_visit(
        &mut self,
        revision: Revision,
        questions: &Questions,
        progress: OnProgress,
        mut visit: Option<&mut Visitor>,
    ) -> Result<Judged, Error> {
        let mut stats = Stats::default();
        for attempt in 0..3 {
            let mut judged = Judged::from(Report { stats, ..Report::default() });
            if self
                .attempt(revision, questions, progress, &mut judged, visit.as_deref_mut())?
                .is_ok()
            {
                return Ok(judged);
            }
            stats = judged.report.stats;
            self.forget_index();
            if attempt > 0 {
                self.cache.store = Store::in_memory();
                self.warnings.push("the cache is unusable; delete its folder".into());
            }
        }
        Err(Error::Unreadable)
    }

    fn forget_index(&mut self) {
        self.index = Index::default();
        self.cache.is_suspect = true;
        if self.cache.store.trouble().is_none() {
            self.warnings.push("the cache is damaged; the lost work was done again".into());
        }
    }

    fn attempt(
        &mut self,
        revision: Revision,
        questions: &Questions,
        progress: OnProgress,
        judged: &mut Judged,
        visit: Option<&mut Visitor>,
    ) -> Result<Result<(), Damaged>, Error> {
        self.is_index_stale |= !self.index.is_stored();
        let overlay = revision.overlay.unwrap_or(const { &OverlayFiles::new() });
        let lowering =
            self.lower(&distinct(revision.commands), overlay, Some(Shard::WHOLE), progress)?;
        let commands: Vec<&CompileCommand> = lowering.commands.iter().map(Cow::as_ref).collect();
        if let Err(damaged) = self.answer(questions, &commands, overlay, judged) {
            return Ok(Err(damaged));
        }
        let managed = match questions.bytecode.is_empty() {
            true => ManagedUnits::default(),
            false => self.workers.install(|| {
                bytecode::lower(&questions.bytecode, &Tree::new(&self.disk, overlay), &self.cache)
            }),
        };
        let Index { inventory, pointers, results, .. } = &mut self.index;
        let report = &mut judged.report;
        report.gaps = lowering.gaps;
        if !revision.plain_files.is_empty() {
            let tree = Tree::new(&self.disk, overlay);
            inventory.plain_keys = self
                .workers
                .install(|| check_plain_files(revision.plain_files, &tree, &self.cache, report));
        }
        report.stats.units_compiled += lowering.compiled;
        report.files_read = inventory.files_read();
        for file in revision.changed_files {
            let readers = inventory.readers_of(file).into_iter();
            let mut units: Vec<_> =
                readers.map(|unit| lowering.commands[unit].file.clone()).collect();
            units.sort();
            units.dedup();
            report.changed_files.insert(file.clone(), FileDetails { units, functions: Vec::new() });
        }

        let mut units: Vec<LinkUnit> = (lowering.commands.iter().zip(&inventory.units))
            .map(|(command, unit)| LinkUnit {
                file: &command.file,
                link_targets: &command.link_targets,
                outline: &unit.outline,
            })
            .collect();
        if questions.wants_unknown_callees {
            match unknown_callees::most_called(&units, &self.engine.models, &self.cache) {
                Ok(found) => judged.unknown_callees = found,
                Err(damaged) => return Ok(Err(damaged)),
            }
        }
        managed.account_for(questions, judged);
        units.extend(managed.units.iter().map(|(file, _, outline)| LinkUnit {
            file,
            link_targets: &[],
            outline,
        }));
        let keys = inventory.units.iter().map(|unit| unit.key);
        let keys: Option<Vec<_>> =
            keys.chain(managed.units.iter().map(|unit| Some(unit.1))).collect();
        self.managed_keys = managed.keys.clone();
        let targets: Vec<_> = units.iter().map(|unit| unit.link_targets).collect();
        let pipeline = Pipeline {
            revision: keys.map(|keys| digest_of(&(self.engine.context, keys, targets))),
            engine: &self.engine,
            cache: &self.cache,
            progress,
            job: self.job,
        };
        let fetched =
            self.workers.install(|| pipeline.run(&units, pointers, results, judged, visit));
        judged.report.stats.units = lowering.listed + managed.units.len();
        Ok(fetched.map(|fetched| {
            self.is_index_stale |= lowering.fetched > TOLERATED_UNITS.max(units.len() / 10)
                || fetched > TOLERATED_ANALYSES.max(results.outcomes.len() / 10);
        }))
    }

    /// `commands` are those of the inventory's units.
    fn answer(
        &self,
        questions: &Questions,
        commands: &[&CompileCommand],
        overlay: &OverlayFiles,
        judged: &mut Judged,
    ) -> Result<(), Damaged> {
        let (Ok(clang), inventory, cache) = (&self.clang, &self.index.inventory, &self.cache)
        else {
            return Ok(());
        };
        judged.doubts = doubts::all(&questions.doubts, commands, inventory);
        judged.files_in_doubt = doubts::files_in_doubt(&judged.doubts, commands, inventory);
        let front_end = &FrontEnd::new(Tree::new(&self.disk, overlay), clang, commands, cache);
        let survey = Survey { inventory, commands, front_end, cache };
        judged.blind_spots = self.workers.install(|| survey.answer(&questions.spots))?;
        Ok(())
    }

    /// `suppliers` is the part to get of the units that supply what nothing calls. Only the whole
    /// program shows what that is.
    pub(crate) fn lower<'a>(
        &mut self,
        commands: &[&'a CompileCommand],
        overlay: &OverlayFiles,
        suppliers: Option<Shard>,
        progress: OnProgress,
    ) -> Result<Lowering<'a>, Error> {
        let clang = match &self.clang {
            Ok(clang) => clang,
            Err(_) if commands.is_empty() => {
                self.index.inventory = Default::default();
                return Ok(Lowering::default());
            }
            Err(error) => return Err(error.clone().into()),
        };
        let front_end = FrontEnd::new(Tree::new(&self.disk, overlay), clang, commands, &self.cache);
        let (inventory, is_excluded) = (&mut self.index.inventory, &self.is_excluded);
        let wants_uncalled = |file: &str| suppliers.is_some() && !is_excluded(file);
        let uncalled = Uncalled {
            is_in_wanted_file: &wants_uncalled,
            shard: suppliers.unwrap_or(Shard::WHOLE),
        };
        Ok(self.workers.install(|| inventory.update(commands, &front_end, uncalled, progress))?)
    }

    /// Adds this run's work to the cache. Returns warnings about the cache, for the user.
    pub fn save(mut self) -> Vec<String> {
        if self.is_index_stale {
            self.index.store(&self.cache, &self.disk);
        }
        let saved = self.cache.store.save();
        self.finish(saved)
    }

    /// As [`Analyser::save`], but leaves only what the last revision needs.
    pub fn save_as_baseline(mut self) -> Vec<String> {
        self.index.store(&self.cache, &self.disk);
        let mut needed = self.index.useful_keys();
        needed.extend(&self.managed_keys);
        let saved = self.cache.store.retain(&|key| needed.contains(key));
        self.finish(saved)
    }

    fn finish(mut self, saved: Result<(), WriteError>) -> Vec<String> {
        let failure = saved.err().map(|error| format!("{error}; the next run will be slower"));
        self.warnings.extend(failure.into_iter().chain(shards::warning(&self.cache.store)));
        self.warnings
    }
}

/// Sorted, so that the order of the compile commands cannot matter.
pub(crate) fn distinct(commands: &[CompileCommand]) -> Vec<&CompileCommand> {
    let mut commands: Vec<_> = commands.iter().collect();
    commands.sort();
    commands.dedup_by_key(|command| (&command.file, command.language, &command.flags));
    commands
}
