//! What the execution tells detectors, and passes on to callers when they must judge it.

use std::sync::Arc;

use patchgate_ir::{Call, InstId, Operand};
use patchgate_terms::Term;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::body::Name;
use crate::interface::Inside;
use crate::values::{Family, Label};

/// Something that the program does. Each variant lists its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Action {
    /// Pointer.
    Dereference(Use),
    /// Pointer: a callee follows it on one branch, which no argument decides.
    DereferenceSometimes,
    /// Pointer, and another that has been freed before it is followed.
    UseAfterRelease,
    /// The same, for a pointer that is then freed too.
    ReleaseAgain,
    /// Pointer, size: an access to a caller's object, whose capacity is not known here.
    Span(Use),
    /// Offset, size, capacity.
    Bounds(Use),
    /// Pointer: it is handed on, but not followed.
    Copy(Use),
    /// Pointer or handle.
    Release(Family),
    /// Handle.
    UseHandle,
    /// Iterator.
    Iterate(Iteration),
    /// Index, number of elements: an element of a container is reached.
    Element,
    /// Elements, their number, and 0 or -1: the first or the last of them is taken out.
    Remove,
    /// A collection that gains or loses an element.
    Modify,
    /// The flag of an optional value that is read.
    Unwrap,
    /// What a thread that is let go has captured.
    Detach,
    /// The first word of a container whose contents are read.
    Contents,
    /// Pointer, and the size that `delete` takes its object to have.
    Delete,
    /// The value that was loaded.
    Load,
    /// Pointer.
    ReadString,
    /// Divisor.
    Divide,
    /// Amount, width.
    Shift,
    /// Destination, source, size.
    CopyDisjoint,
    /// Value or string.
    Sink(Sink),
    /// Address.
    Lock,
    /// Address.
    Unlock,
    /// The two operands of the current instruction.
    Arithmetic,
    /// The two operands of the current instruction.
    Compare,
    /// The condition of the current instruction.
    Branch,
    /// Nothing: the current call does not return.
    Halt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Use {
    Read,
    Write,
    Call,
    Pass,
    Store,
    Return,
}

impl Use {
    pub fn participle(self) -> &'static str {
        match self {
            Use::Read => "read",
            Use::Write => "written",
            Use::Call => "called",
            Use::Pass => "passed on",
            Use::Store => "stored",
            Use::Return => "returned",
        }
    }
}

/// What is done with an iterator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Iteration {
    /// Its element is reached.
    Element,
    /// It is moved to the next element.
    Advance,
    /// It is moved otherwise, or names a place.
    Step,
    /// It is given to a container that is not its own.
    Foreign,
}

/// A use of a value that input must not control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Sink {
    Size,
    LoopBound,
    Format,
    Command,
    /// A use of text in a managed language.
    Injection(Label),
    /// A password or a key, which must not be written in the source.
    Secret,
}

impl Sink {
    pub fn role(self) -> &'static str {
        match self {
            Sink::Size => "the size of an allocation",
            Sink::LoopBound => "the bound of a loop",
            Sink::Format => "a format string",
            Sink::Command | Sink::Injection(Label::Command) => "a command",
            Sink::Injection(Label::Sql) => "SQL",
            Sink::Injection(Label::Path) => "a path",
            Sink::Injection(Label::Html) => "HTML",
            Sink::Injection(Label::Ldap) => "an LDAP query",
            Sink::Injection(Label::Deserialisation) => "a serialised object",
            Sink::Secret => "a password or a key",
        }
    }
}

/// How to name what an event is about. Few events are ever reported, so names are made late.
#[derive(Clone)]
pub(crate) enum Subject<'a> {
    Value(&'a Operand),
    /// The value that an instruction computes.
    Result(InstId),
    /// What is stored at this address.
    Place(&'a Operand),
    /// What a callee reaches from the arguments of a call.
    Through(&'a Call, Arc<Path>),
}

/// The callee in which an event takes place.
#[derive(Clone)]
pub(crate) struct Via {
    pub callee: Arc<str>,
    pub inside: Option<Inside>,
}

#[derive(Clone)]
pub(crate) struct Event<'a> {
    pub action: Action,
    pub operands: SmallVec<[Term; 3]>,
    /// Narrows the current path to the executions in which it happens.
    pub guard: Term,
    pub subject: Subject<'a>,
    pub via: Option<Via>,
}

impl<'a> Event<'a> {
    pub fn new(action: Action, operands: &[Term], subject: Subject<'a>) -> Self {
        Self { action, operands: operands.into(), guard: Term::TRUE, subject, via: None }
    }

    pub fn with(&self, action: Action, operands: &[Term], guard: Term) -> Self {
        Self { action, operands: operands.into(), guard, ..self.clone() }
    }

    /// Ends a sentence: "here", or the callee that does it.
    pub fn place(&self) -> String {
        self.via.as_ref().map_or("here".to_owned(), |via| format!("in `{}`", via.callee))
    }

    /// As [`Event::place`], with a leading blank, but nothing for "here".
    pub fn callee_suffix(&self) -> String {
        self.via.as_ref().map_or(String::new(), |via| format!(" in `{}`", via.callee))
    }
}

/// An event on the function's inputs, which only a caller can judge.
#[derive(Clone)]
pub(crate) struct Deferred<'a> {
    pub event: Event<'a>,
    pub at: InstId,
    pub path: Term,
}

/// How a caller can name something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Path {
    pub root: Root,
    /// One for each pointer that is followed, such as `creds.token`; `None` where no field is involved.
    pub fields: Vec<Option<Arc<str>>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Root {
    Result,
    Param(u32),
    /// A name that means the same to the caller, or the callee's own for want of one.
    Named(Name),
}

impl Path {
    pub fn is_result(&self) -> bool {
        self.root == Root::Result && self.fields.is_empty()
    }
}
