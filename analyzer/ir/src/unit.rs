//! Compilation units: definitions, globals and source positions.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{FieldName, Function, Operand};

/// The link name of a function or global.
///
/// An exported name stands alone: `malloc`. A private name is followed by `@` and a
/// repository-relative path: the defining file for functions and constants (so that every unit
/// agrees on a header's function), the unit for mutable variables.
pub type Symbol = Arc<str>;

/// Starts the symbol of a made-up function that only constructs an object and destroys it.
pub const LIFETIME_PREFIX: &str = "lifetime.";

/// The part of a symbol before any `@`.
pub fn link_name(symbol: &str) -> &str {
    symbol.split_once('@').map_or(symbol, |(name, _)| name)
}

/// What a front end makes of one compilation unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub definitions: Vec<Definition>,
    /// The globals that the unit defines.
    pub globals: Vec<Global>,
    /// How many instructions the front end did not understand.
    pub unknown_instructions: u32,
}

/// A function and where its source is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub function: Function,
    pub positions: Positions,
}

/// Source positions of one function.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Positions {
    /// Relative to the repository root with `/`, or absolute when outside it.
    pub files: Vec<Arc<str>>,
    pub declaration: Position,
    /// One for each instruction. One that the compiler left without takes its neighbour's.
    pub insts: Vec<Position>,
}

/// A place in the source; lines and byte columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    /// An index into [`Positions::files`].
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// A variable or constant with static storage.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    pub symbol: Symbol,
    pub size: u64,
    /// The language forbids writing to it.
    pub read_only: bool,
    /// Sorted by offset. Bytes that no entry covers are zero.
    pub initial: Vec<Initial>,
}

/// A part of a global's initial value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initial {
    pub offset: u64,
    pub value: InitialValue,
    /// The innermost field that holds an address, for resolving calls through that field.
    pub field: Option<FieldName>,
}

/// The content of an [`Initial`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum InitialValue {
    /// Integers and characters, little-endian whatever the target.
    Bytes(Vec<u8>),
    /// A [`Operand::Function`], [`Operand::Global`] or [`Operand::Text`], plus a byte offset.
    Address(Operand, i64),
    /// So many bytes that the front end could not evaluate.
    Unknown(u64),
}
