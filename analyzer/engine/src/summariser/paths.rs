//! How callers name, and explain in a trace, what a callee touches.

use std::sync::Arc;

use patchgate_ir::Operand;
use patchgate_terms::Term;

use super::Summariser;
use crate::body::Name;
use crate::event::{Event, Path, Root};
use crate::interface::Step;
use crate::summary::Explained;
use crate::values::{CauseId, CauseKind, Failure, Source, is_input};

impl Summariser<'_, '_> {
    pub(super) fn explain(&mut self, steps: Vec<Step>) -> u32 {
        self.explanations.push(steps);
        self.explanations.len() as u32 - 1
    }

    pub(super) fn explained(&mut self, cause: CauseId, path: Arc<Path>) -> Explained {
        let kind = match self.cause(cause).kind.clone() {
            CauseKind::Failed(Failure::Assigned) if !matches!(path.root, Root::Named(_)) => {
                CauseKind::Failed(Failure::Returned)
            }
            kind => kind,
        };
        Explained { kind, explanation: self.explain(vec![self.cause(cause).step.clone()]), path }
    }

    pub(super) fn path_to(&self, input: Term) -> Path {
        match self.source(input) {
            Source::Param(index) => Path { root: Root::Param(*index), fields: Vec::new() },
            Source::Read(origin, _) => {
                let mut path = self.path_to(origin.base);
                let offset = self.terms.as_constant(origin.offset);
                path.fields.push(offset.and_then(|offset| {
                    self.field_names.get(&(origin.base, offset as i64)).cloned()
                }));
                path
            }
            Source::Global(symbol) => Path {
                root: Root::Named(self.body.name(&Operand::Global(symbol.clone())).as_str().into()),
                fields: Vec::new(),
            },
            _ => Path { root: Root::Named("…".into()), fields: Vec::new() },
        }
    }

    /// The path to what lies at an offset in an object, if that has a name; else to the object.
    pub(super) fn path_to_member(&self, base: Term, offset: i64) -> Path {
        let mut path = self.path_to(base);
        path.fields.extend(self.field_names.get(&(base, offset)).cloned().map(Some));
        path
    }

    pub(super) fn path_of(&mut self, operand: Term, event: &Event) -> Arc<Path> {
        use crate::event::Action;
        let (base, offset) = self.terms.without_constant(operand);
        Arc::new(match (&event.action, self.resource_of(operand)) {
            (Action::Lock | Action::Unlock, _) => self.path_to_member(base, offset as i64),
            (action, Some(input))
                if is_input(&self.terms, input) && !matches!(action, Action::Bounds(_)) =>
            {
                self.path_to(input)
            }
            _ => Path {
                root: Root::Named(Name::new(|wording| {
                    self.worded_subject(&event.subject, wording)
                })),
                fields: Vec::new(),
            },
        })
    }
}
