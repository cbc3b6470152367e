//! Pure operations on constants.

use patchgate_ir::evaluate_pure;

fn single(number: f32) -> u64 {
    number.to_bits().into()
}

#[test]
fn constants_give_what_the_machine_would() {
    let double = f64::to_bits;
    let cases = [
        ("bits", vec![7], Some(7)),
        ("less.f64", vec![double(-1.0), double(0.5)], Some(1)),
        ("equal.f32", vec![single(0.0), single(-0.0)], Some(1)),
        ("fadd.f32", vec![single(0.1), single(0.2)], Some(single(0.1 + 0.2))),
        ("fdiv.f64", vec![double(1.0), 0], Some(double(f64::INFINITY))),
        ("sitofp.i8.f64", vec![255], Some(double(-1.0))),
        ("uitofp.i8.f32", vec![255], Some(single(255.0))),
        ("fptrunc.f64.f32", vec![double(0.1)], Some(single(0.1))),
        ("fptosi.f64.i16", vec![double(-2.9)], Some(0xfffe)),
        ("fptosi.f64.i16", vec![double(32768.0)], None),
        ("fptoui.f64.i64", vec![double(-1.0)], None),
        ("less.f64", vec![double(f64::NAN), 0], None),
        ("fdiv.f64", vec![0, 0], None),
        ("fadd.2xfloat", vec![0, 0], None),
        ("sitofp.i128.f64", vec![0], None),
    ];
    for (name, inputs, expected) in cases {
        assert_eq!(evaluate_pure(name.as_bytes(), &inputs), expected, "{name} {inputs:?}");
    }
}
