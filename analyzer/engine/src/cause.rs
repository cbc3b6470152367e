//! The things that happen before a defect, kept for its trace.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::execute::Executor;
use crate::{Inside, Step};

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
            "file" | "descriptor" | "directory" | "process" => "closed",
            _ if crate::models::cxx::Storage::of(self).is_some() => "invalidated",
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
}

impl Executor<'_> {
    /// A cause at the current instruction. Every iteration of a loop gets the same one.
    pub fn add_cause(
        &mut self,
        kind: CauseKind,
        actor: &str,
        message: String,
        inside: Option<Inside>,
    ) -> CauseId {
        let step = Step { at: self.at, message, inside };
        self.intern_cause(Cause { kind, step, actor: actor.to_owned() })
    }

    /// A cause that is only a step of the trace.
    pub fn remark(&mut self, step: Step) -> CauseId {
        self.intern_cause(Cause { kind: CauseKind::Remark, step, actor: String::new() })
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
}
