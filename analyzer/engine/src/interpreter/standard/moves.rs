//! Containers that have been moved from: their first word then remembers the move.

use super::Member;
use crate::event::{Action, Event, Subject};
use crate::values::{CauseKind, MARK};

/// Any number that is neither null nor an address.
const MOVED: u64 = 1 << 12;

impl Member<'_, '_> {
    /// Whether the member tells of the contents. Emptying or filling the container does not.
    pub(super) fn reads_contents(&self) -> bool {
        const READERS: &str =
            "size length c_str data at front back top begin cbegin find count contains compare";
        READERS.split(' ').any(|it| it == self.name.member)
            || (self.name.member == "ix" && !self.name.class.ends_with("map"))
    }

    /// Whether the first argument is a reference to a container of the same type.
    pub(super) fn copies_own_kind(&self) -> bool {
        let rest = self.name.signature.strip_prefix("RK").or(self.name.signature.strip_prefix('O'));
        let is_own = rest
            .and_then(|it| it.strip_prefix('S')?.strip_suffix('_'))
            .is_some_and(|it| it.len() <= 2);
        let is_allocator = matches!(self.call.args.get(1), Some(patchgate_ir::Operand::Local(it)) if self.cx.body.function.locals[it.index()].size < 16);
        (self.is_constructor() || self.name.member == "aS")
            && self.args.len() == 2
            && is_own
            && !is_allocator
    }

    pub(super) fn holds_containers(&self) -> bool {
        let element = self.name.arguments.trim_start_matches(['I', 'N']);
        let element = ["St7__cxx11", "St", "S_"].iter().find_map(|it| element.strip_prefix(it));
        element.is_some_and(|it| it.starts_with("12basic_string") || it.starts_with("6vector"))
    }

    pub(super) fn mark_moved(&mut self, index: usize) {
        let name = self.subject(index);
        if !name.contains('…') {
            let cause = self.cx.add_cause(
                CauseKind::Moved,
                "",
                format!("`{name}` is moved from here"),
                None,
            );
            let mark = self.cx.mark(cause, MOVED, 64);
            self.cx.containers.has_moved = true;
            self.set_first_word(index, mark);
        }
    }

    pub(super) fn check_not_moved(&mut self, index: usize) {
        let word = self.first_word(index);
        if self.cx.terms.classes(word) & MARK != 0 {
            self.cx.emit(Event::new(
                Action::Contents,
                &[word],
                Subject::Value(&self.call.args[index]),
            ));
        }
    }

    /// A key, an operand or what is printed is read, whichever function of the library gets it.
    pub(super) fn check_arguments_not_moved(&mut self) {
        const READERS: &str =
            "pl pL ls eq ne lt ix at find count contains append compare push_back";
        if self.cx.containers.has_moved && READERS.split(' ').any(|it| it == self.name.member) {
            let references = self.call.traits.non_null_args.iter().filter(|&&it| it > 0);
            references.for_each(|&index| self.check_not_moved(index as usize));
        }
    }

    pub(super) fn forget_move(&mut self) {
        let word = self.first_word(0);
        // The caller's container may have been moved from too, but its elements may also stay.
        let is_callers =
            self.cx.terms.classes(word) == crate::values::INPUT && self.name.member == "clear";
        if is_callers || self.cx.terms.classes(word) & MARK != 0 {
            self.forget(0, 8);
        }
    }
}
