//! Statements that do nothing, or never run.

use patchgate_findings::{Detector, Kind};

use super::{Warnings, detector};
use crate::facts::{Remark, quote};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "no-effect",
    doc: "\
A statement does nothing, or stands after a jump.

# Why it matters

Whatever it was written to do is not done.

# Reported

```c
struct box { int size; };
void copy(struct box *to, const struct box *from) { to->size = to->size; }
```

# Fixed

```c
struct box { int size; };
void copy(struct box *to, const struct box *from) { to->size = from->size; }
```

# Known limits

C and C++ only. A `break` or `return` after a jump is taken as a precaution, and a plain `x = x` in C as a way to quiet a compiler.
",
    detectors: &[SELF_ASSIGNMENT, DROPPED_VALUE, AFTER_JUMP],
};

const SELF_ASSIGNMENT: Detector =
    detector("no-effect/self-assignment", "something is assigned to itself", 1164);
const DROPPED_VALUE: Detector =
    detector("no-effect/dropped-value", "a value is computed and dropped", 482);
const AFTER_JUMP: Detector = detector("no-effect/after-jump", "a statement follows a jump", 561);

pub(super) const WARNINGS: Warnings =
    &[("unused-value", &DROPPED_VALUE), ("unused-comparison", &DROPPED_VALUE)];

pub(super) fn check(node: Node) -> Option<Remark> {
    node.language().is_compiled_by_clang().then_some(())?;
    match node.role() {
        Role::Assignment => self_assignment(node),
        Role::Jump => after_jump(node),
        _ => None,
    }
}

fn self_assignment(node: Node) -> Option<Remark> {
    let (target, value) = (node.field("left")?, node.field("right")?);
    let is_idiom = target.is(Role::Name) && node.language() == crate::Language::C;
    (node.operator() == "=" && target.reads_like(value) && target.is_pure() && !is_idiom)
        .then_some(())?;
    let message = format!("`{}` is assigned to itself", quote(target));
    Some(Remark::new(&SELF_ASSIGNMENT, node, message))
}

fn after_jump(jump: Node) -> Option<Remark> {
    let list = jump
        .parent()
        .filter(|it| matches!(it.role(), Role::Block | Role::Case) && !it.has_error())?;
    let next = jump.next_sibling()?;
    let first = next.tokens().next()?;
    // A macro can hide a label, and a directive can hide the `if` before the jump.
    let is_plain = matches!(next.role(), Role::Statement | Role::If | Role::For | Role::While)
        && next.size() > 3
        && !next.contains(Role::Label)
        && !first.looks_like_macro()
        && !matches!(first.text(), "assert" | "abort")
        && !next.bytes().starts_with(b"(void)")
        && !list.parts().any(|it| it.bytes().starts_with(b"#"))
        && next.column() >= jump.column();
    is_plain.then_some(())?;
    let keyword = jump.tokens().next()?.text();
    let message = format!("this statement never runs, because of the `{keyword}` before it");
    Some(Remark::new(&AFTER_JUMP, next, message).after(jump, "control leaves here"))
}
