//! One instruction.

use super::cursor::has_word;
use super::values::{Parser, is_arithmetic, is_cast};
use super::{Form, Gep, NodeId, Ty, Typed, Types, Value, metadata};

#[derive(Debug)]
pub(crate) struct Instruction<'a> {
    /// Empty when there is no result.
    pub name: &'a str,
    pub location: Option<NodeId>,
    pub operation: Operation<'a>,
}

#[derive(Debug)]
pub(crate) struct Call<'a> {
    pub result: Ty,
    pub result_attributes: &'a str,
    pub callee: Typed<'a>,
    /// Each with its attributes.
    pub arguments: Vec<(Typed<'a>, &'a str)>,
    pub attribute_group: Option<u32>,
    /// Where an `invoke` goes on, normally and after an exception.
    pub continuations: Option<(&'a str, &'a str)>,
}

/// Operands stand in LLVM's order; a trailing `bool` marks a volatile or atomic access.
#[derive(Debug)]
pub(crate) enum Operation<'a> {
    Alloca(Ty, Option<Typed<'a>>),
    Load(Ty, Typed<'a>, bool),
    Store(Typed<'a>, Typed<'a>, bool),
    Gep(Gep<'a>),
    Binary {
        opcode: &'a str,
        no_signed_wrap: bool,
        operands: [Typed<'a>; 2],
    },
    Compare(&'a str, [Typed<'a>; 2]),
    Cast(&'a str, Typed<'a>, Ty),
    Select([Typed<'a>; 3]),
    Phi(Ty, Vec<(Typed<'a>, &'a str)>),
    Extract(Typed<'a>, Vec<u64>),
    Insert(Typed<'a>, Typed<'a>, Vec<u64>),
    AtomicUpdate(&'a str, Typed<'a>, Typed<'a>),
    CompareExchange([Typed<'a>; 3]),
    LandingPad {
        ty: Ty,
        catches: bool,
    },
    Call(Call<'a>),
    /// Ties a stack slot or parameter to a variable in the debug information.
    Declare(&'a str, NodeId),
    /// Not read further: only the names in its text count.
    Other(&'a str),

    Jump(&'a str),
    Branch(Typed<'a>, &'a str, &'a str),
    Switch(Typed<'a>, &'a str, Vec<(i128, &'a str)>),
    Return(Option<Typed<'a>>),
    Resume,
    Unreachable,
}

/// `None` for a debug record that tells us nothing.
pub(super) fn read<'a>(text: &'a str, types: &mut Types<'a>) -> Option<Instruction<'a>> {
    let mut parser = Parser::new(text, types);
    let mut name = "";
    if parser.cursor.peek() == b'%' {
        name = parser.cursor.name(b'%').unwrap_or_default();
        parser.cursor.eat(b'=');
    }
    let rest = parser.cursor.rest();
    let operation = match parser.cursor.eat(b'#') {
        true => parser.debug_record()?,
        false => parser.operation().unwrap_or(Operation::Other(rest)),
    };
    Some(Instruction { name, location: metadata::attachments(text, "dbg").next(), operation })
}

impl<'a> Parser<'a, '_> {
    fn debug_record(&mut self) -> Option<Operation<'a>> {
        self.cursor.eat_word("dbg_declare").then_some(())?;
        self.cursor.expect(b'(')?;
        let address = self.typed()?;
        self.cursor.expect(b',')?;
        declare(&address.value, &self.value_of(Ty::VOID)?.value)
    }

    fn operation(&mut self) -> Option<Operation<'a>> {
        let mut opcode = self.cursor.word();
        if matches!(opcode, "tail" | "musttail" | "notail") {
            opcode = self.cursor.word();
        }
        let flags = self.flags();
        let last_flag = || flags.rsplit(' ').next().unwrap_or_default();
        Some(match opcode {
            "load" => Operation::Load(self.ty()?, self.next_typed()?, !flags.is_empty()),
            "store" => Operation::Store(self.typed()?, self.next_typed()?, !flags.is_empty()),
            "getelementptr" => Operation::Gep(self.gep(flags)?),
            "call" | "invoke" => self.call(flags, opcode == "invoke")?,
            "br" if self.cursor.peek_word() == "label" => Operation::Jump(self.label()?),
            "br" => Operation::Branch(self.typed()?, self.label()?, self.label()?),
            "alloca" => {
                let ty = self.ty()?;
                let has_count = self.cursor.eat(b',') && self.cursor.peek() == b'i';
                Operation::Alloca(ty, has_count.then(|| self.typed()).flatten())
            }
            "icmp" | "fcmp" => Operation::Compare(last_flag(), self.pair()?),
            "ret" if self.cursor.rest().split(',').next() == Some("void") => {
                Operation::Return(None)
            }
            "ret" => Operation::Return(Some(self.typed()?)),
            "switch" => self.switch()?,
            "phi" => self.phi()?,
            "select" => Operation::Select(self.triple()?),
            "cmpxchg" => Operation::CompareExchange(self.triple()?),
            "extractvalue" => Operation::Extract(self.typed()?, self.indices()),
            "insertvalue" => Operation::Insert(self.typed()?, self.next_typed()?, self.indices()),
            "atomicrmw" => Operation::AtomicUpdate(last_flag(), self.typed()?, self.next_typed()?),
            "landingpad" => Operation::LandingPad {
                ty: self.ty()?,
                catches: self.cursor.rest().contains("catch "),
            },
            "resume" => Operation::Resume,
            "unreachable" => Operation::Unreachable,
            "freeze" | "fneg" => {
                let value = self.typed()?;
                let ty = value.ty;
                Operation::Cast(opcode, value, ty)
            }
            _ if is_cast(opcode) => {
                let value = self.typed()?;
                self.cursor.word();
                Operation::Cast(opcode, value, self.ty()?)
            }
            _ if is_arithmetic(opcode) => Operation::Binary {
                opcode,
                no_signed_wrap: has_word(flags, "nsw"),
                operands: self.pair()?,
            },
            _ => return None,
        })
    }

    fn label(&mut self) -> Option<&'a str> {
        self.cursor.eat(b',');
        self.cursor.eat_word("label").then_some(())?;
        self.cursor.name(b'%')
    }

    fn pair(&mut self) -> Option<[Typed<'a>; 2]> {
        let left = self.typed()?;
        self.cursor.expect(b',')?;
        let right = self.value_of(left.ty)?;
        Some([left, right])
    }

    fn triple(&mut self) -> Option<[Typed<'a>; 3]> {
        Some([self.typed()?, self.next_typed()?, self.next_typed()?])
    }

    fn indices(&mut self) -> Vec<u64> {
        let next = || self.cursor.eat(b',').then(|| self.cursor.number())?;
        std::iter::from_fn(next).collect()
    }

    fn switch(&mut self) -> Option<Operation<'a>> {
        let (value, default) = (self.typed()?, self.label()?);
        self.cursor.expect(b'[')?;
        let mut cases = Vec::new();
        while !self.cursor.eat(b']') {
            let Value::Int(case) = self.typed()?.value else {
                return None;
            };
            cases.push((case, self.label()?));
        }
        Some(Operation::Switch(value, default, cases))
    }

    fn phi(&mut self) -> Option<Operation<'a>> {
        let ty = self.ty()?;
        let mut incoming = Vec::new();
        while self.cursor.eat(b'[') {
            let value = self.value_of(ty)?;
            self.cursor.expect(b',')?;
            incoming.push((value, self.cursor.name(b'%')?));
            self.cursor.expect(b']')?;
            self.cursor.eat(b',');
        }
        Some(Operation::Phi(ty, incoming))
    }

    fn call(&mut self, result_attributes: &'a str, is_invoke: bool) -> Option<Operation<'a>> {
        let written = self.ty()?;
        let result = match self.types.form(written) {
            Form::Function { result } => *result,
            _ => written,
        };
        let callee = self.value_of(Ty::POINTER)?;
        self.cursor.expect(b'(')?;
        let mut arguments = Vec::new();
        while !self.cursor.eat(b')') && !self.cursor.eat_word("...") {
            let is_metadata = self.cursor.eat_word("metadata");
            let ty = match is_metadata && self.cursor.peek() == b'!' {
                true => Ty::VOID,
                false => self.ty()?,
            };
            let attributes = self.attributes();
            arguments.push((self.value_of(ty)?, attributes));
            self.cursor.eat(b',');
        }
        if let (Value::Global("llvm.dbg.declare"), [address, variable, ..]) =
            (&callee.value, &arguments[..])
            && let Some(declaration) = declare(&address.0.value, &variable.0.value)
        {
            return Some(declaration);
        }
        let attribute_group = self.cursor.eat(b'#').then(|| self.cursor.number());
        if self.cursor.peek() == b'[' {
            self.cursor.group()?;
        }
        let mut continuations = None;
        if is_invoke {
            let mut next = || self.cursor.bare_name().and_then(|_| self.label());
            continuations = Some((next()?, next()?));
        }
        Some(Operation::Call(Call {
            result,
            result_attributes,
            callee,
            arguments,
            attribute_group: attribute_group.flatten(),
            continuations,
        }))
    }
}

fn declare<'a>(address: &Value<'a>, variable: &Value) -> Option<Operation<'a>> {
    match (address, variable) {
        (Value::Local(name), Value::Metadata(id)) => {
            Some(Operation::Declare(name, id.parse().ok()?))
        }
        _ => None,
    }
}

impl<'a> Operation<'a> {
    /// The labels that control can pass to.
    pub fn labels(&self) -> Vec<&'a str> {
        match self {
            Self::Jump(target) => vec![target],
            Self::Branch(_, if_true, if_false) => vec![if_true, if_false],
            Self::Switch(_, default, cases) => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            Self::Call(call) => (call.continuations).map_or(Vec::new(), |it| vec![it.0, it.1]),
            Self::Other(text) => names_after(text, "label %"),
            _ => Vec::new(),
        }
    }

    /// The local and global values that an unread instruction names.
    pub fn mentions(text: &'a str) -> impl Iterator<Item = Value<'a>> {
        let locals = names_after(text, "%").into_iter().map(Value::Local);
        locals.chain(names_after(text, "@").into_iter().map(Value::Global))
    }
}

fn names_after<'a>(text: &'a str, prefix: &str) -> Vec<&'a str> {
    let name = |piece| super::cursor::Cursor::new(piece).bare_name();
    text.split(prefix).skip(1).filter_map(name).collect()
}
