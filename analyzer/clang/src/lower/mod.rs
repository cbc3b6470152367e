//! Lowers LLVM text to the IR.

use patchgate_ir::Unit;

/// The source files behind the LLVM text.
#[allow(dead_code)]
pub(crate) struct Sources<'a> {
    pub main_file: &'a str,
    pub name_of: &'a dyn Fn(&str) -> String,
    pub read: &'a dyn Fn(&str) -> Option<Vec<u8>>,
}

pub(crate) fn lower(_text: &[u8], _sources: &Sources) -> Result<Unit, String> {
    Err("lowering is not written yet".into())
}
