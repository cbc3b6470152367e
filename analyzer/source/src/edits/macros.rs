//! Expands the macros in a declaration, once for each definition that they may have.

use std::borrow::Cow;

use super::items::{Word, is_identifier};
use crate::structure::tokens::{Token, split};

/// A macro with more definitions, or an expansion with more tokens, is not followed.
const MAX_DEFINITIONS: usize = 12;
const MAX_TOKENS: usize = 20_000;
const MAX_NESTING: usize = 64;

/// The text of a token.
pub type Piece<'a> = Cow<'a, [u8]>;

pub struct Macro<'a> {
    /// `None` for one without parentheses.
    pub parameters: Option<Vec<&'a [u8]>>,
    is_variadic: bool,
    /// `##` is one token.
    pub body: Vec<&'a [u8]>,
}

/// The tokens of a directive, after its `#`.
pub fn words_of(directive: &[u8]) -> Vec<Token<'_>> {
    split(directive).first().and_then(Token::words_of_directive).unwrap_or_default()
}

impl<'a> Macro<'a> {
    /// `None` unless the words are those of a `#define`.
    pub fn read(words: &[Token<'a>]) -> Option<Self> {
        let [keyword, name, rest @ ..] = words else { return None };
        keyword.is("define").then_some(())?;
        let touches = |it: &Token| it.text.as_ptr() == name.text.as_ptr_range().end;
        let has_list = rest.first().is_some_and(|it| it.is("(") && touches(it));
        let end = if has_list { rest.iter().position(|it| it.is(")"))? + 1 } else { 0 };
        let list = &rest[..end];
        let mut names: Vec<&[u8]> =
            list.iter().filter(|it| it.is_word()).map(|it| it.text).collect();
        let dots = list.iter().position(|it| it.is("."));
        if dots.is_some_and(|at| !list[at - 1].is_word()) {
            names.push(b"__VA_ARGS__");
        }
        let mut body: Vec<&[u8]> = Vec::new();
        for token in &rest[end..] {
            match body.last_mut() {
                Some(last) if *last == b"#" && token.is("#") => *last = b"##",
                _ => body.push(token.text),
            }
        }
        Some(Self { parameters: has_list.then_some(names), is_variadic: dots.is_some(), body })
    }

    pub fn parameter(&self, word: &[u8]) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|it| *it == word)
    }
}

