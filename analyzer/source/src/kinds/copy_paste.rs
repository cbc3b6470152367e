//! Copies in which one use of a name was not replaced.

use patchgate_findings::{Detector, Kind};

use super::detector;
use crate::facts::{Remark, quote};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "copy-paste",
    doc: "\
Code repeats the lines before it with a name replaced everywhere but once.

# Why it matters

The copy still works on the original's variable in that one place, and it reads as if it were right.

# Reported

```c
void clamp(int *width, int *height, int limit) {
    if (*width > limit || *width < 0) { *width = limit; }
    if (*height > limit || *height < 0) { *width = limit; }
}
```

# Fixed

```c
void clamp(int *width, int *height, int limit) {
    if (*width > limit || *width < 0) { *width = limit; }
    if (*height > limit || *height < 0) { *height = limit; }
}
```

# Known limits

The copy must follow the original directly, span at most four statements, and differ only in names and literals. On well-reviewed code it was wrong as often as right, so it is off by default.
",
    detectors: &[MISSED_RENAME],
};

const MISSED_RENAME: Detector = Detector {
    on_by_default: false,
    ..detector(
        "copy-paste/missed-rename",
        "a name was replaced everywhere in a copy but once",
        1041,
    )
};

const MAX_STATEMENTS: usize = 4;
const MAX_NODES: usize = 600;
/// With fewer replacements, the one that is missing is no exception to a rule.
const MIN_REPLACEMENTS: usize = 2;

pub(super) fn check(node: Node, remarks: &mut Vec<Remark>) {
    match node.role() {
        Role::Block | Role::Case => {
            let statements: Vec<_> = node.parts().collect();
            let mut found: Vec<Remark> = Vec::new();
            for length in 1..=MAX_STATEMENTS {
                for both in statements.windows(2 * length) {
                    let (original, copy) = both.split_at(length);
                    let is_new = |it: &Remark| {
                        found.iter().all(|old| (old.line, old.column) != (it.line, it.column))
                    };
                    found.extend(compare(original, copy).filter(is_new));
                }
            }
            remarks.append(&mut found);
        }
        Role::Binary if matches!(node.operator(), "&&" | "||") => {
            if let (Some(left), Some(right)) = (node.field("left"), node.field("right")) {
                remarks.extend(compare(&[left], &[right]));
            }
        }
        _ => {}
    }
}

/// A variable and a member of one spelling are different names.
fn name_of<'a>(token: Node<'a>) -> (&'a [u8], bool) {
    let is_member =
        token.parent().is_some_and(|it| it.is(Role::Member) && it.parts().last() == Some(token));
    (token.bytes(), is_member)
}

/// Types and functions recur for many reasons.
fn is_data(name: Node) -> bool {
    !matches!(with_object(name).field_name(), "type" | "function")
}

fn with_object(name: Node<'_>) -> Node<'_> {
    name.parent().filter(|_| name_of(name).1).unwrap_or(name)
}

fn compare(original: &[Node], copy: &[Node]) -> Option<Remark> {
    let both = || original.iter().zip(copy);
    both().all(|(a, b)| a.size() == b.size() && a.size() <= MAX_NODES).then_some(())?;
    // In a run of statements of one form, where one group ends and the next starts is a guess.
    (original.len() == 1 || original.last()?.size() != copy.first()?.size()).then_some(())?;
    let mut pairs = Vec::new();
    for (a, b) in both().flat_map(|(a, b)| a.descendants().zip(b.descendants())) {
        match a.role() {
            role if role != b.role() => return None,
            Role::Name => pairs.push((name_of(a), name_of(b), a, b)),
            Role::Literal => {}
            _ if a.size() == 1 && a.bytes() != b.bytes() => return None,
            _ => {}
        }
    }

    let mut suspects =
        pairs.iter().filter(|pair| pair.0 == pair.1).filter_map(|&(old, _, _, left_over)| {
            let uses = || pairs.iter().filter(move |pair| pair.0 == old);
            // `a.size` says nothing about `b.size`.
            let same_place = uses().find(|pair| pair.0 == pair.1)?.2;
            let (_, new, example, _) = *uses().find(|pair| {
                pair.1 != old && with_object(pair.2).reads_like(with_object(same_place))
            })?;
            let replaced = uses().filter(|pair| pair.1 == new).count();
            // Where either name has another part to play, the two are related on purpose.
            let is_plain_rename = pairs.iter().all(|pair| {
                pair.0 != new
                    && (pair.1 != new || pair.0 == old)
                    && (pair.1 != old || pair.0 == old)
            });
            let is_exception = replaced >= MIN_REPLACEMENTS && replaced + 1 == uses().count();
            (is_exception && is_plain_rename && is_data(left_over))
                .then_some((left_over, new, example))
        });
    let (left_over, new, example) = suspects.next()?;
    // A copy that keeps several names in some places is no mechanical one.
    suspects.next().is_none().then_some(())?;
    let (old, new) = (quote(left_over), String::from_utf8_lossy(new.0));
    let message =
        format!("`{old}` may be meant to be `{new}`, as it is everywhere else in this copy");
    Some(
        Remark::new(&MISSED_RENAME, left_over, message)
            .after(example, format!("the original uses `{old}`")),
    )
}
