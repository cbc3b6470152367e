//! Finds the written `if`, loop or `?:` whose condition holds a token.

use crate::lower::tokens::Token;

/// A condition that nests deeper or runs on for longer is not recognised.
const MAX_STEPS: usize = 256;

/// The keyword of the `if`, `while` or `for` that `token` is, or in whose condition it stands.
pub(super) fn keyword_around(token: Token<'_>) -> Option<Token<'_>> {
    let is_keyword = |it: &Token| matches!(it.bytes(), b"if" | b"while" | b"for");
    if is_keyword(&token) {
        return Some(token);
    }
    let mut inner = token;
    for _ in 0..MAX_STEPS {
        let bracket = inner.parent().filter(|it| !it.is("{") && it.partner().is_some())?;
        if let Some(keyword) = bracket.previous().filter(is_keyword) {
            let semicolons_left = || inner.later_siblings().filter(|it| it.is(";")).count();
            return (!keyword.is("for") || semicolons_left() == 1).then_some(keyword);
        }
        inner = bracket;
    }
    None
}

/// Whether `token` is in the arguments of a call, or in an index, within its condition.
pub(super) fn is_in_operand(token: Token, keyword: Token) -> bool {
    let brackets = std::iter::successors(token.parent(), |it| it.parent());
    let mut inner = brackets.take_while(|it| it.id() > keyword.next().unwrap_or(keyword).id());
    inner.any(|bracket| !is_grouping(bracket))
}

/// The `?` that ends the condition in which `token` stands.
pub(super) fn question_mark_after(mut token: Token<'_>) -> Option<Token<'_>> {
    let ends = |it: &Token| matches!(it.bytes(), b"?" | b";" | b"," | b":" | b"=" | b"{");
    for _ in 0..MAX_STEPS {
        let mut rest = [token].into_iter().chain(token.later_siblings()).take(MAX_STEPS);
        if let Some(end) = rest.find(ends) {
            return Some(end).filter(|it| it.is("?"));
        }
        token = token.parent().filter(|it| is_grouping(*it))?;
    }
    None
}

fn is_grouping(bracket: Token) -> bool {
    let is_callee = |it: Token| it.is_word() && !it.is("return") && !it.is("__builtin_expect");
    bracket.is("(") && !bracket.previous().is_some_and(is_callee)
}
