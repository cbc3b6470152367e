//! Statements that look guarded and are not.

use patchgate_findings::{Detector, Kind};

use super::{Warnings, detector};
use crate::facts::Remark;
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "misleading-indentation",
    doc: "\
A statement is indented as if an `if` or a loop guarded it, but it always runs.

# Why it matters

Readers and reviewers go by the layout, and the compiler does not.

# Reported

```c
int check(int error, int *count) {
    if (error)
        *count = 0;
        return -1;
    return 0;
}
```

# Fixed

```c
int check(int error, int *count) {
    if (error) {
        *count = 0;
        return -1;
    }
    return 0;
}
```

# Known limits

In Java and C#, lines that mix tabs and spaces differently are not compared.
",
    detectors: &[UNGUARDED, STRAY_SEMICOLON],
};

const UNGUARDED: Detector = detector(
    "misleading-indentation/unguarded",
    "a statement is indented as if it were guarded",
    483,
);
const STRAY_SEMICOLON: Detector = detector(
    "misleading-indentation/stray-semicolon",
    "a `;` ends an `if` or a loop before its body",
    483,
);

pub(super) const WARNINGS: Warnings =
    &[("misleading-indentation", &UNGUARDED), ("empty-body", &STRAY_SEMICOLON)];

/// For Java and C#; in C and C++ only clang sees through the preprocessor.
pub(super) fn check(guard: Node) -> Option<Remark> {
    (!guard.language().is_compiled_by_clang()).then_some(())?;
    let body = match guard.role() {
        Role::If if guard.otherwise().is_none() => guard.field("consequence")?,
        Role::While | Role::For | Role::ForEach => guard.field("body")?,
        _ => return None,
    };
    let mut whole = guard;
    while whole.field_name() == "alternative" {
        whole = whole.parent()?;
    }
    let next = whole.next_sibling().filter(|it| {
        !it.is(Role::Sign) && whole.parent().is_some_and(|parent| parent.is(Role::Block))
    })?;
    let keyword = guard.tokens().next()?.text();
    let (outer, inner) = (indentation(whole)?, indentation(next));
    let is_deeper =
        inner.is_some_and(|inner| inner.len() > outer.len() && inner.starts_with(outer));
    if body.bytes() == b";" {
        let follows_head = indentation(body).is_none();
        (follows_head && (next.is(Role::Block) || is_deeper)).then_some(())?;
        let message = format!("this `;` is the whole body of the `{keyword}`");
        return Some(Remark::new(&STRAY_SEMICOLON, body, message));
    }
    let is_braced = body.tokens().next_back()?.bytes() == b"}";
    (!is_braced && is_deeper && indentation(body) == inner).then_some(())?;
    let message = format!("this statement is indented as if the `{keyword}` guarded it");
    Some(
        Remark::new(&UNGUARDED, next, message)
            .after(body, format!("the `{keyword}` guards only this")),
    )
}

/// `None` when the node does not start its line.
fn indentation<'a>(node: Node<'a>) -> Option<&'a [u8]> {
    Some(node.line_before()).filter(|before| before.iter().all(u8::is_ascii_whitespace))
}
