//! The small, typed, language-neutral intermediate representation of patchgate.
//!
//! It knows no compiler, file system or detector. A [`Function`] holds no source position, so
//! code that only moved hashes the same; [`Positions`] stand beside it.

mod function;
mod op;
mod unit;

pub use function::*;
pub use op::*;
pub use unit::*;
