//! Values that are worked out, stored and never read.

use patchgate_findings::Finding;
use tree_sitter::Node;

use super::{Checked, ancestors, children, descendants, next_statement};

/// Any other call may be made for its effect.
const CALCULATIONS: [&str; 6] =
    [".Trim", ".Replace(", ".Substring(", ".ToLower", ".ToUpper", "Math."];

/// The variable and the value of a statement that only assigns.
fn assignment<'t>(checked: &Checked, statement: Node<'t>) -> Option<[Node<'t>; 2]> {
    let inner = statement.named_child(0)?;
    let parts = match inner.kind() {
        "assignment_expression" if checked.text(inner.child_by_field_name("operator")?) == "=" => {
            children(inner)
        }
        "variable_declaration" => children(children(inner).pop()?),
        _ => return None,
    };
    <[Node; 2]>::try_from(parts).ok().filter(|it| it[0].kind() == "identifier")
}

pub(super) fn check(checked: &Checked, statement: Node) -> Option<Finding> {
    // The statement beside an arm of an `if` is its other arm.
    matches!(statement.parent()?.kind(), "block" | "switch_section").then_some(())?;
    let [variable, value] = assignment(checked, statement)?;
    let [again, other] = assignment(checked, next_statement(statement)?)?;
    let name = checked.text(variable);
    let is_mentioned = |node: Node| {
        descendants(node).any(|it| it.kind() == "identifier" && checked.text(it) == name)
    };
    let is_computed = value.kind() == "binary_expression"
        || (value.kind() == "invocation_expression"
            && CALCULATIONS.iter().any(|it| checked.text(value).contains(it)));
    // A field may be read by what the next statement calls.
    let is_local = || {
        let mut declarations =
            ancestors(statement).filter(|it| it.kind() == "block").flat_map(children);
        declarations.any(|it| {
            it.kind() == "local_declaration_statement"
                && assignment(checked, it).is_some_and(|own| checked.text(own[0]) == name)
        })
    };
    let message = format!("the value stored in `{name}` is replaced before it is used");
    (is_computed && checked.text(again) == name && !is_mentioned(other) && is_local())
        .then(|| checked.finding("dead-store/overwritten", statement, name, message))
}
