//! Symbols, what each stands for, and the causes that they remember. This room knows no memory.

mod causes;
mod fields;
mod flows;
mod symbols;
mod ties;

pub(crate) use causes::{Cause, CauseId, CauseKind, Failure, Family, Storage};
pub(crate) use fields::{Field, Tag};
pub(crate) use flows::{ALL_LABELS, Flow, Label, Labels};
use indexmap::IndexSet;
use patchgate_ir::{InstId, Origin as Author, Type};
use patchgate_terms::{Ranges, Term, Terms};
use rustc_hash::{FxBuildHasher, FxHashMap};
pub(crate) use symbols::*;
pub(crate) use ties::{Ancestry, CallRecord, Knowledge};

use crate::body::Body;
use crate::limits::{self, Limit};
use crate::rules::{Counts, Rule};

pub(crate) struct Values<'a> {
    pub body: &'a Body<'a>,
    /// The instruction at which new symbols and causes arise.
    pub at: InstId,
    pub terms: Terms,
    /// The content of input objects, and of objects that nothing is known about.
    pub entry_content: Term,
    pub unknown_content: Term,
    pub counts: Counts,
    sources: Vec<Source>,
    /// For each size, the latest block that has it.
    allocations: FxHashMap<Term, CauseId>,
    ties: ties::Derivations,
    flows: flows::Flows,
    causes: IndexSet<Cause, FxBuildHasher>,
    /// The releases that are reallocations.
    moves: Vec<CauseId>,
    marks: FxHashMap<(CauseId, u8), Term>,
    memo: FxHashMap<(Vec<Term>, u64), Term>,
    budget: u64,
    allowance: u64,
    /// How often the limits that can fall have been doubled.
    doublings: u32,
}

impl<'a> Values<'a> {
    pub fn new(body: &'a Body<'a>) -> Self {
        let mut terms = Terms::default();
        let for_body = |(base, each): (u64, u64)| base + each * body.function.insts.len() as u64;
        Self {
            body,
            at: InstId(0),
            entry_content: terms.symbol(0, 64, INPUT, Ranges::full(64)),
            unknown_content: terms.symbol(1, 64, UNKNOWN, Ranges::full(64)),
            terms,
            counts: Counts::default(),
            sources: vec![Source::Unknown; 2],
            allocations: FxHashMap::default(),
            ties: ties::Derivations::default(),
            flows: flows::Flows::default(),
            causes: IndexSet::default(),
            moves: Vec::new(),
            marks: FxHashMap::default(),
            memo: FxHashMap::default(),
            budget: for_body(limits::BUDGET),
            allowance: for_body(limits::ALLOWANCE),
            doublings: 0,
        }
    }

    /// Who wrote the current instruction.
    pub fn origin(&self) -> Author {
        self.body.function.insts[self.at.index()].origin
    }

    /// The width of the terms that hold values of a type.
    pub fn bits_of(&self, ty: Type) -> u8 {
        match ty {
            Type::Int(bits) => bits,
            Type::Pointer => 64,
            Type::Opaque(bytes) => bytes.clamp(1, 8) as u8 * 8,
        }
    }

    pub fn number(&mut self, value: i64) -> Term {
        self.terms.constant(value as u64, 64)
    }

    pub fn is_over_budget(&self) -> bool {
        self.terms.steps > self.budget
    }

    /// Gives judging and summarising a budget of their own.
    pub fn renew_budget(&mut self) {
        self.budget += self.terms.steps;
    }

    /// How often the limits have been halved, as the function proves costly for its length.
    pub fn halvings(&self) -> u32 {
        (self.terms.steps / self.allowance + 1).ilog2().min(3)
    }

    /// The present value of a limit that falls.
    pub fn falling(&self, limit: &Limit) -> usize {
        limit.value << self.doublings >> self.halvings()
    }

    /// Raises the limits, for a second run over a small part of the program.
    pub fn be_exact(&mut self, most_steps: u64) {
        self.doublings = limits::SECOND_RUN_DOUBLINGS;
        self.allowance <<= self.doublings;
        self.budget = self.budget.min(most_steps);
    }

    /// Passes `condition` on, and counts the rule if it holds.
    pub fn applies(&self, rule: &'static Rule, condition: bool) -> bool {
        if condition {
            self.counts.add(rule);
        }
        condition
    }

    /// Whether `amount` is over a limit, which is then counted.
    pub fn passes(&self, limit: &'static Limit, amount: usize) -> bool {
        self.applies(&limit.rule, amount > limit.value)
    }

    /// Whether a value has more decisions than a falling limit allows.
    pub fn outgrows(&mut self, limit: &'static Limit, value: Term) -> bool {
        let most = self.falling(limit);
        let is_larger = self.terms.exceeds(value, most);
        self.applies(&limit.rule, is_larger)
    }

    /// What was kept under this identity.
    pub fn recall(&self, identity: &(Vec<Term>, u64)) -> Option<Term> {
        self.memo.get(identity).copied()
    }

    /// The term that `make` gave the first time that it was asked for under this identity.
    pub fn remembered(
        &mut self,
        terms: Vec<Term>,
        number: u64,
        make: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        let identity = (terms, number);
        self.recall(&identity).unwrap_or_else(|| {
            let made = make(self);
            self.remember(identity, made)
        })
    }

    pub fn remember(&mut self, identity: (Vec<Term>, u64), value: Term) -> Term {
        self.memo.insert(identity, value);
        value
    }
}
