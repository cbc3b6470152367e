//! The verbs of models for the collections of a managed language.

use patchgate_ir::{ObjectWord, Type};
use patchgate_terms::{Ranges, Term};

use super::Play;
use crate::event::{Action, Event, Iteration, Subject};
use crate::models::{Clause, Expression, Verb};
use crate::values::{CauseKind, Failure, UNKNOWN, VERDICT};

const SIZE: Type = Type::Int(32);

impl Play<'_, '_> {
    /// Tells whether the verb is one of these.
    pub(super) fn collection_clause(&mut self, clause: &Clause) -> bool {
        match (clause.verb, &clause.args[..]) {
            (Verb::NewCollection, _) => {
                let (collection, none) = (self.run.new_object(), self.run.terms.constant(0, 32));
                self.run.set_word(collection, ObjectWord::Content, none, SIZE);
                self.result = Some(collection);
            }
            (Verb::ReturnSize, [collection]) => self.result = Some(self.size(collection)),
            (Verb::ReturnNoElements, [collection]) => {
                let size = self.size(collection);
                self.result = Some(self.run.directly(|run| run.terms.is_zero(size)));
            }
            (Verb::Position, [collection, _]) => {
                let size = self.size(collection);
                self.check_element(clause, size);
            }
            (Verb::Add | Verb::Modify, [collection]) => self.change(clause.verb, collection),
            (Verb::Put, [map, key, value]) => {
                let before = self.word(map, ObjectWord::Keys, SIZE);
                self.change(Verb::Put, map);
                let (after, entry) = (
                    self.word(map, ObjectWord::Keys, SIZE),
                    (self.evaluate(key), self.evaluate(value)),
                );
                self.run.note_entry([before, after], entry);
            }
            (Verb::ReturnHasKey, [map, key]) => self.result = Some(self.lookup(map, key).0),
            (Verb::ReturnLookup, [map, key]) => {
                let (has_key, value) = self.lookup(map, key);
                let message = format!("`{}` gives null for a key that is missing", self.name);
                let cause = self.cause(CauseKind::Failed(Failure::Library), message);
                let null = self.run.mark(cause, 0, 64);
                self.result = Some(self.run.terms.select(has_key, value, null));
            }
            (Verb::ReturnIterator, [collection]) => {
                let (given, iterator) = (self.buffer(collection), self.run.new_object());
                let name = self.run.body.name(given.operand);
                self.run.start_iteration(iterator, given.pointer, name);
                self.result = Some(iterator);
            }
            (Verb::Advance, [iterator]) => {
                let (given, element) = (self.buffer(iterator), self.run.unknown(64));
                let subject = Subject::Value(given.operand);
                self.run.emit(Event::new(
                    Action::Iterate(Iteration::Step),
                    &[given.pointer],
                    subject,
                ));
                self.run.note_element(given.pointer, element);
                self.result = Some(element);
            }
            _ => return false,
        }
        true
    }

    fn size(&mut self, collection: &Expression) -> Term {
        self.word(collection, ObjectWord::Content, SIZE)
    }

    /// Putting may only replace a value, which iterators survive.
    fn change(&mut self, verb: Verb, collection: &Expression) {
        let given = self.buffer(collection);
        if verb != Verb::Put {
            self.run.emit(Event::new(
                Action::Modify,
                &[given.pointer],
                Subject::Value(given.operand),
            ));
        }
        let sizes = Ranges::between((verb != Verb::Modify).into(), i32::MAX as u64);
        let (size, keys) = (self.run.arbitrary(UNKNOWN, 32, sizes), self.run.unknown(32));
        self.run.set_word(given.pointer, ObjectWord::Content, size, SIZE);
        self.run.set_word(given.pointer, ObjectWord::Keys, keys, SIZE);
    }

    /// Whether the key is there, and its value if so. Both stay until the map changes.
    fn lookup(&mut self, map: &Expression, key: &Expression) -> (Term, Term) {
        let identity =
            vec![self.evaluate(map), self.evaluate(key), self.word(map, ObjectWord::Keys, SIZE)];
        if let Some(value) = self.run.known.entry(identity[2], identity[1]) {
            return (Term::TRUE, value);
        }
        let has_key = self
            .run
            .remembered(identity.clone(), 0, |it| it.arbitrary(VERDICT, 1, Ranges::full(1)));
        let (map, value) = (identity[0], self.run.remembered(identity, 1, |it| it.some_object()));
        self.run.derive(value, map);
        (has_key, value)
    }
}
