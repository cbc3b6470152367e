//! Symbolic execution of one function, merging states wherever control flow joins.

mod access;
mod arithmetic;
mod call;
mod control;
mod counters;
mod instruction;
mod locks;
mod loops;
mod resources;
mod statics;
mod widen;

pub(crate) use arithmetic::NullTest;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use patchgate_ir::{InstId, LocalId, Operand, Symbol, Type};
use patchgate_terms::{Ranges, Term, Terms};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::body::Body;
use crate::cause::{Cause, CauseId};
use crate::detectors::{Facts, WATCHERS};
use crate::event::Deferred;
use crate::memory::{Sharing, State, Versions};
use crate::report::{Entry, Suspicion};
use crate::symbols::{INPUT, Origin, Source, UNKNOWN};
use crate::{Analysis, Defect, GlobalFacts, Models, Program, Step, Summary, Vote};

/// The steps that any function may take, and those that each instruction adds.
const BASE_BUDGET: u64 = 3_000_000;
const BUDGET_PER_INSTRUCTION: u64 = 600;
/// The steps that it may take at full precision.
const BASE_ALLOWANCE: u64 = 70_000;
const ALLOWANCE_PER_INSTRUCTION: u64 = 50;

pub(crate) struct Executor<'a> {
    pub body: &'a Body<'a>,
    program: &'a dyn Program,
    pub models: &'a Models,
    pub terms: Terms,
    pub state: State,
    /// The instruction being executed.
    pub at: InstId,
    temps: Vec<Term>,
    /// For each block, the executions that wait to enter it.
    pending: Vec<Option<State>>,
    exit: Option<State>,
    /// The condition under which the function ends, once it is known.
    pub exit_path: Term,
    budget: u64,
    looping: loops::Context,
    /// Some executions may have been left out, so that nothing is known to be unreachable.
    pub is_approximate: bool,
    /// Two calls with the same arguments may give different results.
    pub is_impure: bool,

    pub sources: Vec<Source>,
    pub causes: IndexSet<Cause, FxBuildHasher>,
    pub marks: FxHashMap<(CauseId, u8), Term>,
    pub reads: FxHashMap<(Origin, u8), Term>,
    addresses: FxHashMap<Operand, Term>,
    globals: FxHashMap<Symbol, Option<GlobalFacts>>,
    unset_locals: FxHashMap<LocalId, Term>,
    memo: FxHashMap<(Vec<Term>, u64), Term>,
    pub field_names: FxHashMap<(Term, i64), Arc<str>>,

    /// The content of input objects, and of objects that nothing is known about.
    pub entry_content: Term,
    pub unknown_content: Term,
    pub stamps: u32,
    pub version_clock: u16,
    /// For each object, the pointers that were found in it.
    pub pointees: FxHashMap<Term, Vec<Term>>,
    /// All of those pointers.
    pub followed: FxHashSet<Term>,
    /// By object and by the content that stands for them.
    pub sized_fills: FxHashMap<(Term, Term), crate::memory::SizedFill>,
    /// Numbers that may be pointers or handles: they were copied without a type, or may be closed.
    pub untyped: FxHashSet<Term>,
    /// Untracked pointers whose originals have been shared.
    pub traced: FxHashSet<(Term, Sharing)>,
    pub shared_for_good: Vec<(Term, Sharing)>,
    /// The parameters that have been taken out of a list.
    pub unlinked: Vec<Term>,
    /// Where each function was first called with these arguments.
    pub first_calls: FxHashMap<Vec<Term>, InstId>,
    /// What decides the results of the later calls, which may well repeat the first one's.
    pub echoes: FxHashSet<Term>,
    /// Pointers compared with a variable that happens to be null, as `previous` is at first.
    pub null_by_chance: FxHashSet<Term>,
    /// For each resource, the path on which it was acquired.
    pub births: FxHashMap<Term, Term>,
    /// For each resource from a callee, the numbers of the symbols that the call made.
    pub companions: FxHashMap<Term, Range<u32>>,
    /// The first few executions in which an allocation or a callee fails, as path and guard.
    pub failures: Vec<(Term, Term)>,
    /// The releases that are reallocations.
    pub moves: Vec<CauseId>,
    /// Handles that are closed when the resource that has taken them over is.
    pub adopted: FxHashMap<Term, Term>,
    /// The locks that this function has taken somewhere.
    pub has_locked: Vec<(Term, crate::memory::Note)>,
    /// Pointers that the function's own source compares with null.
    pub null_tests: FxHashMap<Term, NullTest>,

    /// The subjects of the branches that the function's own source has.
    pub tested_by_author: FxHashSet<Term>,

    pub facts: Facts,
    pub journal: Vec<Entry>,
    pub deferred: Vec<Deferred<'a>>,
    pub suspicions: Vec<Suspicion<'a>>,
    pub defects: Vec<Defect>,
    pub votes: Vec<Vote>,
    pub explanations: Vec<Vec<Step>>,
}

