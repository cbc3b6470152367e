//! Detectors that need only the text: of C, C++, Java and C#, and of clang's warnings.
//!
//! It knows no compiler, file system or cache. [`FileFacts`] depend on one file's text alone, so
//! they can be stored by content; [`findings`] joins those of several files.

mod edits;
mod facts;
mod grammar;
mod kinds;
mod structure;
mod syntax;

pub use edits::{EditedFile, Effect, HeaderEdit, Reader};
pub use facts::{CompilerWarning, FileFacts, findings};
pub use grammar::Language;
pub use kinds::KINDS;
pub use structure::{Arm, Body, Branch, Structure};
