//! Writes operands back as the expressions that the programmer wrote.

use std::ops::Deref;

use patchgate_ir::{
    BinaryOp, Call, ClassOperation, Function, InstId, LocalId, Op, Operand, Predicate, Type,
    link_name,
};
use patchgate_terms::signed;

use super::float_names::float_constant;
use super::{Body, Wording, managed_names};

/// How many instructions after a call its result is looked for.
const ASSIGNMENT_REACH: usize = 48;
/// Likewise, when the rest of a macro may come between.
const STAND_IN_REACH: usize = 192;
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

    pub fn names(&self, wording: Wording) -> Namer<'_, 'a> {
        Namer { body: self, wording }
    }

    pub fn name(&self, operand: &Operand) -> String {
        self.names(Wording::Shown).name(operand)
    }

    /// The expression for what is stored at `address`.
    pub fn place_name(&self, address: &Operand) -> String {
        self.names(Wording::Shown).place_name(address)
    }

    pub fn callee_name(&self, call: &Call) -> String {
        self.names(Wording::Shown).callee_name(call)
    }

    /// The programmer's name for a callee that a header has redirected to another.
    pub fn written_callee(&self, call: &Call) -> Option<&'a str> {
        let is_this =
            |at: &&InstId| matches!(self.op(**at), Op::Call(own) if std::ptr::eq(&**own, call));
        self.function.written_as(*self.redirected_calls.iter().find(is_this)?)
    }

    /// A constant in the test or the switch at `at`, such as `AF_INET`.
    pub fn constant_name(&self, at: InstId, value: u64, bits: u8) -> String {
        let word = self.function.spelling(at, value);
        word.map_or_else(|| self.name(&Operand::Int { bits, value }), str::to_owned)
    }
}

pub(super) fn redirected_calls(function: &Function) -> Vec<InstId> {
    let calls = (0..).map(InstId).zip(&function.insts).filter(|it| matches!(it.1.op, Op::Call(_)));
    calls.map(|call| call.0).filter(|&at| function.written_as(at).is_some()).collect()
}

/// Names things in one wording.
#[derive(Clone, Copy)]
pub(crate) struct Namer<'b, 'a> {
    body: &'b Body<'a>,
    wording: Wording,
}

impl<'a> Deref for Namer<'_, 'a> {
    type Target = Body<'a>;

    fn deref(&self) -> &Body<'a> {
        self.body
    }
}

impl Namer<'_, '_> {
    pub fn name(&self, operand: &Operand) -> String {
        self.expression(operand, DEPTH_LIMIT)
    }

    pub fn place_name(&self, address: &Operand) -> String {
        self.place(address, DEPTH_LIMIT)
    }

    pub fn callee_name(&self, call: &Call) -> String {
        self.callee(call, DEPTH_LIMIT)
    }

    /// Where the result of a call is stored, if in a place that has a name.
    pub fn destination_name(&self, call: &Call) -> Option<String> {
        self.destination(call, DEPTH_LIMIT)
    }

    fn is_shown(&self) -> bool {
        self.wording == Wording::Shown
    }

    fn callee(&self, call: &Call, depth: u8) -> String {
        let written = self.written_callee(call).filter(|_| self.is_shown());
        written.map_or_else(|| self.expression(&call.callee, depth), str::to_owned)
    }

    fn destination(&self, call: &Call, depth: u8) -> Option<String> {
        let mut value = Operand::Temp(*call.results.first()?);
        let later = self.function.insts[self.defined_at(&value)?.index()..].iter();
        // Notes and constants do not count, so that adding more of them changes no subject.
        let later =
            later.map(|it| &it.op).filter(|op| !op.is_note() && float_constant(op).is_none());
        let reach = if self.is_shown() { STAND_IN_REACH } else { ASSIGNMENT_REACH };
        let mut stand_ins = Vec::new();
        // After `new`, the constructor comes between the allocation and the assignment.
        for op in later.take(reach) {
            match op {
                Op::Convert { result, value: own, .. } if *own == value => {
                    value = Operand::Temp(*result)
                }
                Op::Load { result, address, .. } if stand_ins.contains(&address) => {
                    value = Operand::Temp(*result)
                }
                Op::Store { address, value: own, .. } if *own == value => {
                    if self.is_shown() && self.is_stand_in(address) {
                        stand_ins.push(address);
                        continue;
                    }
                    let name = self.place(address, depth);
                    if !name.contains(ELIDED) {
                        return Some(name);
                    }
                }
                _ => {}
            }
        }
        None
    }

    /// What a stand-in stands for: what it was given, or where a call's result ends up.
    fn stood_for(&self, address: &Operand, depth: u8) -> Option<String> {
        let value =
            self.only_value(address).filter(|_| self.is_shown() && self.is_stand_in(address))?;
        if let Some(Op::Call(call)) = self.definition(self.unconverted(value))
            && let Some(name) = self.destination(call, depth / 2)
        {
            return Some(name);
        }
        matches!(value, Operand::Temp(_) | Operand::Local(_) | Operand::Global(_))
            .then(|| self.expression(value, depth))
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
        let whole = |operand: &Operand| self.expression(operand, depth);
        let part = |operand: &Operand| {
            let text = whole(operand);
            if text.contains(' ') { format!("({text})") } else { text }
        };
        if let Some(text) =
            self.is_managed.then(|| managed_names::pure_expression(op, whole)).flatten()
        {
            return text;
        } else if op.pure_operation().is_some() || self.float_test_sign(operand).is_some() {
            let text = self.is_shown().then(|| self.float_expression(operand, whole, part));
            return text.flatten().unwrap_or_else(|| ELIDED.to_owned());
        }
        match op {
            Op::Load { address, .. } => {
                self.stood_for(address, depth).unwrap_or_else(|| self.place(address, depth))
            }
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
                let side = |side: &Operand| match (side, self.defined_at(operand)) {
                    (&Operand::Int { bits, value }, Some(at)) if self.is_shown() => {
                        self.constant_name(at, value, bits)
                    }
                    _ => part(side),
                };
                format!("{} {} {}", side(left), predicate_sign(*predicate), side(right))
            }
            Op::Call(call)
                if self.is_managed
                    && let Some(text) =
                        managed_names::call_expression(call, |it| self.expression(it, depth)) =>
            {
                text
            }
            _ if let Some(ClassOperation::Derives { class, base }) = op.class_operation() => {
                format!(
                    "{} instanceof {}",
                    whole(class),
                    managed_names::class_name(base).unwrap_or(ELIDED)
                )
            }
            // The test for null that `instanceof` makes.
            Op::Select { if_true, if_false: Operand::Int { bits: 1, value: 0 }, .. }
                if self.is_managed =>
            {
                whole(if_true)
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
                    self.callee(call, depth),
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
    if let Some(method) = managed_names::readable_method(name) {
        return method;
    }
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
