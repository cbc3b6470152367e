//! Lowers the methods of one source file.

mod arithmetic;
mod beliefs;
mod builder;
mod calls;
mod flow;
mod globals;
mod handlers;
mod instructions;
mod intrinsics;
mod layout;
mod library;
mod machines;
mod method;
mod objects;

use std::collections::BTreeSet;
use std::sync::Arc;

use patchgate_findings::Finding;
use patchgate_ir::Unit;

pub(crate) use self::machines::{is_machine, written_body};
use crate::hierarchy::{Defined, written_name};
use crate::{Hierarchy, checks, platform};

/// A source file.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub path: &'a str,
    pub text: &'a str,
}

/// What the methods of one source file give.
#[derive(Default)]
#[non_exhaustive]
pub struct Lowered {
    pub unit: Unit,
    /// From the checks that need no engine.
    pub findings: Vec<Finding>,
    /// The methods whose code breaks the rules of the runtime, or is too large.
    pub skipped_functions: Vec<String>,
}

/// What the methods of one file share.
struct Context<'a> {
    hierarchy: &'a Hierarchy<'a>,
    source: Source<'a>,
    lines: Vec<&'a str>,
    /// It tests how other code takes null.
    expects_failures: bool,
    /// The classes whose globals its code needs.
    named_classes: BTreeSet<Arc<str>>,
    lowered: Lowered,
}

pub fn lower<'a>(source: Source<'a>, hierarchy: &'a Hierarchy<'a>) -> Lowered {
    let (lines, named_classes, lowered) =
        (source.text.lines().collect(), BTreeSet::new(), Lowered::default());
    let expects_failures = beliefs::expects_failures(source.text);
    let mut context =
        Context { hierarchy, source, lines, expects_failures, named_classes, lowered };
    let methods = hierarchy.units.get(source.path).map_or(&[][..], |it| it);
    for &method in methods {
        match method::lower(&mut context, method) {
            Some(definitions) => context.lowered.unit.definitions.extend(definitions),
            None => context.lowered.skipped_functions.push(function_name(method)),
        }
    }
    let globals = globals::of_classes(&context, methods);
    context.lowered.unit.globals.extend(globals);
    context.lowered.findings.extend(checks::of_text(source, hierarchy));
    context.lowered
}

/// As findings give it. A lambda goes by the method around it.
fn function_name(method: Defined) -> String {
    let full = &method.owner().class().name;
    let class = platform::model_name(full.rsplit('.').next().unwrap_or_default());
    match written_name(&method.method().name) {
        "ctor" => format!("{class}.{}", class.rsplit('.').next().unwrap_or_default()),
        "cctor" => class,
        name => format!("{class}.{name}"),
    }
}
