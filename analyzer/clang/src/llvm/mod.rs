//! Reads the LLVM text that clang 14 and later print.
//!
//! Everything borrows from the text. A first pass only indexes lines; bodies, initial values,
//! types and metadata are parsed when asked for. Malformed text gives `None`, never a panic.

mod body;
mod cursor;
mod instruction;
mod metadata;
mod module;
mod types;
mod values;

pub(crate) use body::{Block, read_body};
pub(crate) use cursor::{has_word, unescape};
pub(crate) use instruction::{Call, Instruction, Operation};
pub(crate) use metadata::{Metadata, Node, NodeId};
pub(crate) use module::{Entity, Header, Module};
pub(crate) use types::{Form, Ty, Types};
pub(crate) use values::{Gep, Typed, Value};

/// How deeply types and constants may nest.
pub(crate) const MAX_NESTING: u32 = 128;
