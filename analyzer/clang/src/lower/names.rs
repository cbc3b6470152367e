//! Names that are the same in every unit and survive unrelated edits.

use patchgate_ir::Symbol;
use rustc_hash::FxHashMap;

use super::source::Files;
use crate::llvm::{Entity, MAX_NESTING, Metadata, Module, Node, unescape};

/// The symbol of each entity.
pub(super) fn symbols(module: &Module, files: &mut Files, main_file: &str) -> Vec<Symbol> {
    let mut uses = FxHashMap::<&str, u32>::default();
    let symbol = |entity: &_| -> Symbol {
        let Entity { name, .. } = *entity;
        if !entity.is("internal") {
            return link_name(name).into();
        }
        // LLVM tells namesakes apart with a counter that runs through the whole module.
        let name = without_counter(name);
        let count = *uses.entry(name).and_modify(|it| *it += 1).or_insert(1);
        let is_shared = entity.is("constant") || entity.function.is_some();
        let node = described_by(&module.metadata, entity).filter(|_| is_shared);
        let node = node.filter(|_| !name.starts_with("__cxx_global"));
        let file = node.and_then(|node| files.file_of(node));
        let file = file.map_or(main_file, |file| files.name(file));
        match count {
            1 => format!("{}@{file}", link_name(name)).into(),
            _ => format!("{}.{count}@{file}", link_name(name)).into(),
        }
    };
    module.entities.iter().map(symbol).collect()
}

/// The subprogram or variable in the debug information.
pub(super) fn described_by<'a>(metadata: &Metadata<'a>, entity: &Entity) -> Option<Node<'a>> {
    let node = metadata.get(entity.debug?)?;
    match entity.variable {
        Some(_) => metadata.follow(node, "var"),
        None => Some(node),
    }
}

fn link_name(name: &str) -> String {
    let bytes = unescape(name.trim_start_matches("\\01"));
    String::from_utf8_lossy(&bytes).replace('@', ".")
}

fn without_counter(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((stem, counter)) if counter.bytes().all(|byte| byte.is_ascii_digit()) => stem,
        _ => name,
    }
}

/// `ns::Box` for `class.ns::Box<int>.12`; `None` for a record without a name.
pub(super) fn record_name(llvm_name: &str) -> Option<String> {
    let name = without_counter(llvm_name.split_once('.')?.1.trim_end_matches(".base"));
    let name = without_template_arguments(&String::from_utf8_lossy(&unescape(name)));
    let last = name.rsplit("::").next().unwrap_or_default();
    (last != "anon" && !last.starts_with('(')).then_some(name)
}

/// Every instantiation of a template gets one name.
pub(super) fn without_template_arguments(name: &str) -> String {
    if let Some(operator) = name.strip_prefix("operator")
        && operator.starts_with(['<', '>', '-'])
    {
        let sign = ["<=>", "<<=", ">>=", "->*", "<<", ">>", "<=", ">=", "->", "--", "-="];
        let sign = sign.into_iter().find(|sign| operator.starts_with(sign));
        return format!("operator{}", sign.unwrap_or(&operator[..1]));
    }
    let mut depth = 0u32;
    let outside = |&character: &char| {
        depth += u32::from(character == '<');
        let is_outside = depth == 0;
        depth = depth.saturating_sub(u32::from(character == '>'));
        is_outside
    };
    name.chars().filter(outside).collect()
}

/// A node's name behind those of its namespaces and classes. A function around it is named only
/// for a lambda, which has no other name.
pub(super) fn qualified(metadata: &Metadata, node: Node) -> Option<String> {
    let mut name = without_template_arguments(&node.text("name")?);
    let mut scope = metadata.follow(node, "scope");
    let mut in_lambda = false;
    for _ in 0..MAX_NESTING {
        let Some(outer) = scope else { break };
        scope = metadata.follow(outer, "scope");
        let is_record = outer.is("DICompositeType(");
        let prefix = match outer.text("name") {
            Some(own) if is_record || in_lambda || outer.is("DINamespace(") => own,
            None if outer.is("DINamespace(") => "(anonymous namespace)".into(),
            None if is_record && name == "operator()" => {
                (name, in_lambda) = ("(lambda)".into(), true);
                continue;
            }
            None if in_lambda => continue,
            _ => break,
        };
        name = format!("{}::{name}", without_template_arguments(&prefix));
    }
    Some(name)
}
