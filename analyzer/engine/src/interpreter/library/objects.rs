//! The verbs of models for the objects of a managed language: arrays, optionals and monitors.

use patchgate_ir::{ObjectWord, Op, Type};
use patchgate_terms::{Ranges, Term};

use super::Play;
use crate::event::{Action, Event, Subject, Use};
use crate::heap::{Note, Sharing};
use crate::journal::{NullTest, Side};
use crate::models::{Clause, Expression, Verb};
use crate::values::{CauseKind, Failure, Source, VERDICT};

/// The virtual machine sets the properties that start so.
const STANDARD_SETTINGS: [&[u8]; 6] = [b"java.", b"os.", b"user.", b"file.", b"path.", b"line."];

impl Play<'_, '_> {
    /// Tells whether the verb is one of these.
    pub(super) fn object_clause(&mut self, clause: &Clause) -> bool {
        let Some(first) = clause.args.first() else { return false };
        let result = match clause.verb {
            Verb::NewObject => self.new_object(clause),
            Verb::ReturnClass => self.word(first, ObjectWord::Class, Type::Pointer),
            Verb::ReturnLength => self.length(first),
            Verb::ReturnEmpty => {
                let length = self.length(first);
                self.run.directly(|run| run.terms.is_zero(length))
            }
            Verb::ReturnOptional => {
                let (content, optional) = (self.evaluate(first), self.run.new_object());
                self.run.set_word(optional, ObjectWord::Content, content, Type::Pointer);
                optional
            }
            Verb::ReturnPresent | Verb::ReturnAbsent => {
                let content = self.word(first, ObjectWord::Content, Type::Pointer);
                let is_absent = self.run.directly(|run| run.is_null(content));
                self.run.journal.null_tests.entry(content).or_insert(NullTest::Routine);
                if clause.verb == Verb::ReturnAbsent {
                    is_absent
                } else {
                    self.run.terms.not(is_absent)
                }
            }
            Verb::ReturnContent => {
                let content = self.word(first, ObjectWord::Content, Type::Pointer);
                self.emit(Action::Unwrap, &[content], self.operand(first), Term::TRUE);
                content
            }
            Verb::ReturnSetting => self.setting(first),
            Verb::ReturnPart => {
                let (whole, callee) = (self.evaluate(first), self.run.value(self.callee));
                let part = self.run.remembered(vec![whole, callee], 0, |it| it.some_object());
                self.run.known.wholes.insert(part, whole);
                part
            }
            Verb::ReturnIf => {
                let (value, holds) = (self.evaluate(first), self.truth(&clause.args[1]));
                let cause = self.cause(
                    CauseKind::Failed(Failure::Library),
                    format!("`{}` can give null", self.name),
                );
                let null = self.run.mark(cause, 0, 64);
                self.run.terms.select(holds, value, null)
            }
            Verb::ReturnBlank => self.is_blank(first),
            Verb::Wrap => {
                let (inner, stays_open) = (self.evaluate(first), self.truth(&clause.args[1]));
                let apart = self.run.new_object();
                self.run.derive(apart, inner);
                self.run.terms.select(stays_open, apart, inner)
            }
            Verb::EnterMonitor => self.enter_monitor(first),
            _ => return self.object_effect(clause, first),
        };
        self.result = Some(result);
        true
    }

    fn object_effect(&mut self, clause: &Clause, first: &Expression) -> bool {
        match clause.verb {
            Verb::Element => {
                let length = self.length(first);
                self.check_element(clause, length);
            }
            Verb::Require => self.require(first),
            Verb::Nullable => self.declare_nullable(first),
            Verb::ClosedWith => {
                let owner = self.evaluate(first);
                let is_own = self.run.terms.classes(owner) & crate::values::OWN != 0;
                match self.result {
                    Some(result) if is_own => self.run.share(result, Sharing::Kept, Term::TRUE),
                    result => self.run.known.dependants.extend(result.map(|it| (owner, it))),
                }
            }
            Verb::ExitMonitor => {
                let (object, before) = (self.evaluate(first), self.buffer(&clause.args[1]).pointer);
                if let Some((base, note, _)) = self.run.lock_at(object) {
                    self.run.set_note(base, note, before, Term::TRUE);
                }
            }
            _ => return false,
        }
        true
    }

    fn new_object(&mut self, clause: &Clause) -> Term {
        let (class, object, zero) =
            (self.evaluate(&clause.args[0]), self.run.new_object(), self.run.number(0));
        match clause.args.get(1) {
            Some(length) => {
                let length = self.buffer(length).pointer;
                self.run.set_word(object, ObjectWord::Length, length, Type::Int(32));
            }
            None => self.run.reset(object, zero, Term::TRUE),
        }
        if !matches!(clause.args[0], Expression::Number(_)) {
            self.run.set_word(object, ObjectWord::Class, class, Type::Pointer);
        }
        object
    }

