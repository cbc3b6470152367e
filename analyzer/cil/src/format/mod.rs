//! Reads the files that a compiler writes, as ECMA-335 and the portable PDB format define them.
//!
//! Every read is checked, and gives `None` where a file is damaged.

mod assembly;
mod body;
mod cursor;
mod image;
mod members;
mod pdb;
mod signature;
mod tables;

pub use assembly::Assembly;
pub(crate) use assembly::{Field, Method, TypeDef};
pub(crate) use body::{Body, Clause, Handler, Instruction};
pub(crate) use members::{FieldRef, MethodRef};
pub use pdb::Document;
pub(crate) use pdb::Point;
pub(crate) use signature::{Signature, Ty};

/// Why an assembly, or its PDB, is of no use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unreadable {
    /// It is a library of machine code.
    Native,
    Damaged,
    NoPdb,
    WindowsPdb,
    DamagedPdb,
    /// The PDB is from another build.
    OtherPdb,
}
