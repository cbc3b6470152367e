//! Tests of the front end with real compilers: source in, IR out.

mod branches;
mod commands;
mod compiling;
mod cxx;
mod lowering;
mod origins;
mod pure;
mod spellings;
mod support;
