//! Tells the braces of functions from those of types, namespaces and initialisers.

use super::branches::{Turn, turn_of};
use super::tokens::Token;
use super::{Arm, Body};

/// A parenthesis after one of these holds no parameters.
const SPECIFIERS: &str = "__attribute__ __attribute __declspec alignas _Alignas decltype typeof";
const QUALIFIERS: &str = "const volatile noexcept throw override try requires -> & :";
/// A declaration's words beyond these many do not tell what it is.
const MAX_HEAD_TOKENS: usize = 2000;
/// Deeper conditions are read as if all their branches were taken.
const MAX_OPEN_CONDITIONS: usize = 64;

/// What a `{` outside any function opens.
enum Opening {
    Function,
    /// A namespace or a type, in which functions may be defined.
    Scope,
    Initialiser,
}

/// How far reading has come.
#[derive(Clone, Default)]
struct State<'a> {
    /// How many scopes are open, and how many were open when the outermost template began.
    scopes: usize,
    template_since: Option<usize>,
    /// The declaration so far, without what its brackets hold.
    head: Vec<Token<'a>>,
    parentheses: usize,
    /// The open braces of a function or an initialiser.
    braces: usize,
    /// Where in the code that function's `{` is.
    function: Option<usize>,
}

pub fn find(tokens: &[Token]) -> (Vec<Body>, Vec<Arm>) {
    let (mut bodies, mut arms) = (Vec::new(), Vec::new());
    let (mut state, mut code) = (State::default(), Vec::new());
    // Each branch of an `#if` goes on from where the `#if` stood.
    let (mut forks, mut depth): (Vec<State>, usize) = (Vec::new(), 0);
    for token in tokens {
        if let Some(words) = token.words_of_directive() {
            match turn_of(&words) {
                Some(Turn::Open) => {
                    depth += 1;
                    forks.extend((depth <= MAX_OPEN_CONDITIONS).then(|| state.clone()));
                }
                Some(Turn::Alternative) if depth == forks.len() => {
                    state = forks.last().cloned().unwrap_or(state);
                }
                Some(Turn::Close) => {
                    depth = depth.saturating_sub(1);
                    forks.truncate(depth);
                }
                _ => {}
            }
            continue;
        }
        code.push(*token);
        if let Some(start) = state.read(*token, code.len() - 1) {
            let head = std::mem::take(&mut state.head);
            let first = head.first().unwrap_or(&code[start]).line;
            let is_template = state.template_since.is_some() || is_template(&head);
            bodies.push(Body { lines: first..=token.line, is_template });
            add_arms(&code[start..], &mut arms);
        }
    }
    (bodies, arms)
}

impl<'a> State<'a> {
    /// Where the token ends a function, gives the place of that function's `{`.
    fn read(&mut self, token: Token<'a>, place: usize) -> Option<usize> {
        match token.text {
            b"{" if self.braces > 0 => self.braces += 1,
            b"}" if self.braces > 0 => {
                self.braces -= 1;
                if self.braces == 0 && self.function.is_none() {
                    self.add_to_head(token);
                }
                return self.function.take_if(|_| self.braces == 0);
            }
            _ if self.braces > 0 => {}
            b"(" | b"[" => {
                self.add_to_head(token);
                self.parentheses += 1;
            }
            b")" | b"]" => {
                self.parentheses = self.parentheses.saturating_sub(1);
                self.add_to_head(token);
            }
            _ if self.parentheses > 0 => {}
            b"{" => self.open(place),
            b"}" => {
                self.scopes = self.scopes.saturating_sub(1);
                self.template_since.take_if(|since| *since >= self.scopes);
                self.head.clear();
            }
            b";" => self.head.clear(),
            b":" if self.head.last().is_some_and(|it| it.is_among("public protected private")) => {
                self.head.clear();
            }
            _ => self.add_to_head(token),
        }
        None
    }

    fn add_to_head(&mut self, token: Token<'a>) {
        if self.parentheses == 0 {
            self.head.truncate(MAX_HEAD_TOKENS);
            self.head.push(token);
        }
    }

