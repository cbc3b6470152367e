//! Sizes that measure the wrong thing.

use patchgate_findings::{Detector, Kind};

use super::locals::Local;
use super::{Warnings, detector};
use crate::facts::{Remark, quote};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "size-mismatch",
    doc: "\
A size is that of a pointer or of one element, where that of the object was meant.

# Why it matters

Too little is allocated, cleared or copied, and the rest of the object is overrun or left stale.

# Reported

```c
#include <stdlib.h>
struct job { long id, owner; };
struct job *new_job(void) { struct job *job = malloc(sizeof(job)); return job; }
```

# Fixed

```c
#include <stdlib.h>
struct job { long id, owner; };
struct job *new_job(void) { struct job *job = malloc(sizeof(*job)); return job; }
```

# Known limits

C and C++ only. An allocation is checked when it goes to a local variable and the function's name has `alloc` in it.
",
    detectors: &[ALLOCATION, POINTER_SIZE, SINGLE_NEW],
};

const ALLOCATION: Detector =
    detector("size-mismatch/allocation", "an allocation has the size of a pointer", 467);
const POINTER_SIZE: Detector = detector(
    "size-mismatch/pointer-size",
    "`sizeof` measures a pointer instead of the array or object",
    467,
);
const SINGLE_NEW: Detector =
    detector("size-mismatch/single-new", "`new T(n)` where `new T[n]` was meant", 131);

pub(super) const WARNINGS: Warnings = &[
    ("sizeof-pointer-memaccess", &POINTER_SIZE),
    ("sizeof-array-argument", &POINTER_SIZE),
    ("sizeof-pointer-div", &POINTER_SIZE),
    ("sizeof-array-decay", &POINTER_SIZE),
];

pub(super) fn check(node: Node) -> Option<Remark> {
    node.language().is_compiled_by_clang().then_some(())?;
    let (target, mut value) = match node.role() {
        Role::Assignment => (node.field("left")?, node.field("right")?),
        Role::Initialised => {
            (node.field("declarator")?.tokens().next_back()?, node.field("value")?)
        }
        _ => return None,
    };
    while value.is(Role::Cast) {
        value = value.field("value")?;
    }
    match value.role() {
        Role::Call => allocation(target, value),
        Role::New => single_new(target, value),
        _ => None,
    }
}

fn allocation(target: Node, call: Node) -> Option<Remark> {
    call.last_name()?.text().to_lowercase().contains("alloc").then_some(())?;
    let mut sizes = call.descendants().filter(|it| it.is(Role::Sizeof));
    let size = sizes.next().filter(|_| sizes.next().is_none())?;
    // An array of pointers has elements of a pointer's size anyway.
    let local = Local::of(target).filter(|it| it.stars() == 1 && it.declarator.size() == 3)?;
    let element = local.declaration.field("type")?;
    let is_bytes = ["void", "char", "uint8_t"].iter().any(|it| element.mentions(it));
    let measured = size.field("value").or(size.field("type"))?.without_parentheses();
    let pointer_type = element.tokens().map(Node::bytes).chain([&b"*"[..]]);
    let is_pointer_type = !is_bytes && measured.tokens().map(Node::bytes).eq(pointer_type);
    (is_pointer_type || measured.bytes() == target.bytes()).then_some(())?;
    let message = format!(
        "`{}` is the size of a pointer, not of what `{}` points to",
        quote(size),
        quote(target)
    );
    Some(Remark::new(&ALLOCATION, size, message))
}

fn single_new(target: Node, new: Node) -> Option<Remark> {
    let (element, arguments) = (new.field("type")?, new.field("arguments")?);
    let count = arguments.parts().next().filter(|_| arguments.parts().count() == 1)?;
    let is_scalar = !element.contains(Role::Name) && new.field("declarator").is_none();
    (is_scalar && arguments.bytes().starts_with(b"(")).then_some(())?;
    let is_array_use = |name: Node| {
        name.bytes() == target.bytes()
            && name.parent().is_some_and(|it| match it.role() {
                Role::Subscript => name.field_name() == "argument" && !it.bytes().ends_with(b"[0]"),
                _ => it.bytes().starts_with(b"delete") && it.mentions("["),
            })
    };
    let is_text_length = element.mentions("char")
        && ["len", "size", "count"].iter().any(|it| count.text().to_lowercase().contains(it));
    let is_indexed = || Local::of(target).is_some_and(|it| it.function.tokens().any(is_array_use));
    (is_text_length || is_indexed()).then_some(())?;
    let message = format!(
        "`{}` makes one `{}`, but `{}` is used as an array",
        quote(new),
        quote(element),
        quote(target)
    );
    Some(Remark::new(&SINGLE_NEW, new, message))
}
