//! Reads the IR from text. The format has no nesting, so time and memory grow with its length.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::tokens::{Line, Read};
use super::{BINARY_OPS, PREDICATES};
use crate::{
    Call, CallTraits, Definition, Function, Global, Initial, InitialValue, Inst, InstId, Invalid,
    Local, Op, Origin, Param, Position, Positions, Temp, Type, Unit, link_name,
};

const MAX_TEXT_BYTES: usize = 256 << 20;

/// Why a text is not a unit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    #[error("the text is over the limit of {} MB", MAX_TEXT_BYTES >> 20)]
    TooLarge,
    #[error("line {line}: expected {expected}")]
    Syntax { line: u32, expected: &'static str },
    #[error(transparent)]
    Invalid(#[from] Invalid),
}

/// The unit is verified. Its positions are the lines of the text, in a file named `ir`.
impl FromStr for Unit {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        if text.len() > MAX_TEXT_BYTES {
            return Err(ReadError::TooLarge);
        }
        let mut reader = Reader { lines: text.lines(), number: 0 };
        let unit = reader
            .unit()
            .map_err(|expected| ReadError::Syntax { line: reader.number, expected })?;
        unit.verify()?;
        Ok(unit)
    }
}

struct Reader<'a> {
    lines: std::str::Lines<'a>,
    number: u32,
}

type TempTypes = BTreeMap<Temp, Type>;

impl<'a> Reader<'a> {
    /// Skips blank lines and `//` comments.
    fn next_line(&mut self) -> Option<Line<'a>> {
        let mut lines = self.lines.by_ref().inspect(|_| self.number += 1).map(str::trim);
        lines.find(|it| !it.is_empty() && !it.starts_with("//")).map(Line)
    }

    fn position(&self) -> Position {
        Position { file: 0, line: self.number, column: 1 }
    }

    fn unit(&mut self) -> Read<Unit> {
        let mut unit = Unit::default();
        while let Some(mut line) = self.next_line() {
            match line.word() {
                "global" => unit.globals.push(self.global(line)?),
                "function" => unit.definitions.push(self.definition(line)?),
                _ => return Err("`global` or `function`"),
            }
        }
        Ok(unit)
    }

    /// Reads the lines between the brace that ends `header` and its partner.
    fn body(
        &mut self,
        header: Line,
        mut read: impl FnMut(&mut Line, Position) -> Read<()>,
    ) -> Read<()> {
        (header.0 == "{").then_some(()).ok_or("`{`")?;
        loop {
            let mut line = self.next_line().ok_or("`}`")?;
            if line.0 == "}" {
                return Ok(());
            }
            read(&mut line, self.position())?;
            line.is_empty().then_some(()).ok_or("the end of the line")?;
        }
    }

    fn global(&mut self, mut header: Line) -> Read<Global> {
        let mut global = Global {
            symbol: header.name()?,
            size: header.number()?,
            read_only: header.flag("read-only"),
            initial: Vec::new(),
        };
        self.body(header, |line, _| {
            let offset = line.number()?;
            line.expect(":", "`:`")?;
            let value = match line.word() {
                "bytes" => InitialValue::Bytes(line.quoted()?),
                "unknown" => InitialValue::Unknown(line.number()?),
                "address" => InitialValue::Address(
                    line.operand()?,
                    line.setting("plus", Line::number)?.unwrap_or(0),
                ),
                _ => return Err("`bytes`, `address` or `unknown`"),
            };
            let field = line.setting("in", Line::field_name)?;
            global.initial.push(Initial { offset, value, field });
            Ok(())
        })?;
        Ok(global)
    }

    fn definition(&mut self, mut header: Line) -> Read<Definition> {
        let mut types = TempTypes::new();
        let mut function = signature(&mut header, &mut types)?;
        let mut positions =
            Positions { files: vec!["ir".into()], declaration: self.position(), insts: Vec::new() };
        self.body(header, |line, position| {
            if line.flag("local") {
                let ((name, id), size) = (line.named_local()?, line.number()?);
                (id.index() == function.locals.len()).then_some(()).ok_or("locals in order")?;
                function.locals.push(Local { name, size });
            } else if line.0.ends_with(':') {
                (line.block()?.index() == function.blocks.len())
                    .then_some(())
                    .ok_or("blocks in order")?;
                line.expect(":", "`:`")?;
                function.blocks.push(InstId(function.insts.len() as u32));
            } else {
                function.insts.push(inst(line, &mut types)?);
                positions.insts.push(position);
            }
            Ok(())
        })?;
        let is_dense = types.keys().map(|temp| temp.index()).eq(0..types.len());
        is_dense.then_some(()).ok_or("temporaries numbered from 0 without gaps")?;
        function.temps = types.into_values().collect();
        Ok(Definition { function, positions })
    }
}

fn typed_temp(line: &mut Line, types: &mut TempTypes) -> Read<Temp> {
    let temp = line.temp()?;
    line.expect(":", "`:` and a type")?;
    match types.insert(temp, line.ty()?) {
        None => Ok(temp),
        Some(_) => Err("a temporary that is not assigned yet"),
    }
}