    fn open(&mut self, place: usize) {
        match opening_after(&without_template_parameters(&self.head)) {
            Opening::Function => (self.braces, self.function) = (1, Some(place)),
            Opening::Initialiser => self.braces = 1,
            Opening::Scope => {
                if is_template(&std::mem::take(&mut self.head)) {
                    self.template_since.get_or_insert(self.scopes);
                }
                self.scopes += 1;
            }
        }
    }
}

/// A full specialisation is compiled as any function is.
fn is_template(head: &[Token]) -> bool {
    head.windows(3).any(|it| it[0].is("template") && it[1].is("<") && !it[2].is(">"))
}

fn without_template_parameters<'a>(head: &[Token<'a>]) -> Vec<Token<'a>> {
    let (mut kept, mut depth): (Vec<Token>, usize) = (Vec::new(), 0);
    for token in head {
        match token.text {
            b"<" if depth > 0 || kept.last().is_some_and(|it| it.is("template")) => depth += 1,
            b">" if depth > 0 => depth -= 1,
            _ if depth == 0 => kept.push(*token),
            _ => {}
        }
    }
    kept
}

fn opening_after(head: &[Token]) -> Opening {
    // Old C declares the parameters between the list and the body.
    let Some(last) = head.last() else { return Opening::Function };
    let place_of = |words: &str| head.iter().position(|token| token.is_among(words));
    if place_of("namespace").is_some() {
        return Opening::Scope;
    }
    let is_operator = place_of("operator").is_some();
    if let Some(sign) = place_of("=").filter(|_| !is_operator) {
        let is_lambda = head.get(sign + 1).is_some_and(|it| it.is("["));
        return if is_lambda { Opening::Function } else { Opening::Initialiser };
    }
    let record = place_of("struct class union enum");
    let holds_parameters = |&at: &usize| {
        let is_after_record = record.is_none_or(|record| {
            let follows = head
                .get(at + 2)
                .is_none_or(|it| it.is_among(QUALIFIERS) || it.is_among(SPECIFIERS));
            at > record + 2 && follows && !head[record..at].iter().any(|it| it.is(":"))
        });
        head[at].is("(") && !head[at - 1].is_among(SPECIFIERS) && is_after_record
    };
    let Some(list) = (1..head.len()).find(holds_parameters) else {
        return Opening::Scope;
    };
    let initialises_members = head[list..].iter().any(|token| token.is(":"));
    match last.is(",")
        || (initialises_members && (last.is_word() || last.is(">")) && !last.is("try"))
    {
        true => Opening::Initialiser,
        false => Opening::Function,
    }
}

/// `body` runs from a function's `{` to its `}`.
fn add_arms(body: &[Token], arms: &mut Vec<Arm>) {
    let (mut closers, mut open) = (vec![None; body.len()], Vec::new());
    for (at, token) in body.iter().enumerate() {
        match token.text {
            b"(" | b"{" => open.push(at),
            b")" | b"}" => open.pop().into_iter().for_each(|opener| closers[opener] = Some(at)),
            _ => {}
        }
    }
    // The tokens of a block without its braces, or of a simple statement; and the place after.
    let statement = |start: usize| -> Option<(&[Token], usize)> {
        if body.get(start)?.is("{") {
            return closers[start].map(|end| (&body[start + 1..end], end + 1));
        }
        let length = body[start..].iter().position(|it| it.is_among("; { } if"))?;
        body[start + length].is(";").then(|| (&body[start..=start + length], start + length + 1))
    };
    for at in (0..body.len()).filter(|&at| body[at].is("if")) {
        let opener = at + 1 + usize::from(body.get(at + 1).is_some_and(|it| it.is("constexpr")));
        let Some(&Some(closer)) = closers.get(opener) else { continue };
        let Some((then, after)) = statement(closer + 1) else { continue };
        let otherwise =
            body.get(after).filter(|it| it.is("else")).and_then(|_| statement(after + 1));
        for inside in [then].into_iter().chain(otherwise.map(|it| it.0)) {
            if let [first, .., last] = inside {
                arms.push(Arm {
                    test: body[at].line..=body[closer].line,
                    lines: first.line..=last.line,
                });
            }
        }
    }
}
