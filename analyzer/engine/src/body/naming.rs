//! Writes operands back as the expressions that the programmer wrote.

use patchgate_ir::{BinaryOp, Call, LocalId, Op, Operand, Predicate, Type, link_name};
use patchgate_terms::signed;

use super::Body;

/// How many instructions after a call its result is looked for.
const ASSIGNMENT_REACH: usize = 48;
/// Stands for whatever has no name or is nested too deeply to quote.
const ELIDED: &str = "…";
const DEPTH_LIMIT: u8 = 10;

/// The expression for `field` of what `pointer` points to, or for the whole of it.
pub(crate) fn member_of(pointer: &str, field: Option<&str>) -> String {
    match (pointer.strip_prefix('&'), field) {
        (Some(record), Some(field)) => format!("{record}.{field}"),
        (Some(record), None) => record.to_owned(),
        (None, Some(field)) if pointer.starts_with('*') || pointer.contains(' ') => {
            format!("({pointer})->{field}")
        }
        (None, Some(field)) => format!("{pointer}->{field}"),
        (None, None) if pointer.contains(' ') => format!("*({pointer})"),
        (None, None) => format!("*{pointer}"),
    }
}

pub(crate) fn without_ampersand(expression: &str) -> &str {
    expression.trim_start_matches('&')
}

impl<'a> Body<'a> {
    pub fn local_name(&self, local: LocalId) -> &'a str {
        self.function.locals[local.index()].name.as_deref().unwrap_or(ELIDED)
    }

    pub fn name(&self, operand: &Operand) -> String {
        self.expression(operand, DEPTH_LIMIT)
    }

    /// The expression for what is stored at `address`.
    pub fn place_name(&self, address: &Operand) -> String {
        self.place(address, DEPTH_LIMIT)
    }

    /// Where the result of a call is stored, if in a place that has a name.
    pub fn destination_name(&self, call: &Call) -> Option<String> {
        let mut temp = *call.results.first()?;
        let defined = self.defined_at(&Operand::Temp(temp))?;
        // After `new`, the constructor comes between the allocation and the assignment.
        for inst in self.function.insts[defined.index()..].iter().take(ASSIGNMENT_REACH) {
            match &inst.op {
                Op::Convert { result, value, .. } if *value == Operand::Temp(temp) => {
                    temp = *result
                }
                Op::Store { address, value, .. } if *value == Operand::Temp(temp) => {
                    let name = self.place_name(address);
                    if !name.contains(ELIDED) {
                        return Some(name);
                    }
                }
                _ => {}
            }
        }
        None
    }

    pub fn callee_name(&self, call: &Call) -> String {
        self.name(&call.callee)
    }

    fn expression(&self, operand: &Operand, depth: u8) -> String {
        match operand {
            Operand::Int { bits: 1, value } => (*value == 1).to_string(),
            Operand::Int { bits, value } => signed(*value, *bits).to_string(),
            Operand::Null => "NULL".to_owned(),
            Operand::Local(local) => format!("&{}", self.local_name(*local)),
            Operand::Global(symbol) => {
                format!(
                    "&{}",
                    readable(
                        link_name(symbol)
                            .split('.')
                            .rfind(|part| part.parse::<u32>().is_err())
                            .unwrap_or(ELIDED)
                    )
                )
            }
            Operand::Function(symbol) => readable(link_name(symbol)),
            Operand::Text(bytes) if bytes.len() <= 24 && bytes.ends_with(&[0]) => {
                format!("\"{}\"", bytes[..bytes.len() - 1].escape_ascii()).replace('`', "'")
            }
            Operand::Text(_) => format!("\"{ELIDED}\""),
            Operand::Temp(temp) if depth > 0 => match self.definition(operand) {
                Some(op) => self.result(op, operand, depth - 1),
                None => {
                    self.function.params[temp.index()].name.as_deref().unwrap_or(ELIDED).to_owned()
                }
            },
            Operand::Temp(_) | Operand::Unknown(_) => ELIDED.to_owned(),
        }
    }

    fn result(&self, op: &Op, operand: &Operand, depth: u8) -> String {
        let part = |operand| {
            let text = self.expression(operand, depth);
            if text.contains(' ') { format!("({text})") } else { text }
        };
        match op {
            Op::Load { address, .. } => self.place(address, depth),
            Op::Index { base, index: Operand::Int { value: 0, .. }, .. } => {
                without_ampersand(&self.expression(base, depth)).to_owned()
            }
            Op::Index { base, index, length: None, .. } => {
                format!("{} + {}", without_ampersand(&part(base)), part(index)).replace("+ -", "- ")
            }
            Op::Field { base, field, .. } if field.name.is_empty() => self.expression(base, depth),
            Op::Field { .. } | Op::Index { .. } => format!("&{}", self.place(operand, depth)),
            Op::Convert { value, .. } => self.expression(value, depth),
            Op::Binary { op: BinaryOp::Xor, left, right: Operand::Int { bits: 1, .. }, .. } => {
                format!("!{}", part(left))
            }
            Op::Binary { op, left, right, .. } => {
                format!("{} {} {}", part(left), operator_sign(*op), part(right))
            }
            Op::Compare {
                predicate: Predicate::NotEqual,
                left,
                right: Operand::Int { value: 0, .. },
                ..
            } if self.function.type_of(self.unconverted(left)) == Type::Int(1) => {
                self.expression(left, depth)
            }
            Op::Compare { predicate, left, right, .. } => {
                format!("{} {} {}", part(left), predicate_sign(*predicate), part(right))
            }
            Op::Call(call) => {
                if let (Operand::Function(symbol), Some(object)) = (&call.callee, call.args.first())
                    && let Some(text) =
                        super::cxx_names::member_call(symbol, || self.expression(object, depth))
                {
                    return text;
                }
                format!(
                    "{}({})",
                    self.expression(&call.callee, depth),
                    if call.args.is_empty() { "" } else { ELIDED }
                )
            }
            _ => ELIDED.to_owned(),
        }
    }

    fn place(&self, address: &Operand, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match self.definition(address) {
            Some(Op::Field { base, field, .. }) if field.name.is_empty() => self.place(base, inner),
            Some(Op::Field { base, field, .. }) => {
                let base = match self.definition(base) {
                    Some(Op::Index { .. }) => format!("&{}", self.place(base, inner)),
                    _ => self.expression(base, inner),
                };
                member_of(&base, Some(&field.name))
            }
            Some(Op::Index { base, index, .. }) => {
                format!(
                    "{}[{}]",
                    without_ampersand(&self.expression(base, inner)),
                    self.expression(index, inner)
                )
            }
            _ => member_of(&self.expression(address, inner), None),
        }
    }
}

