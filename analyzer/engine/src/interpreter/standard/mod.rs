//! The C++ standard library, which is modelled in code: its members come in too many overloads
//! for lines of data.
//!
//! Thin wrappers such as `unique_ptr` and `lock_guard` need no model, since their own code is
//! summarised. A member that is not listed here is a call of unknown code.

mod atomics;
mod callables;
mod containers;
mod counts;
mod elements;
mod iterators;
mod lookups;
mod moves;
mod others;
mod owners;
mod positions;
mod searches;
mod views;

pub(crate) use iterators::end_cases;
use patchgate_ir::{Call, StandardName, Symbol, Type};
use patchgate_terms::{Ranges, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::event::{Action, Event, Subject, Use, Via};
use crate::heap::{Designator, Sharing};
use crate::interpreter::Interpreter;
use crate::values::VERDICT;

/// What the models of containers remember about one function.
#[derive(Default)]
pub(super) struct Containers {
    /// Those on which it has called `reserve`, so that they can grow in place.
    reserved: FxHashSet<Term>,
    /// For the elements that iterators were taken from, the address of their container.
    owners: FxHashMap<Term, (Term, Designator)>,
    /// For each count of owners that it has made, the object that they own.
    counted: FxHashMap<Term, Term>,
    /// For the elements whose values are known, the size of one.
    strides: FxHashMap<Term, i64>,
    /// Where each `find` has missed.
    misses: Vec<Term>,
    has_moved: bool,
}

/// One call of a standard function.
struct Member<'e, 'a> {
    cx: &'e mut Interpreter<'a>,
    call: &'a Call,
    symbol: &'e Symbol,
    name: StandardName<'e>,
    args: &'e [Term],
}

/// The results of a call, or `None` if there is no model for it.
type Results = Option<Vec<Term>>;

impl<'a> Interpreter<'a> {
    pub fn apply_standard(&mut self, call: &'a Call, symbol: &Symbol, args: &[Term]) -> Results {
        let name = StandardName::of(symbol)?;
        // Every model takes an object first, and lays it out in words of eight bytes.
        if self.body.function.type_of(call.args.first()?) != Type::Pointer
            || self.body.function.pointer_bytes != 8
        {
            return None;
        }
        let mut member = Member { cx: self, call, symbol, name, args };
        member.check_arguments_not_moved();
        match name.class {
            // `vector<bool>` has iterators and references of its own.
            "vector" if name.arguments.starts_with("Ib") => None,
            "basic_string" => member.container(containers::Shape::Text),
            "vector" => member.container(containers::Shape::Array),
            "deque" | "queue" | "stack" | "priority_queue" => {
                member.container(containers::Shape::Blocks)
            }
            "list" | "map" | "multimap" | "set" | "multiset" | "unordered_map"
            | "unordered_multimap" | "unordered_set" | "unordered_multiset" => {
                member.container(containers::Shape::Nodes)
            }
            class if iterators::CLASSES.contains(&class) => member.iterator(),
            "shared_ptr" | "__shared_ptr" | "__shared_ptr_access" => member.shared_pointer(),
            "weak_ptr" | "__weak_ptr" => member.weak_pointer(),
            "" if name.member == "make_shared" => member.make_shared(),
            "function" => member.function(),
            "thread" | "jthread" => member.thread(),
            "span" => member.span(),
            "" if matches!(
                name.member,
                "find" | "find_if" | "lower_bound" | "upper_bound" | "min_element" | "max_element"
            ) =>
            {
                member.search()
            }
            "" if name.member == "get_if" => member.get_if(),
            "atomic" | "__atomic_base" | "atomic_flag" => member.atomic(),
            "mutex" | "timed_mutex" => member.mutex(),
            "basic_ostream" | "So" if name.member == "ls" => Some(vec![args[0]]),
            "Sa" | "allocator" if member.is_constructor() || member.is_destructor() => {
                Some(Vec::new())
            }
            "condition_variable" | "recursive_mutex" | "shared_mutex" => member.opaque_member(),
            _ => None,
        }
    }
}

impl<'a> Member<'_, 'a> {
    fn is_constructor(&self) -> bool {
        matches!(self.name.member, "C1" | "C2")
    }

    fn is_destructor(&self) -> bool {
        matches!(self.name.member, "D1" | "D2")
    }

    fn is_pointer(&self, index: usize) -> bool {
        self.call
            .args
            .get(index)
            .is_some_and(|arg| self.cx.body.function.type_of(arg) == Type::Pointer)
    }

    fn subject(&self, index: usize) -> String {
        self.cx.subject_name(&Subject::Value(&self.call.args[index]))
    }

    fn place(&mut self, index: usize) -> Designator {
        self.cx.place_of(&self.call.args[index])
    }

    /// The function follows the pointer that an argument is.
    fn follow(&mut self, index: usize) {
        self.follow_where(index, Term::TRUE);
    }

    fn follow_where(&mut self, index: usize, guard: Term) {
        let via = Some(Via { callee: self.cx.body.callee_name(self.call).into(), inside: None });
        let subject = Subject::Value(self.cx.body.root(&self.call.args[index]));
        self.cx.emit(Event {
            via,
            guard,
            ..Event::new(Action::Dereference(Use::Read), &[self.args[index]], subject)
        });
    }

    /// The function follows `this` and every reference.
    fn follow_references(&mut self) {
        for &index in self
            .call
            .traits
            .non_null_args
            .iter()
            .filter(|&&index| (index as usize) < self.args.len())
        {
            self.follow(index as usize);
        }
    }

    /// The first word of the object that an argument points to.
    fn first_word(&mut self, index: usize) -> Term {
        let place = self.place(index);
        self.cx.load(self.args[index], Type::Pointer, place)
    }

    fn set_first_word(&mut self, index: usize, value: Term) {
        let place = self.place(index);
        self.cx.store(self.args[index], value, Type::Pointer, place, Term::TRUE);
    }

    /// Makes the first bytes of an argument's object unknown, and leaves its neighbours alone.
    fn forget(&mut self, index: usize, bytes: i64) {
        let (place, size, content) =
            (self.place(index), self.cx.number(bytes), self.cx.unknown(64));
        self.cx.fill(self.args[index], Some(size), content, place, Term::TRUE);
    }

    /// The arguments after the object are copied or moved into it.
    fn take_arguments(&mut self) {
        for index in
            (1..self.args.len()).filter(|&index| self.is_pointer(index)).collect::<Vec<_>>()
        {
            let is_reference = self.call.traits.non_null_args.contains(&(index as u32));
            self.cx.share(
                self.args[index],
                if is_reference { Sharing::ContentsKept } else { Sharing::Kept },
                Term::TRUE,
            );
            if !self.may_move() {
                continue;
            }
            for target in self.cx.targets(self.args[index]) {
                if self.cx.is_on_stack(target.base) {
                    self.cx.forget_bytes(target.base, target.guard);
                }
            }
            if is_reference {
                self.forget(index, 8);
            }
        }
    }

    /// Whether some parameter may be an rvalue reference. A name with an `O` only costs precision.
    fn may_move(&self) -> bool {
        self.name.signature.contains('O')
    }

    /// A test whose answer is not known.
    fn verdict(&mut self) -> Term {
        self.cx.arbitrary(VERDICT, 1, Ranges::full(1))
    }
}
