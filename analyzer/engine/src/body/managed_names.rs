//! The names of Java and C# as the programmer writes them.

use patchgate_ir::{Call, Op, Operand};

/// `package.Class.name` for the symbol of a method.
pub(crate) fn method_name(symbol: &str) -> Option<String> {
    Some(symbol.split_once('(')?.0.replace('#', ".").replace(':', "_"))
}

/// `Map.get` or `new File` for the symbol of a method.
pub(super) fn readable_method(symbol: &str) -> Option<String> {
    if let Some(word) =
        ["$request", "$page", "$monitor_enter", "$lock", "$as"].iter().position(|it| *it == symbol)
    {
        return Some(
            ["the request", "the response", "synchronized", "lock", "as"][word].to_owned(),
        );
    }
    let (class, name) = symbol.split_once('(')?.0.rsplit_once(['#', '.'])?;
    let is_named = |part: &&str| !part.starts_with(|first: char| first.is_ascii_digit());
    let class = class.rsplit(['.', '$']).find(is_named)?;
    Some(match written(name) {
        "new" | "<init>" | "ctor" => format!("new {class}"),
        name => format!("{class}.{name}"),
    })
}

/// Without the `get:` of a property, and without what a front end has added after a `$`.
fn written(method: &str) -> &str {
    let name = method.rsplit(':').next().unwrap_or(method);
    name.split('$').find(|it| !it.is_empty()).unwrap_or(name)
}

/// The expression for a field of a struct, or for a value that is taken as another type.
pub(super) fn pure_expression(op: &Op, name: impl Fn(&Operand) -> String) -> Option<String> {
    let (operation, [whole]) = op.pure_operation()? else { return None };
    match str::from_utf8(operation).ok()?.split_once(' ') {
        Some(("part", field)) => Some(format!("{}.{field}", name(whole))),
        Some(("is", _)) => Some(format!("{} is …", name(whole))),
        _ => operation.starts_with(b"as").then(|| name(whole)),
    }
}

/// The symbol of a method of C# ends in its count of type parameters.
pub(crate) fn is_c_sharp(symbol: &str) -> bool {
    patchgate_ir::link_name(symbol).rsplit_once('/').is_some_and(|it| it.1.parse::<u8>().is_ok())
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
    if symbol.contains(".get:") {
        return readable_method(symbol);
    }
    let first = call.args.first()?;
    let rest = if call.args.len() > 1 { "…" } else { "" };
    Some(match &**symbol {
        "$length" => format!("{}.length", name(first)),
        "$class_of" | "$monitor_enter" | "$lock" | "$box" | "$as" => name(first),
        "$caught" => "the exception".to_owned(),
        "$new" => format!("new {}(…)", class_name(first)?),
        "$new_array" => "new[] {…}".to_owned(),
        _ if symbol.contains("#ToStringAndClear(") => "$\"…\"".to_owned(),
        _ if symbol.starts_with("$.concat") || symbol.starts_with("System.String.Concat(") => {
            format!("{} + …", name(first))
        }
        _ => match symbol.split_once('#')?.1.split_once('(')?.0 {
            "get:Item" | "get:Chars" => format!("{}[{}]", name(first), name(call.args.get(1)?)),
            getter if getter.starts_with("get:") => format!("{}.{}", name(first), written(getter)),
            method => format!("{}.{}({rest})", name(first), written(method)),
        },
    })
}

pub(super) fn class_name(class: &Operand) -> Option<&str> {
    let Operand::Global(symbol) = class else { return None };
    symbol
        .strip_suffix(".class")?
        .rsplit(['.', '$'])
        .find(|it| !it.starts_with(|first: char| first.is_ascii_digit()))
}

/// Rewrites a message whose expressions are put as in C.
pub(crate) fn in_managed_spelling(text: &mut String) {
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
        let plain =
            (0..4).fold(text.clone(), |text, depth| text.replace(&format!(".this${depth}"), ""));
        *text = plain.replace("this.val$", "").replace("….val$", "").replace("val$", "");
    }
}
