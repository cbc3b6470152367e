//! What can be read off a method's bytecode before it is lowered.

mod idioms;
mod variables;

use std::ops::Range;

use cafebabe::MethodInfo;
use cafebabe::attributes::{AttributeData, CodeData};
use cafebabe::bytecode::Opcode;

pub use self::idioms::Idioms;
pub use self::variables::{Variables, access_of};
use crate::descriptor::dotted;

/// An instruction is known by its place in `opcodes`, and a block by its place in `blocks`.
pub struct Code<'a> {
    pub data: &'a CodeData<'a>,
    pub opcodes: &'a [(usize, Opcode<'a>)],
    pub lines: Vec<u32>,
    pub blocks: Vec<Block>,
    pub handlers: Vec<Handler>,
}

pub struct Block {
    pub range: Range<usize>,
    pub successors: Vec<usize>,
    /// Those that cover it, innermost first, by their place in [`Code::handlers`].
    pub handlers: Vec<usize>,
}

pub struct Handler {
    pub block: usize,
    /// `None` for one that takes anything.
    pub class: Option<String>,
    /// It is that of a `finally` or a `synchronized`.
    pub is_clean_up: bool,
}

pub fn code_of<'a>(method: &'a MethodInfo<'a>) -> Option<&'a CodeData<'a>> {
    method.attributes.iter().find_map(|attribute| match &attribute.data {
        AttributeData::Code(code) => Some(code),
        _ => None,
    })
}

pub fn opcodes_of<'a>(method: &'a MethodInfo<'a>) -> &'a [(usize, Opcode<'a>)] {
    code_of(method).and_then(|code| code.bytecode.as_ref()).map_or(&[], |it| &it.opcodes)
}

/// The cases of a switch and its default, as distances.
pub fn cases_of(opcode: &Opcode) -> Option<(Vec<(i32, i32)>, i32)> {
    match opcode {
        Opcode::Lookupswitch(table) => Some((table.match_offsets.clone(), table.default)),
        Opcode::Tableswitch(table) => Some((
            (table.low..=table.high).zip(table.jumps.iter().copied()).collect(),
            table.default,
        )),
        _ => None,
    }
}

/// The distances of an instruction's jumps, and whether the next one can follow it.
pub fn flow_of(opcode: &Opcode) -> (Vec<i32>, bool) {
    use Opcode::*;
    match *opcode {
        Goto(far) => (vec![far], false),
        IfAcmpeq(far) | IfAcmpne(far) | IfIcmpeq(far) | IfIcmpge(far) | IfIcmpgt(far)
        | IfIcmple(far) | IfIcmplt(far) | IfIcmpne(far) | Ifeq(far) | Ifge(far) | Ifgt(far)
        | Ifle(far) | Iflt(far) | Ifne(far) | Ifnonnull(far) | Ifnull(far) => (vec![far], true),
        Areturn | Dreturn | Freturn | Ireturn | Lreturn | Return | Athrow => (Vec::new(), false),
        _ => match cases_of(opcode) {
            Some((cases, default)) => {
                (cases.iter().map(|it| it.1).chain([default]).collect(), false)
            }
            None => (Vec::new(), true),
        },
    }
}

impl<'a> Code<'a> {
    /// `None` if it jumps to no instruction, or runs off its end.
    pub fn of(method: &'a MethodInfo<'a>) -> Option<Self> {
        let (data, opcodes) = (code_of(method)?, opcodes_of(method));
        let mut code =
            Self { data, opcodes, lines: Vec::new(), blocks: Vec::new(), handlers: Vec::new() };
        code.lines = code.read_lines();
        let mut starts = vec![0];
        for (index, (_, opcode)) in opcodes.iter().enumerate() {
            let (jumps, goes_on) = flow_of(opcode);
            starts.extend((!jumps.is_empty() || !goes_on).then_some(index + 1));
            for distance in jumps {
                starts.push(code.jump(index, distance)?);
            }
        }
        let covered =
            data.exception_table.iter().flat_map(|it| [it.start_pc, it.end_pc, it.handler_pc]);
        starts.extend(covered.map(|offset| opcodes.partition_point(|it| it.0 < offset.into())));
        starts.push(opcodes.len());
        starts.sort_unstable();
        starts.dedup();
        let block = |pair: &[usize]| Block {
            range: pair[0]..pair[1],
            successors: Vec::new(),
            handlers: Vec::new(),
        };
        code.blocks = starts.windows(2).map(block).collect();
        code.connect_blocks()?;
        Some(code).filter(|it| !it.blocks.is_empty())
    }

    fn read_lines(&self) -> Vec<u32> {
        let mut table: Vec<_> = (self.data.attributes.iter())
            .flat_map(|attribute| match &attribute.data {
                AttributeData::LineNumberTable(entries) => &entries[..],
                _ => &[],
            })
            .collect();
        table.sort_by_key(|entry| entry.start_pc);
        let line = |offset: usize| {
            let next = table.partition_point(|entry| usize::from(entry.start_pc) <= offset);
            table.get(next.saturating_sub(1)).map_or(1, |entry| u32::from(entry.line_number).max(1))
        };
        self.opcodes.iter().map(|it| line(it.0)).collect()
    }

    fn connect_blocks(&mut self) -> Option<()> {
        for entry in &self.data.exception_table {
            let class =
                entry.catch_type.as_deref().map(dotted).filter(|it| it != "java.lang.Throwable");
            let block = self.block_of(self.index_of(entry.handler_pc.into())?);
            self.handlers.push(Handler { block, class, is_clean_up: entry.catch_type.is_none() });
        }
        for number in 0..self.blocks.len() {
            let range = self.blocks[number].range.clone();
            let (jumps, goes_on) = flow_of(&self.opcodes[range.end - 1].1);
            let mut successors = Vec::new();
            if goes_on {
                successors.push(Some(number + 1).filter(|&it| it < self.blocks.len())?);
            }
            for distance in jumps {
                successors.push(self.block_of(self.jump(range.end - 1, distance)?));
            }
            let offset = self.opcodes[range.start].0;
            let table = self.data.exception_table.iter().enumerate();
            let covering =
                table.filter(|(_, it)| (it.start_pc.into()..it.end_pc.into()).contains(&offset));
            self.blocks[number].handlers = covering.map(|it| it.0).collect();
            self.blocks[number].successors = successors;
        }
        Some(())
    }

    fn index_of(&self, offset: usize) -> Option<usize> {
        self.opcodes.binary_search_by_key(&offset, |it| it.0).ok()
    }

    /// The instruction that a jump from another leads to.
    pub fn jump(&self, from: usize, distance: i32) -> Option<usize> {
        self.index_of(self.opcodes[from].0.checked_add_signed(distance as isize)?)
    }

    pub fn block_of(&self, index: usize) -> usize {
        self.blocks.partition_point(|block| block.range.end <= index)
    }

    pub fn opcode(&self, index: usize) -> Option<&'a Opcode<'a>> {
        self.opcodes.get(index).map(|it| &it.1)
    }

    /// The class and the name of the method that an instruction calls.
    pub fn callee(&self, index: usize) -> Option<(&'a str, &'a str)> {
        match self.opcode(index)? {
            Opcode::Invokevirtual(it)
            | Opcode::Invokeinterface(it, _)
            | Opcode::Invokestatic(it)
            | Opcode::Invokespecial(it) => Some((&it.class_name, &it.name_and_type.name)),
            _ => None,
        }
    }

    pub fn handler_blocks(&self, block: usize) -> impl Iterator<Item = usize> + '_ {
        self.blocks[block].handlers.iter().map(|&it| self.handlers[it].block)
    }
}
