//! Finds a local variable's declaration, in C and C++.

use crate::grammar::Role;
use crate::syntax::Node;

/// Searching a larger function for each of its expressions would take quadratic time.
const MAX_FUNCTION_NODES: usize = 20_000;

pub(super) struct Local<'a> {
    pub function: Node<'a>,
    pub declaration: Node<'a>,
    /// The name with its `*`, `&` and `[]`.
    pub declarator: Node<'a>,
}

impl<'a> Local<'a> {
    /// The last declaration of `name` before its use.
    pub fn of(name: Node<'a>) -> Option<Self> {
        let function = name.ancestors().take(200).find(|it| it.is(Role::Function))?;
        (name.is(Role::Name) && function.size() <= MAX_FUNCTION_NODES).then_some(())?;
        let mut found = None;
        for node in function.descendants() {
            if node.is(Role::Name) && node.field_name() != "type" && node.bytes() == name.bytes() {
                found = Self::declared_at(node, function).or(found);
            }
            if node == name {
                break;
            }
        }
        found
    }

    fn declared_at(name: Node<'a>, function: Node<'a>) -> Option<Self> {
        let mut declarator = name;
        loop {
            let parent = declarator.parent()?;
            let is_referent =
                parent.bytes().starts_with(b"&") && parent.field_name() == "declarator";
            (declarator.field_name() == "declarator" || is_referent).then_some(())?;
            match parent.role() {
                Role::Declaration => {
                    return Some(Self { function, declaration: parent, declarator });
                }
                Role::Initialised => {
                    return Some(Self { function, declaration: parent.parent()?, declarator });
                }
                _ => declarator = parent,
            }
        }
    }

    pub fn stars(&self) -> usize {
        self.declarator.tokens().filter(|it| it.bytes() == b"*").count()
    }
}
