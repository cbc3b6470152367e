//! The globals that stand for classes, and for static fields with a known first value.

use std::collections::BTreeSet;

use patchgate_ir::{Global, Initial, InitialValue, Operand, Symbol};

use super::Context;
use super::builder::Builder;
use super::flow::Code;
use super::objects::field_name;
use crate::format::{FieldRef, Instruction};
use crate::hierarchy::Defined;
use crate::platform::EXCEPTION;

fn class_symbol(class: &str) -> Symbol {
    format!("{class}.class").into()
}

impl Builder<'_, '_> {
    pub fn class_global(&mut self, class: &str) -> Operand {
        self.context.named_classes.insert(class.into());
        Operand::Global(class_symbol(class))
    }

    /// Takes a number that the static constructor stores before any decision, and never again, for
    /// the field's first value.
    pub fn define_constant(&mut self, code: &Code, field: &FieldRef, value: Operand) -> bool {
        let Operand::Int { value, .. } = value else { return false };
        let (all, at) = (&code.body.instructions, self.place.at);
        let stores = || {
            all.iter()
                .filter(|it| it.code == Instruction::STORE_STATIC && it.operand == all[at].operand)
        };
        let is_first = self.method.method().name == ".cctor"
            && field.class.name() == &*self.method.owner().class().name
            && all[..at].iter().all(|it| it.targets.is_empty())
            && stores().count() == 1;
        let initial = vec![Initial {
            offset: 0,
            value: InitialValue::Bytes(value.to_le_bytes().into()),
            field: None,
        }];
        let symbol = format!("{}.{}", field.class.name(), field_name(field)).into();
        self.context.lowered.unit.globals.extend(is_first.then_some(Global {
            symbol,
            size: 8,
            read_only: false,
            initial,
        }));
        is_first
    }
}

/// Those of the classes with these methods, and of the others that their code names. A class of
/// another vendor's whose bases are out of sight gets none, so that no test of it has an answer.
pub fn of_classes<'a>(context: &Context<'a>, methods: &[Defined<'a>]) -> Vec<Global> {
    let hierarchy = context.hierarchy;
    let own: BTreeSet<&str> = methods.iter().map(|it| &*it.owner().class().name).collect();
    let named = own.iter().copied().chain(context.named_classes.iter().map(|it| &**it));
    let needed: BTreeSet<&str> = named.flat_map(|it| hierarchy.ancestors(it)).collect();
    let is_known = |name: &&str| {
        hierarchy.class(name).is_some()
            || name.ends_with("Exception")
            || [EXCEPTION, "System.Object"].contains(name)
    };
    let global = |name: &str| {
        let bases = hierarchy.bases(name).into_iter().map(|it| Operand::Global(class_symbol(it)));
        let methods = methods_of(context, name).into_iter().map(Operand::Function);
        let entry = |(offset, address)| Initial {
            offset,
            value: InitialValue::Address(address, 0),
            field: None,
        };
        let initial: Vec<Initial> = (0..).step_by(8).zip(bases.chain(methods)).map(entry).collect();
        Global {
            symbol: class_symbol(name),
            size: 8 * initial.len() as u64 + 8,
            read_only: true,
            initial,
        }
    };
    // A class with methods is defined with them, and any other wherever it is needed.
    let is_here = |name: &&str| {
        own.contains(name)
            || hierarchy
                .class(name)
                .is_none_or(|it| it.methods().all(|own| hierarchy.symbol(own).is_none()))
    };
    needed.into_iter().filter(is_known).filter(is_here).map(global).collect()
}

/// The project's methods that a virtual call on an object of this class can run.
fn methods_of(context: &Context, name: &str) -> BTreeSet<Symbol> {
    let hierarchy = context.hierarchy;
    let Some(class) = hierarchy.class(name).filter(|it| it.is_own && !it.class().is_abstract)
    else {
        return BTreeSet::new();
    };
    let ancestors = hierarchy
        .ancestors(name)
        .into_iter()
        .filter_map(|it| hierarchy.class(it))
        .filter(|it| it.is_own);
    let virtuals = ancestors.flat_map(Defined::methods).filter(|it| it.method().is_virtual());
    virtuals.filter_map(|it| hierarchy.symbol(hierarchy.implementation(class, it)?)).collect()
}