/// A link name as the source spells it.
pub(crate) fn readable(name: &str) -> String {
    let options = cpp_demangle::DemangleOptions::new().no_params().no_return_type();
    let symbol = name.starts_with("_Z").then(|| cpp_demangle::Symbol::new(name).ok()).flatten();
    symbol
        .and_then(|symbol| symbol.demangle_with_options(&options).ok())
        .map_or_else(|| name.to_owned(), |name| super::cxx_names::plain_name(&name))
}

fn operator_sign(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "+",
        BinaryOp::Sub => "-",
        BinaryOp::Mul => "*",
        BinaryOp::UnsignedDiv | BinaryOp::SignedDiv => "/",
        BinaryOp::UnsignedRem | BinaryOp::SignedRem => "%",
        BinaryOp::And => "&",
        BinaryOp::Or => "|",
        BinaryOp::Xor => "^",
        BinaryOp::ShiftLeft => "<<",
        BinaryOp::UnsignedShiftRight | BinaryOp::SignedShiftRight => ">>",
    }
}

fn predicate_sign(predicate: Predicate) -> &'static str {
    match predicate {
        Predicate::Equal => "==",
        Predicate::NotEqual => "!=",
        Predicate::UnsignedLess | Predicate::SignedLess => "<",
        Predicate::UnsignedLessOrEqual | Predicate::SignedLessOrEqual => "<=",
        Predicate::UnsignedGreater | Predicate::SignedGreater => ">",
        Predicate::UnsignedGreaterOrEqual | Predicate::SignedGreaterOrEqual => ">=",
        Predicate::UnsignedAddOverflows | Predicate::SignedAddOverflows => "overflows by adding",
        Predicate::SignedSubOverflows => "overflows by subtracting",
        Predicate::UnsignedMulOverflows | Predicate::SignedMulOverflows => {
            "overflows by multiplying with"
        }
    }
}
