//! Java's names as the programmer writes them.

use patchgate_ir::{Call, Operand};

/// `package.Class.name` for the symbol of a method.
pub(crate) fn method_name(symbol: &str) -> Option<String> {
    Some(symbol.split_once('(')?.0.replace('#', "."))
}

/// `Map.get` or `new File` for the symbol of a method.
pub(super) fn readable_method(symbol: &str) -> Option<String> {
    if let Some(word) = ["$request", "$page", "$monitor_enter"].iter().position(|it| *it == symbol)
    {
        return Some(["the request", "the response", "synchronized"][word].to_owned());
    }
    let (class, name) = symbol.split_once('(')?.0.rsplit_once(['#', '.'])?;
    let is_named = |part: &&str| !part.starts_with(|first: char| first.is_ascii_digit());
    let class = class.rsplit(['.', '$']).find(is_named)?;
    Some(match name.split_once("$lambda").map_or(name, |it| it.0) {
        "new" | "<init>" => format!("new {class}"),
        name => format!("{class}.{name}"),
    })
}

/// The expression for a call that has an object, or that stands for an operator.
pub(super) fn call_expression(call: &Call, name: impl Fn(&Operand) -> String) -> Option<String> {
    let Operand::Function(symbol) = &call.callee else { return None };
    // A library's constant is read by a call.
    if symbol.ends_with("()=") {
        return readable_method(symbol);
    } else if symbol.starts_with("$.lambda") {
        return Some("a lambda".to_owned());
    }
    let first = call.args.first()?;
    let rest = if call.args.len() > 1 { "…" } else { "" };
    Some(match &**symbol {
        "$length" => format!("{}.length", name(first)),
        "$class_of" | "$monitor_enter" => name(first),
        "$caught" => "the exception".to_owned(),
        "$new" => format!("new {}(…)", class_name(first)?),
        "$new_array" => "new[] {…}".to_owned(),
        _ if symbol.starts_with("$.concat") => format!("{} + …", name(first)),
        _ => format!("{}.{}({rest})", name(first), symbol.split_once('#')?.1.split_once('(')?.0),
    })
}

pub(super) fn class_name(class: &Operand) -> Option<&str> {
    let Operand::Global(symbol) = class else { return None };
    symbol.strip_suffix(".class")?.rsplit(['.', '$']).next()
}

/// Rewrites a message whose expressions are put as in C.
pub(crate) fn in_java_spelling(text: &mut String) {
    if text.contains("->") || text.contains("NULL") {
        let words = text.split_inclusive(|it: char| !it.is_alphanumeric() && it != '_');
        let plain = |word: &str| match word.strip_prefix("NULL") {
            Some(rest) if !rest.starts_with(|it: char| it.is_alphanumeric() || it == '_') => {
                format!("null{rest}")
            }
            _ => word.to_owned(),
        };
        *text = words.map(plain).collect::<String>().replace("->", ".");
    }
    // An inner class holds its outer object and what it has captured in fields of the compiler's.
    if text.contains('$') {
        let plain = text.replace("this.val$", "");
        *text = (0..4).fold(plain, |text, depth| text.replace(&format!(".this${depth}"), ""));
    }
}
