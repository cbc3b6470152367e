//! Where approximated symbols come from, and so which tests may be tied to each other.
//!
//! After `n = count(list)`, the tests `n == 0` and `list == NULL` look free to differ only because
//! the analysis has lost how one follows from the other. Such tests are *tied*.

use std::ops::Range;

use patchgate_ir::InstId;
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{COUNTER, INPUT, MARK, OWN, STATIC, Source, TAINT, UNSET, Values};
use crate::limits;

/// A call that made symbols.
pub(crate) struct CallRecord {
    pub at: InstId,
    /// Their numbers.
    pub symbols: Range<u32>,
    /// The arguments, and then the callee.
    pub identity: Vec<Term>,
    pub knowledge: Knowledge,
}

/// What is known of how a call's results follow from its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Knowledge {
    /// A model says which of its results are free.
    Modelled,
    /// A summary has kept some of it.
    Summarised,
    /// The callee changes nothing, so it is a question about its arguments.
    Question,
    Nothing,
}

#[derive(Default)]
pub(super) struct Derivations {
    /// The values that a blurred or widened symbol has replaced, and what chose between them.
    /// Each stands after its symbol, and the symbols are in order.
    cut_from: Vec<(Term, Term)>,
    /// The values and objects that a symbol is an unmodelled function of.
    computed_from: FxHashMap<Term, SmallVec<[Term; 3]>>,
    /// In order of their symbols.
    calls: Vec<CallRecord>,
}

impl Derivations {
    fn cuts_of(&self, symbol: Term) -> &[(Term, Term)] {
        let later = &self.cut_from[self.cut_from.partition_point(|cut| cut.0 < symbol)..];
        &later[..later.iter().take_while(|cut| cut.0 == symbol).count()]
    }
}

/// All that some terms may depend on in ways that the terms do not show.
#[derive(Default)]
pub(crate) struct Ancestry {
    /// The symbols of the terms themselves.
    own: FxHashSet<Term>,
    /// Those that they were cut from.
    hidden: FxHashSet<Term>,
    /// The symbols that they are unmodelled functions of.
    arguments: FxHashSet<Term>,
    /// The objects whose bytes they are unmodelled functions of.
    asked: FxHashSet<Term>,
    /// An object whose length matters, which any question about its bytes may have shown.
    pub measured: Option<Term>,
    /// Each read as object and offset, with the symbol that it gave.
    reads: Vec<(Term, Term, Term)>,
    /// Each call by its place in [`Derivations::calls`], with a symbol that it made.
    calls: Vec<(usize, Term)>,
}

impl Ancestry {
    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && self.measured.is_none()
    }

    /// Whether both are answers about one object's bytes, but not the same answer.
    pub fn asks_the_same_as(&self, other: &Self) -> bool {
        !self.asked.is_disjoint(&other.asked) && !self.shares_symbol_with(other)
    }

    pub fn shares_symbol_with(&self, other: &Self) -> bool {
        !self.own.is_disjoint(&other.own)
    }
}

