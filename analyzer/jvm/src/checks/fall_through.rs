//! Cases that run on into the next.

use cafebabe::bytecode::Opcode;
use patchgate_findings::{Detector, Finding, Kind};
use patchgate_ir::Origin;

use super::{Checked, detector};
use crate::code::{cases_of, flow_of};
use crate::descriptor::{dotted, written_name};

pub static KIND: Kind = Kind {
    name: "fall-through",
    doc: "\
A case of a `switch` has statements, and runs on into the next.

# Why it matters

A `break` is missing, so the first case does what the second does.

# Reported

```java
class Example {
    int bytes(int unit) {
        int factor = 1;
        switch (unit) {
            case 1: factor = 1000;
            case 2: factor = 1024; break;
        }
        return factor;
    }
}
```

# Fixed

```java
class Example {
    int bytes(int unit) {
        int factor = 1;
        switch (unit) {
            case 1: factor = 1000; break;
            case 2: factor = 1024; break;
        }
        return factor;
    }
}
```

# Known limits

Java only. Running on is often meant, so it counts only where it is the one case of its `switch`
that does so, and no comment such as `falls through` says so. `@SuppressWarnings(\"fallthrough\")`
anywhere in the file turns the check off.
",
    detectors: &[MISSING_BREAK],
};

const MISSING_BREAK: Detector = detector(
    "fall-through/missing-break",
    "one case of a `switch` has statements and no `break`",
    484,
);

/// A comment with one of these says that running on is meant.
const MEANT: [&str; 9] =
    ["fall", "no break", "nobreak", "drop", "thru", "through", "intent", "deliberate", "purpose"];

pub(super) fn check(checked: &Checked, at: usize) -> Option<Finding> {
    let (code, source) = (checked.code, checked.context.source);
    let (cases, default) =
        cases_of(code.opcode(at)?).filter(|_| checked.idioms.origins[at] == Origin::Source)?;
    let mut starts: Vec<usize> =
        cases.iter().map(|it| it.1).chain([default]).filter_map(|far| code.jump(at, far)).collect();
    starts.sort_unstable();
    starts.dedup();
    // The last start may be the end of the `switch`, so the label is looked for in the source.
    let runs_on = |&start: &usize| {
        let (last, first) = (code.lines[start.checked_sub(1)?], code.lines[start]);
        let is_label = |line: &u32| {
            ["case ", "default"].iter().any(|it| source.line(*line).trim_start().starts_with(it))
                && !source.line(*line).contains("->")
        };
        let label =
            (last + 1..=first).find(is_label).filter(|_| flow_of(&code.opcodes[start - 1].1).1)?;
        let ends = (last..label).any(|line| source.line(line).contains("break;"));
        let is_empty = (label..=first)
            .any(|line| source.line(line).trim() == "break;" || source.line(line).trim() == "}");
        (!ends && !is_empty && !only_refuses(checked, start - 1)).then_some((last, label))
    };
    let [(last, label)] = starts.iter().skip(1).filter_map(runs_on).collect::<Vec<_>>()[..] else {
        return None;
    };
    let says_so = |line: u32| source.line(line).contains("//") || source.line(line).contains("/*");
    let is_meant = (last..=label).any(|line| {
        let text = source.line(line).to_lowercase();
        says_so(line) && MEANT.iter().any(|it| text.contains(it))
    });
    let (subject, message) = (
        source.line(label).trim().split(':').next()?,
        "this case runs on into the next, with no `break`".to_owned(),
    );
    // Where no case ends, each adds to the work of the next.
    let mut lines = code.lines[starts[0]]..=code.lines[*starts.last()?];
    let has_end = lines
        .any(|line| ["break", "return", "throw"].iter().any(|it| source.line(line).contains(it)));
    (!is_meant && has_end && !source.mentions("\"fallthrough\""))
        .then(|| checked.finding(&MISSING_BREAK, last, subject, message))
}

/// A case that throws has no end to mark, and one that only asserts shares the code of the next.
/// A helper may throw by way of another, which only its name shows here.
fn only_refuses(checked: &Checked, last: usize) -> bool {
    let Some(
        Opcode::Invokevirtual(member)
        | Opcode::Invokestatic(member)
        | Opcode::Invokespecial(member),
    ) = checked.code.opcode(last)
    else {
        return false;
    };
    let (class, method) = (dotted(&member.class_name), &member.name_and_type);
    let name = format!("{} {}", written_name(&class), method.name).to_lowercase();
    let declared = checked.context.hierarchy.method(&class, &method.name, &method.descriptor);
    ["assert", "precondition", "validate", "throw", "report", "fail"]
        .iter()
        .any(|it| name.contains(it))
        || declared.is_some_and(|it| it.method().only_throws)
}
