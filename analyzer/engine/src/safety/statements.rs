//! A function's tests, calls and assignments as text, to tell what a change adds and removes.

use std::collections::BTreeSet;
use std::ops::RangeFrom;

use patchgate_ir::{Call, InstId, Op, Operand};
use rustc_hash::FxHashMap;

use crate::body::{Body, without_ampersand};

/// The variables and fields that an expression is about: of `a->b.c + d`, `.c` and `d`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Words(BTreeSet<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        // The object of `v.size()` is what that is about.
        let accessors = ["size", "empty", "begin", "end", "front", "back", "get", "data", "c_str"];
        let text = text.replace(".get(…)", "").replace(".isEmpty()", "").replace(".Count", "");
        let text = accessors
            .iter()
            .fold(text.replace("->", "."), |text, it| text.replace(&format!(".{it}()"), ""));
        let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
        let (mut words, mut start) = (BTreeSet::new(), 0);
        for (end, next) in
            text.char_indices().chain([(text.len(), ' ')]).filter(|it| !is_in_name(it.1))
        {
            let word = &text[start..end];
            let is_operator = word == "operator" || text[..start].ends_with([':', '~']);
            let is_name = word.starts_with(|it: char| !it.is_ascii_digit()) && word != "NULL";
            if is_name && !matches!(next, '.' | '(' | ':') && !is_operator {
                let is_member = text[..start].ends_with('.');
                words.insert(if is_member { format!(".{word}") } else { word.to_owned() });
            }
            start = end + next.len_utf8();
        }
        Self(words)
    }

    pub fn with(mut self, other: &Self) -> Self {
        self.0.extend(other.0.iter().cloned());
        self
    }

    pub fn meet(&self, other: &Self) -> bool {
        !self.0.is_disjoint(&other.0)
    }

    /// Those that mean the same in other functions.
    pub fn fields(&self) -> Self {
        Self(self.0.iter().filter(|it| it.starts_with('.')).cloned().collect())
    }

    pub fn any(&self, test: impl Fn(&str) -> bool) -> bool {
        self.0.iter().any(|word| test(word.trim_start_matches('.')))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Test,
    /// With the callee's name.
    Call(String),
    /// With the place that is assigned.
    Store(String),
}

#[derive(Clone, Debug)]
pub(super) struct Statement {
    pub at: InstId,
    pub kind: Kind,
    pub text: String,
    pub words: Words,
    /// The instructions that can follow it, as far as their order tells.
    pub reaches: RangeFrom<InstId>,
}

impl Statement {
    /// Whether it assigns one of these names, or hands out its address.
    pub fn sets(&self, words: &Words) -> bool {
        match &self.kind {
            Kind::Store(place) => Words::of(place).meet(words),
            Kind::Call(_) => self
                .text
                .split('&')
                .skip(1)
                .any(|it| Words::of(it.split(',').next().unwrap_or(it)).meet(words)),
            Kind::Test => false,
        }
    }
}

pub(super) fn all(body: &Body) -> Vec<Statement> {
    let statement = |at: InstId| {
        let (kind, text) = match body.op(at) {
            Op::Compare { left, right, .. } => {
                (Kind::Test, format!("{} ? {}", text_of(body, left), text_of(body, right)))
            }
            Op::Switch { value, .. } => (Kind::Test, text_of(body, value)),
            Op::Call(call) if call.traits.deletes => {
                (Kind::Call("delete".to_owned()), format!("delete({})", body.name(&call.args[0])))
            }
            Op::Call(call) if body.is_question(at) => (Kind::Test, call_text(body, call)),
            Op::Call(call) => (Kind::Call(body.callee_name(call)), call_text(body, call)),
            Op::Store { address, value, .. } => {
                let place = body.place_name(address);
                let text = format!("{place} = {}", text_of(body, value));
                (Kind::Store(place), text)
            }
            _ => return None,
        };
        let around = body.loops.iter().filter(|it| it.blocks.contains(body.block_of(at).index()));
        let first = around.map(|it| body.function.blocks[it.header.index()]).fold(at, InstId::min);
        Some(Statement { at, reaches: first.., kind, words: Words::of(&text), text })
    };
    (0..body.function.insts.len() as u32).map(InstId).filter_map(statement).collect()
}

/// An operand's name, with the arguments if it is a call's result.
pub(super) fn text_of<'a>(body: &Body<'a>, operand: &'a Operand) -> String {
    match body.definition(body.unconverted(operand)) {
        Some(Op::Call(call)) => call_text(body, call),
        _ => body.name(operand),
    }
}

pub(super) fn call_text(body: &Body, call: &Call) -> String {
    // A message may be reworded, and a line number in one moves with any edit.
    let is_logged = call.args.iter().any(|it| matches!(it, Operand::Text(_)));
    let argument = |operand: &Operand| match operand {
        Operand::Text(_) | Operand::Int { .. } if is_logged => "…".to_owned(),
        _ => body.name(operand),
    };
    let args: Vec<String> = call.args.iter().map(argument).collect();
    format!("{}({})", without_ampersand(&body.callee_name(call)), args.join(", "))
}

/// The statements of `one` that `other` has less often.
pub(super) fn missing<'s>(
    one: &'s [Statement],
    other: &'s [Statement],
) -> impl Iterator<Item = &'s Statement> {
    let mut spare: FxHashMap<&str, usize> = FxHashMap::default();
    other.iter().for_each(|it| *spare.entry(&it.text).or_default() += 1);
    one.iter().filter(move |it| match spare.get_mut(&*it.text) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    })
}
