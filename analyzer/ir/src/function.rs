//! Functions, their blocks and their storage.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Op, Operand, Symbol};

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type! {
    /// A value that one instruction assigns, before every use. Parameters come first.
    Temp
}
index_type! {
    /// An index into [`Function::locals`].
    LocalId
}
index_type! {
    /// An index into [`Function::blocks`]; 0 is the entry.
    BlockId
}
index_type! {
    /// An index into [`Function::insts`].
    InstId
}

/// The type of a value. Records and arrays live only in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Type {
    /// An integer of 1 to 64 bits.
    Int(u8),
    Pointer,
    /// So many bytes that are copied but not interpreted: floats, vectors, wider integers.
    Opaque(u32),
}

/// A function body, free of source positions.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    pub symbol: Symbol,
    /// The name as the programmer wrote it.
    pub name: Arc<str>,
    /// Parameter `i` is `Temp(i)`.
    pub params: Vec<Param>,
    pub variadic: bool,
    /// Empty for no result; more than one for a record returned in registers.
    pub results: Vec<Type>,
    /// The size of a pointer in memory.
    pub pointer_bytes: u8,
    pub temps: Vec<Type>,
    pub locals: Vec<Local>,
    /// The first instruction of each block, ascending. A block ends in its only terminator.
    pub blocks: Vec<InstId>,
    pub insts: Vec<Inst>,
}

/// A parameter at the level of the calling convention.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Param {
    pub name: Option<Arc<str>>,
    /// It points to the callee's own copy of a record of this size.
    pub by_value: Option<u64>,
}

/// A stack slot of fixed size.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Local {
    /// `None` for a slot that the compiler made, such as the result of `?:`.
    pub name: Option<Arc<str>>,
    pub size: u64,
}

/// An operation and who wrote it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Inst {
    pub op: Op,
    pub origin: Origin,
}

/// Who wrote an instruction. Only `Source` states the author's beliefs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Origin {
    Source,
    /// Part of a macro expansion.
    Macro,
    /// Made by the compiler: clean-up dispatch, record copies, bit-field masking, `va_arg`.
    Compiler,
}

impl Function {
    /// The indices into [`Function::insts`] of a block's instructions.
    pub fn block_range(&self, block: BlockId) -> Range<usize> {
        let next = self.blocks.get(block.index() + 1);
        self.blocks[block.index()].index()..next.map_or(self.insts.len(), |start| start.index())
    }

    /// The blocks that control can pass to from `block`, exception handlers included.
    pub fn successors(&self, block: BlockId) -> Vec<BlockId> {
        let insts = &self.insts[self.block_range(block)];
        insts.iter().flat_map(|inst| inst.op.targets()).collect()
    }

    pub fn type_of(&self, operand: &Operand) -> Type {
        match operand {
            Operand::Temp(temp) => self.temps[temp.index()],
            Operand::Int { bits, .. } => Type::Int(*bits),
            Operand::Unknown(ty) => *ty,
            Operand::Null
            | Operand::Local(_)
            | Operand::Global(_)
            | Operand::Function(_)
            | Operand::Text(_) => Type::Pointer,
        }
    }

    /// How many bytes a value of this type takes in memory.
    pub fn size_of(&self, ty: Type) -> u32 {
        match ty {
            Type::Int(bits) => u32::from(bits).div_ceil(8),
            Type::Pointer => self.pointer_bytes.into(),
            Type::Opaque(bytes) => bytes,
        }
    }
}
