//! Strings and containers.
//!
//! Whatever its real layout, a container's first word is taken to point to its elements, and its
//! second to count them. Summaries then carry both like any other field.

use patchgate_ir::Type;
use patchgate_terms::Term;

use super::{Member, Results};
use crate::values::{CauseKind, MARK, Storage, UNSET};

const MODELLED_BYTES: i64 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Text,
    Array,
    /// Elements stay where they are, but iterators are too large to be followed.
    Blocks,
    Nodes,
}

impl Member<'_, '_> {
    pub(super) fn container(&mut self, shape: Shape) -> Results {
        let (this, member) = (self.args[0], self.name.member);
        let has_result = !self.call.results.is_empty();
        let has_iterators = shape != Shape::Blocks && has_result;
        if self.reads_contents() {
            self.check_not_moved(0);
        }
        let results = match member {
            "C1" | "C2" => self.construct(shape),
            "pl" | "substr" if shape == Shape::Text => self.construct(shape),
            "D1" | "D2" => self.replace_elements(Some((Storage::Destroyed, "is destroyed"))),
            "size" | "length" => vec![self.count()],
            "empty" => vec![self.is_empty()],
            "c_str" | "data" => vec![self.elements()],
            "ix" | "at" if shape != Shape::Nodes && self.args.len() == 2 => {
                if member == "ix" {
                    self.check_index(self.args[1], shape);
                }
                vec![self.element_at(self.args[1])]
            }
            "front" | "back" | "top" => {
                let which = self.cx.number(if member == "front" { 0 } else { -1 });
                let first = self.cx.number(0);
                self.check_index(first, shape);
                vec![self.element_at(which)]
            }
            "at" => vec![self.some_element()],
            "ix" => {
                let count = self.count_after_insertion(shape);
                self.take(shape);
                self.set_count(count);
                vec![self.some_element()]
            }
            "end" | "cend" if has_iterators => vec![self.cx.number(0)],
            "begin" | "cbegin" if has_iterators => {
                let (is_empty, end, first) =
                    (self.is_empty(), self.cx.number(0), self.some_element());
                self.note_owner();
                vec![self.cx.terms.select(is_empty, end, first)]
            }
            "find" if shape == Shape::Nodes && has_result => {
                let position = self.some_position();
                let misses = super::end_cases(self.cx, position);
                self.cx.containers.misses.push(misses);
                vec![position]
            }
            "lower_bound" | "upper_bound" if shape == Shape::Nodes && has_result => {
                vec![self.some_position()]
            }
            "clear" => {
                if shape != Shape::Text {
                    self.replace_elements(Some((Storage::Destroyed, "is cleared")));
                }
                self.forget_move();
                let none = self.cx.number(0);
                self.set_count(none);
                Vec::new()
            }
            "pop_back" | "pop_front" | "pop" => self.pop(shape),
            "shrink_to_fit" if shape == Shape::Array => {
                let count = self.count();
                self.replace_elements(Some((Storage::Moved, "can shrink and move its elements")));
                self.set_count(count);
                Vec::new()
            }
            "erase" if has_iterators => self.erase(shape),
            "push_back" | "emplace_back" | "push_front" | "emplace_front" | "push" => {
                self.add(shape)
            }
            // That of a `deque` takes a position.
            "emplace" if self.name.class != "deque" => self.add(shape),
            "emplace_hint" | "try_emplace" | "insert" | "insert_or_assign"
                if shape != Shape::Blocks =>
            {
                self.add(shape)
            }
            "append" | "pL" | "replace" | "resize" | "reserve" | "assign"
                if shape != Shape::Blocks =>
            {
                self.add(shape)
            }
            "aS" => {
                self.take(shape);
                self.replace_elements(
                    (shape != Shape::Blocks).then_some((Storage::Moved, "is assigned")),
                );
                vec![this]
            }
            "swap" if self.args.len() == 2 => {
                self.forget(1, MODELLED_BYTES);
                self.replace_elements(None)
            }
            // These only read, and give a number or a truth.
            "eq" | "ne" | "lt" | "gt" | "le" | "ge" | "ss" | "compare" | "count" | "contains"
            | "capacity" | "starts_with" | "ends_with"
                if has_result =>
            {
                if shape == Shape::Text {
                    self.follow_compared_text();
                }
                Vec::new()
            }
            _ if shape == Shape::Text && member.contains("find") => Vec::new(),
            // To a `string_view`, whose two words come in the library's own order.
            "cv" if shape == Shape::Text && self.call.results.len() == 2 => {
                let (count, elements) = (self.count(), self.elements());
                let is_pointer_first =
                    self.cx.body.function.temps[self.call.results[0].index()] == Type::Pointer;
                if is_pointer_first { vec![elements, count] } else { vec![count, elements] }
            }
            _ => return None,
        };
        self.follow_references();
        Some(results)
    }

    fn construct(&mut self, shape: Shape) -> Vec<Term> {
        let count = self.first_count(shape);
        let is_list = self.name.signature.contains("16initializer_list");
        let words = count.filter(|_| is_list).and_then(|count| self.words_of_list(count));
        self.take(shape);
        self.replace_elements(None);
        count.into_iter().for_each(|count| self.set_count(count));
        words.into_iter().for_each(|words| self.set_elements(words));
        Vec::new()
    }

