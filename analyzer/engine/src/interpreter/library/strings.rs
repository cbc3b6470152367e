//! The verbs of models that deal with strings and input.

use patchgate_terms::{Ranges, Term};

use super::{Buffer, Play};
use crate::event::{Action, Use};
use crate::models::{Clause, Verb};
use crate::values::{CauseKind, Failure, GREATEST_SIZE, TAINT, UNKNOWN, VERDICT};

impl<'a> Play<'_, 'a> {
    pub fn string_clause(&mut self, clause: &Clause) {
        let args = &clause.args[..];
        match clause.verb {
            Verb::ReadString => {
                let (buffer, limit) = (self.buffer(&args[0]), self.optional(args.get(1)));
                self.read_string(buffer, limit);
            }
            Verb::Input | Verb::InputString => self.input(clause),
            Verb::CopyString | Verb::AppendString => self.copy_string(clause),
            Verb::ReturnInputString => self.result = Some(self.input_string()),
            Verb::ReturnVariable => {
                // Asking twice for one name gives one answer, so checking the first covers the second.
                let name = self.evaluate(&args[0]);
                let is_set = self.run.remembered(vec![name], u64::MAX - 1, |run| run.choice());
                let cause = self.cause(
                    CauseKind::Failed(Failure::Library),
                    format!("`{}` returns null when the variable is not set", self.name),
                );
                let (value, null) = (self.input_string(), self.run.mark(cause, 0, 64));
                self.result = Some(self.run.terms.select(is_set, value, null));
            }
            Verb::ReturnParsed => {
                let (string, bits) = (self.evaluate(&args[0]), self.result_bits);
                let mut number = self.run.arbitrary(VERDICT, bits, Ranges::full(bits));
                let mut taints = self.run.taints_of(string);
                let origins =
                    if self.run.body.is_managed { self.run.origins_of(string) } else { Vec::new() };
                for origin in origins {
                    taints.extend(
                        self.run
                            .cause_in(origin.from, crate::values::TAINT)
                            .map(|it| (it, origin.guard)),
                    );
                }
                for (cause, guard) in taints {
                    let input = self.run.input_value(cause, bits, Ranges::full(bits));
                    number = self.run.terms.select(guard, input, number);
                }
                self.result = Some(number);
            }
            Verb::ReturnInside => self.result = Some(self.somewhere_in(clause)),
            Verb::ReturnFound => {
                let (string, key) = (self.evaluate(&args[0]), self.evaluate(&args[1]));
                let (found, inside) = (self.run.contains(string, key), self.somewhere_in(clause));
                let cause = self.cause(
                    CauseKind::Failed(Failure::Library),
                    format!("`{}` returns null when it finds nothing", self.name),
                );
                let null = self.run.mark(cause, 0, 64);
                self.result = Some(self.run.terms.select(found, inside, null));
            }
            _ => {}
        }
    }

    fn input_string(&mut self) -> Term {
        let (cause, string) =
            (self.input_cause(), self.run.arbitrary(VERDICT, 64, Ranges::between(1, u64::MAX)));
        let content = self.run.input_value(cause, 64, Ranges::full(64));
        self.run.treat_as_pointer(string);
        self.run.reset(string, content, Term::TRUE);
        string
    }

    fn somewhere_in(&mut self, clause: &Clause) -> Term {
        let (start, offset) = (
            self.evaluate(&clause.args[0]),
            self.run.arbitrary(UNKNOWN, 64, Ranges::between(0, GREATEST_SIZE)),
        );
        self.run.treat_as_pointer(start);
        // A result that is not null points into something, so its base is not null either.
        let is_null = self.run.is_null(start);
        let is_valid = self.run.terms.not(is_null);
        self.run.assume(is_valid);
        self.run.terms.add(start, offset)
    }

    /// Reads up to the terminator, or at most `limit` bytes.
    pub fn read_string(&mut self, buffer: Buffer<'a>, limit: Option<Term>) {
        if self.run.terms.bits(buffer.pointer) != 64 {
            return;
        }
        let one = self.run.number(1);
        let first = limit.map_or(one, |limit| {
            let is_needed = self.run.terms.is_nonzero(limit);
            self.run.terms.resize(is_needed, 64, false)
        });
        self.access(buffer, Some(first), Use::Read);
        if limit.is_none() {
            let guard = self.is_given(buffer);
            self.emit(Action::ReadString, &[buffer.pointer], buffer.operand, guard);
        }
    }

    /// Unknown content that is input wherever the string at `source` is.
    pub fn content_like(&mut self, source: Option<Term>) -> Term {
        let mut content = self.run.unknown(64);
        let source = source.filter(|&source| self.run.terms.bits(source) == 64);
        for (cause, guard) in source.map(|source| self.run.taints_of(source)).unwrap_or_default() {
            let input = self.run.input_value(cause, 64, Ranges::full(64));
            content = self.run.terms.select(guard, input, content);
        }
        content
    }

    fn input(&mut self, clause: &Clause) {
        let (buffer, size) = (self.buffer(&clause.args[0]), self.optional(clause.args.get(1)));
        let cause = self.input_cause();
        let content = self.run.input_value(cause, 64, Ranges::full(64));
        self.overwrite(buffer, size, content);
        if let Some(size) = size.filter(|_| clause.verb == Verb::Input) {
            let cut = self
                .cause(CauseKind::Unterminated, format!("`{}` writes no terminator", self.name));
            self.run.set_length_after_copy(
                buffer.pointer,
                buffer.place,
                size,
                size,
                cut,
                self.succeeds,
            );
        }
    }

    /// Writes a string of `length` at `to`, with its terminator.
    pub fn write_string(&mut self, to: Buffer<'a>, length: Term, content: Term) {
        let size = self.run.terms.add_constant(length, 1);
        self.overwrite(to, Some(size), content);
        self.run.set_length(to.pointer, length, self.succeeds);
    }

    fn copy_string(&mut self, clause: &Clause) {
        let (to, from, limit) = (
            self.buffer(&clause.args[0]),
            self.buffer(&clause.args[1]),
            self.optional(clause.args.get(2)),
        );
        self.read_string(from, limit);
        let (length, content) =
            (self.run.length(from.pointer), self.content_like(Some(from.pointer)));
        match (clause.verb, limit) {
            (Verb::CopyString, None) => self.write_string(to, length, content),
            (Verb::CopyString, Some(limit)) => {
                self.overwrite(to, Some(limit), content);
                let cut = self.cause(
                    CauseKind::Unterminated,
                    format!("`{}` writes no terminator when the source is too long", self.name),
                );
                self.run.set_length_after_copy(
                    to.pointer,
                    to.place,
                    length,
                    limit,
                    cut,
                    self.succeeds,
                );
            }
            _ => {
                self.read_string(to, None);
                let (held, added) = (
                    self.run.length(to.pointer),
                    limit.map_or(length, |limit| self.min(length, limit)),
                );
                let total = self.run.terms.add(held, added);
                let is_input = self.run.terms.classes(content) & TAINT != 0;
                let content = if is_input { content } else { self.content_like(Some(to.pointer)) };
                self.write_string(to, total, content);
            }
        }
    }
}
