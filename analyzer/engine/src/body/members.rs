//! Names a field together with the records that it is embedded in, as in `creds.token`.

use std::sync::Arc;

use patchgate_ir::{Op, Operand};

use super::cxx_names::is_library_field;
use super::{Body, Wording};

/// A variable may be assigned from itself, so the search needs an end.
const STEP_LIMIT: usize = 16;

/// `token` for `creds.token`. Every function knows a field by this, however it gets there.
pub(crate) fn innermost_field(member: &str) -> &str {
    member.rsplit('.').next().unwrap_or(member)
}

/// What a name says of a member. It leaves out the standard library's private fields.
pub(crate) fn worded_member(member: &str, wording: Wording) -> Option<&str> {
    let field = innermost_field(member);
    match wording {
        Wording::Stable => Some(field).filter(|field| !is_library_field(field)),
        Wording::Shown if is_library_field(field) => Some(member.rsplit_once('.')?.0),
        Wording::Shown => Some(member),
    }
}

impl<'a> Body<'a> {
    /// A member of the record at an address, as the outermost record around that knows it.
    pub fn member_within(&self, mut record: &'a Operand, member: &Arc<str>) -> Arc<str> {
        let (mut whole, mut subscripts) = (Arc::clone(member), String::new());
        for _ in 0..STEP_LIMIT {
            record = match self.definition(record).filter(|_| !member.is_empty()) {
                Some(Op::Field { base, field, .. }) => {
                    let subscripts = std::mem::take(&mut subscripts);
                    if !field.name.is_empty() && !is_library_field(&field.name) {
                        whole = format!("{}{subscripts}.{whole}", field.name).into();
                    }
                    base
                }
                Some(Op::Index { base, index, .. }) if self.is_array(base) => {
                    let Operand::Int { value, .. } = index else { break };
                    subscripts = format!("[{value}]{subscripts}");
                    base
                }
                Some(Op::Load { address, .. }) if let Some(value) = self.only_value(address) => {
                    value
                }
                _ => break,
            };
        }
        whole
    }

    fn is_array(&self, address: &Operand) -> bool {
        matches!(self.definition(address), Some(Op::Field { .. } | Op::Index { .. }))
    }
}
