//! Lowers the classes of one source file.

mod arithmetic;
mod blocks;
mod builder;
mod calls;
mod dynamic;
mod fields;
mod globals;
mod handlers;
mod instructions;
mod library;
mod method;

use std::collections::BTreeSet;

use cafebabe::{ClassAccessFlags, ClassFile, MethodInfo};
use patchgate_findings::Finding;
use patchgate_ir::{Operand, Symbol, Unit};
use rustc_hash::FxHashMap;

use crate::code::code_of;
use crate::descriptor::{dotted, written_name};
use crate::hierarchy::symbol;
use crate::{Hierarchy, Problem, Source, header};

/// What the classes of one source file give.
#[derive(Default)]
#[non_exhaustive]
pub struct Lowered {
    pub unit: Unit,
    /// From the checks that need no engine.
    pub findings: Vec<Finding>,
    /// The methods whose bytecode breaks the rules of the virtual machine, or has subroutines.
    pub skipped_functions: Vec<String>,
}

/// What the methods of one class share.
pub(crate) struct Context<'a> {
    pub hierarchy: &'a Hierarchy,
    pub source: &'a Source<'a>,
    pub class: &'a ClassFile<'a>,
    pub name: String,
    /// The kinds of collection that its file names which may be changed while they are iterated.
    concurrent_collections: BTreeSet<&'static str>,
    lambdas: FxHashMap<&'a str, Symbol>,
    /// The classes whose globals its code needs.
    named_classes: BTreeSet<String>,
    /// The static fields whose first value stands in their global.
    constants: Vec<(&'a str, i64)>,
}

pub fn lower(
    source: &Source,
    classes: &[Vec<u8>],
    hierarchy: &Hierarchy,
) -> Result<Lowered, Problem> {
    let classes: Vec<ClassFile> =
        classes.iter().map(|it| header::parse(it, true)).collect::<Result<_, _>>()?;
    let concurrent: BTreeSet<&str> =
        classes.iter().flat_map(library::concurrent_collections).collect();
    let mut lowered = Lowered::default();
    // The compiler's own classes hold tables for switches, and nothing that anybody wrote.
    for class in classes.iter().filter(|it| !it.access_flags.contains(ClassAccessFlags::SYNTHETIC))
    {
        let name = dotted(&class.this_class);
        let mut context = Context {
            hierarchy,
            source,
            class,
            concurrent_collections: concurrent.clone(),
            lambdas: lambda_symbols(class, &name, source.path),
            named_classes: BTreeSet::from([name.clone()]),
            constants: globals::first_values(class),
            name,
        };
        for method in class.methods.iter().filter(|it| code_of(it).is_some()) {
            match method::lower(&mut context, method, &mut lowered.findings) {
                Some(definition) => lowered.unit.definitions.push(definition),
                None => lowered.skipped_functions.push(context.function_name(method)),
            }
        }
        lowered.unit.globals.extend(globals::of_class(&context));
    }
    lowered.unit.globals.sort_by(|one, other| one.symbol.cmp(&other.symbol));
    lowered.unit.globals.dedup_by(|one, other| one.symbol == other.symbol);
    Ok(lowered)
}

/// `run` for `lambda$run$3`.
fn method_around(lambda: &str) -> Option<&str> {
    lambda.strip_prefix("lambda$")?.split('$').next()
}

/// The compiler numbers lambdas through the whole class, so a new one would rename many others.
fn lambda_symbols<'a>(class: &'a ClassFile, name: &str, file: &str) -> FxHashMap<&'a str, Symbol> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    let numbered = class.methods.iter().filter_map(|method| {
        let around = method_around(&method.name)?;
        let number = counts.entry(around).and_modify(|it| *it += 1).or_default();
        let own = format!("{around}$lambda{number}");
        Some((&*method.name, symbol(name, &own, &method.descriptor.to_string(), true, Some(file))))
    });
    numbered.collect()
}

impl Context<'_> {
    /// As findings give it. A lambda goes by the method around it.
    pub fn function_name(&self, method: &MethodInfo) -> String {
        let class = written_name(&self.name);
        match method_around(&method.name).unwrap_or(&method.name) {
            "<init>" | "new" => format!("{class}.{}", class.rsplit('.').next().unwrap_or_default()),
            "<clinit>" | "static" | "null" => class,
            name => format!("{class}.{name}"),
        }
    }

    fn class_global(&mut self, class: &str) -> Operand {
        self.named_classes.insert(class.to_owned());
        Operand::Global(globals::class_symbol(class))
    }
}
