//! Loops that never come round.

use patchgate_findings::{Detector, Finding, Kind};
use tree_sitter::Node;

use super::{Checked, children, descendants, detector};

pub static KIND: Kind = Kind {
    name: "single-iteration",
    doc: "\
Every way through the body of a loop leaves it.

# Why it matters

A `break` or a `return` stands outside the `if` that it belongs to, so only the first element is seen.

# Reported

```csharp
class Example {
    bool Has(int[] all, int wanted) {
        for (int i = 0; i < all.Length; i++) {
            if (all[i] == wanted) return true;
            return false;
        }
        return false;
    }
}
```

# Fixed

```csharp
class Example {
    bool Has(int[] all, int wanted) {
        for (int i = 0; i < all.Length; i++) {
            if (all[i] == wanted) return true;
        }
        return false;
    }
}
```

# Known limits

C# only. `foreach` is left alone, since that is a way to take a first element, and so is a loop with
no condition, which serves as a block to break out of.
",
    detectors: &[ALWAYS_LEFT],
};

const ALWAYS_LEFT: Detector =
    detector("single-iteration/always-left", "a `for` or a `while` cannot run twice", 670);

pub(super) fn check(checked: &Checked, node: Node) -> Option<Finding> {
    let (condition, body) =
        (checked.text(node.child_by_field_name("condition")?), node.child_by_field_name("body")?);
    let message = "this loop is always left in its first round".to_owned();
    (condition != "true"
        && always_leaves(body)
        && !descendants(body)
            .any(|it| matches!(it.kind(), "continue_statement" | "goto_statement")))
    .then(|| checked.finding(ALWAYS_LEFT.id, node, condition, message))
}

fn always_leaves(statement: Node) -> bool {
    let mut open = vec![statement];
    while let Some(node) = open.pop() {
        let parts = match node.kind() {
            "break_statement" | "return_statement" | "throw_statement" => continue,
            "block" => vec![children(node).pop()],
            "if_statement" => {
                ["consequence", "alternative"].map(|it| node.child_by_field_name(it)).into()
            }
            _ => return false,
        };
        let Some(parts) = parts.into_iter().collect::<Option<Vec<_>>>() else { return false };
        open.extend(parts);
    }
    true
}
