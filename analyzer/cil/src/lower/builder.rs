//! The function under construction, and the evaluation stack at the current instruction.

use std::collections::BTreeSet;
use std::rc::Rc;

use patchgate_ir::{
    BlockId, Call, CallTraits, Function, Local, LocalId, Op, Operand, Origin, Position, Symbol,
    Temp, Type,
};
use rustc_hash::FxHashMap;

use super::Context;
use super::flow::{Frame, Label, Place};
use super::machines::Machine;
use crate::format::{Assembly, Ty};
use crate::hierarchy::Defined;

pub const BOOLEAN: Type = Type::Int(1);
pub const INT: Type = Type::Int(32);
pub const LONG: Type = Type::Int(64);

pub struct Placed {
    pub op: Op,
    pub origin: Origin,
    pub position: Position,
}

pub struct Block {
    /// Blocks that do not depend on each other are laid out in this order.
    pub order: usize,
    pub insts: Vec<Placed>,
}

/// An entry of the stack. A boolean stays one bit until it is used as a number.
#[derive(Clone, PartialEq)]
pub struct Value {
    pub operand: Operand,
    pub ty: Ty,
    pub known: Known,
}

/// What lowering knows of a value beside its operand.
#[derive(Clone, PartialEq)]
pub enum Known {
    Nothing,
    /// The object of a state machine, whose fields are variables.
    Machine,
    /// That machine's state.
    State,
    /// The opposite of this boolean.
    Negation(Operand),
    /// It was loaded from this variable.
    Loaded(LocalId),
    /// A delegate, or the address of its method, with that method's signature.
    Delegate(Rc<(Symbol, crate::format::MethodRef)>),
}

impl Value {
    pub fn new(operand: Operand, ty: Ty) -> Self {
        Self { operand, ty, known: Known::Nothing }
    }

    /// The type of what it points to, if it is an address.
    pub fn pointee(&self) -> Option<&Ty> {
        if let Ty::Reference(inner) = &self.ty { Some(inner) } else { None }
    }
}

pub fn number(ty: Type, value: i64) -> Operand {
    let Type::Int(bits) = ty else { return Operand::Unknown(ty) };
    Operand::Int { bits, value: value as u64 & (u64::MAX >> (64 - bits)) }
}

pub struct Builder<'a, 'c> {
    pub context: &'c mut Context<'a>,
    pub method: Defined<'a>,
    pub assembly: &'a Assembly,
    pub function: Function,
    pub blocks: Vec<Block>,
    pub block: usize,
    pub place: Place,
    pub origin: Origin,
    pub position: Position,
    pub stack: Vec<Value>,
    pub frames: Vec<Frame>,
    pub labels: FxHashMap<Place, Label>,
    /// The labels that are reached and not yet lowered.
    pub pending: BTreeSet<Place>,
    pub arguments: Vec<(LocalId, Ty)>,
    pub result: Option<LocalId>,
    /// What the compiler's own variables, and those that are stored once, are known to hold.
    pub contents: FxHashMap<LocalId, Value>,
    /// The last store to a variable of the compiler's, with its block.
    pub last_stored: Option<(usize, LocalId, Value)>,
    /// For the variable of each `lock`, that which has the state to go back to.
    pub monitors: FxHashMap<LocalId, LocalId>,
    /// By frame and clause, the block that offers an exception to that clause.
    pub dispatchers: FxHashMap<(usize, usize), BlockId>,
    pub machine: Option<Machine>,
}

impl Builder<'_, '_> {
    /// The block that returns. The entry comes before it.
    pub const EXIT: BlockId = BlockId(1);

    pub fn emit(&mut self, op: Op) {
        let (origin, position) = (self.origin, self.position);
        self.blocks[self.block].insts.push(Placed { op, origin, position });
    }

    pub fn by_compiler<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        let origin = std::mem::replace(&mut self.origin, Origin::Compiler);
        let result = emit(self);
        self.origin = origin;
        result
    }

    pub fn new_block(&mut self, order: usize) -> BlockId {
        self.blocks.push(Block { order, insts: Vec::new() });
        BlockId(self.blocks.len() as u32 - 1)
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

    pub fn pure(&mut self, name: &str, ty: Type, inputs: Vec<Operand>) -> Operand {
        self.compute(ty, |result| Op::pure(name, result, inputs))
    }

    pub fn load(&mut self, ty: Type, address: Operand) -> Operand {
        self.compute(ty, |result| Op::Load { result, address, shared: false })
    }

    pub fn store(&mut self, address: Operand, value: Operand) {
        self.emit(Op::Store { address, value, shared: false });
    }

    pub fn type_of(&self, operand: &Operand) -> Type {
        self.function.type_of(operand)
    }

    /// Between a number and a reference, as in a box, only their being one value is kept.
    pub fn convert(&mut self, value: Operand, ty: Type, signed: bool) -> Operand {
        match (self.type_of(&value), ty, &value) {
            (own, ..) if own == ty => value,
            (_, _, Operand::Unknown(_)) => Operand::Unknown(ty),
            (Type::Int(from), Type::Int(to), &Operand::Int { value, .. }) => {
                let unused = if signed && from > 1 { 64 - from } else { 0 };
                number(
                    ty,
                    if to == 1 { (value != 0).into() } else { (value << unused) as i64 >> unused },
                )
            }
            (own @ Type::Int(_), BOOLEAN, _) => {
                self.compare(patchgate_ir::Predicate::NotEqual, value, number(own, 0))
            }
            (Type::Int(from), Type::Int(_), _) => {
                self.compute(ty, |result| Op::Convert { result, value, signed: signed && from > 1 })
            }
            _ => self.pure(
                &format!("as{}", self.function.size_of(ty) * 8 + u32::from(ty == BOOLEAN)),
                ty,
                vec![value],
            ),
        }
    }

    /// Numbers of less than 32 bits are on the stack as ints.
    pub fn push(&mut self, operand: Operand, ty: Ty) {
        let operand = self.convert(operand, ty.lowered(), true);
        let is_short = matches!(ty.lowered(), Type::Int(8 | 16));
        let operand = if is_short { self.convert(operand, INT, ty.is_signed()) } else { operand };
        self.stack.push(Value::new(operand, ty));
    }

    pub fn pop(&mut self, ty: Type) -> Option<Operand> {
        let value = self.stack.pop()?;
        Some(self.convert(value.operand, ty, true))
    }

    /// Calls a model of what the runtime does. It checks that the first argument is not null if `follows`.
    pub fn runtime(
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
        self.emit_call(name.into(), args, traits, result, None)
    }

    /// Gives null for a call with no result.
    pub fn emit_call(
        &mut self,
        callee: Symbol,
        args: Vec<Operand>,
        traits: CallTraits,
        result: Option<Type>,
        unwind: Option<BlockId>,
    ) -> Operand {
        let results: Vec<Temp> = result.map(|ty| self.temp(ty)).into_iter().collect();
        let value = results.first().map_or(Operand::Null, |&it| Operand::Temp(it));
        self.emit(Op::Call(Box::new(Call {
            results,
            callee: Operand::Function(callee),
            args,
            traits,
            unwind,
        })));
        value
    }

    /// The value goes where it is not followed, so nobody here has to close it any more.
    pub fn lose_sight_of(&mut self, value: Operand) {
        if matches!(value, Operand::Temp(_)) && self.type_of(&value) == Type::Pointer {
            self.by_compiler(|it| it.runtime("$kept", vec![value], false, None));
        }
    }
}
