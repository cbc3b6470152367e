//! Operations and their operands.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{BlockId, LocalId, Symbol, Temp, Type};

/// An input of an operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operand {
    Temp(Temp),
    /// `value` is zero-extended.
    Int {
        bits: u8,
        value: u64,
    },
    Null,
    /// The address of a stack slot.
    Local(LocalId),
    /// The address of a global variable.
    Global(Symbol),
    /// The address of a function.
    Function(Symbol),
    /// The address of constant bytes named by their content, such as a string literal with its
    /// terminator.
    Text(Arc<[u8]>),
    /// A value that nothing is known about, such as a vector constant.
    Unknown(Type),
}

/// A field of a record, named the same in every unit.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FieldName {
    /// One that is defined outside a header ends in `@` and a digest of its members, which
    /// [`link_name`](crate::link_name) removes.
    pub record: Arc<str>,
    /// Empty for an anonymous member or a base class.
    pub name: Arc<str>,
}

/// Arithmetic on two integers of one width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    SignedDiv,
    UnsignedRem,
    SignedRem,
    And,
    Or,
    Xor,
    ShiftLeft,
    UnsignedShiftRight,
    SignedShiftRight,
}

/// A test of two integers or two pointers, giving one bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Predicate {
    Equal,
    NotEqual,
    UnsignedLess,
    UnsignedLessOrEqual,
    UnsignedGreater,
    UnsignedGreaterOrEqual,
    SignedLess,
    SignedLessOrEqual,
    SignedGreater,
    SignedGreaterOrEqual,
    UnsignedAddOverflows,
    UnsignedMulOverflows,
    SignedAddOverflows,
    SignedSubOverflows,
    SignedMulOverflows,
}

/// What the compiler knows of a callee from its declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CallTraits {
    pub never_returns: bool,
    /// It can return again later, as `setjmp` does.
    pub returns_twice: bool,
    /// An exception can come out of it.
    pub may_throw: bool,
    /// It writes no memory.
    pub read_only: bool,
    /// The result aliases nothing else. A call with no result builds one where its first argument
    /// points.
    pub returns_fresh: bool,
    /// It destroys its one argument and frees it, as the virtual destructor in a `delete` does.
    pub deletes: bool,
    /// The arguments whose product is the size of the result.
    pub size_args: Vec<u32>,
    pub non_null_args: Vec<u32>,
}

/// A call, direct when `callee` is [`Operand::Function`].
///
/// Copies and fills of memory are calls of `memcpy`, `memmove` and `memset`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    pub results: Vec<Temp>,
    pub callee: Operand,
    pub args: Vec<Operand>,
    pub traits: CallTraits,
    /// Where an exception goes; `None` lets it leave the function.
    pub unwind: Option<BlockId>,
}

/// One operation. Those from `Jump` on are terminators.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    /// `shared` marks a volatile or atomic access.
    Load {
        result: Temp,
        address: Operand,
        shared: bool,
    },
    Store {
        address: Operand,
        value: Operand,
        shared: bool,
    },
    /// The address of a field, `offset` bytes into the record at `base`.
    Field {
        result: Temp,
        base: Operand,
        offset: u64,
        field: FieldName,
        /// The size in bytes of an array field; `None` for other fields and for a trailing array
        /// of up to 16 elements, which may run on past the record.
        array_size: Option<u64>,
    },
    /// `base + index * stride`, for a signed 64-bit `index`.
    Index {
        result: Temp,
        base: Operand,
        index: Operand,
        stride: u64,
        /// The number of elements, when `base` is an array whose declared length binds.
        length: Option<u64>,
        /// Wrapping around the address space is undefined.
        no_wrap: bool,
    },
    /// `no_wrap` says that signed overflow is undefined.
    Binary {
        result: Temp,
        op: BinaryOp,
        left: Operand,
        right: Operand,
        no_wrap: bool,
    },
    Compare {
        result: Temp,
        predicate: Predicate,
        left: Operand,
        right: Operand,
    },
    /// Truncates or extends to the result's type; also between pointers and integers.
    Convert {
        result: Temp,
        value: Operand,
        signed: bool,
    },
    Select {
        result: Temp,
        condition: Operand,
        if_true: Operand,
        if_false: Operand,
    },
    Call(Box<Call>),
    /// Stack memory whose size in bytes is known only at run time.
    StackAllocate {
        result: Temp,
        size: Operand,
    },
    /// A local's life begins, with no value. One without this lives for the whole call.
    ScopeStart(LocalId),
    ScopeEnd(LocalId),
    /// Anything else: it reads `inputs`, gives arbitrary `results` and, if `writes`, may change
    /// what the inputs point to. See also [`Op::is_note`] and [`Op::pure_operation`].
    Unknown {
        results: Vec<Temp>,
        inputs: Vec<Operand>,
        writes: bool,
    },

    Jump(BlockId),
    Branch {
        condition: Operand,
        if_true: BlockId,
        if_false: BlockId,
    },
    /// Case values are zero-extended.
    Switch {
        value: Operand,
        cases: Vec<(u64, BlockId)>,
        default: BlockId,
    },
    /// Goes to any one of the blocks, as a computed `goto` does.
    JumpAny(Vec<BlockId>),
    Return(Vec<Operand>),
    /// The exception in flight leaves the function.
    Resume,
    Unreachable,
}

impl Op {
    pub fn is_terminator(&self) -> bool {
        matches!(
            self,
            Op::Jump(_)
                | Op::Branch { .. }
                | Op::Switch { .. }
                | Op::JumpAny(_)
                | Op::Return(_)
                | Op::Resume
                | Op::Unreachable
        )
    }

    /// The blocks that this operation can pass control to.
    pub fn targets(&self) -> Vec<BlockId> {
        match self {
            Op::Jump(target) => vec![*target],
            Op::Branch { if_true, if_false, .. } => vec![*if_true, *if_false],
            Op::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            Op::JumpAny(targets) => targets.clone(),
            Op::Call(call) => call.unwind.into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The temporaries that this operation assigns.
    pub fn results(&self) -> &[Temp] {
        match self {
            Op::Load { result, .. }
            | Op::Field { result, .. }
            | Op::Index { result, .. }
            | Op::Binary { result, .. }
            | Op::Compare { result, .. }
            | Op::Convert { result, .. }
            | Op::Select { result, .. }
            | Op::StackAllocate { result, .. } => std::slice::from_ref(result),
            Op::Call(call) => &call.results,
            Op::Unknown { results, .. } => results,
            _ => &[],
        }
    }

    /// Visits the operands in order.
    pub fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(&'a Operand)) {
        match self {
            Op::Load { address: only, .. }
            | Op::Field { base: only, .. }
            | Op::Convert { value: only, .. }
            | Op::StackAllocate { size: only, .. }
            | Op::Branch { condition: only, .. }
            | Op::Switch { value: only, .. } => visit(only),
            Op::Store { address: left, value: right, .. }
            | Op::Index { base: left, index: right, .. }
            | Op::Binary { left, right, .. }
            | Op::Compare { left, right, .. } => [left, right].into_iter().for_each(visit),
            Op::Select { condition, if_true, if_false, .. } => {
                [condition, if_true, if_false].into_iter().for_each(visit);
            }
            Op::Call(call) => [&call.callee].into_iter().chain(&call.args).for_each(visit),
            Op::Unknown { inputs: all, .. } | Op::Return(all) => all.iter().for_each(visit),
            Op::ScopeStart(_)
            | Op::ScopeEnd(_)
            | Op::Jump(_)
            | Op::JumpAny(_)
            | Op::Resume
            | Op::Unreachable => {}
        }
    }
}
