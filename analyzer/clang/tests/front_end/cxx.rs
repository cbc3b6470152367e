//! What C++ constructs become.

use std::collections::BTreeSet;

use patchgate_ir::{InitialValue, Op, Operand};

use crate::support::{assert_lowers_to, units};

const TOUR: &str = include_str!("samples/tour.cpp");

#[test]
fn exceptions_have_edges() {
    let pieces = [
        "&_Znam(3:i64) may-throw fresh size(0) unwind b",
        "resume",
        "field t_, 8, Base sides",
        "function _Z7measure",
        "&__cxa_begin_catch(",
    ];
    assert_lowers_to("a.cpp", TOUR, &pieces);
    assert_lowers_to(
        "a.cpp",
        "void f() { throw 1; }",
        &["&__cxa_throw(t_, @_ZTIi, null) never-returns may-throw"],
    );
}

#[test]
fn names_are_the_programmer_s_and_aliases_have_bodies() {
    for unit in units("a.cpp", TOUR) {
        let functions = unit.definitions.iter().map(|it| &it.function);
        let names: BTreeSet<_> = functions.clone().map(|it| &*it.name).collect();
        for name in ["measure", "measure::(lambda)", "shapes::Box::get", "shapes::Square::~Square"]
        {
            assert!(names.contains(name), "no {name} in {names:?}");
        }
        let mut symbols = functions.map(|it| &*it.symbol);
        assert!(symbols.any(|symbol| symbol == "_ZN6shapes6SquareC1Ev"));
    }
}

#[test]
fn a_virtual_call_reads_the_field_that_overriders_fill() {
    let source = "
struct Base { virtual int a(); virtual int b(); };
struct Middle : Base { int a() override; };
struct Other { virtual int c(); virtual int d(); };
struct Leaf : Other, Middle { int b() override; int d() override; };
int Leaf::b() { return 1; }
namespace { struct Hidden { virtual int e() { return 2; } } hidden; }
int call(Base *base, Other *other) { Hidden *own = &hidden; return base->b() + other->d() + own->e(); }";
    for unit in units("a.cpp", source) {
        let call = unit.definitions.iter().find(|it| &*it.function.name == "call");
        let mut targets = Vec::new();
        for inst in &call.unwrap().function.insts {
            let Op::Field { field, .. } = &inst.op else {
                continue;
            };
            for entry in unit.globals.iter().flat_map(|global| &global.initial) {
                if let InitialValue::Address(Operand::Function(target), 0) = &entry.value
                    && entry.field.as_ref() == Some(field)
                {
                    targets.push(&**target);
                }
            }
        }
        assert_eq!(
            targets,
            ["_ZThn8_N4Leaf1bEv", "_ZN4Leaf1dEv", "_ZN12_GLOBAL__N_16Hidden1eEv@a.cpp"]
        );
    }
}

#[test]
fn members_have_names_where_the_class_is_described_in_another_unit() {
    let source = "
struct Far { virtual ~Far(); int size, size2; };
int f(Far *far) { return far->size2 + far->size + far->size + far->size2; }";
    assert_lowers_to("a.cpp", source, &["Far size2\n", "Far size\n", "Far size\n", "Far size2\n"]);
}

#[test]
fn a_trait_that_is_converted_or_called_gives_its_value() {
    let source = "#include <type_traits>
#include <utility>
bool same() { return std::is_same<int, int>{}; }
int five() { return std::integral_constant<int, 5>{}(); }
long three() { return std::make_index_sequence<3>::size(); }";
    for value in ["return 1:i1", "return 5:i32", "return 3:i64"] {
        assert_lowers_to("a.cpp", source, &["named \"std::inte", value]);
    }
}
