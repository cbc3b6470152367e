//! Notes the word that the programmer wrote for a tested constant, so that a trace can say
//! `AF_INET` rather than 2. Where the text leaves any doubt, there is no note.

use patchgate_ir::{Op, Operand, Origin, Predicate};
use rustc_hash::FxHashSet;

use super::draft::{Draft, Placed};
use super::tokens::{Token, Written};

/// What may stand beside an operand of `==` without being part of it.
const BEFORE_OPERAND: [&str; 10] = ["(", "&&", "||", ",", "?", ":", "=", ";", "{", "return"];
const AFTER_OPERAND: [&str; 9] = [")", "&&", "||", ",", "?", ":", ";", "}", "]"];
/// Enough for `-a::b::c::d`.
const MAX_TOKENS: usize = 9;

pub(super) fn note(draft: &mut Draft, written: &Written) {
    // A later test at the same operator only turns its result into a truth value.
    let mut seen = FxHashSet::default();
    for block in &mut draft.blocks {
        let mut index = 0;
        while let Some(inst) = block.get(index) {
            let token = token_of(inst, written).filter(|it| seen.insert(it.id()));
            let words = token.and_then(|token| words_of(&inst.op, token)).unwrap_or_default();
            if !words.is_empty() {
                block.insert(index, inst.described_by(Op::spelling_note(&words)));
                index += 1;
            }
            index += 1;
        }
    }
}

fn token_of<'a>(inst: &Placed, written: &'a Written) -> Option<Token<'a>> {
    let is_test = matches!(
        inst.op,
        Op::Compare { predicate: Predicate::Equal | Predicate::NotEqual, .. } | Op::Switch { .. }
    );
    written.at(inst.position.filter(|_| is_test && inst.origin == Origin::Source)?)
}

fn words_of(op: &Op, token: Token) -> Option<Vec<(u64, String)>> {
    match op {
        Op::Compare { left, right, .. } if token.is("==") || token.is("!=") => {
            let (value, word) = match (left, right) {
                (Operand::Temp(_), Operand::Int { value, .. }) => {
                    (value, spelled(&tokens_until(token, Token::next, &AFTER_OPERAND)?)?)
                }
                (Operand::Int { value, .. }, Operand::Temp(_)) => {
                    let mut tokens = tokens_until(token, Token::previous, &BEFORE_OPERAND)?;
                    tokens.reverse();
                    (value, spelled(&tokens)?)
                }
                _ => return None,
            };
            Some(vec![(*value, word)])
        }
        // clang keeps the cases in their written order.
        Op::Switch { cases, .. } if token.is("switch") => {
            let labels = case_labels(token).filter(|labels| labels.len() == cases.len())?;
            let word = |label| spelled(&tokens_until(label, Token::next, &[":"])?);
            let pairs = cases.iter().zip(labels);
            Some(pairs.filter_map(|(case, label)| Some((case.0, word(label)?))).collect())
        }
        _ => None,
    }
}

/// The few tokens between `start` and the nearest of `ends`, in the order of `step`.
fn tokens_until<'a>(
    start: Token<'a>,
    step: fn(Token<'a>) -> Option<Token<'a>>,
    ends: &[&str],
) -> Option<Vec<Token<'a>>> {
    let mut tokens = Vec::new();
    for token in std::iter::successors(step(start), |it| step(*it)).take(MAX_TOKENS) {
        if ends.iter().any(|end| token.is(end)) {
            return (!start.has_directive_up_to(token)).then_some(tokens);
        }
        tokens.push(token);
    }
    None
}

/// A character, or a name that may be qualified or negated: `'T'`, `Color::Red`, `-EINVAL`.
fn spelled(tokens: &[Token]) -> Option<String> {
    let is_name = |parts: &[Token]| {
        parts.split(|it| it.is("::")).all(|part| matches!(part, [only] if only.is_word()))
    };
    let is_plain = match tokens {
        [only] if only.bytes().ends_with(b"'") => true,
        [sign, rest @ ..] if sign.is("-") || sign.is("::") => is_name(rest),
        all => is_name(all),
    };
    is_plain.then_some(())?;
    String::from_utf8(tokens.iter().flat_map(|it| it.bytes()).copied().collect()).ok()
}

/// The `case` keywords of a switch, if each is sure to stand for one value.
fn case_labels(keyword: Token<'_>) -> Option<Vec<Token<'_>>> {
    let mut token = body_of(keyword)?;
    let end = token.partner().filter(|end| !token.has_directive_up_to(*end))?;
    let mut labels = Vec::new();
    while token.id() < end.id() {
        match token.bytes() {
            b"case" => labels.push(token),
            b"switch" => token = body_of(token)?.partner()?,
            b"." if token.next()?.is(".") => return None,
            _ => {}
        }
        token = token.next()?;
    }
    Some(labels)
}

fn body_of(keyword: Token<'_>) -> Option<Token<'_>> {
    keyword.later_siblings().nth(1).filter(|it| it.is("{"))
}
