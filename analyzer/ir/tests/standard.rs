//! Reading the link names of the C++ standard library.

use patchgate_ir::StandardName;

#[test]
fn a_name_gives_its_class_and_member() {
    let names = [
        "basic_string c_str _ZNKSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE5c_strEv",
        "vector ix _ZNSt6vectorIiSaIiEEixEm",
        "vector D2 _ZNSt3__16vectorIiNS_9allocatorIiEEED2B8ne190107Ev",
        "array size _ZNKSt5arrayIN4demo3JobELm16EE4sizeEv",
        "__shared_ptr get _ZNKSt12__shared_ptrI3JobLN9__gnu_cxx12_Lock_policyE2EE3getEv",
        "_Rb_tree_const_iterator eq _ZSteqRKSt23_Rb_tree_const_iteratorISt4pairIKi3JobEES6_",
        " move _ZSt4moveIRiEONSt16remove_referenceIT_E4typeEOS2_",
    ];
    for line in names {
        let (expected, symbol) = line.rsplit_once(' ').unwrap();
        let name = StandardName::of(symbol).unwrap();
        assert_eq!(format!("{} {}", name.class, name.member), expected);
        let is_wrapper = name.class == "array" || name.member == "move";
        assert_eq!(name.is_wrapper(), is_wrapper, "{symbol}");
        // A name that is cut short must not cause a panic.
        for end in 0..symbol.len() {
            StandardName::of(&symbol[..end]);
        }
    }
}

#[test]
fn a_project_s_functions_are_not_standard() {
    for symbol in ["malloc", "_Znwm", "_ZN4demo6vectorIiE4sizeEv", "_ZL4helpv"] {
        assert_eq!(StandardName::of(symbol), None);
    }
}
