//! A `switch` that has a case for all members of an enum but one.

use patchgate_findings::{Detector, Finding, Kind};
use tree_sitter::Node;

use super::{Checked, children, detector, next_statement};

pub static KIND: Kind = Kind {
    name: "missing-case",
    doc: "\
A `switch` with no `default` has a case for every member of an enum but one.

# Why it matters

The member was added later, and this `switch` silently does nothing for it.

# Reported

```csharp
enum Level { Low, Middle, High, Peak }
class Example {
    int volume;
    void Set(Level level) {
        switch (level) {
            case Level.Low: volume = 1; break;
            case Level.Middle: volume = 2; break;
            case Level.High: volume = 3; break;
        }
    }
}
```

# Fixed

```csharp
enum Level { Low, Middle, High, Peak }
class Example {
    int volume;
    void Set(Level level) {
        switch (level) {
            case Level.Low: volume = 1; break;
            case Level.Middle: volume = 2; break;
            case Level.High: case Level.Peak: volume = 3; break;
        }
    }
}
```

# Known limits

C# only. The enum must be the project's, and the `switch` needs three cases or more and two bodies.
The missing member must be the last, since an earlier one was as a rule left out on purpose. One that is 0
or -1 is taken for the case in which there is nothing to do. A `switch` that a `return` or a `throw`
follows has that as its `default`.
",
    detectors: &[ONE_MEMBER],
};

const ONE_MEMBER: Detector =
    detector("missing-case/one-member", "one member of an enum has no case", 478);
const MIN_CASES: usize = 3;

pub(super) fn check(checked: &Checked, node: Node) -> Option<Finding> {
    // A `default` or a pattern is no member, and ends the check.
    let label = |section: Node| {
        let text = checked.text(section).strip_prefix("case ")?.split(':').next()?.trim();
        let (class, member) = text.rsplit_once('.').filter(|_| !text.contains(' '))?;
        Some((class.rsplit('.').next()?, member))
    };
    let sections = children(node.child_by_field_name("body")?);
    let labels: Vec<(&str, &str)> = sections.iter().copied().map(label).collect::<Option<_>>()?;
    // With one body for all, it asks whether the value is among them, and leaves the rest out on purpose.
    let bodies = sections.iter().filter(|it| children(**it).len() > 1).count();
    if labels.len() < MIN_CASES
        || bodies < 2
        || next_statement(node)
            .is_some_and(|it| matches!(it.kind(), "return_statement" | "throw_statement"))
    {
        return None;
    }
    let (class, members) = (labels[0].0, checked.hierarchy.enum_members(labels[0].0)?);
    let is_listed = |name: &str| labels.iter().any(|it| it.1 == name);
    let listed: Vec<&[u8]> = members.iter().filter(|it| is_listed(it.0)).map(|it| it.1).collect();
    let [&(missing, value)] =
        members.iter().filter(|it| !listed.contains(&it.1)).collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let message = format!("this `switch` has a case for every `{class}` but `{missing}`");
    let is_nothing = [0, 0xff].iter().any(|filler| value.iter().all(|it| it == filler));
    (!is_nothing && members.last()?.0 == missing)
        .then(|| checked.finding(ONE_MEMBER.id, node, missing, message))
}
