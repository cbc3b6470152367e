//! The front end for Java: class files in, IR out.
//!
//! It knows no engine, cache or git. A unit is the classes of one source file. Classes go by their
//! binary names with dots, such as `java.util.Map$Entry`.

mod checks;
mod classpath;
mod code;
mod descriptor;
mod header;
mod hierarchy;
mod jdk;
mod lower;
mod source;

pub use checks::KINDS;
pub use classpath::{ClassFile, default_paths, read_classes};
pub use header::{Header, Interface};
pub use hierarchy::Hierarchy;
pub use jdk::Jdk;
pub use lower::{Lowered, lower};
pub use source::{Source, declared_package};

/// Why some bytecode cannot be analysed, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Problem {
    pub cause: String,
    pub help: String,
}

impl Problem {
    pub fn new(cause: impl Into<String>, help: &str) -> Self {
        Self { cause: cause.into(), help: help.to_owned() }
    }
}
