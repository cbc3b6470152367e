//! The front end for C#: assemblies and their portable PDBs in, IR out.
//!
//! It knows no engine, cache or git, and reads no file. A unit is the methods of one source file.
//! Types go by their full names, with `$` before a nested one and before a count of parameters.

mod checks;
mod format;
mod hierarchy;
mod lower;
mod platform;

pub use checks::KINDS;
pub use format::{Assembly, Document, Unreadable};
pub use hierarchy::Hierarchy;
pub use lower::{Lowered, Source, lower};
