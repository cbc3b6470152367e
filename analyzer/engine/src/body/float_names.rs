//! Writes floating-point operations back as the programmer wrote them.

use patchgate_ir::{Op, Operand};

use super::Body;

/// The bits of a floating-point constant, and how many there are.
pub(super) fn float_constant(op: &Op) -> Option<(u64, u8)> {
    match op.pure_operation()? {
        (b"bits", &[Operand::Int { bits, value }]) => Some((value, bits)),
        _ => None,
    }
}

impl Body<'_> {
    /// The sign of the floating-point comparison that gives `result`.
    pub(super) fn float_test_sign(&self, result: &Operand) -> Option<&str> {
        let at = self.defined_at(result).filter(|&at| !matches!(self.op(at), Op::Call(_)))?;
        self.function.written_as(at)
    }

    /// `whole` names an operand, and `part` does so in parentheses where they are needed.
    pub(super) fn float_expression(
        &self,
        result: &Operand,
        whole: impl Fn(&Operand) -> String,
        part: impl Fn(&Operand) -> String,
    ) -> Option<String> {
        let (sign, mut op) = (self.float_test_sign(result), self.definition(result)?);
        // `a <= b` is the negation of `b < a`.
        if let (Some(_), Op::Binary { left, .. }) = (sign, op) {
            op = self.definition(left)?;
        }
        if let Some((value, bits)) = float_constant(op) {
            return number(value, bits);
        }
        let (name, inputs) = op.pure_operation()?;
        let infix = |left, sign: &str, right| format!("{} {sign} {}", part(left), part(right));
        Some(match (str::from_utf8(name).ok()?.split('.').next()?, sign, inputs) {
            ("unordered", Some(sign), [left, right]) => {
                format!("{sign}({}, {})", whole(left), whole(right))
            }
            (_, Some(sign @ (">" | "<=")), [right, left]) => infix(left, sign, right),
            (_, Some(sign), [left, right]) => infix(left, sign, right),
            ("fadd", _, [left, right]) => infix(left, "+", right),
            ("fsub", _, [left, right]) => infix(left, "-", right),
            ("fmul", _, [left, right]) => infix(left, "*", right),
            ("fdiv", _, [left, right]) => infix(left, "/", right),
            ("fmuladd", _, [left, right, added]) => {
                format!("({}) + {}", infix(left, "*", right), part(added)).replace("+ -", "- ")
            }
            ("fneg", _, [only]) => format!("-{}", part(only)),
            ("fabs", _, [only]) => format!("fabs({})", whole(only)),
            ("fpext" | "fptrunc" | "sitofp" | "uitofp" | "fptosi" | "fptoui", _, [only]) => {
                whole(only)
            }
            _ => return None,
        })
    }
}

fn number(value: u64, bits: u8) -> Option<String> {
    match bits {
        32 => Some(format!("{:?}", f32::from_bits(value as u32))),
        64 => Some(format!("{:?}", f64::from_bits(value))),
        _ => None,
    }
}
