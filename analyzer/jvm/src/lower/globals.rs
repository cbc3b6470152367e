//! The globals that stand for classes, and for static fields with a known first value.

use std::collections::BTreeSet;

use cafebabe::ClassFile;
use cafebabe::bytecode::Opcode;
use patchgate_ir::{Global, Initial, InitialValue, Operand, Symbol};

use super::Context;
use super::instructions::integer_constant;
use crate::code::{flow_of, opcodes_of};

pub fn class_symbol(class: &str) -> Symbol {
    format!("{class}.class").into()
}

pub fn field_symbol(class: &str, field: &str) -> Symbol {
    format!("{class}.{field}").into()
}

/// The numbers that the static initialiser stores before it comes to any decision.
pub fn first_values<'a>(class: &'a ClassFile<'a>) -> Vec<(&'a str, i64)> {
    let opcodes = class.methods.iter().find(|it| it.name == "<clinit>").map_or(&[][..], opcodes_of);
    let straight = opcodes.iter().take_while(|it| flow_of(&it.1).0.is_empty()).count();
    let mut values: Vec<(&str, i64)> = Vec::new();
    for pair in opcodes[..straight].windows(2) {
        if let (Some((value, _)), Opcode::Putstatic(field)) =
            (integer_constant(&pair[0].1), &pair[1].1)
            && *field.class_name == *class.this_class
        {
            values.push((&field.name_and_type.name, value));
        }
    }
    let stores = |name: &str| {
        opcodes
            .iter()
            .filter(|it| matches!(&it.1, Opcode::Putstatic(own) if own.name_and_type.name == name))
            .count()
    };
    values.retain(|it| stores(it.0) == 1);
    values
}

/// The class's own, and those of the libraries' classes that it needs. Other units have the rest.
pub fn of_class(context: &Context) -> Vec<Global> {
    let hierarchy = context.hierarchy;
    let needed: BTreeSet<String> =
        context.named_classes.iter().flat_map(|it| hierarchy.ancestors(it).to_vec()).collect();
    let classes = needed.iter().filter_map(|it| hierarchy.class(it));
    let classes = classes
        .filter(|it| it.source.is_none() || it.interface.name == context.name)
        .map(|class| {
            let bases = class.interface.bases().map(|it| Operand::Global(class_symbol(it)));
            let methods =
                class.source.iter().flat_map(|_| methods_of(context)).map(Operand::Function);
            let entry = |(offset, address): (u64, Operand)| Initial {
                offset,
                value: InitialValue::Address(address, 0),
                field: None,
            };
            let initial: Vec<Initial> =
                (0..).step_by(8).zip(bases.chain(methods)).map(entry).collect();
            Global {
                symbol: class_symbol(&class.interface.name),
                size: 8 * initial.len() as u64 + 8,
                read_only: true,
                initial,
            }
        });
    let fields = context.constants.iter().map(|&(name, value)| Global {
        symbol: field_symbol(&context.name, name),
        size: 8,
        read_only: false,
        initial: vec![Initial {
            offset: 0,
            value: InitialValue::Bytes(value.to_le_bytes().into()),
            field: None,
        }],
    });
    classes.chain(fields).collect()
}

/// The project's methods that a virtual call on an object of this class can run.
fn methods_of(context: &Context) -> BTreeSet<Symbol> {
    let (hierarchy, mut symbols) = (context.hierarchy, BTreeSet::new());
    if hierarchy.class(&context.name).is_some_and(|it| it.interface.is_abstract) {
        return symbols;
    }
    for class in hierarchy
        .ancestors(&context.name)
        .iter()
        .filter_map(|it| hierarchy.class(it))
        .filter(|it| it.source.is_some())
    {
        let virtuals = class
            .interface
            .methods
            .iter()
            .filter(|it| !it.is_static && !it.is_private && it.name != "<init>");
        symbols.extend(virtuals.filter_map(|it| {
            Some(hierarchy.method(&context.name, &it.name, &it.descriptor)?.symbol())
        }));
    }
    symbols
}
