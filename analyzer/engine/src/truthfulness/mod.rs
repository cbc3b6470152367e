//! Random programs, run natively, must never contradict the engine.
//!
//! Each `probe(id, value)` call is a place where the engine claims a range for the value or, by
//! never getting there, that the place is unreachable.

mod aliases;
mod generator;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::process::Command;
use std::rc::Rc;
use std::sync::Arc;

use patchgate_clang::Clang;
use patchgate_ir::{InstId, Op, Operand, Symbol};
use patchgate_terms::Ranges;
use rustc_hash::FxHashMap;

use self::generator::Memory;
use crate::body::Body;
use crate::door::Program;
use crate::event::{Action, Event, Sink};
use crate::interface::{GlobalFacts, Targets};
use crate::interpreter::{Interpreter, Observer};
use crate::models::Models;
use crate::summariser::summarise;
use crate::summary::Summary;

#[derive(Default)]
struct Claims {
    ranges: FxHashMap<u64, Ranges>,
    is_approximate: bool,
}

impl<'a> Observer<'a> for Claims {
    fn on_event(&mut self, run: &mut Interpreter<'a>, event: &Event<'a>) {
        if let (Action::Sink(Sink::Size), Op::Call(call)) = (&event.action, run.body.op(run.at))
            && let (Operand::Function(name), Some(Operand::Int { value: id, .. })) =
                (&call.callee, call.args.first())
            && &**name == "probe"
        {
            let path = run.state.path;
            let known = self.ranges.entry(*id).or_default();
            *known = known.union(&run.terms.range(event.operands[0], path));
        }
    }
}

#[derive(Default)]
struct EarlierFunctions(FxHashMap<Symbol, Arc<Summary>>);

impl Program for EarlierFunctions {
    fn summary_of(&self, callee: &Symbol) -> Option<Arc<Summary>> {
        self.0.get(callee).cloned()
    }

    fn targets_of(&self, _: InstId) -> Targets {
        Targets::default()
    }

    fn global(&self, _: &Symbol) -> Option<GlobalFacts> {
        None
    }
}

/// Every distinct probe and value of a native run.
fn observations(folder: &std::path::Path, programs: u64) -> Vec<(u64, i64)> {
    std::fs::write(folder.join("main.c"), generator::driver(programs)).unwrap();
    let compiled = Command::new("cc")
        .args(["-w", "-fwrapv", "programs.c", "main.c", "-o", "run"])
        .current_dir(folder)
        .status();
    assert!(compiled.unwrap().success());
    let output =
        String::from_utf8(Command::new(folder.join("run")).output().unwrap().stdout).unwrap();
    let lines = output.lines().map(|line| line.split_once(' ').unwrap());
    let mut seen: Vec<_> =
        lines.map(|(id, value)| (id.parse().unwrap(), value.parse().unwrap())).collect();
    seen.sort_unstable();
    seen.dedup();
    seen
}

#[test]
fn native_runs_never_contradict_a_range_or_an_unreachable() {
    compare_with_native_runs(Memory::Plain, 60);
}

#[test]
fn native_runs_never_contradict_what_is_read_through_an_alias() {
    compare_with_native_runs(Memory::Aliased, 40);
}

/// `PATCHGATE_PROGRAMS` asks for more programs than the quick default.
fn compare_with_native_runs(memory: Memory, default: u64) {
    let programs =
        std::env::var("PATCHGATE_PROGRAMS").map_or(default, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let sources: Vec<String> = (0..programs).map(|seed| generator::program(seed, memory)).collect();
    std::fs::write(
        folder.path().join("programs.c"),
        [generator::PRELUDE, aliases::HELPERS, &sources.concat()].concat(),
    )
    .unwrap();
    let mut unit =
        Clang::find().unwrap().lower_file(folder.path(), "programs.c", &["-fwrapv"]).unwrap();
    unit.definitions.sort_by_key(|definition| definition.positions.declaration.line);
    let (models, mut earlier) =
        (Models::new("probe(id, value): size(value)").unwrap(), EarlierFunctions::default());
    let mut claims = Vec::new();
    let generated = sources.len() * generator::FUNCTIONS;
    let (helpers, generated) = unit.definitions.split_at(unit.definitions.len() - generated);
    for functions in [helpers].into_iter().chain(generated.chunks(generator::FUNCTIONS)) {
        let own = Rc::new(RefCell::new(Claims::default()));
        for definition in functions {
            let body = Body::new(&definition.function);
            let mut run = Interpreter::new(&body, &earlier, &models);
            let is_complete = run.run(own.clone());
            own.borrow_mut().is_approximate |= run.is_approximate || !is_complete;
            let summary = is_complete.then(|| Arc::new(summarise(&mut run).0));
            drop(run);
            earlier.0.extend(summary.map(|it| (definition.function.symbol.clone(), it)));
        }
        claims.push(own.take());
    }
    // The helpers have no probes.
    claims.remove(0);
    let (mut checked, mut narrow, mut contradictions) = (0, 0, BTreeMap::new());
    for (id, value) in observations(folder.path(), programs) {
        let seed = (id / generator::PROBES_PER_PROGRAM) as usize;
        if !claims[seed].is_approximate {
            let range = claims[seed].ranges.get(&id).cloned().unwrap_or_default();
            if !range.contains(value as u64) {
                let words = || format!("probe {id} saw {value}, outside {range:?}");
                contradictions.entry(seed).or_insert_with(words);
            }
            checked += 1;
            narrow += usize::from(!range.contains(1 << 30));
        }
    }
    if let Some(&shortest) = contradictions.keys().min_by_key(|&&seed| sources[seed].len()) {
        panic!("by seed: {contradictions:#?}\nthe shortest is\n{}", sources[shortest]);
    }
    let exact = claims.iter().filter(|claims| !claims.is_approximate).count();
    println!(
        "{exact} of {programs} programs, {checked} observations, {narrow} of them within a narrowed range"
    );
    assert!(
        exact * 10 >= claims.len() * 8 && narrow * 10 >= checked,
        "{exact} programs, {narrow} of {checked}"
    );
}
