//! Constructors that call into a subclass which is not yet made.

use cafebabe::bytecode::Opcode;
use patchgate_findings::{Detector, Finding, Kind};

use super::{Checked, detector};
use crate::code::access_of;
use crate::descriptor::{Signature, written_name};

pub static KIND: Kind = Kind {
    name: "overridable-call",
    doc: "\
A constructor calls a method that a subclass overrides with one which reads its own fields.

# Why it matters

The subclass's constructor has not run yet, so those fields are still null or zero.

# Reported

```java
class Example {
    Example() { describe(); }
    void describe() {}
}
class Named extends Example {
    private final String name;
    Named(String name) { this.name = name; }
    void describe() { System.out.println(name); }
}
```

# Fixed

```java
class Example {
    void describe() {}
}
class Named extends Example {
    private final String name;
    Named(String name) { this.name = name; describe(); }
    void describe() { System.out.println(name); }
}
```

# Known limits

Java and C#. The subclass must be in the project, the field must be final, and the arguments of
the call must be plain variables.
",
    detectors: &[IN_CONSTRUCTOR],
};

const IN_CONSTRUCTOR: Detector = detector(
    "overridable-call/in-constructor",
    "an override runs before its class's fields have their values",
    665,
);

pub(super) fn check(checked: &Checked, at: usize) -> Option<Finding> {
    let Checked { code, context, .. } = checked;
    let Opcode::Invokevirtual(member) =
        code.opcode(at).filter(|_| checked.method.name == "<init>")?
    else {
        return None;
    };
    let (name, descriptor) = (&*member.name_and_type.name, &*member.name_and_type.descriptor);
    let object = at.checked_sub(Signature::of(descriptor)?.parameters.len() + 1)?;
    let is_load = |index: usize| access_of(&code.opcodes[index].1).is_some_and(|it| !it.stores);
    if !matches!(code.opcodes[object].1, Opcode::Aload(0)) || !(object..at).all(is_load) {
        return None;
    }
    let subclasses = context.hierarchy.descendants(&context.name);
    let (subclass, field) = subclasses
        .iter()
        .map(|it| &it.interface)
        .filter(|it| it.name != context.name)
        .find_map(|class| {
            let field =
                class.method(name, descriptor).filter(|it| !it.is_private)?.read_field.as_ref()?;
            class
                .fields
                .iter()
                .any(|it| it.name == *field && it.is_final)
                .then(|| (written_name(&class.name), field))
        })?;
    let message = format!(
        "`{name}` is called before `{subclass}` has given `{field}` its value, and its override reads that"
    );
    Some(checked.finding(&IN_CONSTRUCTOR, code.lines[at], name, message))
}
