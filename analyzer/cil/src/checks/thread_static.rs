//! `[ThreadStatic]` fields that are not what they seem.

use patchgate_findings::{Detector, Finding, Kind};
use tree_sitter::Node;

use super::{Checked, children, descendants, detector};

pub static KIND: Kind = Kind {
    name: "thread-static",
    doc: "\
A `[ThreadStatic]` field has an initialiser, or is not static.

# Why it matters

Only the first thread runs the initialiser, so the others find null or zero. On a field that is not
static the attribute does nothing.

# Reported

```csharp
class Example {
    [System.ThreadStatic] static int limit = 10;
}
```

# Fixed

```csharp
class Example {
    static System.Threading.ThreadLocal<int> limit = new(() => 10);
}
```

# Known limits

C# only. An initialiser that gives the default value is harmless, and is not reported.
",
    detectors: &[INITIALISED, NOT_STATIC],
};

const INITIALISED: Detector =
    detector("thread-static/initialised", "the field has an initialiser", 665);
const NOT_STATIC: Detector = detector("thread-static/not-static", "the field is not static", 665);

pub(super) fn check(checked: &Checked, field: Node) -> Option<Finding> {
    children(field)
        .into_iter()
        .find(|&it| it.kind() == "attribute_list" && checked.text(it).contains("ThreadStatic"))?;
    let declarator = descendants(field).find(|it| it.kind() == "variable_declarator")?;
    let parts = children(declarator);
    let name = checked.text(*parts.first()?);
    if !checked.has_modifier(field, "static") {
        let message = format!("`{name}` is not static, so `[ThreadStatic]` does nothing");
        return Some(checked.finding(NOT_STATIC.id, declarator, name, message));
    }
    let value = checked.text(*parts.get(1)?).trim_end_matches('!');
    let message = format!("`{name}` gets its first value on one thread only");
    (!matches!(value, "null" | "0" | "false") && !value.starts_with("default"))
        .then(|| checked.finding(INITIALISED.id, declarator, name, message))
}
