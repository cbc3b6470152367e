//! C++ names as the programmer writes them.

use patchgate_ir::StandardName;

/// Every instantiation of a template gets one name.
pub(crate) fn plain_name(demangled: &str) -> String {
    let (name, operator) =
        demangled.split_at(demangled.find("operator").unwrap_or(demangled.len()));
    let mut depth = 0u32;
    let is_outside = |&character: &char| {
        depth += u32::from(character == '<');
        let is_outside = depth == 0;
        depth = depth.saturating_sub(u32::from(character == '>'));
        is_outside
    };
    let name: String = name.chars().filter(is_outside).collect();
    let operator = if depth == 0 { operator } else { "" };
    name.replace("__cxx11::", "").replace("__1::", "") + operator
}

/// The expression for a call of a standard accessor, given that for the address of its object.
pub(crate) fn member_call(symbol: &str, object: impl FnOnce() -> String) -> Option<String> {
    let name = StandardName::of(symbol)?;
    let is_accessor = matches!(
        name.member,
        "get" | "c_str" | "data" | "size" | "empty" | "begin" | "end" | "front" | "back"
    );
    Some(match (name.class, name.member) {
        ("", "move" | "forward") => object(),
        ("", _) => return None,
        (_, "pt" | "de" | "cv") => super::member_of(&object(), None),
        (_, "ix") => format!("&{}[…]", super::member_of(&object(), None)),
        _ if is_accessor => super::member_of(&object(), Some(&format!("{}()", name.member))),
        _ => return None,
    })
}

/// A private member of libstdc++ or libc++, which no message should name.
pub(super) fn is_library_field(name: &str) -> bool {
    name.starts_with("_M_") || matches!(name, "__ptr_" | "__value_" | "__val_" | "__m_" | "__data_")
}
