//! Hash-consed bit-vector terms, guarded values and an embedded solver.
//!
//! Equal terms mean equal values. A guarded value is a decision diagram whose inner nodes split
//! the range of one *subject* term and whose leaves are plain terms; a guard is such a value of
//! one bit. Tests of a subject against constants are therefore decided exactly, with no solver.
//!
//! This crate knows no program, memory or defect.

mod arithmetic;
mod bounds;
mod boxes;
mod buffers;
mod circuit;
mod compare;
mod diagram;
mod evaluate;
mod fold;
mod memo;
mod ranges;
mod recipe;
mod search;
mod skeleton;
mod solver;
mod store;
mod survey;

pub use compare::Relation;
pub use evaluate::Model;
pub use ranges::{Ranges, mask, signed};
pub use recipe::{Importer, Recipe, RecipeBuilder, Resolver, values_by_child};
pub use search::Search;
pub use solver::Answer;
pub use store::{Address, Classes, Node, Operator, Term, Terms};
