//! Tests of the front end with real compilers: source in, IR out.

mod commands;
mod compiling;
mod cxx;
mod lowering;
mod origins;
mod support;
