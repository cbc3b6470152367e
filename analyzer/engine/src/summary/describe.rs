//! A summary in plain words.

use patchgate_ir::{Function, Operand, link_name};
use patchgate_terms::{Node, Operator, Ranges, Term, signed, values_by_child};

use super::{Behaviour, Change, Extent, Placeholder, Summary};
use crate::body::member_of;
use crate::event::Action;
use crate::heap::Sharing;
use crate::values::{CHOICE, CauseKind};

struct Describer<'a> {
    behaviour: &'a Behaviour,
    function: &'a Function,
}

impl Summary {
    /// The summary in plain words, a line for each fact.
    pub fn describe(&self, function: &Function) -> Vec<String> {
        let Some(behaviour) = &self.behaviour else {
            return vec![
                "was not analysed to its end, so callers treat it as unknown code".to_owned(),
            ];
        };
        let describer = Describer { behaviour, function };
        let mut lines = describer.endings();
        lines.extend(describer.changes());
        lines.extend(describer.obligations());
        if !behaviour.touched.is_empty() {
            lines.push(format!(
                "may write {} fields or globals that others can reach",
                behaviour.touched.len()
            ));
        }
        lines
    }
}

impl Describer<'_> {
    fn endings(&self) -> Vec<String> {
        let behaviour = self.behaviour;
        let mut lines = Vec::new();
        match behaviour.returns {
            Term::FALSE => lines.push("never returns".to_owned()),
            Term::TRUE => {}
            when => lines.push(format!("returns only{}", self.when(when))),
        }
        if !matches!(behaviour.recipe.node(behaviour.outcome), Node::Const(_)) {
            lines.push(format!("the outcome is {}", self.value(behaviour.outcome)));
        }
        let forced = behaviour.forced.iter();
        lines.extend(forced.map(|&(index, when)| {
            format!("a failure or input can cause outcome {index}{}", self.when(when))
        }));
        let lapses = behaviour.lapses.iter();
        lines.extend(lapses.map(|&(usual, own, when)| {
            format!("outcome {own} takes the place of {usual}{}", self.when(when))
        }));
        lines.extend(
            (behaviour.throws != Term::FALSE)
                .then(|| format!("throws{}", self.when(behaviour.throws))),
        );
        lines.extend(
            behaviour.results.iter().map(|&result| format!("returns {}", self.value(result))),
        );
        lines
    }

    fn changes(&self) -> Vec<String> {
        let effects = self.behaviour.effects.iter().map(|effect| {
            let verb = match &effect.change {
                Change::Share(Sharing::ContentsKept) => "may keep or release what is stored at",
                Change::Share(Sharing::Kept) => "may keep or release",
                Change::Share(Sharing::Changed) => "may keep, release or change",
                Change::Forget => "may overwrite what is stored at",
                Change::Unlink => "may unlink",
                Change::Release(_) => "releases",
                Change::Move(_) => "moves",
                Change::Lock(Some(origin)) if origin.kind == CauseKind::Locked => "leaves locked",
                Change::Lock(Some(_)) => "leaves unlocked",
                Change::Lock(None) => "may lock or unlock",
            };
            format!("{verb} {}{}", self.value(effect.pointer), self.when(effect.guard))
        });
        let writes = self.behaviour.writes.iter().map(|write| {
            let (base, value, when) =
                (self.value(write.base), self.value(write.value), self.when(write.guard));
            match write.extent {
                Extent::Value => format!(
                    "sets {} to {value}",
                    self.member(&base, write.field.as_deref(), &write.start.to_string())
                ),
                Extent::ContentUpTo(_) => {
                    format!("fills {base} from byte {} with {value}{when}", write.start)
                }
                Extent::ContentOfSize(size) => format!(
                    "fills {} bytes of {base} from byte {} with {value}{when}",
                    self.value(size),
                    write.start
                ),
                Extent::Length => format!(
                    "leaves a string of length {value} at byte {} of {base}{when}",
                    write.start
                ),
            }
        });
        effects.chain(writes).collect()
    }

    fn obligations(&self) -> impl Iterator<Item = String> {
        self.behaviour.obligations.iter().map(|obligation| {
            let operand = |index: usize| self.value(obligation.operands[index]);
            let what = match &obligation.action {
                Action::Dereference(_) | Action::Iterate(_) => {
                    format!("{} to be valid", operand(0))
                }
                Action::Span(_) => format!("{} bytes at {}", operand(1), operand(0)),
                Action::Bounds(_) => format!(
                    "{} bytes at offset {} to fit in {}",
                    operand(1),
                    operand(0),
                    operand(2)
                ),
                Action::Release(_) => format!("{} to be fit for release", operand(0)),
                Action::UseHandle => format!("{} to be open", operand(0)),
                Action::Load => format!("{} to have a value", operand(0)),
                Action::ReadString => format!("{} to be a terminated string", operand(0)),
                Action::Unwrap => format!("{} to say that there is a value", operand(0)),
                Action::Divide => format!("{} not to be zero", operand(0)),
                Action::Shift => format!("{} to be below {}", operand(0), operand(1)),
                Action::CopyDisjoint => format!("{} and {} not to overlap", operand(0), operand(1)),
                Action::Sink(sink) => format!("{} to be safe as {}", operand(0), sink.role()),
                Action::Lock => format!("{} to be unlocked", operand(0)),
                Action::Unlock => format!("{} to be locked", operand(0)),
                _ => format!("{} to be usable", operand(0)),
            };
            format!("needs {what}{}", self.when(obligation.guard))
        })
    }

    fn when(&self, guard: Term) -> String {
        if guard == Term::TRUE { String::new() } else { format!(" when {}", self.value(guard)) }
    }

    fn member(&self, base: &str, field: Option<&str>, offset: &str) -> String {
        if field.is_some() || offset == "0" {
            member_of(base, field)
        } else {
            format!("*({base} + {offset})")
        }
    }

    fn value(&self, term: Term) -> String {
        let bits = self.behaviour.recipe.bits(term);
        match self.behaviour.recipe.node(term) {
            Node::Const(value) if bits == 1 => (*value == 1).to_string(),
            Node::Const(value) => signed(*value, bits).to_string(),
            Node::Symbol(number) => self.symbol(*number, bits),
            Node::Sum(constant, addends) => {
                let parts = addends.iter().map(|&(part, factor)| match signed(factor, bits) {
                    1 => self.value(part),
                    factor => format!("{factor} * {}", self.value(part)),
                });
                let constant = (*constant != 0).then(|| signed(*constant, bits).to_string());
                parts.chain(constant).collect::<Vec<_>>().join(" + ")
            }
            Node::Binary(operator, left, right) => {
                format!("({} {} {})", self.value(*left), sign(*operator), self.value(*right))
            }
            Node::Order(left, right) => {
                format!("order({}, {})", self.value(*left), self.value(*right))
            }
            Node::ZeroExtend(inner)
            | Node::SignExtend(inner)
            | Node::Truncate(inner)
            | Node::Boxed(inner) => self.value(*inner),
            Node::Decision(subject, edges) => self.decision(*subject, edges),
        }
    }

    fn decision(&self, subject: Term, edges: &[(u64, Term)]) -> String {
        let bits = self.behaviour.recipe.bits(subject);
        let groups = values_by_child(edges, bits);
        let test = |values: &Ranges| {
            format!("{} is {}", self.value(subject), describe_values(values, bits))
        };
        let is_guard = self.behaviour.recipe.bits(edges[0].1) == 1;
        let parts =
            groups.iter().filter(|group| group.0 != Term::FALSE).map(
                |(child, values)| match *child {
                    Term::TRUE => test(values),
                    child if is_guard => format!("{} and {}", test(values), self.value(child)),
                    child => format!("{} if {}", self.value(child), test(values)),
                },
            );
        let parts: Vec<String> = parts.collect();
        if parts.len() == 1 {
            parts.concat()
        } else {
            format!("({})", parts.join(if is_guard { ", or " } else { "; " }))
        }
    }

    fn symbol(&self, number: u32, bits: u8) -> String {
        match &self.behaviour.symbols[number as usize] {
            Placeholder::Param(index) => {
                let name = self
                    .function
                    .params
                    .get(*index as usize)
                    .and_then(|param| param.name.as_deref());
                name.map_or(format!("argument {}", index + 1), str::to_owned)
            }
            Placeholder::Read { base, offset, field, .. } => {
                self.member(&self.value(*base), field.as_deref(), &self.value(*offset))
            }
            Placeholder::Property { string, key: None } => {
                format!("strlen({})", self.value(*string))
            }
            Placeholder::Property { string, key: Some(key) } => {
                format!("contains({}, {})", self.value(*string), self.value(*key))
            }
            Placeholder::Address(Operand::Global(symbol) | Operand::Function(symbol)) => {
                format!("&{}", link_name(symbol))
            }
            Placeholder::Address(_) => "literal".to_owned(),
            Placeholder::Dangling(_) => "released".to_owned(),
            Placeholder::Outcome => "outcome".to_owned(),
            Placeholder::Unknown { classes, values, .. } => {
                let name = if *classes == CHOICE { "chance" } else { "unknown" };
                let range = if *values == Ranges::full(bits) {
                    String::new()
                } else {
                    format!("[{}]", describe_values(values, bits))
                };
                format!("{name}{number}{range}")
            }
            Placeholder::Caused { origin, values, .. } => {
                match (&origin.kind, values.as_single()) {
                    (_, Some(0)) => "null".to_owned(),
                    (_, Some(value)) => signed(value, bits).to_string(),
                    (CauseKind::Unset, _) => "unset".to_owned(),
                    (CauseKind::Unterminated, _) => "unterminated".to_owned(),
                    _ => format!("input{number}"),
                }
            }
            Placeholder::Acquired { owned, .. } => {
                format!("{}{number}", if *owned == Term::FALSE { "shared" } else { "new" })
            }
        }
    }
}

fn describe_values(values: &Ranges, bits: u8) -> String {
    if let Some(only) = values.complement(bits).as_single().filter(|_| bits > 1) {
        return format!("not {}", signed(only, bits));
    }
    let pieces = values.pieces().iter().map(|&(low, high)| {
        match (signed(low, bits.max(8)), signed(high, bits.max(8))) {
            (low, high) if low == high => low.to_string(),
            (low @ 0.., ..0) => format!("{low}.."),
            (low, high) => format!("{low}..{high}"),
        }
    });
    pieces.collect::<Vec<_>>().join("|")
}

fn sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Mul => "*",
        Operator::UnsignedDiv | Operator::SignedDiv => "/",
        Operator::UnsignedRem | Operator::SignedRem => "%",
        Operator::And => "&",
        Operator::Or => "|",
        Operator::Xor => "^",
        Operator::ShiftLeft => "<<",
        Operator::UnsignedShiftRight | Operator::SignedShiftRight => ">>",
    }
}