impl<'a> Executor<'a> {
    pub fn new(body: &'a Body<'a>, program: &'a dyn Program, models: &'a Models) -> Self {
        let function = body.function;
        let mut terms = Terms::default();
        let entry_content = terms.symbol(0, 64, INPUT, Ranges::full(64));
        let unknown_content = terms.symbol(1, 64, UNKNOWN, Ranges::full(64));
        // After the variables come the results, and a guard for leaving by an exception.
        let variables = vec![None; body.variables.len() + function.results.len() + 1];
        Self {
            body,
            program,
            models,
            terms,
            state: State {
                path: Term::TRUE,
                variables,
                objects: Rc::default(),
                versions: Versions::default(),
            },
            at: InstId(0),
            temps: vec![Term::FALSE; function.temps.len()],
            pending: vec![None; function.blocks.len()],
            exit: None,
            exit_path: Term::TRUE,
            budget: BASE_BUDGET + BUDGET_PER_INSTRUCTION * function.insts.len() as u64,
            looping: loops::Context::default(),
            is_approximate: false,
            is_impure: false,
            sources: vec![Source::Unknown; 2],
            causes: IndexSet::default(),
            marks: FxHashMap::default(),
            reads: FxHashMap::default(),
            addresses: FxHashMap::default(),
            globals: FxHashMap::default(),
            unset_locals: FxHashMap::default(),
            memo: FxHashMap::default(),
            field_names: FxHashMap::default(),
            entry_content,
            unknown_content,
            stamps: 0,
            version_clock: 0,
            pointees: FxHashMap::default(),
            followed: FxHashSet::default(),
            sized_fills: FxHashMap::default(),
            untyped: FxHashSet::default(),
            traced: FxHashSet::default(),
            shared_for_good: Vec::new(),
            unlinked: Vec::new(),
            first_calls: FxHashMap::default(),
            echoes: FxHashSet::default(),
            null_by_chance: FxHashSet::default(),
            births: FxHashMap::default(),
            companions: FxHashMap::default(),
            failures: Vec::new(),
            moves: Vec::new(),
            adopted: FxHashMap::default(),
            has_locked: Vec::new(),
            null_tests: FxHashMap::default(),
            tested_by_author: FxHashSet::default(),
            facts: Facts::default(),
            journal: Vec::new(),
            deferred: Vec::new(),
            suspicions: Vec::new(),
            defects: Vec::new(),
            votes: Vec::new(),
            explanations: Vec::new(),
        }
    }

    pub fn run(mut self) -> Analysis {
        let function = self.body.function;
        for index in 0..function.params.len() {
            let (ty, bits) = (function.temps[index], self.bits_of(function.temps[index]));
            let param =
                self.new_symbol(Source::Param(index as u32), bits, INPUT, Ranges::full(bits));
            if ty == Type::Pointer {
                self.treat_as_pointer(param);
            }
            self.temps[index] = self.terms.as_value(param);
        }
        if !function.blocks.is_empty() {
            self.pending[0] = Some(self.state.clone());
            self.run_elements(&self.body.order);
        }
        let over_budget = self.is_over_budget();
        // Judging and summarising get a budget of their own.
        self.budget += self.terms.steps;
        let summary = if over_budget {
            self.judge_suspicions();
            Summary::opaque(function)
        } else {
            self.finish()
        };
        #[cfg(test)]
        crate::truthfulness::note_approximation(self.is_approximate || over_budget);
        let Self { explanations, defects, mut votes, .. } = self;
        votes.sort_by(|a, b| (a.at, &a.topic).cmp(&(b.at, &b.topic)));
        votes.dedup();
        Analysis { summary: Arc::new(summary), explanations, defects, votes, over_budget }
    }

    fn finish(&mut self) -> Summary {
        match self.exit.take() {
            Some(exit) => self.state = exit,
            None => self.state.path = Term::FALSE,
        }
        self.exit_path = self.state.path;
        if self.exit_path != Term::FALSE {
            self.settle_sharing();
        }
        for watcher in WATCHERS {
            watcher.on_exit(self);
        }
        self.judge_suspicions();
        self.summarise()
    }

    pub fn is_over_budget(&self) -> bool {
        self.terms.steps > self.budget
    }

    /// A size limit, lowered step by step as the function proves costly for its length.
    pub fn limit(&self, usual: usize) -> usize {
        let allowance =
            BASE_ALLOWANCE + ALLOWANCE_PER_INSTRUCTION * self.body.function.insts.len() as u64;
        usual >> (self.terms.steps / allowance + 1).ilog2().min(3)
    }

    /// The returned values, once the function has been run to its end.
    pub fn results(&self) -> Vec<Term> {
        let slots =
            &self.state.variables[self.body.variables.len()..self.state.variables.len() - 1];
        slots.iter().flatten().copied().collect()
    }

    /// Where the function ends by an exception, once it has been run to its end.
    pub fn threw(&self) -> Term {
        self.state.variables.last().copied().flatten().unwrap_or(Term::FALSE)
    }

    /// Drops the executions in which `guard` does not hold.
    pub fn assume(&mut self, guard: Term) {
        let path = self.terms.and(self.state.path, guard);
        self.state.path = self.bounded_path(path);
    }

    /// The term that `make` gave the first time that it was asked for under this identity.
    pub fn remembered(
        &mut self,
        terms: Vec<Term>,
        number: u64,
        make: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let key = (terms, number);
        if let Some(&known) = self.memo.get(&key) {
            return known;
        }
        let made = make(self);
        self.memo.insert(key, made);
        made
    }
}
