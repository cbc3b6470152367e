//! The values and buffers that a model's expressions stand for at one call.

use patchgate_ir::{Operand, Origin};
use patchgate_terms::{Operator, Relation, Term};

use super::{Buffer, Play};
use crate::heap::Designator;
use crate::models::Expression;

impl<'a> Play<'_, 'a> {
    pub fn evaluate(&mut self, expression: &Expression) -> Term {
        let mut pair =
            |parts: &[Expression; 2]| (self.evaluate(&parts[0]), self.evaluate(&parts[1]));
        match expression {
            Expression::Param(index) => self.run.terms.resize(self.args[*index], 64, true),
            Expression::Number(number) => self.run.number(*number),
            Expression::Result => {
                let result = self.result.unwrap_or_else(|| self.run.unknown(64));
                self.run.terms.resize(result, 64, true)
            }
            Expression::Add(parts) | Expression::Subtract(parts) => {
                let (left, right) = pair(parts);
                self.run.terms.add_scaled(
                    left,
                    right,
                    if matches!(expression, Expression::Add(_)) { 1 } else { u64::MAX },
                )
            }
            Expression::Multiply(parts) => {
                let (left, right) = pair(parts);
                self.run.terms.binary(Operator::Mul, left, right)
            }
            Expression::Min(parts) => {
                let (left, right) = pair(parts);
                self.min(left, right)
            }
            Expression::Length(string) => {
                let string = self.evaluate(string);
                self.run.length(string)
            }
        }
    }

    pub fn min(&mut self, left: Term, right: Term) -> Term {
        let is_less = self.run.terms.compare(Relation::UnsignedLess, left, right);
        let least = self.run.terms.select(is_less, left, right);
        self.run.simplify(least)
    }

    pub fn optional(&mut self, expression: Option<&Expression>) -> Option<Term> {
        expression.map(|expression| self.evaluate(expression))
    }

    /// The first parameter that an expression mentions.
    pub fn param_in(expression: &Expression) -> Option<usize> {
        match expression {
            Expression::Param(index) => Some(*index),
            Expression::Number(_) | Expression::Result => None,
            Expression::Length(inner) => Self::param_in(inner),
            Expression::Add(parts)
            | Expression::Subtract(parts)
            | Expression::Multiply(parts)
            | Expression::Min(parts) => parts.iter().find_map(Self::param_in),
        }
    }

    pub fn operand(&self, expression: &Expression) -> &'a Operand {
        Self::param_in(expression).map_or(&self.call.callee, |index| &self.call.args[index])
    }

    pub fn argument(&mut self, index: usize) -> Buffer<'a> {
        let operand = &self.call.args[index];
        let is_optional = self.model.optional.get(index).copied().unwrap_or(false);
        let mut place = self.run.place_of(operand);
        // The compiler copies or clears neighbouring members in one go.
        place.array = place.array.filter(|_| self.run.origin() != Origin::Compiler);
        Buffer { pointer: self.args[index], place, operand, is_optional }
    }

    pub fn buffer(&mut self, expression: &Expression) -> Buffer<'a> {
        match (expression, Self::param_in(expression)) {
            (Expression::Param(index), _) => self.argument(*index),
            (_, Some(index)) => {
                Buffer { pointer: self.evaluate(expression), ..self.argument(index) }
            }
            (_, None) => Buffer {
                pointer: self.evaluate(expression),
                place: Designator::default(),
                operand: &self.call.callee,
                is_optional: true,
            },
        }
    }
}
