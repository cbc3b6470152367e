use super::{Context, Watcher};
use crate::event::{Action, Event};
use crate::values::{CauseKind, Source};

kind! {
    /// Something is freed that its allocator did not hand out.
    ///
    /// # Why it matters
    /// The allocator reads records that are not there, and aborts or corrupts memory.
    ///
    /// # Reported
    /// ```c
    /// #include <stdlib.h>
    /// void scratch(void) {
    ///     char *start = malloc(8);
    ///     if (start)
    ///         free(start + 1);
    /// }
    /// ```
    ///
    /// # Fixed
    /// ```c
    /// #include <stdlib.h>
    /// void scratch(void) {
    ///     char *start = malloc(8);
    ///     if (start)
    ///         free(start);
    /// }
    /// ```
    ///
    /// # Known limits
    /// The allocation must be visible: an offset from a parameter is judged in its callers.
    "bad-free" {
        NOT_HEAP "not-on-heap" Critical 590 85 true "a local, a global or a literal is freed",
        INTERIOR "interior" Critical 761 84 true "a pointer into the middle of a block is freed",
        MISMATCH "mismatch" Critical 762 83 true "something is released by a function of another family than the one that acquired it",
        THROUGH_BASE "through-base" Critical 1079 83 true "an object is deleted as a smaller type, such as a base with no virtual destructor",
    }
}

impl Watcher for Watch {
    fn on_event<'a>(&self, cx: &mut Context<'_, 'a>, event: &Event<'a>) {
        if event.action == Action::Delete {
            return on_delete(cx, event);
        }
        let Action::Release(family) = &event.action else { return };
        if cx.terms.bits(event.operands[0]) != 64 {
            return;
        }
        for target in cx.targets(event.operands[0]) {
            let storage = match cx.source(target.base).clone() {
                Source::Local(local) => format!("the local `{}`", cx.body.local_name(local)),
                Source::Stack { .. } => "stack memory".to_owned(),
                Source::Global(symbol) => format!(
                    "the global `{}`",
                    &cx.body.name(&patchgate_ir::Operand::Global(symbol))[1..]
                ),
                Source::Text(_) => "a literal".to_owned(),
                Source::Acquired { cause, .. } => {
                    let CauseKind::Acquired(own) = cx.cause(cause).kind.clone() else { continue };
                    if own != *family {
                        cx.suspect(&MISMATCH, event, target.guard, Some(cause), |_, name| {
                            format!(
                                "`{name}` needs {} but gets {}",
                                own.release_function(),
                                family.release_function()
                            )
                        });
                    }
                    let is_inside = cx.terms.is_nonzero(target.offset);
                    let bad = cx.terms.and(target.guard, is_inside);
                    cx.suspect(&INTERIOR, event, bad, Some(cause), |_, name| {
                        format!("`{name}` is freed although it points past the start of its block")
                    });
                    continue;
                }
                _ => continue,
            };
            if family.is_memory() {
                cx.suspect(&NOT_HEAP, event, target.guard, None, |_, name| {
                    format!("`{name}` is freed although it points to {storage}")
                });
            }
        }
    }
}

fn on_delete<'a>(cx: &mut Context<'_, 'a>, event: &Event<'a>) {
    let Some(size) = cx.terms.as_constant(event.operands[1]) else { return };
    for target in cx.targets(event.operands[0]) {
        let Source::Acquired { cause, size: Some(whole) } = *cx.source(target.base) else {
            continue;
        };
        let is_object = matches!(&cx.cause(cause).kind, CauseKind::Acquired(it) if &*it.0 == "new");
        if let Some(whole) = cx.terms.as_constant(whole).filter(|&it| it > size && is_object) {
            cx.suspect(&THROUGH_BASE, event, target.guard, Some(cause), |_, name| {
                format!("`{name}` has {whole} bytes and is deleted as a type of {size}, whose destructor is not virtual")
            });
        }
    }
}
