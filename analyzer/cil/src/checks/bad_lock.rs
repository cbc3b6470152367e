//! Monitors that do not keep other threads out.

use patchgate_findings::Finding;
use tree_sitter::Node;

use super::{Checked, ancestors, children, descendants};

pub(super) fn check(checked: &Checked, node: Node) -> Option<Finding> {
    let (object, body) = (node.child(2)?, children(node).pop()?);
    let name = checked.text(object);
    if object.kind() == "string_literal" {
        let message = "a string literal is locked, which all code shares".to_owned();
        return Some(checked.finding("bad-lock/shared-object", node, "a string literal", message));
    } else if name != "this" {
        let (_, declarator) = field(checked, node, name)?;
        let message =
            format!("`{name}` is locked, but an equal string elsewhere may be the same object");
        return (children(declarator).get(1)?.kind() == "string_literal")
            .then(|| checked.finding("bad-lock/shared-object", node, name, message));
    }
    let changes = descendants(body)
        .filter(|it| matches!(it.kind(), "assignment_expression" | "postfix_unary_expression"));
    let mut alone = changes
        .filter(|&it| ancestors(it).filter(|outer| outer.kind() == "lock_statement").count() == 1);
    alone.find_map(|change| {
        let name = checked.text(change.named_child(0)?);
        let (declaration, _) = field(checked, node, name)?;
        let message = format!("the static `{name}` is written under the lock of `this`, which other objects do not take");
        (checked.has_modifier(declaration, "static") && !checked.has_modifier(declaration, "volatile") && !checked.text(declaration).contains("ThreadStatic"))
            .then(|| checked.finding("bad-lock/static-field", change, name, message))
    })
}

/// The declaration and the declarator of a field of the class around `node`.
fn field<'t>(checked: &Checked, node: Node<'t>, name: &str) -> Option<(Node<'t>, Node<'t>)> {
    let members = children(ancestors(node).find(|it| it.kind() == "declaration_list")?);
    members.into_iter().filter(|it| it.kind() == "field_declaration").find_map(|declaration| {
        let is_named = |it: &Node| {
            it.kind() == "variable_declarator"
                && it.named_child(0).is_some_and(|own| checked.text(own) == name)
        };
        Some((declaration, descendants(declaration).find(is_named)?))
    })
}