    /// A string copies characters and keeps nothing else of its arguments.
    fn take(&mut self, shape: Shape) {
        if self.copies_own_kind() {
            self.check_not_moved(1);
        }
        if shape != Shape::Text {
            self.construct_elements();
            self.take_arguments();
            // A container that is moved from loses its count too.
            if (self.is_constructor() || self.name.member == "aS") && self.moves_first_argument() {
                self.forget(1, MODELLED_BYTES);
                self.mark_moved(1);
            } else if self.inserts_by_move() && self.holds_containers() {
                self.mark_moved(1);
            }
            return;
        }
        let after_text = self.name.signature.strip_prefix("PKc");
        if after_text.is_some_and(|rest| rest.is_empty() || rest.starts_with("RK"))
            && self.is_pointer(1)
        {
            self.follow(1);
        }
        if after_text.is_some_and(|rest| rest.starts_with('m'))
            && self.is_pointer(1)
            && self.args.len() > 2
        {
            let is_needed = self.cx.terms.is_nonzero(self.args[2]);
            self.follow_where(1, is_needed);
        }
        if self.moves_first_argument() {
            self.forget(1, MODELLED_BYTES);
            if self.is_constructor() || self.name.member == "aS" {
                self.mark_moved(1);
            }
        }
    }

    /// In `text == name`, a `const char *` on either side is read.
    fn follow_compared_text(&mut self) {
        if self.args.len() == 2
            && self.name.signature.contains("PK")
            && let Some(plain) =
                (0..2).find(|&it| !self.call.traits.non_null_args.contains(&(it as u32)))
            && self.is_pointer(plain)
        {
            self.follow(plain);
        }
    }

    fn moves_first_argument(&self) -> bool {
        self.name.signature.starts_with('O') && self.is_pointer(1)
    }

    /// `emplace` takes any reference. Of a lone argument that is moved, the type is the element's.
    fn inserts_by_move(&self) -> bool {
        let pack = self.symbol.split_once("emplace_backIJS").and_then(|it| it.1.split_once("_EE"));
        (self.name.member.starts_with("push") && self.moves_first_argument())
            || (self.args.len() == 2 && pack.is_some_and(|it| it.0.len() <= 2))
    }

    fn add(&mut self, shape: Shape) -> Vec<Term> {
        let (this, member) = (self.args[0], self.name.member);
        if matches!(member, "insert" | "emplace") && shape == Shape::Array {
            self.check_position(1);
        }
        let (count, words) = (self.count_after_insertion(shape), self.words_after_push());
        self.take(shape);
        self.forget_move();
        if self.name.class.starts_with("unordered") {
            self.invalidate_iterators();
        }
        let grows_in_place = matches!(shape, Shape::Nodes | Shape::Blocks)
            || (member != "reserve" && self.cx.containers.reserved.contains(&this));
        if !grows_in_place {
            self.replace_elements(Some((Storage::Moved, "can grow and move its elements")));
        }
        self.set_count(count);
        if let Some(words) = words.filter(|_| !grows_in_place) {
            self.set_elements(words);
        }
        if member == "reserve" {
            self.cx.containers.reserved.insert(this);
        }
        match self.call.results.len() {
            0 => Vec::new(),
            _ if shape == Shape::Text && member != "insert" => vec![this],
            _ if shape == Shape::Text => Vec::new(),
            _ => vec![self.some_element()],
        }
    }

    fn erase(&mut self, shape: Shape) -> Vec<Term> {
        let takes_iterator =
            shape != Shape::Text && self.is_pointer(1) && !self.name.signature.starts_with('R');
        if takes_iterator {
            self.check_position(1);
        }
        if takes_iterator && self.args.len() == 2 {
            self.check_not_at_end(self.args[1], 1);
            self.invalidate_copies(self.args[1]);
        }
        self.recount();
        if takes_iterator { vec![self.some_position()] } else { Vec::new() }
    }

    /// Gives the container new elements and, for a reason, ends the life of the old ones.
    fn replace_elements(&mut self, reason: Option<(Storage, &str)>) -> Vec<Term> {
        if let Some((storage, happening)) = reason {
            let (elements, subject) = (self.elements(), self.subject(0));
            let subject = if subject.contains('…') {
                "a temporary".to_owned()
            } else {
                format!("`{subject}`")
            };
            let cause = self.cx.add_cause(
                CauseKind::Released(storage.family()),
                "",
                format!("{subject} {happening} here"),
                None,
            );
            self.cx.release(elements, cause, Term::TRUE);
        }
        self.forget(0, MODELLED_BYTES);
        Vec::new()
    }

    /// A container's present elements are alive, even if the analysis missed their renewal.
    pub(super) fn elements(&mut self) -> Term {
        let elements = self.first_word(0);
        self.cx.map_leaves(elements, |cx, leaf| {
            if cx.terms.classes(leaf) & !(MARK | UNSET) != 0
                && cx.releases_of(leaf).iter().all(|release| release.1 == Term::FALSE)
            {
                return leaf;
            }
            let fresh = cx.unknown(64);
            cx.treat_as_pointer(fresh);
            fresh
        })
    }

    fn some_element(&mut self) -> Term {
        let elements = self.elements();
        self.element_in(elements)
    }

    /// An element or the end.
    fn some_position(&mut self) -> Term {
        self.note_owner();
        let elements = self.elements();
        self.position_in(elements)
    }
}
