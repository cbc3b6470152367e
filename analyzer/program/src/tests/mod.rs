//! Tests with real clang and a probe in place of the engine, which reports what it is told.

mod cycles;
mod damage;
mod header_edits;
mod linking;
mod resume;
mod reuse;
mod second_runs;
mod shards;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use patchgate_clang::{Clang, CompileCommand};
use patchgate_engine::{Analysis, Defect, Inside, Program, Quorum, Step, Vote};
use patchgate_ir::{Function, InstId, Op, Operand, Symbol, link_name};
use patchgate_summaries_cache::Digest;
use tempfile::TempDir;

use crate::functions::Engine;
use crate::{Analyser, Options, Report, Revision};

static CLANG: LazyLock<Clang> = LazyLock::new(|| Clang::find().unwrap());

/// Reports each call and each load of a global, with a trace into the callee. Calls of the
/// functions below have other effects.
fn probe(function: &Function, program: &dyn Program) -> Analysis {
    let mut analysis = Analysis { explanations: vec![Vec::new()], ..Analysis::default() };
    for (inst, at) in function.insts.iter().zip((0..).map(InstId)) {
        let mut report = |message: String, callee: Option<&Symbol>, quorum| {
            let inside = callee.map(|callee| Inside { callee: callee.clone(), explanation: 0 });
            let step = Step { at, message: message.clone(), inside };
            analysis.explanations[0].push(step.clone());
            analysis.defects.push(Defect {
                detector: "probe/probe".into(),
                at,
                message,
                subject: String::new(),
                likelihood: 1.0,
                trace: vec![step],
                quorum,
            });
        };
        match &inst.op {
            Op::Call(call) => match &call.callee {
                Operand::Function(callee) => match &**callee {
                    "crash" => panic!("asked to"),
                    "exhaust" => analysis.over_budget = true,
                    "agree" => analysis.votes.push(Vote { topic: "agree".into(), at }),
                    "dissent" => {
                        analysis.votes.push(Vote { topic: "dissent".into(), at });
                        report("outvoted".into(), None, Some(two_thirds_of_at_least_two()));
                    }
                    _ if program.summary_of(callee).is_none() => {
                        report(format!("unknown {}", link_name(callee)), None, None)
                    }
                    _ => report(format!("calls {}", link_name(callee)), Some(callee), None),
                },
                _ => {
                    let targets = program.targets_of(at);
                    let mark = |it: &Symbol| {
                        format!(
                            "{}{}",
                            link_name(it),
                            if program.summary_of(it).is_some() { "" } else { "?" }
                        )
                    };
                    let names: Vec<_> = targets.functions.iter().map(mark).collect();
                    let kind = if targets.is_global_hook { "hook" } else { "pointer" };
                    report(format!("{kind} [{}]", names.join(" ")), None, None);
                }
            },
            Op::Load { address: Operand::Global(symbol), .. } if symbol.starts_with("setting") => {
                let state = match program.global(symbol) {
                    Some(global) if global.is_constant => "constant",
                    Some(_) => "variable",
                    None => "undefined",
                };
                report(format!("{state} {}", link_name(symbol)), None, None);
            }
            _ => {}
        }
    }
    analysis
}

fn two_thirds_of_at_least_two() -> Quorum {
    let [agree, dissent, example] = ["agree", "dissent", "for example"].map(String::from);
    Quorum { agree, dissent, premise: None, min_votes: 2, min_percent: 66, example }
}

/// A folder of sources in which every `.c` and `.cpp` file is a unit, and a cache.
struct Project {
    scratch: TempDir,
    root: PathBuf,
    units: BTreeMap<String, CompileCommand>,
    engine_version: u8,
}

impl Project {
    fn new(fixture: &str) -> Self {
        let scratch = TempDir::new().unwrap();
        let root = scratch.path().join("project");
        let mut project = Self { scratch, root, units: BTreeMap::new(), engine_version: 0 };
        project.write(fixture);
        project
    }

    /// A line `//--- PATH FLAGS` starts each file.
    fn write(&mut self, fixture: &str) {
        for file in fixture.split("//--- ").skip(1) {
            let (head, text) = file.split_once('\n').unwrap();
            let (name, flags) = head.split_once(' ').unwrap_or((head, ""));
            let path = self.root.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
            if name.ends_with(".c") || name.ends_with(".cpp") {
                let flags: Vec<_> = flags.split_whitespace().collect();
                self.units
                    .insert(name.into(), CompileCommand::new(&self.root, name, &flags).unwrap());
            }
        }
    }

    fn cache_dir(&self) -> PathBuf {
        self.scratch.path().join("cache")
    }

    fn commands(&self) -> Vec<CompileCommand> {
        self.units.values().cloned().collect()
    }

    fn analyser(&self, cache_dir: Option<PathBuf>) -> Analyser {
        self.analyser_with_jobs(cache_dir, 2)
    }

    fn analyser_with_jobs(&self, cache_dir: Option<PathBuf>, jobs: usize) -> Analyser {
        let (root, clang) = (self.root.clone(), CLANG.clone());
        let options = Options { root, clang: Ok(clang), cache_dir, models: String::new(), jobs };
        let engine = Engine {
            context: Digest::of(&[self.engine_version]),
            models: patchgate_engine::Models::new("").unwrap().into(),
            examine: Box::new(|function, program| probe(function, program).into()),
            confirm: Box::new(|_, _| patchgate_engine::Ruling::unconfirmed()),
        };
        Analyser::with_engine(options, engine).unwrap()
    }

    fn run(&self, cache_dir: Option<PathBuf>, save: fn(Analyser) -> Vec<String>) -> Report {
        self.finish(self.analyser(cache_dir), save)
    }

    fn finish(&self, mut analyser: Analyser, save: fn(Analyser) -> Vec<String>) -> Report {
        let revision = Revision { commands: &self.commands(), ..Revision::default() };
        let report = analyser.analyse(revision, &|_| {}).unwrap();
        save(analyser);
        report
    }

    fn cold(&self) -> Report {
        self.run(None, Analyser::save)
    }

    fn baseline(&self) -> Report {
        let mut analyser = self.analyser(Some(self.cache_dir()));
        analyser.check_cache();
        self.finish(analyser, Analyser::save_as_baseline)
    }

    /// A run through the cache, checked against one without.
    #[track_caller]
    fn warm(&self) -> Report {
        let warm = self.run(Some(self.cache_dir()), Analyser::save);
        assert_same(&warm, &self.cold());
        warm
    }
}

#[track_caller]
fn assert_same(one: &Report, other: &Report) {
    assert_eq!(Report { stats: other.stats, ..one.clone() }, *other);
}

/// The units compiled and the functions analysed.
fn work(report: &Report) -> (usize, usize) {
    (report.stats.units_compiled, report.stats.functions_analysed)
}

fn messages<'a>(report: &'a Report, function: &str) -> Vec<&'a str> {
    let findings = report.findings.iter().filter(|it| it.function == function);
    findings.map(|finding| &*finding.message).collect()
}

/// `FILE:LINE MESSAGE` for the trace of a function's first finding.
fn trace(report: &Report, function: &str) -> Vec<String> {
    let finding = report.findings.iter().find(|it| it.function == function).unwrap();
    let steps = finding.trace.iter();
    steps.map(|it| format!("{}:{} {}", it.location.file, it.location.line, it.message)).collect()
}
