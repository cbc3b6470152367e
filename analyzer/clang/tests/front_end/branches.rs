//! What each branch is in the source.

use std::collections::BTreeMap;

use patchgate_ir::{InstId, Op};

use crate::support::units;

/// A comment `// Wrapped Written` lists the kinds of its line's branches, in any order. A
/// `LastElseIf` is followed by the side on which it leaves the chain.
#[track_caller]
fn assert_kinds(file: &str, source: &str) {
    let mut expected = BTreeMap::new();
    for (line, text) in (1..).zip(source.lines()) {
        if let Some((_, kinds)) = text.split_once("// ") {
            expected.insert(line, kinds.split(' ').map(String::from).collect::<Vec<_>>());
        }
    }
    expected.values_mut().for_each(|kinds| kinds.sort());
    for unit in units(file, source) {
        let mut found = BTreeMap::<u32, Vec<String>>::new();
        for definition in &unit.definitions {
            let function = &definition.function;
            for (at, inst) in (0..).map(InstId).zip(&function.insts) {
                if matches!(inst.op, Op::Branch { .. } | Op::Switch { .. }) {
                    let side = function.missing_else(at).map(|side| format!(":{side}"));
                    let kind =
                        format!("{:?}{}", function.branch_kind(at), side.unwrap_or_default());
                    found
                        .entry(definition.positions.insts[at.index()].line)
                        .or_default()
                        .push(kind);
                }
            }
        }
        found.values_mut().for_each(|kinds| kinds.sort());
        let lines = expected.keys().chain(found.keys());
        let wrong: Vec<_> = lines.filter(|it| found.get(it) != expected.get(it)).collect();
        let wrong: Vec<_> = wrong.iter().map(|line| (line, found.get(line))).collect();
        assert!(wrong.is_empty(), "{wrong:?}");
    }
}

const PRELUDE: &str = "#include <assert.h>
#include <stddef.h>
#define unlikely(x) __builtin_expect(!!(x), 0)
#define FAILED(x) ((x) < 0)
#define BOTH(a, b) ((a) && (b))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define CHECK(p) if (!(p)) return -1
struct node { struct node *next; };
int g(int);
";

/// Checks the statements as C and as C++.
#[track_caller]
fn assert_kinds_in_body(macros: &str, body: &str) {
    let head = "int f(int a, int b, struct node *p)";
    for file in ["a.c", "a.cpp"] {
        assert_kinds(file, &format!("{PRELUDE}{macros}\n{head} {{\n{body}\nreturn 0;\n}}"));
    }
}

#[test]
fn a_written_choice_is_told_from_one_in_a_macro() {
    assert_kinds_in_body(
        "#define CLAMPED(x) ({ int v = (x); if (v < 0) v = 0; v; })",
        "if (NULL == p) g(0); // Written
        if (unlikely(a)) g(0); // Wrapped
        if (unlikely(a && (b || p))) g(0); // Wrapped Wrapped Wrapped
        if (__builtin_expect(a && b, 0)) g(0); // Written Written
        if (FAILED(a) || b) g(0); // Wrapped Written
        if /* ( */ (!BOTH(a, b)) g(')'); // Wrapped Wrapped
        if (g(BOTH(a, b))) g(0); // InMacro Written
        if (MIN(a, b) > 1) g(0); // InMacro Written
        if (0 < CLAMPED(a)) g(0); // InMacro Written
        if (a) CHECK(b || p); // Written InMacro InMacro
        g(FAILED(a) ? g(0) : b); // Wrapped
        g((MIN(a, b) > 1) ? g(0) : b); // InMacro Written
        g(a ? MIN(a, b) : b); // Written InMacro
        g(FAILED(a) && b); // Wrapped
        g(BOTH(a, b)); // InMacro",
    );
}

