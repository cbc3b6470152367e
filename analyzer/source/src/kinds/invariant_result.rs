//! Expressions and choices with one possible outcome.

use patchgate_findings::{Detector, Kind};

use super::locals::Local;
use super::{Warnings, detector};
use crate::facts::{Remark, quote};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "invariant-result",
    doc: "\
An expression or a choice has only one possible outcome.

# Why it matters

It is usually a slip for another operand, so the case that it was meant to handle goes unhandled.

# Reported

```c
struct point { int x, y; };
int same(struct point *a, struct point *b) { return a->x == b->x && a->y == a->y; }
```

# Fixed

```c
struct point { int x, y; };
int same(struct point *a, struct point *b) { return a->x == b->x && a->y == b->y; }
```

# Known limits

Operands with a call in them are never taken to be equal. In Java and C#, `x != x` is taken for a test for NaN, and a test method may repeat an operand, since that is how operators and expression trees are tried out. `invariant-result/same-branches` is off by default, since equal branches in real code are intended or harmless.
",
    detectors: &[SAME_OPERANDS, SAME_BRANCHES, CONSTANT_COMPARISON, NEGATED_OPERAND],
};

const SAME_OPERANDS: Detector =
    detector("invariant-result/same-operands", "an operator has the same operand twice", 571);
const SAME_BRANCHES: Detector = Detector {
    on_by_default: false,
    ..detector("invariant-result/same-branches", "both branches are the same", 1041)
};
const CONSTANT_COMPARISON: Detector = detector(
    "invariant-result/constant-comparison",
    "a comparison is always true or always false",
    570,
);
const NEGATED_OPERAND: Detector =
    detector("invariant-result/negated-operand", "`!a == b` where `!(a == b)` was meant", 783);

pub(super) const WARNINGS: Warnings = &[
    ("tautological-compare", &CONSTANT_COMPARISON),
    ("tautological-constant-compare", &CONSTANT_COMPARISON),
    ("tautological-constant-out-of-range-compare", &CONSTANT_COMPARISON),
    ("tautological-pointer-compare", &CONSTANT_COMPARISON),
    ("tautological-undefined-compare", &CONSTANT_COMPARISON),
    ("string-compare", &CONSTANT_COMPARISON),
    ("logical-not-parentheses", &NEGATED_OPERAND),
];

/// How far back in a chain such as `a || b || c` to look for a repeat.
const MAX_CHAIN: usize = 32;

pub(super) fn check(node: Node) -> Option<Remark> {
    match node.role() {
        Role::Binary => same_operands(node),
        Role::If | Role::Conditional => same_branches(node),
        _ => None,
    }
}

fn same_operands(node: Node) -> Option<Remark> {
    let (operator, right) = (node.operator(), node.field("right")?);
    let chains = match operator {
        "&&" | "||" | "&" | "|" => true,
        "==" | "!=" | "<" | "<=" | ">" | ">=" | "-" | "/" | "%" | "^" => false,
        _ => return None,
    };
    let mut left = node.field("left")?;
    for _ in 0..MAX_CHAIN {
        let is_link = chains && left.is(Role::Binary) && left.operator() == operator;
        let earlier = if is_link { left.field("right")? } else { left };
        if earlier.reads_like(right) {
            // clang knows which variables are floats, for which `x != x` tests for NaN.
            let is_left_to_clang = right.is(Role::Name) && operator.contains(['=', '<', '>']);
            let is_idiom =
                right.is(Role::Name) && matches!(operator, "-" | "/") && may_be_float(right);
            let is_constant = right.tokens().all(|it| !it.is(Role::Name) || it.is_upper_case());
            let is_slip = (chains && right.contains(Role::Name)) || !is_constant;
            let is_directive = node.line_before().trim_ascii_start().starts_with(b"#");
            (is_slip && !is_directive && !is_left_to_clang && !is_idiom && node.is_pure())
                .then_some(())?;
            (!is_in_test_method(node)).then_some(())?;
            let message = format!("`{}` is on both sides of `{operator}`", quote(right));
            return Some(Remark::new(&SAME_OPERANDS, right, message));
        }
        left = left.field("left").filter(|_| is_link)?;
    }
    None
}

/// By the attributes and annotations of xUnit, NUnit, MSTest, JUnit and TestNG.
fn is_in_test_method(node: Node) -> bool {
    const MARKS: [&str; 9] = [
        "Fact",
        "Theory",
        "Test",
        "TestCase",
        "TestCaseSource",
        "TestMethod",
        "DataTestMethod",
        "ParameterizedTest",
        "RepeatedTest",
    ];
    let is_marked = |method: Node| {
        let mut head =
            method.parts().take_while(|it| it.field_name().is_empty() && !it.is(Role::Name));
        head.any(|part| MARKS.iter().any(|it| part.mentions(it)))
    };
    !node.language().is_compiled_by_clang()
        && node.ancestors().filter(|it| it.is(Role::Function)).any(is_marked)
}

/// `x - x` and `x / x` make or find a NaN.
fn may_be_float(name: Node) -> bool {
    Local::of(name)
        .is_none_or(|local| ["float", "double"].iter().any(|it| local.declaration.mentions(it)))
}

fn same_branches(node: Node) -> Option<Remark> {
    let (first, second) = (node.field("consequence")?, node.otherwise()?);
    // The last two arms of a longer chain are often spelt out on purpose, as are branches
    // whose comments differ.
    let is_in_chain = node.field_name() == "alternative" || node.parent()?.is(Role::Else);
    fn visible(node: Node<'_>) -> impl Iterator<Item = &u8> {
        node.bytes().iter().filter(|byte| !byte.is_ascii_whitespace())
    }
    (first.reads_like(second) && visible(first).eq(visible(second)) && !is_in_chain)
        .then_some(())?;
    // A directive can hide the start of a chain, and a comment an arm that is still to come.
    let has_comment = node.bytes().windows(2).any(|pair| matches!(pair, b"/*" | b"//"));
    let has_directive = node.parent()?.parts().any(|it| it.bytes().starts_with(b"#"));
    (!has_comment && !has_directive).then_some(())?;
    (!first.is(Role::Block) || first.parts().next().is_some()).then_some(())?;
    let condition = node.field("condition")?.without_parentheses();
    // A setting of the build may well make no difference to one row of a table.
    (!condition.is_upper_case()).then_some(())?;
    let message = format!("both branches are the same, whatever `{}` is", quote(condition));
    Some(Remark::new(&SAME_BRANCHES, condition, message))
}
