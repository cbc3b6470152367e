//! The flag that says whether an `optional` or an `expected` holds a value.
//!
//! Neither library tests it where the value is read, so lowering adds that need to their code.

use patchgate_ir::{Call, CallTraits, Op, Operand, StandardName, Type};

use super::Builder;
use crate::llvm::{Form, Ty};

/// The records of libstdc++ and libc++ that hold the value first and then the flag.
const RECORDS: [&str; 4] =
    ["::_Optional_payload_base", "::__optional_destruct_base", "::expected", "::__repr"];
/// The members that reach the value, and leave it to their callers to know that there is one.
const READERS: [&str; 5] = ["_M_get", "__get", "de", "pt", "__val"];
/// Its model says that its argument must not be zero.
const NEED: &str = "$needs_value";

impl Builder<'_, '_> {
    /// Comes before the address of the first field of `record` is taken.
    pub(super) fn need_value(&mut self, record: &Operand, ty: Ty) -> Option<()> {
        let types = &self.context.types;
        let Form::Struct { name, .. } = types.form(ty) else { return None };
        let name = name.trim_end_matches(|it: char| it.is_ascii_digit() || it == '.');
        let name = name.strip_suffix(".base").unwrap_or(name);
        RECORDS.iter().find(|it| {
            name.split('<').next().is_some_and(|own| own.ends_with(**it)) || name.ends_with(**it)
        })?;
        StandardName::of(&self.draft.function.symbol).filter(|it| READERS.contains(&it.member))?;
        let (offset, _) = types.part(ty, 1).filter(|it| types.size(it.1) == 1)?;
        self.by_compiler(|this| {
            let address = this.offset(record.clone(), offset);
            let flag = this.emit_load(Type::Int(8), address, false);
            this.emit(Op::Call(Box::new(Call {
                results: Vec::new(),
                callee: Operand::Function(NEED.into()),
                args: vec![flag],
                traits: CallTraits::default(),
                unwind: None,
            })));
        });
        Some(())
    }
}
