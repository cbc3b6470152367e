//! Floats and other values that the IR does not interpret.

use crate::support::{assert_lowers_to, units};

#[test]
fn every_way_to_write_a_float_test_shares_one_operation() {
    let (less, equal) = ("pure less.f64(t4, t3)", "pure equal.f64(t3, t4)");
    let cases = [
        ("a > b", less, false),
        ("a <= b", less, true),
        ("a < b", "pure less.f64(t3, t4)", false),
        ("a >= b", "pure less.f64(t3, t4)", true),
        ("a == b", equal, false),
        ("a != b", equal, true),
        ("0.5 == a", "pure equal.f64(t3, t4)", false),
        ("__builtin_isunordered(a, b)", "pure unordered.f64(t3, t4)", false),
    ];
    for (test, operation, is_negated) in cases {
        for unit in units("a.c", &format!("int f(double a, double b, int c) {{ return {test}; }}"))
        {
            let text = unit.to_string();
            assert!(text.contains(operation) && text.contains("xor") == is_negated, "{text}");
        }
    }
}

#[test]
fn a_constant_is_known_by_its_bits() {
    let source = "void use(float, double);
void f(void) { use(0.1f, -2.0); }";
    let pieces = [
        &format!("t_:opaque4 = pure bits({}:i32)", 0.1f32.to_bits()),
        &format!("t_:opaque8 = pure bits({}:i64)", (-2.0f64).to_bits() as i64),
    ];
    assert_lowers_to("a.c", source, &pieces.map(String::as_str));
}

#[test]
fn arithmetic_and_conversions_are_named_with_their_types() {
    let source = "int f(float x, unsigned n, __int128 wide) {
    double d = -x / (double) n;
    return (int) __builtin_fabs(d) + __builtin_popcount(n) + (wide * 3 > 0);
}";
    let pieces = [
        "pure fneg.f32(t_)",
        "pure fpext.f32.f64(t_)",
        "pure uitofp.i32.f64(t_)",
        "pure fdiv.f64(t_, t_)",
        "pure fabs.f64(t_)",
        "pure fptosi.f64.i32(t_)",
        "pure ctpop.i32(t_)",
        "pure constant.i128.3()",
        "pure mul.i128(t_, t_)",
        "pure signed-less.i128(t_, t_)",
    ];
    assert_lowers_to("a.c", source, &pieces);
}

#[test]
fn what_reads_the_machine_s_state_is_not_pure() {
    let source = "long f(void) { return __builtin_readcyclecounter() + (long) __builtin_return_address(0); }";
    for unit in units("a.c", source) {
        assert!(!unit.to_string().contains("pure"), "{unit}");
    }
}

#[test]
fn an_operation_on_constants_is_folded() {
    let source = "int f(void) { return __builtin_fabs(-2.5) <= 1.0; }";
    assert_lowers_to("a.c", source, &["return 0:i32"]);
}

#[test]
fn a_float_test_that_starts_with_a_macro_is_the_author_s() {
    let source = "#define LIMIT 0.5\nint f(double a) { if (LIMIT >= a) return 1; return 0; }";
    assert_lowers_to("a.c", source, &["1:i1\n  branch t_, b1, b2\n"]);
}
