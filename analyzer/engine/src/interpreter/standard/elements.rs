//! The constructors that a container runs on its elements, out of sight.

use patchgate_terms::Term;

use super::Member;
use crate::heap::Sharing;

impl Member<'_, '_> {
    /// Making an element from an argument may change what that points to, as a handle's copy
    /// constructor raises a reference count. The argument itself stays as it is.
    pub(super) fn construct_elements(&mut self) {
        if self.has_scalar_elements() {
            return;
        }
        for index in self.call.traits.non_null_args.iter().map(|&index| index as usize) {
            if index == 0 || !self.is_pointer(index) {
                continue;
            }
            // Reading the first word lets a summary name it. The element's size is not known.
            let mut held = vec![self.first_word(index)];
            for target in self.cx.targets(self.args[index]) {
                let start = self.cx.fixed(target.offset).unwrap_or(i64::MIN);
                let object = self.cx.object(target.base);
                held.extend(object.cells.iter().filter(|it| it.start >= start).map(|it| it.value));
            }
            for pointer in held {
                self.cx.share(pointer, Sharing::Changed, Term::TRUE);
            }
        }
    }

    /// Whether they are plain pointers or numbers, whose mangled names are `P…` and one letter.
    fn has_scalar_elements(&self) -> bool {
        let is_scalar = |code: &u8| *code == b'P' || code.is_ascii_lowercase();
        match self.name.arguments.as_bytes() {
            [b'I', key, value, ..] if self.name.class.ends_with("map") => {
                key.is_ascii_lowercase() && is_scalar(value)
            }
            [b'I', element, ..] => is_scalar(element),
            _ => false,
        }
    }
}
