//! Constructors that call into a subclass which is not yet made.

use patchgate_findings::{Finding, Location};
use patchgate_ir::Position;

use crate::Hierarchy;
use crate::format::Instruction;
use crate::hierarchy::{Defined, written_name};

/// For a call on `this` in a constructor, at a position in a file and a function.
pub(crate) fn overridable_call(
    (file, position, function): (&str, Position, &str),
    constructor: Defined,
    targets: &[Defined],
    hierarchy: &Hierarchy,
) -> Option<Finding> {
    let own = &*constructor.owner().class().name;
    // A base is made by now, and `this` is never of a class beside the constructor's.
    let overrides = targets.iter().filter(|it| {
        let class = &*it.owner().class().name;
        class != own && hierarchy.ancestors(class).contains(&own)
    });
    let (target, field) = overrides.filter_map(|&it| Some((it, field_set_later(it)?))).next()?;
    let (name, subclass) = (
        written_name(&target.method().name),
        target.owner().class().name.rsplit(['.', '$']).next()?,
    );
    let message = format!(
        "`{name}` is called before `{subclass}` has given `{field}` its value, and its override reads that"
    );
    let location = Location { file: file.to_owned(), line: position.line, column: position.column };
    Some(super::finding("overridable-call/in-constructor", location, function, name, message))
}

/// A read-only field that the method reads, and that a constructor of its class stores after the
/// call of the base's. An initialiser runs before that call.
fn field_set_later(method: Defined) -> Option<String> {
    let assembly = method.assembly;
    let calls_constructor = |it: &Instruction| {
        it.code == Instruction::CALL
            && assembly.named_method(it.operand).is_some_and(|own| own.name == ".ctor")
    };
    let bodies = method
        .owner()
        .methods()
        .filter(|it| it.method().name == ".ctor")
        .filter_map(|it| assembly.body(it.index));
    let later =
        bodies.flat_map(|it| it.instructions.into_iter().skip_while(|own| !calls_constructor(own)));
    let stored: Vec<i64> =
        later.filter(|it| it.code == Instruction::STORE_FIELD).map(|it| it.operand).collect();
    let reads = assembly
        .body(method.index)?
        .instructions
        .into_iter()
        .filter(|it| it.code == Instruction::LOAD_FIELD && stored.contains(&it.operand));
    let is_read_only = |name: &String| {
        assembly.fields[method.owner().class().fields.clone()]
            .iter()
            .any(|it| it.name == *name && it.is_read_only)
    };
    let name =
        reads.filter_map(|it| Some(assembly.named_field(it.operand)?.name)).find(is_read_only)?;
    Some(written_name(&name).to_owned())
}
