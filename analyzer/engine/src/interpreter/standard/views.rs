//! `span` and `variant`: ways to look at something that lies elsewhere, or may be something else.

use patchgate_ir::Type;
use patchgate_terms::{Ranges, Term};

use super::containers::Shape;
use super::counts::COUNT_OFFSET;
use super::{Member, Results};
use crate::values::{GREATEST_SIZE, UNKNOWN};

/// How `dynamic_extent` is mangled. Only such a span has a count in its second word.
const DYNAMIC: &str = "Lm18446744073709551615E";

impl Member<'_, '_> {
    pub(super) fn span(&mut self) -> Results {
        if !self.name.arguments.contains(DYNAMIC) {
            return None;
        }
        let results = match self.name.member {
            "C1" | "C2" => self.make_span()?,
            "size" => vec![self.count()],
            "empty" => vec![self.is_empty()],
            "data" => vec![self.first_word(0)],
            "ix" | "front" | "back" => {
                let index = self.args.get(1).copied().unwrap_or_else(|| self.cx.number(0));
                self.check_index(index, Shape::Array);
                vec![self.viewed()]
            }
            "first" | "last" | "subspan" if self.call.results.len() == 2 => {
                let count = match (self.name.member, self.args) {
                    ("first" | "last", &[_, count]) => count,
                    _ => self.cx.unknown(64),
                };
                vec![self.viewed(), count]
            }
            "size_bytes" => Vec::new(),
            _ => return None,
        };
        self.follow_references();
        Some(results)
    }

    fn make_span(&mut self) -> Results {
        let after_class = self.symbol.split_once(DYNAMIC)?.1;
        let is_container = ["6vectorI", "12basic_stringI", "4spanI"].iter().any(|it| {
            after_class.find(it).is_some_and(|at| at < 24) && !after_class.contains("5arrayI")
        });
        let (elements, count) = match *self.args {
            [_] => (self.cx.unknown(64), self.cx.number(0)),
            [_, other] if is_container => {
                let (address, place) =
                    (self.cx.terms.add_constant(other, COUNT_OFFSET), self.place(1));
                (self.first_word(1), self.cx.load(address, Type::Int(64), place))
            }
            [_, first, count] if self.is_pointer(1) && !self.is_pointer(2) => (first, count),
            _ => return None,
        };
        self.set_first_word(0, elements);
        self.set_count(count);
        Some(Vec::new())
    }

    /// Somewhere in what the span looks at, which may be gone.
    fn viewed(&mut self) -> Term {
        let offset = self.cx.arbitrary(UNKNOWN, 64, Ranges::between(0, GREATEST_SIZE));
        let elements = self.first_word(0);
        self.cx.terms.add(elements, offset)
    }

    /// The alternative lies at the variant's start in both libraries.
    pub(super) fn get_if(&mut self) -> Results {
        let which = self.cx.value(&self.call.callee);
        let message = "`get_if` gives null when the variant holds another alternative";
        self.cx.share(self.args[0], crate::heap::Sharing::ContentsKept, Term::TRUE);
        let stamp = self.cx.identity_of_call(which, self.args);
        let which = self.cx.remembered(stamp.0, stamp.1, |cx| cx.unknown(64));
        Some(vec![self.cx.checked_cast(self.args[0], which, ("get_if", message))])
    }
}
