//! Monitors that do not keep other threads out.

use cafebabe::MethodAccessFlags;
use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::{LiteralConstant, Loadable};
use patchgate_findings::{Detector, Finding, Kind};

use super::{Checked, detector};
use crate::descriptor::{JavaType, dotted};

pub static KIND: Kind = Kind {
    name: "bad-lock",
    doc: "\
A `synchronized` locks an object that is not the one which other threads lock.

# Why it matters

A boxed number is replaced whenever it changes, a string literal is shared with all other code,
and each object has a monitor of its own. So threads enter together, or wait for strangers.

# Reported

```java
class Example {
    private Integer count = 0;
    void raise() { synchronized (count) { count++; } }
}
```

# Fixed

```java
class Example {
    private int count = 0;
    synchronized void raise() { count++; }
}
```

# Known limits

Java and C#. A string counts if it is a literal. A static field counts if it is not volatile, and
the method changes it while it holds no monitor but that of `this`.
",
    detectors: &[SHARED_OBJECT, STATIC_FIELD],
};

const SHARED_OBJECT: Detector = detector(
    "bad-lock/shared-object",
    "the monitor is that of a boxed value or a string literal",
    662,
);
const STATIC_FIELD: Detector = detector(
    "bad-lock/static-field",
    "a static field is written under the monitor of one object",
    820,
);

const BOXES: [&str; 8] =
    ["Boolean", "Byte", "Character", "Short", "Integer", "Long", "Float", "Double"];

pub(super) fn check(checked: &Checked, at: usize) -> Option<Finding> {
    match checked.code.opcode(at)? {
        Opcode::Monitorenter => shared_object(checked, at),
        Opcode::Putstatic(_) => static_field(checked, at),
        _ => None,
    }
}

/// The compiler copies the object to a slot before it enters the monitor.
fn locked_object<'a>(checked: &Checked<'_, 'a>, enter: usize) -> Option<&'a Opcode<'a>> {
    checked.code.opcode(enter.checked_sub(3)?)
}

fn is_literal(opcode: &Opcode) -> bool {
    matches!(
        opcode,
        Opcode::Ldc(Loadable::LiteralConstant(LiteralConstant::String(_)))
            | Opcode::LdcW(Loadable::LiteralConstant(LiteralConstant::String(_)))
    )
}

fn shared_object(checked: &Checked, at: usize) -> Option<Finding> {
    let (subject, message) = match locked_object(checked, at)? {
        opcode if is_literal(opcode) => {
            ("a string literal", "a string literal is locked, which all code shares".to_owned())
        }
        Opcode::Getfield(field) | Opcode::Getstatic(field) => {
            let (name, class) =
                (&*field.name_and_type.name, JavaType(&field.name_and_type.descriptor).class()?);
            let class = class.strip_prefix("java.lang.")?;
            let mut stores = checked
                .context
                .class
                .methods
                .iter()
                .flat_map(|it| crate::code::opcodes_of(it).windows(2));
            let gets_literal = stores.any(|pair| is_literal(&pair[0].1) && matches!(&pair[1].1, Opcode::Putfield(own) | Opcode::Putstatic(own) if own.name_and_type.name == name));
            (BOXES.contains(&class) || gets_literal).then(|| (name, format!("`{name}` is locked, but an equal `{class}` elsewhere may be the same object")))?
        }
        _ => return None,
    };
    Some(checked.finding(&SHARED_OBJECT, checked.code.lines[at], subject, message))
}

fn static_field(checked: &Checked, at: usize) -> Option<Finding> {
    let (code, flags) = (checked.code, checked.method.access_flags);
    let Opcode::Putstatic(field) =
        code.opcode(at).filter(|_| !flags.contains(MethodAccessFlags::STATIC))?
    else {
        return None;
    };
    let enters: Vec<usize> =
        (0..at).filter(|&it| matches!(code.opcodes[it].1, Opcode::Monitorenter)).collect();
    let is_in_block = !enters.is_empty()
        && code.blocks[code.block_of(at)].handlers.iter().any(|&it| code.handlers[it].is_clean_up);
    let locks_only_this =
        enters.iter().all(|&it| matches!(locked_object(checked, it), Some(Opcode::Aload(0))));
    let name = &*field.name_and_type.name;
    let (_, declared, _) = checked.context.hierarchy.field(&dotted(&field.class_name), name)?;
    let is_at_fault = (is_in_block || flags.contains(MethodAccessFlags::SYNCHRONIZED))
        && locks_only_this
        && !declared.is_volatile;
    let message = format!(
        "the static `{name}` is written under the lock of `this`, which other objects do not take"
    );
    is_at_fault.then(|| checked.finding(&STATIC_FIELD, code.lines[at], name, message))
}