#[test]
fn a_missing_else_or_default_is_noted() {
    assert_kinds_in_body(
        "#define DISPATCH(x) switch (x) { case 1: g(0); }",
        "if (a == 1) g(0); // Written
        else if (a == 2) g(1); // Written
        else if (a == 3 && b) g(2); // LastElseIf:false LastElseIf:false
        if (a) g(0); else if (!p) g(1); // Written LastElseIf:true
        if (a) g(0); else if (b || p) g(1); // Written LastElseIf LastElseIf:false
        if (a) g(0); else if (unlikely(b && p)) g(1); // Written LastElseIf:false LastElseIf:false
        if (a) g(0); else if (b) g(1); else {} // Written Written
        if (a) g(0); else { if (b) g(1); } // Written Written
        if (a) g(0); else CHECK(b); // Written InMacro
        switch (a) { case 1: g(0); } // NoDefault
        switch (a) { case 1: g(0); default: break; } // Written
        switch (a) { case 0: g(0); case 1 ... 999: g(1); } // NoDefault Written
        DISPATCH(a) // InMacro",
    );
}

#[test]
fn every_branch_of_a_loop_s_condition_is_its_test() {
    assert_kinds_in_body(
        "#define each(p) for (; p && g(0); p = p->next)
        #define DRAIN(n) while (n) n--;",
        "while (a && (b || p)) g(0); // LoopTest LoopTest LoopTest
        while (unlikely(a)) g(0); // LoopTest
        while (a < MIN(b, 9)) a++; // InMacro LoopTest
        do { g(0); } while (a || FAILED(b)); // LoopTest LoopTest
        for (int i = a && b; i < 9; i += a || b) g(i); // Written LoopTest Written
        for (; a ? b : g(0);) g(0); // LoopTest LoopTest
        each(p) { // LoopTest LoopTest
            if (a) break; // Written
        }
        DRAIN(a) // InMacro
        g(0);",
    );
}

#[test]
fn a_macro_that_states_an_invariant_is_an_assertion() {
    assert_kinds_in_body(
        "#define LIB_ASSERT_ARG(x) do { if (!(x)) { g(0); return -1; } } while (0)
        #define NEVER(x) (x)
        #define FIRST(p) (assert(p), (p)->next)
        #define ALWAYS_FLUSH g(1)
        int verify_key(int);",
        "assert(a); // Assertion
        LIB_ASSERT_ARG(a && b); // Assertion Assertion
        if (NEVER(a < 0) || b) g(0); // Assertion Written
        if (unlikely(NEVER(a))) g(0); // Assertion
        while (!NEVER(a)) g(0); // Assertion
        p = FIRST(p); // Assertion
        if (ALWAYS_FLUSH) g(0); // Wrapped
        if (verify_key(a)) g(0); // Written
        if (unlikely(verify_key(a))) g(0); // Wrapped",
    );
}

#[test]
fn the_statements_of_cxx_are_known() {
    let source = "struct Guard { ~Guard(); bool ok(); };
int g(int);
void f(int (&all)[4], int *p) {
    for (int one : all) g(one); // LoopTest
    delete p; // Compiler
    switch (int n = g(0)) { case 1: g(n); } // NoDefault
    switch (int n = g(0)) { default: g(n); } // Written
    if (g(0)) g(1); // Written
    else if (Guard guard; guard.ok()) g(2); // LastElseIf:false
    while (g([](int n) { return n && g(n); }(1))) g(0); // LoopTest Written
}";
    assert_kinds("a.cpp", source);
}

#[test]
fn a_hint_leaves_the_branches_of_the_plain_condition() {
    let shape = |condition: &str| {
        let body = format!("void f(int a, int *p) {{ if ({condition}) g(0); }}");
        let units = units("a.c", &format!("{PRELUDE}{body}"));
        let tests = |unit: &patchgate_ir::Unit| {
            let ops = unit.definitions[0].function.insts.iter().map(|inst| inst.op.clone());
            ops.filter(|op| !op.is_note()).collect::<Vec<_>>()
        };
        units.iter().map(tests).collect::<Vec<_>>()
    };
    for condition in ["a > 1", "!p", "a"] {
        assert_eq!(shape(&format!("unlikely({condition})")), shape(condition), "{condition}");
    }
}
