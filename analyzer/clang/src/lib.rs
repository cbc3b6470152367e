//! The C and C++ front end of patchgate: compile commands in, IR out.
//!
//! It runs clang as a process and lowers the LLVM text that clang prints. It knows no git, cache
//! or detector, and nothing of LLVM leaves it.

mod capture;
mod commands;
mod doubt;
mod driver;
mod error;
mod llvm;
mod lower;
mod paths;
mod toolchain;

pub use capture::{Captured, capture};
pub use commands::{
    Build, CompileCommand, Language, Skipped, find_all_compile_commands, find_compile_commands,
    parse_compile_commands, read_compile_commands,
};
pub use doubt::{Doubt, Reach};
pub use driver::{
    Clang, Compiled, Concessions, ONLY_FUNCTIONS_OF, Overlay, RevisionCompiler, Translation,
    UNCALLED_FUNCTIONS, Warning,
};
pub use error::Error;
