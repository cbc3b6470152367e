//! Recognises the code that the compiler makes or copies, which states no belief of the author's.

use cafebabe::bytecode::Opcode;
use patchgate_ir::Origin;

use super::Code;

/// How many instructions lie between a test of a resource and its `close`, at most.
const CLOSE_REACH: usize = 4;

pub struct Idioms {
    /// For each instruction.
    pub origins: Vec<Origin>,
    pub is_asserted: Vec<bool>,
}

impl Idioms {
    pub fn of(code: &Code) -> Self {
        let count = code.opcodes.len();
        let mut idioms =
            Self { origins: vec![Origin::Source; count], is_asserted: vec![false; count] };
        idioms.mark_finally_blocks(code);
        for index in 0..count {
            match (&code.opcodes[index].1, code.opcode(index + 1)) {
                (Opcode::Getstatic(field), Some(&Opcode::Ifne(far)))
                    if field.name_and_type.name == "$assertionsDisabled" =>
                {
                    idioms.mark_assertion(code, index, far);
                }
                (Opcode::Aload(slot), Some(Opcode::Ifnull(_)))
                    if is_closed_next(code, index + 2, *slot) =>
                {
                    idioms.origins[index..index + 2].fill(Origin::Compiler);
                }
                // A switch on a string first looks for its hash.
                (_, Some(Opcode::Lookupswitch(_) | Opcode::Tableswitch(_)))
                    if code.callee(index) == Some(("java/lang/String", "hashCode")) =>
                {
                    idioms.origins[index + 1] = Origin::Compiler;
                }
                _ => {}
            }
        }
        idioms
    }

    /// Each copy serves one way out, where some of its tests may always go one way.
    fn mark_finally_blocks(&mut self, code: &Code) {
        let mut lines = Vec::new();
        for handler in code.handlers.iter().filter(|it| it.is_clean_up) {
            let start = code.blocks[handler.block].range.start;
            let Some(&Opcode::Astore(slot)) = code.opcode(start) else { continue };
            let rethrows = |&index: &usize| matches!((code.opcode(index), code.opcode(index + 1)), (Some(&Opcode::Aload(own)), Some(Opcode::Athrow)) if own == slot);
            lines.extend(
                (start..code.opcodes.len())
                    .find(rethrows)
                    .map_or(&[][..], |end| &code.lines[start + 1..end]),
            );
        }
        lines.sort_unstable();
        lines.dedup();
        for (origin, line) in self.origins.iter_mut().zip(&code.lines) {
            if lines.binary_search(line).is_ok() {
                *origin = Origin::Macro;
            }
        }
    }

    /// It ends with its `throw`. Where the assertion ends a loop, its jumps lead backwards.
    fn mark_assertion(&mut self, code: &Code, start: usize, far: i32) {
        let after =
            code.jump(start + 1, far).filter(|&it| it > start).unwrap_or(code.opcodes.len());
        let end = (start..after)
            .find(|&it| matches!(code.opcodes[it].1, Opcode::Athrow))
            .map_or(start, |it| it + 1);
        self.origins[start..end].fill(Origin::Macro);
        self.is_asserted[start..end].fill(true);
    }
}

/// `if (r != null) r.close()` is what try-with-resources makes, and a mere precaution elsewhere.
fn is_closed_next(code: &Code, start: usize, slot: u16) -> bool {
    (start..start + CLOSE_REACH).any(|index| {
        matches!(code.opcode(index), Some(&Opcode::Aload(own)) if own == slot)
            && code.callee(index + 1).is_some_and(|it| it.1 == "close")
    })
}
