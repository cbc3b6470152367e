//! Lookups that can miss, and the callers that have done nothing to rule that out.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use crate::interpreter::Interpreter;
use crate::values::{CHOICE, CauseKind, Failure, Source, VERDICT};

impl Interpreter<'_> {
    /// Whether all these executions return null after `find` has missed.
    pub fn is_missed_lookup(&mut self, path: Term) -> bool {
        let misses = self.containers.misses.clone();
        if self.body.function.results != [Type::Pointer]
            || !misses.into_iter().any(|miss| self.terms.implies(path, miss))
        {
            return false;
        }
        self.results().into_iter().any(|result| {
            let is_null = self.is_null(result);
            self.terms.implies(path, is_null)
        })
    }

    /// Whether nothing has been tested or called yet, so that nothing can have ensured a key.
    pub fn knows_no_keys(&self) -> bool {
        let is_call = |inst: &patchgate_ir::Inst| matches!(inst.op, patchgate_ir::Op::Call(_));
        self.terms.classes(self.state.path) & !VERDICT == 0
            && !self.body.function.insts[..self.at.index()].iter().any(is_call)
    }

    /// The object, or null if it is not of the class. One object is of one class however often it
    /// is asked. What a function has made, been given by a callee or looked at, it may know.
    pub fn checked_cast(
        &mut self,
        object: Term,
        class: Term,
        (actor, message): (&str, &str),
    ) -> Term {
        let is_argument =
            matches!(self.source(object), Source::Param(_)) && self.body.is_free_function();
        let classes = if is_argument && self.has_tested_nothing() { CHOICE } else { VERDICT };
        let fits = self.remembered(vec![object, class], u64::MAX - 3, |run| {
            run.arbitrary(classes, 1, Ranges::full(1))
        });
        let cause =
            self.add_cause(CauseKind::Failed(Failure::Library), actor, message.to_owned(), None);
        let null = self.mark(cause, 0, 64);
        self.terms.select(fits, object, null)
    }

    /// Whether the function has asked nothing yet that could tell it what a library will answer.
    pub fn has_tested_nothing(&self) -> bool {
        self.journal.tested_by_author.is_empty() && !self.body.is_private()
    }
}
