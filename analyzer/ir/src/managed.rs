//! What a front end for a managed language, such as Java, adds to the IR.
//!
//! Objects are never freed, and start with the words that [`ObjectWord`] lists. The symbol of a
//! method is `package.Class#name(descriptor)`, with a dot for the `#` if it is static. What the
//! virtual machine does by itself is a call of a modelled function whose name starts with `$`.

use crate::{FieldName, Function, InstId, Op, Operand};

/// The offset of an object's first field, and of an array's first element.
pub const FIRST_FIELD: u64 = 32;

/// Ends the record of a field that keeps its first value.
const FINAL: &str = "@final";

/// The words that every object starts with, by offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectWord {
    Class = 0,
    /// Of an array or a string.
    Length = 8,
    /// What an optional holds, or the number of a collection's elements.
    Content = 16,
    /// Changes whenever the keys of a map may.
    Keys = 24,
}

impl FieldName {
    pub fn of_class(class: &str, name: &str, is_final: bool) -> Self {
        let record = if is_final { format!("{class}{FINAL}").into() } else { class.into() };
        Self { record, name: name.into() }
    }

    /// What the elements of an array are reached through.
    pub fn elements(of_references: bool) -> Self {
        Self::of_class(if of_references { "[]" } else { "[number]" }, "", false)
    }

    /// Whether the fields of this record keep their first value.
    pub fn is_final_record(record: &str) -> bool {
        record.ends_with(FINAL)
    }
}

/// What a front end knows of a library's method from its declaration alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LibraryCall<'a> {
    /// With blanks between: the method's name, the plain name of its first parameter's type, and
    /// the classes whose models may apply, the most specific first.
    pub names: &'a str,
    /// A [`Handling`] for each argument, and then a [`Giving`].
    pub letters: &'a [u8],
}

/// What a method with no model does with an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Handling {
    Reads = b'r',
    /// It must be open, and stays the caller's to close.
    Uses = b'u',
    Keeps = b'k',
    Changes = b'c',
    /// It may run the argument's own code.
    Runs = b'x',
}

/// What a method with no model gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[non_exhaustive]
pub enum Giving {
    Anything = b'a',
    /// It is made from the arguments.
    Derived = b'd',
    /// It is made from them, and is not null.
    Made = b'm',
    /// As `Made`, and the same for the same arguments.
    Computed = b'p',
}

impl Op {
    /// The note, first in a function, that it is in a managed language. One that the compiler
    /// made up gets no findings of its own.
    pub fn managed_note(is_made_up: bool) -> Op {
        Op::note("managed", vec![Operand::Int { bits: 1, value: is_made_up.into() }])
    }

    pub fn library_note(call: LibraryCall) -> Op {
        let texts = [call.names.as_bytes(), call.letters];
        Op::note("library", texts.map(|it| Operand::Text(it.into())).into())
    }
}

impl Function {
    pub fn is_managed(&self) -> bool {
        self.managed_details().is_some()
    }

    /// See [`Op::managed_note`].
    pub fn is_made_up(&self) -> bool {
        matches!(self.managed_details(), Some([Operand::Int { value: 1, .. }]))
    }

    fn managed_details(&self) -> Option<&[Operand]> {
        let (topic, details) = self.insts.first()?.op.as_note()?;
        (topic == b"managed").then_some(details)
    }

    /// What the [`Op::library_note`] of the call at `at` says.
    pub fn library_call(&self, at: InstId) -> Option<LibraryCall<'_>> {
        self.notes(at).find_map(|note| match note {
            (b"library", [Operand::Text(names), Operand::Text(letters)]) => {
                Some(LibraryCall { names: str::from_utf8(names).ok()?, letters })
            }
            _ => None,
        })
    }
}
