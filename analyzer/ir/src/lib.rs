//! The small, typed, language-neutral intermediate representation of patchgate.
//!
//! It knows no compiler, file system or detector. A [`Function`] holds no source position, so
//! code that only moved hashes the same; [`Positions`] stand beside it.

mod classes;
mod edit;
mod function;
mod managed;
mod notes;
mod op;
mod order;
mod pure;
mod standard;
mod text;
mod unit;
mod verify;

pub use classes::ClassOperation;
pub use function::*;
pub use managed::{FIRST_FIELD, Giving, Handling, LibraryCall, ObjectWord};
pub use notes::BranchKind;
pub use op::*;
pub use order::reverse_postorder;
pub use pure::evaluate_pure;
pub use standard::StandardName;
pub use text::ReadError;
pub use unit::*;
pub use verify::Invalid;
