//! Which texts and collections are made from which, so that input can be followed to its uses.
//!
//! A flow says only that something of one value may be in another. It is never taken back.

use patchgate_ir::FieldName;
use patchgate_terms::Term;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{INPUT, Source, TAINT, Tag, Values};
use crate::limits;

/// A use for which input must be made safe, each in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Label {
    Sql,
    Command,
    Path,
    Html,
    Ldap,
    Deserialisation,
}

/// A set of labels, one bit each.
pub(crate) type Labels = u8;

pub(crate) const ALL_LABELS: Labels = u8::MAX;

impl Label {
    /// As models write them.
    pub const NAMES: [(&str, Label); 6] = [
        ("sql", Label::Sql),
        ("command", Label::Command),
        ("path", Label::Path),
        ("html", Label::Html),
        ("ldap", Label::Ldap),
        ("deserialisation", Label::Deserialisation),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn bit(self) -> Labels {
        1 << self as u8
    }
}

/// Where `guard` holds, something of `from` arrives, and is not safe for `labels`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Flow {
    pub from: Term,
    pub guard: Term,
    pub labels: Labels,
}

#[derive(Default)]
pub(super) struct Flows {
    into: FxHashMap<Term, Vec<Flow>>,
    /// What the function has held against a pattern or a list.
    validated: FxHashSet<Term>,
}

impl Values<'_> {
    pub fn add_flow(&mut self, to: Term, flow: Flow) {
        if self.terms.classes(flow.from) & !(super::STATIC | super::MARK) == 0 {
            return;
        }
        for leaf in self.terms.leaves(to) {
            if leaf != flow.from
                && self.terms.as_symbol(leaf).is_some()
                && self.terms.classes(leaf) & (super::STATIC | super::MARK) == 0
            {
                let known = self.flows.into.entry(leaf).or_default();
                known.extend((!known.contains(&flow)).then_some(flow));
            }
        }
    }

    /// Everything of `from` is in `to`.
    pub fn derive(&mut self, to: Term, from: Term) {
        self.add_flow(to, Flow { from, guard: Term::TRUE, labels: ALL_LABELS });
    }

    pub fn validate(&mut self, value: Term) {
        let leaves = self.terms.leaves(value);
        self.flows.validated.extend(leaves);
    }

    /// The inputs of the function that it has put something into, in order.
    pub fn filled_inputs(&self) -> Vec<Term> {
        let mut inputs: Vec<Term> = self.flows.into.keys().copied().collect();
        inputs.retain(|&it| self.terms.classes(it) == INPUT);
        inputs.sort_unstable();
        inputs
    }

    /// The data from outside, and the function's own inputs, that a value is made from.
    pub fn origins_of(&mut self, value: Term) -> Vec<Flow> {
        let (mut origins, mut seen) = (Vec::<Flow>::new(), FxHashSet::default());
        let mut open = vec![Flow { from: value, guard: Term::TRUE, labels: ALL_LABELS }];
        let elements = FieldName::elements(true);
        let elements = Tag::of(&elements.record, &elements.name);
        while let Some(flow) = open.pop().filter(|_| !self.passes(&limits::FLOWS, seen.len())) {
            for (leaf, case) in self.terms.cases(flow.from) {
                let (guard, labels) = (self.terms.and(flow.guard, case), flow.labels);
                if guard == Term::FALSE
                    || self.flows.validated.contains(&leaf)
                    || !seen.insert((leaf, labels))
                {
                    continue;
                }
                let next = |from: Term| Flow { from, guard, labels };
                match self.source(leaf) {
                    Source::Blur(originals) => open.extend(originals.iter().copied().map(next)),
                    Source::Read(origin, tag) if *tag == elements => open.push(next(origin.base)),
                    _ if matches!(self.terms.classes(leaf), INPUT | TAINT) => {
                        origins.push(next(leaf))
                    }
                    _ => {}
                }
                for earlier in self.flows.into.get(&leaf).cloned().unwrap_or_default() {
                    let (guard, labels) =
                        (self.terms.and(guard, earlier.guard), labels & earlier.labels);
                    open.push(Flow { from: earlier.from, guard, labels });
                }
            }
        }
        origins
    }
}
