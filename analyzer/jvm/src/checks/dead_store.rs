//! Values that are worked out, stored and never read.

use cafebabe::bytecode::Opcode;
use patchgate_findings::{Detector, Finding, Kind};
use patchgate_ir::Origin;

use super::{Checked, detector};
use crate::code::access_of;

pub static KIND: Kind = Kind {
    name: "dead-store",
    doc: "\
A variable gets the result of a call or of arithmetic, and that value is never read.

# Why it matters

The code goes on with another value than its author meant, or skips a check of the result.

# Reported

```java
class Example {
    String tidy(String name) {
        String clean = name.trim();
        clean = name.toLowerCase();
        return clean;
    }
}
```

# Fixed

```java
class Example {
    String tidy(String name) {
        String clean = name.trim();
        clean = clean.toLowerCase();
        return clean;
    }
}
```

# Known limits

Java only. The next thing that happens to the variable must be another assignment, with no
branch between. A constant, a copy or a new object is taken for a harmless first value.
",
    detectors: &[OVERWRITTEN],
};

const OVERWRITTEN: Detector = detector(
    "dead-store/overwritten",
    "a computed value is replaced before anything reads it",
    563,
);

pub(super) fn check(checked: &Checked, at: usize) -> Option<Finding> {
    use Opcode::*;
    let Checked { code, variables, .. } = checked;
    let access = access_of(code.opcode(at)?)
        .filter(|it| it.stores && !it.loads && !variables.is_read[at])?;
    let (variable, before) = (variables.of_instruction[at], at.checked_sub(1)?);
    let name = variables.all[variable].name.filter(|_| {
        variables.all[variable].is_loaded && checked.idioms.origins[at] == Origin::Source
    })?;
    let is_computed = code.callee(before).is_some_and(|it| it.1 != "<init>")
        || matches!(
            code.opcodes[before].1,
            Iadd | Ladd
                | Isub
                | Lsub
                | Imul
                | Lmul
                | Idiv
                | Ldiv
                | Iand
                | Ior
                | Dadd
                | Dsub
                | Dmul
                | Ddiv
        );
    let mut later = at + 1..code.blocks[code.block_of(at)].range.end;
    let next = later
        .find(|&it| access_of(&code.opcodes[it].1).is_some_and(|own| own.slot == access.slot))?;
    // Reading on through a stream, by the same call each time, skips values on purpose.
    let skips = code.callee(before).is_some()
        && code.callee(next - 1) == code.callee(before)
        && code
            .callee(before)
            .is_some_and(|it| it.1.starts_with("read") || it.1.starts_with("next"));
    // One that is declared again is another variable.
    let is_assigned = checked.context.source.line(code.lines[next]).trim_start().starts_with(name);
    let message = format!("the value stored in `{name}` is replaced before it is used");
    (is_computed && !skips && is_assigned && variables.of_instruction[next] == variable)
        .then(|| checked.finding(&OVERWRITTEN, code.lines[at], name, message))
}
