//! Writes the IR as text.

use std::fmt::{Display, Formatter, Result, from_fn};

use super::{BINARY_OPS, PREDICATES, is_word_byte};
use crate::{
    BlockId, Call, Function, Global, InitialValue, InstId, Local, LocalId, Op, Operand, Origin,
    Temp, Type, Unit,
};

fn quoted(bytes: &[u8]) -> impl Display {
    from_fn(move |f| {
        f.write_str("\"")?;
        for &byte in bytes {
            match byte {
                b' '..=b'~' if !matches!(byte, b'"' | b'\\') => write!(f, "{}", char::from(byte))?,
                _ => write!(f, "\\{byte:02x}")?,
            }
        }
        f.write_str("\"")
    })
}

fn is_bare(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(is_word_byte)
}

fn name(name: &str) -> impl Display {
    from_fn(move |f| match is_bare(name) {
        true => f.write_str(name),
        false => quoted(name.as_bytes()).fmt(f),
    })
}

/// The name of a tagged operation, if the reader would take it for one word.
fn bare<'a>((word, inputs): (&'a [u8], &'a [Operand])) -> Option<(&'a str, &'a [Operand])> {
    Some((str::from_utf8(word).ok().filter(|it| is_bare(it))?, inputs))
}

fn list(items: impl Iterator<Item: Display> + Clone) -> impl Display {
    from_fn(move |f| {
        for (index, item) in items.clone().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    })
}

fn flag(is_set: bool, word: &str) -> impl Display {
    from_fn(move |f| if is_set { write!(f, " {word}") } else { Ok(()) })
}

fn setting(word: &str, value: Option<impl Display>) -> impl Display {
    from_fn(move |f| value.as_ref().map_or(Ok(()), |it| write!(f, " {word} {it}")))
}

fn spelling<T: PartialEq>(table: &[(&'static str, T)], item: &T) -> &'static str {
    let entry = table.iter().find(|entry| entry.1 == *item);
    entry.map_or("?", |entry| entry.0)
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Type::Int(bits) => write!(f, "i{bits}"),
            Type::Pointer => f.write_str("ptr"),
            Type::Opaque(bytes) => write!(f, "opaque{bytes}"),
        }
    }
}

impl Display for Temp {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "t{}", self.0)
    }
}

impl Display for BlockId {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "b{}", self.0)
    }
}

fn local(locals: &[Local], id: LocalId) -> impl Display {
    from_fn(move |f| match locals.get(id.index()).and_then(|it| it.name.as_deref()) {
        Some(own) => write!(f, "${}", name(&format!("{own}.{}", id.0))),
        None => write!(f, "${}", id.0),
    })
}

fn operand(locals: &[Local], operand: &Operand) -> impl Display {
    from_fn(move |f| match operand {
        Operand::Temp(temp) => temp.fmt(f),
        Operand::Int { bits: bits @ 2..=64, value } => {
            write!(f, "{}:i{bits}", ((value << (64 - bits)) as i64) >> (64 - bits))
        }
        Operand::Int { bits, value } => write!(f, "{value}:i{bits}"),
        Operand::Null => f.write_str("null"),
        Operand::Local(id) => local(locals, *id).fmt(f),
        Operand::Global(symbol) => write!(f, "@{}", name(symbol)),
        Operand::Function(symbol) => write!(f, "&{}", name(symbol)),
        Operand::Text(bytes) => quoted(bytes).fmt(f),
        Operand::Unknown(ty) => write!(f, "?{ty}"),
    })
}

impl Function {
    /// One instruction as it stands in the function's text.
    pub fn display_inst(&self, id: InstId) -> impl Display {
        from_fn(move |f| {
            let inst = &self.insts[id.index()];
            let results = inst.op.results();
            if !results.is_empty() {
                write!(f, "{} = ", list(results.iter().map(|it| self.typed(*it))))?;
            }
            self.write_op(f, &inst.op)?;
            f.write_str(match inst.origin {
                Origin::Source => "",
                Origin::Macro => " !macro",
                Origin::Compiler => " !compiler",
            })
        })
    }

    fn typed(&self, temp: Temp) -> impl Display {
        from_fn(move |f| match self.temps.get(temp.index()) {
            Some(ty) => write!(f, "{temp}:{ty}"),
            None => temp.fmt(f),
        })
    }

