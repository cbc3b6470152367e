//! The programmer's words for tested constants.

use patchgate_ir::{InstId, Op, Operand};

use crate::support::units;

/// `expected` lists every spelling as `value=word`, sorted.
#[track_caller]
fn assert_spellings(file: &str, source: &str, expected: &str) {
    for unit in units(file, source) {
        let function = &unit.definitions[0].function;
        let mut found = Vec::new();
        for (at, inst) in (0..).map(InstId).zip(&function.insts) {
            let mut values = Vec::new();
            match &inst.op {
                Op::Switch { cases, .. } => values.extend(cases.iter().map(|case| case.0)),
                Op::Compare { left, right, .. } => {
                    for operand in [left, right] {
                        if let Operand::Int { value, .. } = operand {
                            values.push(*value);
                        }
                    }
                }
                _ => {}
            }
            let spelled = |it| Some((it as i32, function.spelling(at, it)?));
            found.extend(values.into_iter().filter_map(spelled));
        }
        found.sort_unstable();
        let found: Vec<_> = found.iter().map(|(value, word)| format!("{value}={word}")).collect();
        assert_eq!(found.join(" "), expected, "{unit}");
    }
}

const PRELUDE: &str = "enum { ONE = 1, TWO, THREE };\n#define FOUR 4\nvoid g(int);\n";

#[test]
fn a_comparison_keeps_the_word_for_its_constant() {
    let body = "int f(int n, char c) {
    if (n == ONE || TWO /* left */ != n) g(c == 'T');
    return n != -FOUR && c != '\\'';
}";
    assert_spellings("a.c", &format!("{PRELUDE}{body}"), "-4=-FOUR 1=ONE 2=TWO 39='\\'' 84='T'");
    let source = "enum class Color { Red = 7 }; bool f(Color c) { return c == Color::Red; }";
    assert_spellings("a.cpp", source, "7=Color::Red");
}

#[test]
fn a_number_or_a_part_of_the_constant_is_no_spelling() {
    let body = "#define IS_ONE(n) ((n) == ONE)
void f(int n) {
    g(n == 1); g(n == -1); g(n == ONE + 1); g(1 + TWO == n); g(n == (ONE | TWO));
    g((char) FOUR == n); g(n == sizeof n); g(n < THREE); g(IS_ONE(n));
    g(n ==
#if 0
      ONE);
#else
      TWO);
#endif
}";
    assert_spellings("a.c", &format!("{PRELUDE}{body}"), "");
}

#[test]
fn a_switch_keeps_the_words_of_its_own_cases() {
    let body = "void f(int n, int m) {
    switch (n) {
    case THREE: case 9: switch (m) { case TWO: g(0); } break;
    default: { case 'a': g(1); }
    case ONE: g(2);
    }
}";
    assert_spellings("a.c", &format!("{PRELUDE}{body}"), "1=ONE 2=TWO 3=THREE 97='a'");
}

#[test]
fn cases_that_the_text_does_not_show_one_by_one_have_no_spelling() {
    let body = "#define HIDDEN case THREE:
void f(int n) {
    switch (n) { HIDDEN case ONE: g(0); }
    switch (n) { case ONE ... TWO: case 100 ... 999: case FOUR: g(0); }
    switch (n) {
#if 0
    case ONE:
#endif
    case TWO: HIDDEN g(0);
    }
}";
    assert_spellings("a.c", &format!("{PRELUDE}{body}"), "");
}
