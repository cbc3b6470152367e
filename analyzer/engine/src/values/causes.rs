//! The things that happen before a defect, kept for its trace.

use std::sync::Arc;

use patchgate_terms::Term;
use serde::{Deserialize, Serialize};

use super::Values;
use crate::body::Name;
use crate::interface::{Inside, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct CauseId(pub u32);

/// What must be released by which function, such as `memory`, `file` or `descriptor`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Family(pub Arc<str>);

impl Family {
    pub fn is_memory(&self) -> bool {
        matches!(&*self.0, "memory" | "new" | "new_array")
    }

    pub fn is_descriptor(&self) -> bool {
        &*self.0 == "descriptor"
    }

    /// What releases one.
    pub fn release_function(&self) -> String {
        match &*self.0 {
            "memory" => "`free`".to_owned(),
            "new" => "`delete`".to_owned(),
            "new_array" => "`delete[]`".to_owned(),
            family => format!("the release of a {family}"),
        }
    }

    /// The verb for releasing one, in the past tense.
    pub fn released(&self) -> &'static str {
        match &*self.0 {
            _ if self.is_memory() => "freed",
            "file" | "descriptor" | "directory" | "process" | "resource" => "closed",
            _ if Storage::of(self).is_some() => "invalidated",
            _ => "released",
        }
    }
}

/// Why a pointer is null or a handle invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Failure {
    Assigned,
    /// A function of the project gave it.
    Returned,
    Allocation,
    Library,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum CauseKind {
    Failed(Failure),
    Acquired(Family),
    Released(Family),
    ScopeEnded,
    Unset,
    Input,
    Unterminated,
    /// A container was moved from.
    Moved,
    Locked,
    Unlocked,
    /// Any other step that a trace needs.
    Remark,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cause {
    pub kind: CauseKind,
    pub step: Step,
    /// The function that did it, or the variable that it happened to.
    pub actor: String,
    /// The stable name of what is acquired or locked, whose shown name is `actor`.
    pub subject: String,
}

impl Values<'_> {
    /// A cause at the current instruction. Every iteration of a loop gets the same one.
    pub fn add_cause(
        &mut self,
        kind: CauseKind,
        actor: &str,
        message: String,
        inside: Option<Inside>,
    ) -> CauseId {
        let step = Step { at: self.at, message, inside };
        self.intern_cause(Cause { kind, step, actor: actor.to_owned(), subject: String::new() })
    }

    /// As [`Values::add_cause`], for something that a finding can be about.
    pub fn add_named_cause(
        &mut self,
        kind: CauseKind,
        name: Name,
        message: String,
        inside: Option<Inside>,
    ) -> CauseId {
        let step = Step { at: self.at, message, inside };
        self.intern_cause(Cause { kind, step, actor: name.shown, subject: name.stable })
    }

    /// A cause that is only a step of the trace.
    pub fn remark(&mut self, step: Step) -> CauseId {
        self.intern_cause(Cause {
            kind: CauseKind::Remark,
            step,
            actor: String::new(),
            subject: String::new(),
        })
    }

    pub fn intern_cause(&mut self, cause: Cause) -> CauseId {
        CauseId(self.causes.insert_full(cause).0 as u32)
    }

    /// Ends a sentence about something released: "it was freed", or the callee that did it.
    pub fn release_phrase(&self, id: CauseId) -> String {
        let cause = self.cause(id);
        let done = if let CauseKind::Released(family) = &cause.kind {
            family.released()
        } else {
            "released"
        };
        let done = if self.moves.contains(&id) { "reallocated" } else { done };
        if cause.step.inside.is_some() {
            format!("`{}` {done} it", cause.actor)
        } else {
            format!("it was {done}")
        }
    }

    pub fn is_release(&self, id: CauseId) -> bool {
        matches!(self.cause(id).kind, CauseKind::Released(_))
    }

    pub fn cause(&self, id: CauseId) -> &Cause {
        &self.causes[id.0 as usize]
    }

    pub fn cause_count(&self) -> u32 {
        self.causes.len() as u32
    }

    /// Notes that a release is a reallocation.
    pub fn note_move(&mut self, release: CauseId) {
        self.moves.push(release);
    }

    pub fn is_move(&self, release: CauseId) -> bool {
        self.moves.contains(&release)
    }

    /// The value that a note holds for a cause.
    pub fn cause_value(&mut self, cause: CauseId) -> Term {
        self.terms.constant(u64::from(cause.0) + 1, 32)
    }

    /// The causes in a note's value, each with its guard.
    pub fn noted_causes(&mut self, value: Term) -> Vec<(CauseId, Term)> {
        let cases = self.terms.cases(value).into_iter();
        cases
            .filter_map(|(leaf, guard)| {
                Some((CauseId(self.terms.as_constant(leaf)?.checked_sub(1)? as u32), guard))
            })
            .collect()
    }
}

/// What has become of a container's elements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    Destroyed,
    Moved,
    Erased,
    /// They were added to or taken from, which no iterator survives.
    Changed,
}

impl Storage {
    /// The blank keeps these apart from any family that a model can name.
    fn name(self) -> &'static str {
        match self {
            Storage::Destroyed => "destroyed elements",
            Storage::Moved => "moved elements",
            Storage::Erased => "erased element",
            Storage::Changed => "changed elements",
        }
    }

    pub fn family(self) -> Family {
        Family(self.name().into())
    }

    pub fn of(family: &Family) -> Option<Self> {
        [Storage::Destroyed, Storage::Moved, Storage::Erased, Storage::Changed]
            .into_iter()
            .find(|storage| storage.name() == &*family.0)
    }

    /// Ends a sentence about a pointer or an iterator.
    pub fn phrase(self) -> &'static str {
        match self {
            Storage::Destroyed => "its container was destroyed or cleared",
            Storage::Moved => "its container may have moved its elements",
            Storage::Erased => "its element was erased",
            Storage::Changed => "its collection was changed",
        }
    }
}
