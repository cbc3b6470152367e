//! The function under construction, and the operand stack at the current instruction.

use std::rc::Rc;

use patchgate_ir::{
    BlockId, Call, CallTraits, Function, Local, LocalId, Op, Operand, Origin, Symbol, Temp, Type,
};
use rustc_hash::FxHashMap;

use super::Context;
use crate::code::{Code, Idioms, Variables};

pub const INT: Type = Type::Int(32);
pub const BOOLEAN: Type = Type::Int(1);

pub struct Placed {
    pub op: Op,
    pub origin: Origin,
    pub line: u32,
}

/// An entry of the operand stack. A boolean stays one bit until it is used as a number.
#[derive(Clone, PartialEq)]
pub struct Value {
    pub operand: Operand,
    pub known: Known,
}

/// What lowering knows of a value beside its operand.
#[derive(Clone, PartialEq)]
pub enum Known {
    Nothing,
    /// The `new` at this instruction, whose constructor has not run.
    Unmade(usize),
    /// What `lcmp` and its kin give. The branch that follows says which question is asked.
    Compared(Operand, Operand),
    Lambda(Rc<Lambda>),
    /// The writer of a servlet's response.
    Page,
}

#[derive(PartialEq)]
pub struct Lambda {
    /// The interface's method.
    pub method: String,
    pub body: Symbol,
    pub descriptor: String,
    pub captured: Vec<Operand>,
    /// How many of those are the object, which the descriptor leaves out.
    pub objects: usize,
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        Self { operand, known: Known::Nothing }
    }
}

pub fn number(ty: Type, value: i64) -> Operand {
    let Type::Int(bits) = ty else { return Operand::Unknown(ty) };
    Operand::Int { bits, value: value as u64 & (u64::MAX >> (64 - bits)) }
}

pub struct Builder<'a, 'c> {
    pub context: &'c mut Context<'a>,
    pub code: &'c Code<'a>,
    pub variables: &'c Variables<'a>,
    pub idioms: &'c Idioms,
    pub function: Function,
    /// The entry, then those of the code, then those that lowering adds.
    pub blocks: Vec<Vec<Placed>>,
    pub block: usize,
    /// The current instruction.
    pub at: usize,
    pub origin: Origin,
    pub stack: Vec<Value>,
    /// For the variables that are stored once.
    pub known: FxHashMap<usize, Known>,
    pub result: Option<LocalId>,
    /// The object of a synchronized method, and what leaving its monitor needs.
    pub monitor: Option<(Operand, Operand)>,
    /// The same for each `synchronized` block, by the slot of its object.
    pub monitors: FxHashMap<u16, LocalId>,
    /// For each list of handlers, the block that chooses among them.
    pub dispatchers: FxHashMap<Vec<usize>, BlockId>,
}

impl Builder<'_, '_> {
    /// Stands for the block that returns, which is added last.
    pub const EXIT: BlockId = BlockId(u32::MAX);

    pub fn label(block: usize) -> BlockId {
        BlockId(block as u32 + 1)
    }

    pub fn emit(&mut self, op: Op) {
        let (origin, line) = (self.origin, self.code.lines[self.at]);
        self.blocks[self.block].push(Placed { op, origin, line });
    }

    pub fn by_compiler<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        let origin = std::mem::replace(&mut self.origin, Origin::Compiler);
        let result = emit(self);
        self.origin = origin;
        result
    }

    pub fn temp(&mut self, ty: Type) -> Temp {
        self.function.temps.push(ty);
        Temp(self.function.temps.len() as u32 - 1)
    }

    pub fn local(&mut self, name: Option<&str>) -> LocalId {
        self.function.locals.push(Local { name: name.map(Into::into), size: 8 });
        LocalId(self.function.locals.len() as u32 - 1)
    }

    /// Emits an operation with one result.
    pub fn compute(&mut self, ty: Type, op: impl FnOnce(Temp) -> Op) -> Operand {
        let result = self.temp(ty);
        self.emit(op(result));
        Operand::Temp(result)
    }

    pub fn load(&mut self, ty: Type, address: Operand, shared: bool) -> Operand {
        self.compute(ty, |result| Op::Load { result, address, shared })
    }

    pub fn store(&mut self, local: LocalId, value: Operand) {
        self.emit(Op::Store { address: Operand::Local(local), value, shared: false });
    }

    pub fn type_of(&self, operand: &Operand) -> Type {
        self.function.type_of(operand)
    }

    /// `None` unless both types are integers, or the same.
    pub fn convert(&mut self, value: Operand, ty: Type, signed: bool) -> Option<Operand> {
        match (self.type_of(&value), ty, &value) {
            (own, ..) if own == ty => Some(value),
            (Type::Int(from), Type::Int(_), &Operand::Int { value, .. }) => {
                let unused = if signed && from > 1 { 64 - from } else { 0 };
                Some(number(ty, (value << unused) as i64 >> unused))
            }
            (Type::Int(from), Type::Int(_), _) => Some(self.compute(ty, |result| Op::Convert {
                result,
                value,
                signed: signed && from > 1,
            })),
            _ => None,
        }
    }

    /// Bytes, characters and shorts are on the stack as ints.
    pub fn push(&mut self, value: Operand, is_char: bool) -> Option<()> {
        let is_short = matches!(self.type_of(&value), Type::Int(8 | 16));
        let value = if is_short { self.convert(value, INT, !is_char)? } else { value };
        self.stack.push(value.into());
        Some(())
    }

    pub fn pop(&mut self, ty: Type) -> Option<Operand> {
        let value = self.stack.pop()?;
        self.convert(value.operand, ty, true)
    }

    /// Calls a model of what the virtual machine does. It checks that the first argument is not
    /// null if `follows`.
    pub fn machine(
        &mut self,
        name: &str,
        args: Vec<Operand>,
        follows: bool,
        result: Option<Type>,
    ) -> Operand {
        let traits = CallTraits {
            non_null_args: Vec::from_iter(follows.then_some(0)),
            ..CallTraits::default()
        };
        let results: Vec<Temp> = result.map(|ty| self.temp(ty)).into_iter().collect();
        let value = results.first().map_or(Operand::Null, |&it| Operand::Temp(it));
        let callee = Operand::Function(name.into());
        self.emit(Op::Call(Box::new(Call { results, callee, args, traits, unwind: None })));
        value
    }
}
