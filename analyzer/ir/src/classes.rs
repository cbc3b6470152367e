//! Classes at run time: tests of them, and the class of an exception.
//!
//! A class is the address of a read-only global, whose initial value holds the addresses of its
//! bases. Each operation is an [`Op::Unknown`], so a consumer that ignores them only knows less.

use crate::{Function, InstId, Op, Operand, Symbol, Temp};

/// Starts the first input; the name follows. No UTF-8 text starts so.
const CLASS_TAG: &[u8] = b"\xffclass ";

/// What an operation does with classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClassOperation<'a> {
    /// Gives the class of the exception in flight.
    InFlight,
    /// Puts an exception of this class in flight. A jump to a handler, or a resume, follows.
    Raise(&'a Operand),
    /// Gives one bit: whether `class` is `base` or derives from it.
    Derives { class: &'a Operand, base: &'a Operand },
}

impl Op {
    /// See [`ClassOperation::InFlight`].
    pub fn class_in_flight(result: Temp) -> Op {
        class_op("in-flight", vec![result], Vec::new())
    }

    /// See [`ClassOperation::Raise`].
    pub fn raise(class: Operand) -> Op {
        class_op("raise", Vec::new(), vec![class])
    }

    /// See [`ClassOperation::Derives`].
    pub fn derives(result: Temp, class: Operand, base: Operand) -> Op {
        class_op("derives", vec![result], vec![class, base])
    }

    pub fn class_operation(&self) -> Option<ClassOperation<'_>> {
        match (self.tagged(CLASS_TAG, self.results().len())?, self.results().len()) {
            ((b"in-flight", []), 1) => Some(ClassOperation::InFlight),
            ((b"raise", [class]), 0) => Some(ClassOperation::Raise(class)),
            ((b"derives", [class, base]), 1) => Some(ClassOperation::Derives { class, base }),
            _ => None,
        }
    }

    /// The note that a call may throw one of these classes, whatever is known of its callee.
    /// Null stands for any class that the handlers around the call expect.
    pub fn throws_note(classes: Vec<Operand>) -> Op {
        Op::note("throws", classes)
    }

    /// The note that a call may reach these functions, although it does not name them.
    pub fn targets_note(functions: impl IntoIterator<Item = Symbol>) -> Op {
        Op::note("targets", functions.into_iter().map(Operand::Function).collect())
    }

    /// The functions that a [`Op::targets_note`] lists.
    pub fn noted_targets(&self) -> impl Iterator<Item = &Symbol> {
        let details = self.as_note().filter(|note| note.0 == b"targets");
        details.into_iter().flat_map(|note| note.1).filter_map(|operand| match operand {
            Operand::Function(symbol) => Some(symbol),
            _ => None,
        })
    }
}

fn class_op(name: &str, results: Vec<Temp>, mut inputs: Vec<Operand>) -> Op {
    inputs.insert(0, Operand::Text([CLASS_TAG, name.as_bytes()].concat().into()));
    Op::Unknown { results, inputs, writes: false }
}

impl Function {
    /// What the [`Op::throws_note`] of the call at `at` lists.
    pub fn thrown_at(&self, at: InstId) -> &[Operand] {
        self.notes(at).find(|note| note.0 == b"throws").map_or(&[], |note| note.1)
    }

    /// What the [`Op::targets_note`] of the call at `at` lists.
    pub fn targets_at(&self, at: InstId) -> impl Iterator<Item = &Symbol> {
        let notes = self.insts[..at.index()].iter().rev().take_while(|inst| inst.op.is_note());
        notes.flat_map(|inst| inst.op.noted_targets())
    }
}
