//! What a function does, in terms of its inputs.
//!
//! A call has one of a few *outcomes*, such as failure and success. Results, writes and effects
//! are guarded values over the outcome and the inputs, so "frees `p` only when it fails" survives
//! the call. *Obligations* are the events on inputs that a caller must judge.

mod describe;

use std::sync::Arc;

use patchgate_ir::{Function, Operand};
use patchgate_terms::{Classes, Ranges, Recipe, Term};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::event::{Action, Path};
use crate::heap::Sharing;
use crate::values::{CauseKind, Field, Labels, Tag};

/// What callers need to know of a function. Equal behaviour serialises to equal bytes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub(crate) name: Arc<str>,
    /// `None` when the function could not be analysed to its end.
    pub(crate) behaviour: Option<Behaviour>,
}

/// Every [`Term`] in it is one of `recipe`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Behaviour {
    pub recipe: Recipe,
    pub symbols: Vec<Placeholder>,
    /// The inputs for which the call comes back at all.
    pub returns: Term,
    /// It never does here, but it may in another configuration.
    pub may_return_elsewhere: bool,
    /// The number of the outcome, as far as inputs decide it.
    pub outcome: Term,
    /// The outcomes that a real choice can bring about, and for which inputs.
    pub forced: Vec<(u64, Term)>,
    /// A usual outcome, the one that takes its place, and where it does.
    pub lapses: Vec<(u64, u64, Term)>,
    /// Outcomes that count like a branch which the caller's author wrote.
    pub believed: Vec<Term>,
    /// Outcomes in which a container lacks a key. They count likewise if the caller cannot know better.
    pub misses: Vec<Term>,
    /// The outcomes that report a failure.
    pub fails: Term,
    pub throws: Term,
    /// The class of the exception, where it throws.
    pub thrown: Term,
    pub results: Vec<Term>,
    pub effects: Vec<Effect>,
    pub writes: Vec<Write>,
    pub obligations: Vec<Obligation>,
    /// What it gives or fills, what that is made from, and the uses for which it is not safe.
    pub flows: Vec<(Term, Term, Labels)>,
    /// The fields that it writes through pointers that may alias the caller's.
    pub touched: Vec<Field>,
    pub is_impure: bool,
    pub parameter_bits: Vec<u8>,
    /// The number of parameters, if more arguments may follow them.
    pub variadic_after: Option<usize>,
}

/// What a symbol of the recipe becomes in a caller.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Placeholder {
    Param(u32),
    Read {
        base: Term,
        offset: Term,
        tag: Tag,
        field: Option<Arc<str>>,
        is_pointer: bool,
    },
    Property {
        string: Term,
        key: Option<Term>,
    },
    Address(Operand),
    Outcome,
    Unknown {
        classes: Classes,
        values: Ranges,
        is_pointer: bool,
    },
    Caused {
        origin: Explained,
        classes: Classes,
        values: Ranges,
    },
    Acquired {
        origin: Explained,
        size: Option<Term>,
        content: Term,
        /// The inputs for which it can be the caller's to release.
        owned: Term,
        /// That the arguments are there which it is made from.
        given: Term,
    },
    /// A pointer to something that the function has made and released.
    Dangling(Explained),
}

/// A cause inside the function.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Explained {
    pub kind: CauseKind,
    pub explanation: u32,
    pub path: Arc<Path>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effect {
    pub change: Change,
    pub pointer: Term,
    pub guard: Term,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Change {
    Share(Sharing),
    Forget,
    /// It is taken out of a list through a pointer of its own.
    Unlink,
    Release(Explained),
    /// A release by reallocation.
    Move(Explained),
    /// The lock is left taken, given back, or in an unknown state.
    Lock(Option<Explained>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Write {
    pub base: Term,
    pub start: i64,
    pub extent: Extent,
    pub value: Term,
    pub guard: Term,
    pub tag: Tag,
    pub field: Option<Arc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Extent {
    Value,
    ContentUpTo(i64),
    /// Content for as many bytes as this term says.
    ContentOfSize(Term),
    /// The value is the length of the string that starts here.
    Length,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Obligation {
    pub action: Action,
    pub operands: SmallVec<[Term; 3]>,
    pub guard: Term,
    pub explanation: u32,
    pub path: Arc<Path>,
}

impl Summary {
    pub(crate) fn opaque(function: &Function) -> Self {
        Self { name: function.name.clone(), behaviour: None }
    }

    /// Whether it says what a call with results of these widths does. A function of the same name
    /// in another program of the repository may have another type.
    pub(crate) fn fits(&self, result_bits: &[u8]) -> bool {
        self.behaviour.as_ref().is_some_and(|behaviour| {
            behaviour
                .results
                .iter()
                .zip(result_bits)
                .all(|(&result, &bits)| behaviour.recipe.bits(result) == bits)
        })
    }

    /// Whether its parameters have these widths. Otherwise a conversion comes between.
    pub(crate) fn takes(&self, bits: &[u8]) -> bool {
        self.behaviour.as_ref().is_some_and(|behaviour| behaviour.parameter_bits == bits)
    }

    /// Whether it ignores its arguments and does nothing.
    pub(crate) fn is_stub(&self) -> bool {
        self.behaviour.as_ref().is_some_and(|behaviour| {
            let is_constant = |symbol: &Placeholder| match symbol {
                Placeholder::Caused { values, .. } => values.as_single().is_some(),
                _ => false,
            };
            behaviour.is_pure()
                && behaviour.returns == Term::TRUE
                && behaviour.symbols.iter().all(is_constant)
        })
    }

    /// Whether it may keep an argument, or hand it to unknown code.
    pub(crate) fn shares_argument(&self, index: usize) -> bool {
        self.behaviour.as_ref().is_none_or(|behaviour| {
            let is_it =
                |term| behaviour.placeholder(term) == Some(&Placeholder::Param(index as u32));
            behaviour.variadic_after.is_some_and(|named| named <= index)
                || behaviour.writes.iter().any(|write| is_it(write.value))
                || (behaviour.effects.iter())
                    .any(|it| matches!(it.change, Change::Share(_)) && is_it(it.pointer))
        })
    }

    /// How much there is to do at each call.
    pub(crate) fn fact_count(&self) -> usize {
        let facts = |it: &Behaviour| {
            it.effects.len() + it.writes.len() + it.obligations.len() + it.touched.len()
        };
        1 + self.behaviour.as_ref().map_or(0, facts)
    }

    pub(crate) fn never_returns(&self) -> bool {
        self.behaviour.as_ref().is_some_and(|behaviour| behaviour.returns == Term::FALSE)
    }

    pub(crate) fn always_throws(&self) -> bool {
        self.behaviour
            .as_ref()
            .is_some_and(|it| it.throws == Term::TRUE || it.returns == Term::FALSE)
    }

    pub(crate) fn is_pure(&self) -> bool {
        self.behaviour.as_ref().is_some_and(Behaviour::is_pure)
    }
}

impl Behaviour {
    /// Whether equal arguments and memory give equal results, and nothing else happens.
    pub fn is_pure(&self) -> bool {
        !self.is_impure
            && self.effects.is_empty()
            && self.writes.is_empty()
            && self.touched.is_empty()
    }

    pub fn placeholder(&self, term: Term) -> Option<&Placeholder> {
        match self.recipe.node(term) {
            patchgate_terms::Node::Symbol(number) => Some(&self.symbols[*number as usize]),
            _ => None,
        }
    }
}
