//! Where a C or C++ file has conditional code and function bodies.
//!
//! It goes by brackets and directives alone, so unlike a parser it is not put off by macros.

mod bodies;
mod branches;
pub(crate) mod tokens;

use std::ops::{Range, RangeInclusive};

/// The parts of one file. Lines count from 1.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Structure {
    /// In order of their first lines, so an outer one comes before those inside it.
    pub branches: Vec<Branch>,
    pub bodies: Vec<Body>,
    pub arms: Vec<Arm>,
}

/// The text from one directive of an `#if` to the next.
#[derive(Debug)]
#[non_exhaustive]
pub struct Branch {
    /// Without those of the directives.
    pub lines: Range<u32>,
    /// Such as "`#ifdef _WIN32`" or "the `#else` of `#ifdef _WIN32`".
    pub condition: String,
    /// Where its first line starts.
    offset: usize,
}

/// A function definition, from its return type to its closing brace.
#[derive(Debug)]
#[non_exhaustive]
pub struct Body {
    pub lines: RangeInclusive<u32>,
    pub is_template: bool,
}

/// The statements that an `if` or its `else` guards.
#[derive(Debug)]
#[non_exhaustive]
pub struct Arm {
    pub test: RangeInclusive<u32>,
    pub lines: RangeInclusive<u32>,
}

impl Structure {
    pub fn of(text: &[u8]) -> Self {
        let tokens = tokens::split(text);
        let (bodies, arms) = bodies::find(&tokens);
        Self { branches: branches::find(&tokens), bodies, arms }
    }

    /// `text` with a line at the start of each branch that defines `PREFIX_N` for the N-th.
    pub fn with_branches_marked(&self, text: &[u8], prefix: &str) -> Vec<u8> {
        let (mut marked, mut copied) = (Vec::with_capacity(text.len()), 0);
        for (number, branch) in self.branches.iter().enumerate() {
            marked.extend(&text[copied..branch.offset]);
            marked.extend(format!("#define {prefix}_{number}\n").bytes());
            copied = branch.offset;
        }
        marked.extend(&text[copied..]);
        marked
    }
}