    pub(super) fn word(&mut self, object: &Expression, word: ObjectWord, ty: Type) -> Term {
        let object = self.evaluate(object);
        self.run.word(object, word, ty)
    }

    fn length(&mut self, object: &Expression) -> Term {
        let object = self.evaluate(object);
        self.run.length_of(object)
    }

    fn truth(&mut self, flag: &Expression) -> Term {
        let flag = self.buffer(flag).pointer;
        self.run.terms.is_nonzero(flag)
    }

    /// Asking so is a habit, and does not say that the text can be null.
    fn is_blank(&mut self, text: &Expression) -> Term {
        let (text, callee) = (self.evaluate(text), self.run.value(self.callee));
        for leaf in self.run.terms.leaves(text) {
            self.run.journal.null_tests.entry(leaf).or_insert(NullTest::Routine);
        }
        let is_null = self.run.is_null(text);
        let is_empty = self
            .run
            .remembered(vec![text, callee], 0, |it| it.arbitrary(VERDICT, 1, Ranges::full(1)));
        self.run.terms.or(is_null, is_empty)
    }

    /// The clause names what is indexed, and then the index.
    pub(super) fn check_element(&mut self, clause: &Clause, count: Term) {
        let (index, subject) =
            (self.buffer(&clause.args[1]).pointer, self.operand(&clause.args[0]));
        let index = self.run.terms.resize(index, 32, true);
        self.run.emit_in_loops(Event::new(
            Action::Element,
            &[index, count],
            Subject::Value(subject),
        ));
    }

    /// Only what is certainly null is a mistake. Anything else is the author's word that it is not.
    fn require(&mut self, condition: &Expression) {
        let given = self.buffer(condition);
        let fails = self.run.is_null(given.pointer);
        if self.run.simplify(fails) != Term::TRUE {
            let holds = self.run.terms.not(fails);
            self.run.assume(holds);
        } else if self.run.terms.bits(given.pointer) == 64 {
            self.emit(Action::Dereference(Use::Read), &[given.pointer], given.operand, Term::TRUE);
        } else {
            self.run.assume(Term::FALSE);
        }
    }

    /// An annotation counts like a test of the author's.
    fn declare_nullable(&mut self, value: &Expression) {
        let given = self.buffer(value);
        let is_null = self.run.directly(|run| run.is_null(given.pointer));
        // A method that gives back its argument is declared so for the callers that pass null.
        let is_passed_through =
            matches!(self.run.body.definition(given.operand), Some(Op::Call(_)))
                && matches!(self.run.source(given.pointer), Source::Param(_));
        if is_passed_through
            || self.run.terms.is_leaf(is_null)
            || self.run.simplify(is_null) == Term::FALSE
        {
            return;
        }
        let message = format!("`{}` is declared nullable", self.run.body.name(given.operand));
        let cause = self.run.add_cause(CauseKind::Remark, "an annotation", message, None);
        for leaf in self.run.terms.leaves(given.pointer) {
            self.run.journal.null_tests.entry(leaf).or_insert(NullTest::OfPointer(cause));
        }
        self.run.record_branch(is_null, Side::Truth(true));
    }

    /// One name gives one answer. Whoever starts the program decides whether there is one.
    fn setting(&mut self, name: &Expression) -> Term {
        let (name, callee) = (self.evaluate(name), self.run.value(self.callee));
        let is_standard = match self.run.source(name) {
            Source::Text(text) => Some(STANDARD_SETTINGS.iter().any(|it| text.starts_with(it))),
            _ => None,
        };
        let value = self.run.remembered(vec![name, callee], 0, |it| it.some_object());
        let is_set = self.run.remembered(vec![name, callee], 1, |it| match is_standard {
            Some(true) => Term::TRUE,
            Some(false) => it.choice(),
            None => it.arbitrary(VERDICT, 1, Ranges::full(1)),
        });
        let message = format!("`{}` gives null if nothing has that name", self.name);
        let cause = self.cause(CauseKind::Failed(Failure::Library), message);
        let null = self.run.mark(cause, 0, 64);
        self.run.terms.select(is_set, value, null)
    }

    /// A monitor can be entered again, so this gives the state that leaving it goes back to.
    fn enter_monitor(&mut self, object: &Expression) -> Term {
        let given = self.buffer(object);
        let before = self.run.lock_at(given.pointer).map(|lock| lock.2);
        self.run.emit(Event::new(Action::Lock, &[given.pointer], Subject::Value(given.operand)));
        let name =
            crate::body::Name::new(|wording| self.run.body.names(wording).name(given.operand));
        let message = format!("`{}` is locked here", name.shown);
        let cause = self.run.add_named_cause(CauseKind::Locked, name, message, None);
        match before {
            Some(before) => {
                self.run.set_lock(given.pointer, Some(cause), Term::TRUE);
                before
            }
            None => self.run.absent_note(Note::Lock(0)),
        }
    }
}