/// Gives the different definitions of a name.
pub type Definitions<'s, 'a> = &'s dyn Fn(Word) -> &'s [Macro<'a>];

/// The N-th result takes the N-th definition of each macro, or its last. `None` where that may
/// leave out a name that the tokens can expand to.
pub fn expansions<'s, 'a>(
    tokens: &[Piece<'a>],
    definitions: Definitions<'s, 'a>,
) -> Option<Vec<Vec<Piece<'a>>>> {
    let (mut all, mut count) = (Vec::new(), 1);
    while all.len() < count {
        let mut expander = Expander {
            definitions,
            choice: all.len(),
            active: Vec::new(),
            ambiguous: Vec::new(),
            has_pasted: false,
            fuel: MAX_TOKENS,
        };
        all.push(expander.expand(tokens)?);
        let counts = expander.ambiguous.iter().map(|&name| definitions(name).len());
        count = counts.fold(count, usize::max);
        // A pasted name may need a pair of definitions that no result has together.
        if count > MAX_DEFINITIONS || (expander.has_pasted && expander.ambiguous.len() > 1) {
            return None;
        }
    }
    Some(all)
}

struct Expander<'s, 'a> {
    definitions: Definitions<'s, 'a>,
    choice: usize,
    active: Vec<Word>,
    /// The macros met that have several definitions.
    ambiguous: Vec<Word>,
    has_pasted: bool,
    fuel: usize,
}

impl<'s, 'a> Expander<'s, 'a> {
    fn expand(&mut self, mut tokens: &[Piece<'a>]) -> Option<Vec<Piece<'a>>> {
        (self.active.len() < MAX_NESTING).then_some(())?;
        let mut output: Vec<Piece> = Vec::new();
        while let [first, rest @ ..] = tokens {
            self.fuel = self.fuel.checked_sub(1)?;
            tokens = rest;
            let mut next = Some(first.clone());
            while let Some(token) = next.take() {
                let is_called = |rest: &[Piece]| rest.first().is_some_and(|it| **it == *b"(");
                let found = self.definition(&token);
                let Some(found) = found.filter(|it| it.parameters.is_none() || is_called(tokens))
                else {
                    output.push(token);
                    break;
                };
                let mut arguments = Vec::new();
                if found.parameters.is_some() {
                    (arguments, tokens) = split_arguments(found, tokens)?;
                }
                let body = self.substitute(found, &arguments)?;
                self.active.push(Word::of(&token));
                let mut expanded = self.expand(&body)?;
                self.active.pop();
                // An expansion can end in a macro's name whose arguments follow it.
                if is_called(tokens) {
                    self.fuel = self.fuel.checked_sub(1)?;
                    next = expanded.pop_if(|last| *last != token);
                }
                output.extend(expanded);
            }
        }
        Some(output)
    }

    fn definition(&mut self, token: &[u8]) -> Option<&'s Macro<'a>> {
        let name = is_identifier(token).then(|| Word::of(token))?;
        let all = (self.definitions)(name);
        if all.len() > 1 && !self.ambiguous.contains(&name) {
            self.ambiguous.push(name);
        }
        all.get(self.choice).or(all.last()).filter(|_| !self.active.contains(&name))
    }

    fn substitute(
        &mut self,
        called: &Macro<'a>,
        arguments: &[&[Piece<'a>]],
    ) -> Option<Vec<Piece<'a>>> {
        let mut output: Vec<Piece> = Vec::new();
        let mut has_left_side = false;
        for (at, &word) in called.body.iter().enumerate() {
            let before = at.checked_sub(1).map(|it| called.body[it]);
            let is_pasted = before == Some(b"##");
            let is_raw = is_pasted || called.body.get(at + 1).is_some_and(|it| *it == b"##");
            let argument = called.parameter(word).map(|it| arguments.get(it).copied());
            let mut tokens = match argument.map(Option::unwrap_or_default) {
                _ if word == b"##" || word == b"#" => continue,
                Some(_) if before == Some(b"#") => vec![Piece::Borrowed(b"\"\"")],
                Some(argument) if is_raw => argument.to_vec(),
                Some(argument) => {
                    // Counts as a level of nesting, and hides no macro.
                    self.active.push(Word::of(""));
                    let expanded = self.expand(argument)?;
                    self.active.pop();
                    expanded
                }
                None => vec![Piece::Borrowed(word)],
            };
            let joins = is_pasted && has_left_side && !tokens.is_empty();
            has_left_side = !tokens.is_empty() || (is_pasted && has_left_side);
            if let Some(left) = output.last_mut().filter(|it| joins && ***it != *b",") {
                left.to_mut().extend_from_slice(&tokens.remove(0));
                self.has_pasted = true;
            }
            output.extend(tokens);
        }
        Some(output)
    }
}

/// `tokens` start with a parenthesis. Also gives what follows its partner.
fn split_arguments<'t, 'a>(
    called: &Macro,
    tokens: &'t [Piece<'a>],
) -> Option<(Vec<&'t [Piece<'a>]>, &'t [Piece<'a>])> {
    let last = called.parameters.as_ref()?.len().saturating_sub(1);
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (at, token) in tokens.iter().enumerate() {
        match (&**token, depth) {
            (b"(", _) => depth += 1,
            (b")", 1) => {
                arguments.push(&tokens[start..at]);
                return Some((arguments, &tokens[at + 1..]));
            }
            (b")", _) => depth -= 1,
            (b",", 1) if !called.is_variadic || arguments.len() < last => {
                arguments.push(&tokens[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    None
}
