//! What a function does, in terms of its inputs.
//!
//! A call has one of a few *outcomes*, such as failure and success. Results, writes and effects
//! are guarded values over the outcome and the inputs, so "frees `p` only when it fails" survives
//! the call. *Obligations* are the events on inputs that a caller must judge.

mod apply;
mod build;
mod describe;
mod effects;
mod failures;
mod lapses;
mod obligations;
mod outcomes;
mod paths;
mod resolve;
mod values;
mod writes;

use std::sync::Arc;

use patchgate_ir::{Function, Operand};
use patchgate_terms::{Classes, Ranges, Recipe, Term};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::cause::CauseKind;
use crate::event::Action;
use crate::memory::{Field, Sharing, Tag};

/// What callers need to know of a function. Equal behaviour serialises to equal bytes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    name: Arc<str>,
    /// `None` when the function could not be analysed to its end.
    behaviour: Option<Behaviour>,
}

/// Every [`Term`] in it is one of `recipe`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Behaviour {
    recipe: Recipe,
    symbols: Vec<Placeholder>,
    /// The inputs for which the call comes back at all.
    returns: Term,
    /// The number of the outcome, as far as inputs decide it.
    outcome: Term,
    /// The outcomes that a real choice can bring about, and for which inputs.
    forced: Vec<(u64, Term)>,
    /// A usual outcome, the one that takes its place, and where it does.
    lapses: Vec<(u64, u64, Term)>,
    /// Outcomes that count like a branch which the caller's author wrote.
    believed: Vec<Term>,
    /// Outcomes in which a container lacks a key. They count likewise if the caller cannot know better.
    misses: Vec<Term>,
    /// The outcomes that report a failure.
    fails: Term,
    throws: Term,
    results: Vec<Term>,
    effects: Vec<Effect>,
    writes: Vec<Write>,
    obligations: Vec<Obligation>,
    /// The fields that it writes through pointers that may alias the caller's.
    touched: Vec<Field>,
    is_impure: bool,
    /// The number of parameters, if more arguments may follow them.
    variadic_after: Option<usize>,
}

/// What a symbol of the recipe becomes in a caller.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Placeholder {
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
struct Explained {
    kind: CauseKind,
    explanation: u32,
    path: Arc<Path>,
}

/// How a caller can name something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Path {
    root: Root,
    /// One for each pointer that is followed; `None` where no field is involved.
    fields: Vec<Option<Arc<str>>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Root {
    Result,
    Param(u32),
    /// A name that means the same to the caller, or the callee's own for want of one.
    Named(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Effect {
    change: Change,
    pointer: Term,
    guard: Term,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Change {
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
struct Write {
    base: Term,
    start: i64,
    extent: Extent,
    value: Term,
    guard: Term,
    tag: Tag,
    field: Option<Arc<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Extent {
    Value,
    ContentUpTo(i64),
    /// Content for as many bytes as this term says.
    ContentOfSize(Term),
    /// The value is the length of the string that starts here.
    Length,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Obligation {
    action: Action,
    operands: SmallVec<[Term; 3]>,
    guard: Term,
    explanation: u32,
    path: Arc<Path>,
}

impl Path {
    fn is_result(&self) -> bool {
        self.root == Root::Result && self.fields.is_empty()
    }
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
}

impl Behaviour {
    /// Whether equal arguments and memory give equal results, and nothing else happens.
    fn is_pure(&self) -> bool {
        !self.is_impure
            && self.effects.is_empty()
            && self.writes.is_empty()
            && self.touched.is_empty()
    }

    fn placeholder(&self, term: Term) -> Option<&Placeholder> {
        match self.recipe.node(term) {
            patchgate_terms::Node::Symbol(number) => Some(&self.symbols[*number as usize]),
            _ => None,
        }
    }
}
