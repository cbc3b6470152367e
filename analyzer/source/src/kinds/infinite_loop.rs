//! Loops that make no progress towards their end.

use patchgate_findings::{Detector, Kind};

use super::locals::Local;
use super::{Warnings, detector};
use crate::facts::{Remark, quote};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "infinite-loop",
    doc: "\
Nothing in a loop changes its condition, or its counter steps away from the bound.

# Why it matters

Once entered, the loop hangs, or runs until the counter overflows.

# Reported

```c
int sum(const int *values, int count) {
    int total = 0, i = 0;
    while (i < count) { total += values[i]; }
    return total;
}
```

# Fixed

```c
int sum(const int *values, int count) {
    int total = 0, i = 0;
    while (i < count) { total += values[i++]; }
    return total;
}
```

# Known limits

C and C++ only, and only for conditions on local variables. A loop that passes one to a call, or has a `break`, `goto` or `return`, is left alone.
",
    detectors: &[UNCHANGED, WRONG_DIRECTION],
};

const UNCHANGED: Detector =
    detector("infinite-loop/unchanged-condition", "nothing in the loop changes its condition", 835);
const WRONG_DIRECTION: Detector =
    detector("infinite-loop/wrong-direction", "the counter steps away from its bound", 835);

/// clang covers `for` loops.
pub(super) const WARNINGS: Warnings = &[("for-loop-analysis", &UNCHANGED)];

pub(super) fn check(node: Node) -> Option<Remark> {
    node.language().is_compiled_by_clang().then_some(())?;
    match node.role() {
        Role::While | Role::Do => unchanged(node),
        Role::For => wrong_direction(node),
        _ => None,
    }
}

fn unchanged(node: Node) -> Option<Remark> {
    let (clause, body) = (node.field("condition")?, node.field("body")?);
    // The end of a `do` that a directive has cut off looks like this. clang covers a stray `;`.
    (body.bytes() != b";").then_some(())?;
    let condition = clause.without_parentheses();
    let is_simple = |it: Node| match it.role() {
        Role::Other => it.bytes().starts_with(b"!"),
        role => matches!(
            role,
            Role::Name | Role::Literal | Role::Sign | Role::Binary | Role::Parentheses
        ),
    };
    let may_leave = |it: Node| {
        (it.is(Role::Jump) && !it.bytes().starts_with(b"continue"))
            || it.bytes() == b"asm"
            || it.bytes() == b"__asm__"
            || is_macro_statement(it)
            // Only a macro is given a statement to run.
            || (it.is(Role::Assignment) && it.parent().is_some_and(|it| it.field_name() == "arguments"))
    };
    (condition.descendants().all(is_simple) && !body.descendants().any(may_leave)).then_some(())?;
    let mut variables = condition.tokens().filter(|it| it.is(Role::Name)).peekable();
    variables.peek()?;
    variables.all(|name| stays_the_same(name, body)).then_some(())?;
    let message = format!("nothing in this loop changes `{}`", quote(condition));
    Some(Remark::new(&UNCHANGED, condition, message))
}

fn is_macro_statement(node: Node) -> bool {
    let first = node.is(Role::Statement).then(|| node.tokens().next()).flatten();
    first.is_some_and(|first| first.is_upper_case() || node.size() == 3)
}

fn stays_the_same(name: Node, body: Node) -> bool {
    let Some(local) = Local::of(name) else {
        return false;
    };
    let uses = |within: Node<'_>, test: fn(Node) -> bool| {
        within.tokens().any(|it| it.bytes() == name.bytes() && test(it))
    };
    let is_aliased = |it: Node| {
        it.parent().is_some_and(|parent| {
            parent.bytes().starts_with(b"&")
                || (parent.is(Role::Initialised) && parent.mentions("&"))
        })
    };
    // An object of a class can change through any of its methods.
    let is_builtin = local.declaration.field("type").is_some_and(|it| !it.contains(Role::Name));
    (is_builtin || local.stars() > 0 || name.language() == crate::Language::C)
        && !["volatile", "static", "extern", "_Atomic"]
            .iter()
            .any(|it| local.declaration.mentions(it))
        && !local.function.contains(Role::Lambda)
        && !uses(local.function, is_aliased)
        && !uses(body, may_be_written)
}

/// An argument counts, since the callee may be a macro or take a reference.
fn may_be_written(name: Node) -> bool {
    let Some((whole, parent)) = [name]
        .into_iter()
        .chain(name.ancestors())
        .zip(name.ancestors())
        .find(|it| !it.1.is(Role::Parentheses))
    else {
        return false;
    };
    match parent.role() {
        Role::Assignment => whole.field_name() == "left",
        Role::Binary => parent.operator() == ">>",
        role => role == Role::Step || parent.field_name() == "arguments",
    }
}

fn wrong_direction(node: Node) -> Option<Remark> {
    let (test, step) = (node.field("condition")?, node.field("update")?);
    let (counter, bound) = (test.field("left")?, test.field("right")?);
    (step.is(Role::Step) && step.field("argument")?.reads_like(counter)).then_some(())?;
    let mut start = node.field("initializer")?.descendants();
    let start = start.find(|it| matches!(it.field_name(), "value" | "right"))?;
    // Other starts and bounds may rely on wrapping, as in `for (i = n - 1; i < n; i--)`.
    let is_away = match (test.operator(), step.operator()) {
        ("<" | "<=", "--") => start.is(Role::Literal) && !bound.is(Role::Literal),
        (">" | ">=", "++") => !start.is(Role::Literal) && bound.is(Role::Literal),
        _ => false,
    };
    let is_adjusted = |it: Node| {
        it.bytes() == counter.bytes()
            && may_be_written(it)
            && it.parent().is_some_and(|it| it.field_name() != "arguments")
    };
    (is_away && !node.field("body")?.tokens().any(is_adjusted)).then_some(())?;
    let message = format!("`{}` steps away from the bound in `{}`", quote(step), quote(test));
    Some(Remark::new(&WRONG_DIRECTION, step, message))
}
