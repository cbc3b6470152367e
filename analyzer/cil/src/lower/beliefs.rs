//! Which tests are the author's own, as far as the source's text tells.

use patchgate_ir::{BranchKind, Op, Operand, Origin, Type};

use super::builder::Builder;
use crate::format::Instruction as I;

/// A statement with none of these has no written test for null. The compiler makes its own, as for
/// `"a" + b` and for `fixed`.
const NULL_TESTS: [&str; 7] = ["null", "HasValue", "?", "is ", "default", "switch", "case "];
/// How many instructions come before the exception that refuses an argument, at most.
const REFUSAL_REACH: usize = 6;
/// A file with one of these passes null on purpose.
const EXPECTS_FAILURE: [&str; 4] =
    ["Assert.Throws", "ExpectedException", ".Throw<", ".ThrowAsync<"];

impl Builder<'_, '_> {
    /// The lines of the current statement.
    pub fn statement(&self) -> String {
        let code = self.code();
        let written = code.written_point(self.place.at);
        let lines = written.map_or(0..0, |it| it.line as usize - 1..it.last_line as usize);
        self.context.lines.get(lines).unwrap_or_default().concat()
    }

    /// Comes directly before the branch, which goes on at `next` unless it jumps.
    pub fn classify_branch(&mut self, condition: &Operand, next: usize) {
        let statement = self.statement();
        if statement.contains("Assert(") {
            return self.emit(Op::branch_note(BranchKind::Assertion));
        }
        let insts = &self.blocks[self.block].insts;
        let defined = |value: &Operand| {
            insts
                .iter()
                .rposition(|it| it.op.results().iter().any(|&own| Operand::Temp(own) == *value))
        };
        let Some(test) = defined(condition) else { return };
        let Op::Compare { left, right: Operand::Null, .. } = insts[test].op.clone() else { return };
        let is_parameter = defined(&left).is_some_and(|it| {
            matches!(insts[it].op, Op::Load { address: Operand::Local(own), .. } if self.arguments.iter().any(|it| it.0 == own))
        });
        let is_refused = is_parameter && self.refuses_argument(next);
        if is_refused || !NULL_TESTS.iter().any(|it| statement.contains(it)) {
            self.blocks[self.block].insts[test].origin = Origin::Compiler;
            self.origin = Origin::Compiler;
        }
        // To a caller, that exception is as bad as a use of null.
        if is_refused {
            self.runtime("$class_of", vec![left], true, Some(Type::Pointer));
        }
    }

    fn refuses_argument(&self, start: usize) -> bool {
        let code = self.code();
        let mut straight = code
            .body
            .instructions
            .iter()
            .skip(start)
            .take(REFUSAL_REACH)
            .take_while(|it| it.targets.is_empty());
        let made = straight
            .find(|it| it.code == I::NEW)
            .and_then(|it| self.assembly.named_method(it.operand));
        made.is_some_and(|it| it.class.name() == "System.ArgumentNullException")
    }
}

pub fn expects_failures(text: &str) -> bool {
    EXPECTS_FAILURE.iter().any(|it| text.contains(it))
}
