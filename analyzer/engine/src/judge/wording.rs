//! Says which way a branch went, in the programmer's words.

use patchgate_ir::{InstId, Op, Operand, Predicate};

use super::{Judge, Witness};
use crate::body::Body;
use crate::journal::Side;

impl Judge<'_, '_> {
    pub(super) fn describe_branch(
        &self,
        at: InstId,
        side: Side,
        witness: &mut Witness,
    ) -> Option<String> {
        let body = self.body;
        let text = match (body.op(at), side) {
            (Op::Branch { condition, .. } | Op::Select { condition, .. }, Side::Truth(truth)) => {
                describe_equality(body, condition, truth)
                    .unwrap_or_else(|| format!("`{}` is {truth}", body.name(condition)))
            }
            (Op::Switch { value: operand, .. }, Side::Case(term)) => {
                let (value, bits) = (witness.model.value(&self.terms, term), self.terms.bits(term));
                format!("`{}` is {}", body.name(operand), body.constant_name(at, value, bits))
            }
            (Op::Switch { value, .. }, _) => format!("`{}` matches no case", body.name(value)),
            (op, _) if op.class_operation().is_some() => "an exception is caught here".to_owned(),
            _ => return None,
        };
        Some(if text.starts_with("`…`") { "this branch is taken".to_owned() } else { text })
    }
}

/// As "`family` is not AF_INET", for a test against a constant on either side.
fn describe_equality(body: &Body, condition: &Operand, truth: bool) -> Option<String> {
    let at = body.defined_at(condition)?;
    let Op::Compare {
        predicate: predicate @ (Predicate::Equal | Predicate::NotEqual),
        left,
        right,
        ..
    } = body.op(at)
    else {
        return None;
    };
    let (tested, constant) =
        [(left, right), (right, left)].into_iter().find_map(|(tested, other)| match *other {
            Operand::Null => Some((tested, "null".to_owned())),
            Operand::Int { bits, value } => Some((tested, body.constant_name(at, value, bits))),
            _ => None,
        })?;
    let negation = if truth == (*predicate == Predicate::Equal) { "" } else { "not " };
    Some(format!("`{}` is {negation}{constant}", body.name(tested)))
}
