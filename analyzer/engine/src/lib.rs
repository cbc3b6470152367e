//! Analyses one function, given the summaries of its callees.
//!
//! The engine knows no clang, git, file system or network, and no source position.

mod interface;

pub use interface::*;

use patchgate_findings::Kind;
use patchgate_ir::Function;
use serde::{Deserialize, Serialize};

/// Every kind of defect that the engine finds.
pub const KINDS: &[&Kind] = &[];

/// What callers need to know of a function. Equal behaviour serialises to equal bytes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {}

impl Summary {
    /// The summary in plain words, a line for each fact.
    pub fn describe(&self, _function: &Function) -> Vec<String> {
        Vec::new()
    }
}

/// The built-in library models and a project's own.
#[derive(Debug, Default)]
pub struct Models {}

/// A line of a model text that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ModelError {
    pub line: usize,
    pub message: String,
}

impl Models {
    /// The built-in models, overridden by those in `project`, one to a line.
    pub fn new(_project: &str) -> Result<Self, ModelError> {
        Ok(Self {})
    }
}

/// Runs every detector over `function` and summarises it.
pub fn analyse(_function: &Function, _program: &dyn Program, _models: &Models) -> Analysis {
    Analysis::default()
}
