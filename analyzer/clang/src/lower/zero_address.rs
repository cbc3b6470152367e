//! Tells the address zero, as firmware writes it for a vector table, from a null pointer.

use patchgate_ir::{Op, Operand, Type};

use super::draft::{Draft, Placed};
use super::source::Files;

/// `(uint32_t *) 0x0` and null compile alike, but nobody spells null in hexadecimal.
pub(super) fn keep_apart_from_null(draft: &mut Draft, files: &mut Files) {
    for inst in draft.blocks.iter_mut().flatten() {
        if matches!(inst.op, Op::Store { value: Operand::Null, .. })
            && casts_hexadecimal(inst, files) == Some(true)
            && let Op::Store { value, .. } = &mut inst.op
        {
            *value = Operand::Unknown(Type::Pointer);
        }
    }
}

fn casts_hexadecimal(inst: &Placed, files: &mut Files) -> Option<bool> {
    let position = inst.position?;
    let text = files.text(position.file)?;
    let rest = &text.bytes[text.offset(position)?..];
    let statement = rest.split(|byte| matches!(byte, b';' | b'\n' | b',')).next()?;
    let mut parts = statement.split(|byte| *byte == b')').skip(1);
    Some(parts.any(|it| {
        it.trim_ascii_start().strip_prefix(b"(").unwrap_or(it.trim_ascii_start()).starts_with(b"0x")
    }))
}