fn signature(line: &mut Line, types: &mut TempTypes) -> Read<Function> {
    let symbol = line.name()?;
    let params = line.parenthesised(|line| {
        let is_next = typed_temp(line, types)?.index() + 1 == types.len();
        is_next.then_some(()).ok_or("parameters in order")?;
        let name = (!line.0.starts_with([',', ')', '['])).then(|| line.name()).transpose()?;
        let mut by_value = None;
        if line.eat("[") {
            by_value = Some(line.number()?);
            line.expect("]", "`]`")?;
        }
        Ok(Param { name, by_value })
    })?;
    let results = line.eat("->").then(|| line.list(Line::ty)).transpose()?;
    Ok(Function {
        params,
        results: results.unwrap_or_default(),
        variadic: line.flag("variadic"),
        name: (line.setting("named", Line::name)?).unwrap_or_else(|| link_name(&symbol).into()),
        pointer_bytes: line.setting("pointers", Line::number)?.unwrap_or(8),
        symbol,
        temps: Vec::new(),
        locals: Vec::new(),
        blocks: Vec::new(),
        insts: Vec::new(),
    })
}

fn inst(line: &mut Line, types: &mut TempTypes) -> Read<Inst> {
    let mut results = Vec::new();
    if line.0.starts_with('t') {
        results = line.list(|line| typed_temp(line, types))?;
        line.expect("=", "`=`")?;
    }
    let op = match (line.word(), &results[..]) {
        ("call", _) => Op::Call(Box::new(call(line, results)?)),
        ("unknown", _) => Op::Unknown {
            results,
            inputs: line.parenthesised(Line::operand)?,
            writes: line.flag("writes"),
        },
        ("pure", &[result]) => Op::pure(line.word(), result, line.parenthesised(Line::operand)?),
        (word, &[result]) => with_result(word, result, line)?,
        (word, []) => without_result(word, line)?,
        _ => return Err("at most one result"),
    };
    let origin = match line.eat("!").then(|| line.word()) {
        None => Origin::Source,
        Some("macro") => Origin::Macro,
        Some("compiler") => Origin::Compiler,
        Some(_) => return Err("`!macro` or `!compiler`"),
    };
    Ok(Inst { op, origin })
}

fn with_result(word: &str, result: Temp, line: &mut Line) -> Read<Op> {
    let first = line.operand()?;
    if let Some(&(_, op)) = BINARY_OPS.iter().find(|entry| entry.0 == word) {
        let (right, no_wrap) = (line.next(Line::operand)?, line.flag("no-wrap"));
        return Ok(Op::Binary { result, op, left: first, right, no_wrap });
    }
    if let Some(&(_, predicate)) = PREDICATES.iter().find(|entry| entry.0 == word) {
        return Ok(Op::Compare {
            result,
            predicate,
            left: first,
            right: line.next(Line::operand)?,
        });
    }
    Ok(match word {
        "load" => Op::Load { result, address: first, shared: line.flag("shared") },
        "field" => Op::Field {
            result,
            base: first,
            offset: line.next(Line::number)?,
            field: line.next(Line::field_name)?,
            array_size: line.setting("array", Line::number)?,
        },
        "index" => Op::Index {
            result,
            base: first,
            index: line.next(Line::operand)?,
            stride: line.next(Line::number)?,
            length: line.setting("length", Line::number)?,
            no_wrap: line.flag("no-wrap"),
        },
        "convert" => Op::Convert { result, value: first, signed: line.flag("signed") },
        "select" => Op::Select {
            result,
            condition: first,
            if_true: line.next(Line::operand)?,
            if_false: line.next(Line::operand)?,
        },
        "stack-allocate" => Op::StackAllocate { result, size: first },
        _ => return Err("an operation that has a result"),
    })
}

fn without_result(word: &str, line: &mut Line) -> Read<Op> {
    Ok(match word {
        "store" => Op::Store {
            address: line.operand()?,
            value: line.next(Line::operand)?,
            shared: line.flag("shared"),
        },
        "note" => {
            let topic = line.word();
            let details = line.0.starts_with('(').then(|| line.parenthesised(Line::operand));
            Op::note(topic, details.transpose()?.unwrap_or_default())
        }
        "scope-start" => Op::ScopeStart(line.local()?),
        "scope-end" => Op::ScopeEnd(line.local()?),
        "jump" => Op::Jump(line.block()?),
        "branch" => Op::Branch {
            condition: line.operand()?,
            if_true: line.next(Line::block)?,
            if_false: line.next(Line::block)?,
        },
        "switch" => Op::Switch {
            value: line.operand()?,
            default: line.next(Line::block)?,
            cases: line.parenthesised(|line| Ok((line.number()?, line.block()?)))?,
        },
        "jump-any" => Op::JumpAny(line.parenthesised(Line::block)?),
        "return" if line.is_empty() || line.0.starts_with('!') => Op::Return(Vec::new()),
        "return" => Op::Return(line.list(Line::operand)?),
        "resume" => Op::Resume,
        "unreachable" => Op::Unreachable,
        _ => return Err("an operation that has no result"),
    })
}

fn call(line: &mut Line, results: Vec<Temp>) -> Read<Call> {
    let numbers = |line: &mut Line| line.parenthesised(Line::number);
    Ok(Call {
        results,
        callee: line.operand()?,
        args: line.parenthesised(Line::operand)?,
        traits: CallTraits {
            never_returns: line.flag("never-returns"),
            returns_twice: line.flag("returns-twice"),
            may_throw: line.flag("may-throw"),
            read_only: line.flag("read-only"),
            returns_fresh: line.flag("fresh"),
            deletes: line.flag("deletes"),
            size_args: line.setting("size", numbers)?.unwrap_or_default(),
            non_null_args: line.setting("non-null", numbers)?.unwrap_or_default(),
        },
        unwind: line.setting("unwind", Line::block)?,
    })
}
