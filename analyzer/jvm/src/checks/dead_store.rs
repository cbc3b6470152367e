//! Values that are worked out, stored and never read.

use cafebabe::bytecode::Opcode;
use patchgate_findings::{Detector, Finding, Kind};
use patchgate_ir::Origin;

use super::{Checked, detector};
use crate::code::access_of;

pub static KIND: Kind = Kind {
    name: "dead-store",
    doc: "\
A variable gets the result of arithmetic or of work on a string, and that value is never read.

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

Java and C#. The next thing that happens to the variable must be another assignment, with no
branch between. A constant, a copy or a new object is taken for a harmless first value.
`dead-store/unread` makes none of these exceptions, and is off by default.
",
    detectors: &[OVERWRITTEN, UNREAD],
};

const OVERWRITTEN: Detector = detector(
    "dead-store/overwritten",
    "a computed value is replaced before anything reads it",
    563,
);

const UNREAD: Detector = Detector {
    on_by_default: false,
    priority: 9,
    ..detector("dead-store/unread", "any value but zero or null is stored and never read", 563)
};

/// Any other call may be made for its effect, as to skip a value in a buffer.
const CALCULATORS: [&str; 4] =
    ["java/lang/String", "java/lang/Math", "java/math/BigDecimal", "java/math/BigInteger"];

pub(super) fn check_unread(checked: &Checked, at: usize) -> Option<Finding> {
    let Checked { code, variables, .. } = checked;
    access_of(code.opcode(at)?).filter(|it| it.stores && !it.loads && !variables.is_read[at])?;
    let (line, before) = (code.lines[at], code.opcode(at.checked_sub(1)?)?);
    // The last variable of a block has no entry in the table of names.
    let (written, _) = checked.context.source.line(line).split_once(" = ")?;
    let name = written.rsplit(' ').next()?;
    let is_blank =
        matches!(before, Opcode::AconstNull | Opcode::Iconst0 | Opcode::Lconst0 | Opcode::Dconst0);
    let is_caught = code.handlers.iter().any(|it| code.blocks[it.block].range.start == at);
    let message = format!("the value stored in `{name}` is never used");
    (!is_blank
        && !is_caught
        && !written.contains("final ")
        && checked.idioms.origins[at] == Origin::Source)
        .then(|| checked.finding(&UNREAD, line, name, message))
}

pub(super) fn check(checked: &Checked, at: usize) -> Option<Finding> {
    use Opcode::*;
    let Checked { code, variables, .. } = checked;
    let access = access_of(code.opcode(at)?)
        .filter(|it| it.stores && !it.loads && !variables.is_read[at])?;
    let (variable, before) = (variables.of_instruction[at], at.checked_sub(1)?);
    let name = variables.all[variable].name.filter(|_| {
        variables.all[variable].is_loaded && checked.idioms.origins[at] == Origin::Source
    })?;
    let is_computed =
        code.callee(before).is_some_and(|it| it.1 != "<init>" && CALCULATORS.contains(&it.0))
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
    // One that is declared again is another variable.
    let is_assigned = checked.context.source.line(code.lines[next]).trim_start().starts_with(name);
    let message = format!("the value stored in `{name}` is replaced before it is used");
    (is_computed && is_assigned && variables.of_instruction[next] == variable)
        .then(|| checked.finding(&OVERWRITTEN, code.lines[at], name, message))
}