impl Values<'_> {
    /// Notes that the symbols of `value` stand in for `originals`.
    pub fn note_cut(&mut self, value: Term, originals: &[Term]) {
        if let Some(symbol) = self.newest_symbol(value) {
            self.ties.cut_from.extend(originals.iter().map(|&original| (symbol, original)));
        }
    }

    /// Notes that a new symbol follows from `inputs`, and from what they point to.
    pub fn note_computed(&mut self, value: Term, inputs: &[Term]) {
        if let Some(symbol) = self.newest_symbol(value) {
            self.ties.computed_from.insert(symbol, inputs.into());
        }
    }

    /// The symbol that was made last, if `value` is that, a test of it or an offset by it.
    fn newest_symbol(&self, value: Term) -> Option<Term> {
        let is_newest = |term: Term| self.terms.as_symbol(term) == Some(self.symbol_count() - 1);
        if is_newest(value) {
            return Some(value);
        }
        let mut found = None;
        self.terms.node(value).for_each_child(|it| found = found.or(is_newest(it).then_some(it)));
        found
    }

    pub fn note_call(&mut self, call: CallRecord) {
        if !call.symbols.is_empty() {
            self.ties.calls.push(call);
        }
    }

    /// The call whose result, or whose write, a symbol is.
    pub fn maker_of(&self, symbol: Term) -> Option<&CallRecord> {
        self.call_number(symbol).map(|number| &self.ties.calls[number])
    }

    fn call_number(&self, symbol: Term) -> Option<usize> {
        let made = match self.source(symbol) {
            Source::Read(origin, _) => origin.content,
            // A call only makes these unknown on its way, or names what was there before it.
            Source::Blur(_) => return None,
            _ => symbol,
        };
        if self.terms.classes(symbol) & (INPUT | STATIC | OWN | MARK | UNSET | TAINT) != 0 {
            return None;
        }
        let (id, calls) = (self.terms.as_symbol(made)?, &self.ties.calls);
        let number = calls.partition_point(|call| call.symbols.end <= id);
        calls.get(number).filter(|call| call.symbols.contains(&id)).map(|_| number)
    }

    /// Whether a term holds a value that a join, a loop or a size limit has made unknown.
    pub fn is_approximated(&mut self, term: Term) -> bool {
        self.terms.classes(term) & COUNTER != 0
            || (self.terms.symbols_in(term, !0).iter()).any(|it| !self.ties.cuts_of(*it).is_empty())
    }

    pub fn ancestry(&mut self, terms: &[Term]) -> Ancestry {
        // An address is the same in every execution, so it ties nothing.
        const VARYING: u16 = !(STATIC | OWN | MARK);
        let mut found = Ancestry::default();
        let mut open: Vec<Term> =
            terms.iter().flat_map(|&term| self.terms.symbols_in(term, VARYING)).collect();
        found.own.extend(&open);
        while let Some(symbol) = open.pop() {
            if self.passes(&limits::ANCESTORS, found.hidden.len()) {
                break;
            }
            for &(_, original) in self.ties.cuts_of(symbol) {
                let symbols = self.terms.symbols_in(original, VARYING);
                open.extend(symbols.into_iter().filter(|&it| found.hidden.insert(it)));
            }
            if let Source::Read(origin, _) = *self.source(symbol) {
                found.reads.push((origin.base, origin.offset, symbol));
            }
            let mut asked = self.ties.computed_from.get(&symbol).cloned().unwrap_or_default();
            let mut passed = asked.clone();
            if let Some(number) = self.call_number(symbol) {
                let CallRecord { identity, knowledge, .. } = &self.ties.calls[number];
                found.calls.push((number, symbol));
                match knowledge {
                    Knowledge::Question => asked.extend_from_slice(identity),
                    Knowledge::Nothing => {}
                    Knowledge::Modelled | Knowledge::Summarised => continue,
                }
                passed.extend_from_slice(identity);
            }
            for value in passed {
                found.arguments.extend(self.terms.symbols_in(value, VARYING));
            }
            for value in asked {
                found.asked.extend(self.resources(value).into_iter().map(|it| it.0));
            }
        }
        found
    }

    /// Whether `one` may follow from `other` in a way that has been lost. A symbol that both show
    /// is no such tie.
    pub fn is_tied_to(&self, one: &Ancestry, other: &Ancestry) -> bool {
        let is_in_other = |it: &Term| other.own.contains(it) || other.hidden.contains(it);
        let asks_about =
            |a: &Ancestry, b: &Ancestry| b.reads.iter().any(|it| a.asked.contains(&it.0));
        let is_reread =
            |a: &(Term, Term, Term), b: &(Term, Term, Term)| (a.0, a.1) == (b.0, b.1) && a.2 != b.2;
        let is_one_answer = |a: &(usize, Term), b: &(usize, Term)| {
            a.0 == b.0 && a.1 != b.1 && self.ties.calls[a.0].knowledge != Knowledge::Modelled
        };
        one.hidden.iter().chain(&one.arguments).any(is_in_other)
            || asks_about(one, other)
            || asks_about(other, one)
            || one.asks_the_same_as(other)
            || other.measured.is_some_and(|object| one.asked.contains(&object))
            || self.repeats_call(one, other)
            || one.reads.iter().any(|a| other.reads.iter().any(|b| is_reread(a, b)))
            || one.calls.iter().any(|a| other.calls.iter().any(|b| is_one_answer(a, b)))
    }

    /// Whether each has an answer of its own call, and those calls have equal arguments.
    pub fn repeats_call(&self, one: &Ancestry, other: &Ancestry) -> bool {
        let is_repeated = |first: &CallRecord, second: &CallRecord| {
            // With no arguments, a call that is no question draws something new each time.
            first.at != second.at
                && first.identity == second.identity
                && (first.identity.len() > 1 || first.knowledge == Knowledge::Question)
        };
        let call = |entry: &(usize, Term)| &self.ties.calls[entry.0];
        one.calls.iter().any(|a| other.calls.iter().any(|b| is_repeated(call(a), call(b))))
    }
}
