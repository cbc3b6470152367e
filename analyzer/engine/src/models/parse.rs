//! Reads one line of a model text: `NAME, NAME(PARAM, PARAM?): VERB(ARG, ARG); VERB`.

use super::{Clause, Expression, Model, VERBS, Verb};
use crate::values::{Family, Label};

/// It bounds the depth of expressions too.
const OPERAND_LIMIT: usize = 200;

struct Parser<'a> {
    rest: &'a str,
    params: Vec<&'a str>,
    operands: usize,
}

pub(super) fn model(line: &str, is_from_project: bool) -> Result<(Vec<&str>, Model), String> {
    let mut parser = Parser { rest: line, params: Vec::new(), operands: 0 };
    let mut names = vec![parser.name()?];
    while parser.take(',') {
        names.push(parser.name()?);
    }
    parser.expect('(')?;
    let optional = parser.list(|parser| {
        let name = parser.word("a parameter name")?;
        parser.params.push(name);
        Ok(parser.take('?'))
    })?;
    let mut clauses = Vec::new();
    let mut more = parser.take(':');
    while more {
        clauses.push(parser.clause()?);
        more = parser.take(';');
    }
    if !parser.rest.trim().is_empty() {
        return Err(parser.expected(if clauses.is_empty() { "`:`" } else { "`;`" }));
    }
    Ok((names, Model { optional, clauses, is_from_project }))
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end of the line"),
            rest => format!("expected {what} before `{rest}`"),
        }
    }

    fn take(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, sign: char) -> Result<(), String> {
        if self.take(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    /// That of a method has its class, and may have the type of its first parameter.
    fn name(&mut self) -> Result<&'a str, String> {
        self.word_with("_$.*<>[]", "a function name")
    }

    fn word(&mut self, what: &str) -> Result<&'a str, String> {
        self.word_with("_$", what)
    }

    fn word_with(&mut self, signs: &str, what: &str) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let end = text
            .find(|letter: char| !letter.is_alphanumeric() && !signs.contains(letter))
            .unwrap_or(text.len());
        if end == 0 {
            return Err(self.expected(what));
        }
        self.rest = &text[end..];
        Ok(&text[..end])
    }

    /// Items between commas, up to and with the closing parenthesis.
    fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, String>,
    ) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while !self.take(')') {
            if !items.is_empty() && !self.take(',') {
                return Err(self.expected("`,` or `)`"));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn clause(&mut self) -> Result<Clause, String> {
        let name = self.word("a verb")?;
        let Some((verb, _, has_family, arity)) = VERBS.iter().find(|verb| verb.1 == name) else {
            let known: Vec<&str> = VERBS.iter().map(|verb| verb.1).collect();
            return Err(format!("`{name}` is not a verb; the verbs are {}", known.join(", ")));
        };
        let (mut family, mut args) = (None, Vec::new());
        if self.take('(') {
            if *has_family {
                family = Some(Family(self.word("a family such as `memory`")?.into()));
                self.take(',');
            }
            args = self.list(Self::sum)?;
        }
        if *has_family != family.is_some() || !arity.contains(&args.len()) {
            let count = if arity.start() == arity.end() {
                arity.start().to_string()
            } else {
                format!("{} to {}", arity.start(), arity.end())
            };
            return Err(format!(
                "`{name}` takes {}{count} argument(s)",
                if *has_family { "a family and " } else { "" }
            ));
        }
        if let (Verb::Sink | Verb::Sanitise, Some(Family(label))) = (verb, &family)
            && Label::named(label).is_none()
        {
            let known = Label::NAMES.map(|it| it.0).join(", ");
            return Err(format!("`{label}` is not a use of input; the uses are {known}"));
        }
        Ok(Clause { verb: *verb, family, args })
    }

    fn sum(&mut self) -> Result<Expression, String> {
        let mut total = self.product()?;
        loop {
            let combine = if self.take('+') {
                Expression::Add
            } else if self.take('-') {
                Expression::Subtract
            } else {
                return Ok(total);
            };
            total = combine(Box::new([total, self.product()?]));
        }
    }

    fn product(&mut self) -> Result<Expression, String> {
        let mut total = self.atom()?;
        while self.take('*') {
            total = Expression::Multiply(Box::new([total, self.atom()?]));
        }
        Ok(total)
    }

    fn atom(&mut self) -> Result<Expression, String> {
        self.operands += 1;
        if self.operands > OPERAND_LIMIT {
            return Err(format!("a model may have at most {OPERAND_LIMIT} operands"));
        }
        let sign = if self.take('-') { -1 } else { 1 };
        let word = self.word("a parameter or a number")?;
        if let Ok(number) = word.parse::<i64>() {
            return Ok(Expression::Number(sign * number));
        }
        let args = if self.take('(') { self.list(Self::sum)? } else { Vec::new() };
        let param = self.params.iter().position(|&param| param == word);
        match (word, param, sign, args.len()) {
            (_, Some(index), 1, 0) => Ok(Expression::Param(index)),
            ("NULL", _, 1, 0) => Ok(Expression::Number(0)),
            ("result", _, 1, 0) => Ok(Expression::Result),
            ("length", _, 1, 1) => Ok(Expression::Length(Box::new(
                args.into_iter().next().unwrap_or(Expression::Result),
            ))),
            ("min", _, 1, 2) => args
                .try_into()
                .map(Expression::Min)
                .map_err(|_| "`min` takes two arguments".to_owned()),
            _ => Err(format!(
                "`{word}` is not a parameter, a number, `NULL`, `result`, `length(s)` or `min(a, b)`"
            )),
        }
    }
}