    fn write_op(&self, f: &mut Formatter, op: &Op) -> Result {
        let operands = |all| list(<[Operand]>::iter(all).map(|it| operand(&self.locals, it)));
        match op.as_note().and_then(bare) {
            Some((topic, [])) => return write!(f, "note {topic}"),
            Some((topic, details)) => return write!(f, "note {topic}({})", operands(details)),
            None => {}
        }
        if let Some((name, inputs)) = op.pure_operation().and_then(bare) {
            return write!(f, "pure {name}({})", operands(inputs));
        }
        let mut inputs = Vec::new();
        op.for_each_operand(|input| inputs.push(input));
        let all = list(inputs.iter().map(|it| operand(&self.locals, it)));
        match op {
            Op::Load { shared, .. } => write!(f, "load {all}{}", flag(*shared, "shared")),
            Op::Store { shared, .. } => write!(f, "store {all}{}", flag(*shared, "shared")),
            Op::Field { offset, field, array_size, .. } => {
                let (record, member) = (name(&field.record), name(&field.name));
                write!(
                    f,
                    "field {all}, {offset}, {record} {member}{}",
                    setting("array", *array_size)
                )
            }
            Op::Index { stride, length, no_wrap, .. } => {
                let (length, no_wrap) = (setting("length", *length), flag(*no_wrap, "no-wrap"));
                write!(f, "index {all}, {stride}{length}{no_wrap}")
            }
            Op::Binary { op, no_wrap, .. } => {
                write!(f, "{} {all}{}", spelling(&BINARY_OPS, op), flag(*no_wrap, "no-wrap"))
            }
            Op::Compare { predicate, .. } => {
                write!(f, "{} {all}", spelling(&PREDICATES, predicate))
            }
            Op::Convert { signed, .. } => write!(f, "convert {all}{}", flag(*signed, "signed")),
            Op::Select { .. } => write!(f, "select {all}"),
            Op::Call(call) => self.write_call(f, call),
            Op::StackAllocate { .. } => write!(f, "stack-allocate {all}"),
            Op::ScopeStart(id) => write!(f, "scope-start {}", local(&self.locals, *id)),
            Op::ScopeEnd(id) => write!(f, "scope-end {}", local(&self.locals, *id)),
            Op::Unknown { writes, .. } => write!(f, "unknown({all}){}", flag(*writes, "writes")),
            Op::Jump(target) => write!(f, "jump {target}"),
            Op::Branch { if_true, if_false, .. } => {
                write!(f, "branch {all}, {if_true}, {if_false}")
            }
            Op::Switch { cases, default, .. } => {
                let cases = cases.iter().map(|(value, target)| format!("{value} {target}"));
                write!(f, "switch {all}, {default} ({})", list(cases))
            }
            Op::JumpAny(targets) => write!(f, "jump-any({})", list(targets.iter())),
            Op::Return(values) if values.is_empty() => f.write_str("return"),
            Op::Return(_) => write!(f, "return {all}"),
            Op::Resume => f.write_str("resume"),
            Op::Unreachable => f.write_str("unreachable"),
        }
    }

    fn write_call(&self, f: &mut Formatter, call: &Call) -> Result {
        let args = list(call.args.iter().map(|it| operand(&self.locals, it)));
        write!(f, "call {}({args})", operand(&self.locals, &call.callee))?;
        let traits = &call.traits;
        flag(traits.never_returns, "never-returns").fmt(f)?;
        flag(traits.returns_twice, "returns-twice").fmt(f)?;
        flag(traits.may_throw, "may-throw").fmt(f)?;
        flag(traits.read_only, "read-only").fmt(f)?;
        flag(traits.returns_fresh, "fresh").fmt(f)?;
        flag(traits.deletes, "deletes").fmt(f)?;
        for (word, args) in [("size", &traits.size_args), ("non-null", &traits.non_null_args)] {
            if !args.is_empty() {
                write!(f, " {word}({})", list(args.iter()))?;
            }
        }
        setting("unwind", call.unwind).fmt(f)
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let params = (0..).zip(&self.params).map(|(index, param)| {
            let own = param.name.as_deref().map(|own| format!(" {}", name(own)));
            let copied = param.by_value.map(|size| format!(" [{size}]"));
            format!(
                "{}{}{}",
                self.typed(Temp(index)),
                own.unwrap_or_default(),
                copied.unwrap_or_default()
            )
        });
        write!(f, "function {}({})", name(&self.symbol), list(params))?;
        setting("->", (!self.results.is_empty()).then(|| list(self.results.iter()))).fmt(f)?;
        flag(self.variadic, "variadic").fmt(f)?;
        let is_renamed = *self.name != *crate::link_name(&self.symbol);
        setting("named", is_renamed.then(|| name(&self.name))).fmt(f)?;
        setting("pointers", Some(self.pointer_bytes).filter(|it| *it != 8)).fmt(f)?;
        writeln!(f, " {{")?;
        for (index, slot) in (0..).zip(&self.locals) {
            writeln!(f, "  local {} {}", local(&self.locals, LocalId(index)), slot.size)?;
        }
        let mut starts = (0..).map(BlockId).zip(&self.blocks).peekable();
        for inst in (0..self.insts.len() as u32).map(InstId) {
            while let Some((block, _)) = starts.next_if(|(_, start)| **start <= inst) {
                writeln!(f, "{block}:")?;
            }
            writeln!(f, "  {}", self.display_inst(inst))?;
        }
        writeln!(f, "}}")
    }
}

impl Display for Global {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let read_only = flag(self.read_only, "read-only");
        writeln!(f, "global {} {}{read_only} {{", name(&self.symbol), self.size)?;
        for entry in &self.initial {
            write!(f, "  {}: ", entry.offset)?;
            match &entry.value {
                InitialValue::Bytes(bytes) => write!(f, "bytes {}", quoted(bytes)),
                InitialValue::Address(base, extra) => {
                    let extra = setting("plus", Some(extra).filter(|it| **it != 0));
                    write!(f, "address {}{extra}", operand(&[], base))
                }
                InitialValue::Unknown(size) => write!(f, "unknown {size}"),
            }?;
            if let Some(field) = &entry.field {
                write!(f, " in {} {}", name(&field.record), name(&field.name))?;
            }
            writeln!(f)?;
        }
        writeln!(f, "}}")
    }
}

impl Display for Unit {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.globals.iter().try_for_each(|global| global.fmt(f))?;
        (self.definitions.iter()).try_for_each(|definition| definition.function.fmt(f))
    }
}
