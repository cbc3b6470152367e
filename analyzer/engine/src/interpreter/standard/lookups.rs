//! Lookups that can miss, and the callers that have done nothing to rule that out.

use patchgate_ir::Type;
use patchgate_terms::Term;

use crate::interpreter::Interpreter;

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
        self.state.path == Term::TRUE
            && !self.body.function.insts[..self.at.index()].iter().any(is_call)
    }

    /// Whether the function has asked nothing yet that could tell it what a library will answer.
    pub fn has_tested_nothing(&self) -> bool {
        self.journal.tested_by_author.is_empty() && !self.body.is_private()
    }
}
