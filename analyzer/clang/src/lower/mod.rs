//! Lowers LLVM text to the IR.
//!
//! [`function`] turns each body into a [`draft::Draft`]; [`origins`], [`branches`] and
//! [`cleanups`] then improve it, and [`draft`] puts it in canonical order.

mod branches;
mod cleanups;
mod configuration;
mod draft;
mod function;
#[cfg(test)]
mod fuzz;
mod globals;
mod library;
mod lifetimes;
mod names;
mod origins;
mod private_records;
mod redirections;
mod scalars;
mod shapes;
mod source;
mod spellings;
mod tokens;
mod zero_address;

use std::borrow::Cow;
use std::sync::Arc;

use patchgate_ir::{Global, Operand, Symbol, Unit};
use rustc_hash::FxHashMap;

use crate::llvm::{Module, Types};

/// SQLite's single unit gives about 40 MB.
const MAX_TEXT_BYTES: usize = 2 << 30;

/// The source files behind the LLVM text.
pub(crate) struct Sources<'a> {
    pub main_file: &'a str,
    /// Spells a path from the debug information as the repository does.
    pub name_of: &'a dyn Fn(&str) -> String,
    pub read: &'a dyn Fn(&str) -> Option<Vec<u8>>,
    /// The functions of other files are lowered only if something lowered refers to them.
    pub is_wanted: Option<&'a dyn Fn(&str) -> bool>,
}

pub(crate) struct Lowered {
    pub unit: Unit,
    pub skipped_functions: Vec<String>,
}

/// What the functions of one unit share.
struct Context<'a> {
    module: &'a Module<'a>,
    types: Types<'a>,
    files: source::Files<'a>,
    conditionals: configuration::Conditionals,
    shapes: shapes::Shapes<'a>,
    /// By entity, as are `addresses`.
    symbols: Vec<Symbol>,
    addresses: Vec<Option<Operand>>,
    /// Classes that have no name outside the unit, numbered as they are met.
    local_classes: FxHashMap<&'a str, usize>,
    made_constants: Vec<Global>,
    constant_depth: u32,
    main_file: Arc<str>,
    unknown_instructions: u32,
}

pub(crate) fn lower(text: &[u8], sources: &Sources) -> Result<Lowered, String> {
    if text.len() > MAX_TEXT_BYTES {
        let limit = MAX_TEXT_BYTES >> 20;
        return Err(format!("it compiles to more than the limit of {limit} MB"));
    }
    let text = as_ascii(text);
    if !text.contains("target triple") {
        return Err("clang printed no LLVM text".into());
    }
    let (module, types) = Module::read(&text);
    let mut files = source::Files::new(&module.metadata, sources);
    let mut context = Context {
        module: &module,
        types,
        symbols: names::symbols(&module, &mut files, sources.main_file),
        files,
        conditionals: configuration::Conditionals::default(),
        shapes: shapes::Shapes::new(&module.metadata),
        addresses: vec![None; module.entities.len()],
        local_classes: FxHashMap::default(),
        made_constants: Vec::new(),
        constant_depth: 0,
        main_file: sources.main_file.into(),
        unknown_instructions: 0,
    };

    let mut unit = Unit::default();
    let mut skipped: Vec<_> = module.unreadable.iter().map(|it| it.to_string()).collect();
    let mut wanted = library::Wanted::new(&mut context, sources.is_wanted);
    while let Some(index) = wanted.next(&unit) {
        let entity = &module.entities[index];
        if entity.variable.is_some() {
            unit.globals.extend(context.global(index));
        } else if entity.alias_of.is_some() {
            unit.definitions.extend(function::forward(&mut context, index));
        } else if entity.function.is_some() {
            match function::lower(&mut context, index) {
                Some(definition) => unit.definitions.push(definition),
                None => skipped.push(entity.name.to_owned()),
            }
        }
    }
    lifetimes::add(&mut unit.definitions);
    unit.globals.append(&mut context.made_constants);
    unit.globals.sort_by(|a, b| a.symbol.cmp(&b.symbol));
    unit.globals.dedup_by(|a, b| a.symbol == b.symbol);
    unit.unknown_instructions = context.unknown_instructions;
    Ok(Lowered { unit, skipped_functions: skipped })
}

/// LLVM escapes other bytes everywhere but in comments. With them gone, any index is a
/// character boundary.
fn as_ascii(text: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(text) {
        Ok(text) if text.is_ascii() => Cow::Borrowed(text),
        _ => {
            let plain = |&byte: &u8| char::from(if byte.is_ascii() { byte } else { b'?' });
            Cow::Owned(text.iter().map(plain).collect())
        }
    }
}
