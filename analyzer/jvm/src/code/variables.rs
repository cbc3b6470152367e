//! Tells apart the variables that share a slot, by which stores reach which loads.

use cafebabe::attributes::{AttributeData, LocalVariableEntry};
use cafebabe::bytecode::Opcode;
use patchgate_ir::Type;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Code;

/// An instruction's use of a slot.
#[derive(Clone, Copy)]
pub struct Access {
    pub slot: u16,
    pub ty: Type,
    pub loads: bool,
    pub stores: bool,
}

pub fn access_of(opcode: &Opcode) -> Option<Access> {
    let (slot, ty) = match *opcode {
        Opcode::Aload(slot) | Opcode::Astore(slot) => (slot, Type::Pointer),
        Opcode::Iload(slot) | Opcode::Istore(slot) | Opcode::Iinc(slot, _) => (slot, Type::Int(32)),
        Opcode::Lload(slot) | Opcode::Lstore(slot) => (slot, Type::Int(64)),
        Opcode::Fload(slot) | Opcode::Fstore(slot) => (slot, Type::Opaque(4)),
        Opcode::Dload(slot) | Opcode::Dstore(slot) => (slot, Type::Opaque(8)),
        _ => return None,
    };
    let only_loads = matches!(
        opcode,
        Opcode::Aload(_)
            | Opcode::Iload(_)
            | Opcode::Lload(_)
            | Opcode::Fload(_)
            | Opcode::Dload(_)
    );
    Some(Access {
        slot,
        ty,
        loads: only_loads || matches!(opcode, Opcode::Iinc(..)),
        stores: !only_loads,
    })
}

pub struct Variable<'a> {
    pub name: Option<&'a str>,
    pub ty: Type,
    pub stores: usize,
    pub is_loaded: bool,
    slot: u16,
}

pub struct Variables<'a> {
    pub all: Vec<Variable<'a>>,
    /// For each instruction that has an [`Access`].
    pub of_instruction: Vec<usize>,
    pub of_parameter: Vec<usize>,
    /// For each store, whether some load may see its value.
    pub is_read: Vec<bool>,
}

/// Instructions, the starts of blocks and parameters, joined where one value passes between them.
struct Webs<'c, 'a> {
    code: &'c Code<'a>,
    sets: UnionFind<usize>,
    /// By block and slot.
    starts: FxHashMap<(usize, u16), usize>,
    /// Each with whether it comes by an exception, from any point of the block.
    predecessors: Vec<Vec<(usize, bool)>>,
    is_read: Vec<bool>,
}

impl Webs<'_, '_> {
    fn stores_in(&self, range: std::ops::Range<usize>, slot: u16) -> Vec<usize> {
        range
            .filter(|&it| {
                access_of(&self.code.opcodes[it].1)
                    .is_some_and(|own| own.stores && own.slot == slot)
            })
            .collect()
    }

    fn join_store(&mut self, store: usize, node: usize) {
        self.is_read[store] = true;
        self.sets.union(store, node);
    }

    fn join_start(&mut self, block: usize, slot: u16, node: usize) {
        let known = *self.starts.entry((block, slot)).or_insert(node);
        self.sets.union(known, node);
    }

    fn follow_load(&mut self, load: usize, slot: u16) {
        let block = self.code.block_of(load);
        if let Some(&store) = self.stores_in(self.code.blocks[block].range.start..load, slot).last()
        {
            return self.join_store(store, load);
        }
        let mut open = vec![block];
        while let Some(block) = open.pop() {
            let was_seen = self.starts.contains_key(&(block, slot));
            self.join_start(block, slot, load);
            if was_seen {
                continue;
            }
            for (before, is_thrown) in self.predecessors[block].clone() {
                let stores = self.stores_in(self.code.blocks[before].range.clone(), slot);
                let reaching = if is_thrown { 0 } else { stores.len().saturating_sub(1) };
                stores[reaching..].iter().for_each(|&store| self.join_store(store, load));
                open.extend((is_thrown || stores.is_empty()).then_some(before));
            }
        }
    }
}

impl<'a> Variables<'a> {
    /// `parameters` are their slots and types.
    pub fn of(code: &Code<'a>, parameters: &[(u16, Type)]) -> Self {
        let count = code.opcodes.len();
        let mut predecessors = vec![Vec::new(); code.blocks.len()];
        for (number, block) in code.blocks.iter().enumerate() {
            block.successors.iter().for_each(|&next| predecessors[next].push((number, false)));
            code.handler_blocks(number).for_each(|next| predecessors[next].push((number, true)));
        }
        let sets = UnionFind::new(count + parameters.len());
        let mut webs = Webs {
            code,
            sets,
            starts: FxHashMap::default(),
            predecessors,
            is_read: vec![false; count],
        };
        let accesses: Vec<(usize, Access)> =
            (0..count).filter_map(|it| Some((it, access_of(&code.opcodes[it].1)?))).collect();
        accesses
            .iter()
            .filter(|it| it.1.loads)
            .for_each(|(index, access)| webs.follow_load(*index, access.slot));
        for (number, &(slot, _)) in parameters.iter().enumerate() {
            webs.join_start(0, slot, count + number);
        }
        let uses = (count..)
            .zip(parameters)
            .map(|(node, &(slot, ty))| (node, Access { slot, ty, loads: false, stores: true }));
        let uses: Vec<(usize, Access)> = uses.chain(accesses).collect();

        let mut entries: FxHashMap<usize, &LocalVariableEntry> = FxHashMap::default();
        for &(node, access) in &uses {
            // A variable's range starts after its first store.
            let offset = if node < count {
                code.opcodes.get(node + usize::from(access.stores)).map_or(0, |it| it.0)
            } else {
                0
            };
            if let Some(entry) = entry_at(code, access.slot, offset) {
                entries.entry(webs.sets.find(node)).or_insert(entry);
            }
        }
        let mut variables = Self {
            all: Vec::new(),
            of_instruction: vec![0; count],
            of_parameter: Vec::new(),
            is_read: webs.is_read,
        };
        let mut numbers: FxHashMap<usize, usize> = FxHashMap::default();
        for (node, access) in uses {
            let web = webs.sets.find(node);
            let number = *numbers
                .entry(web)
                .or_insert_with(|| variables.number_for(access, entries.get(&web).copied()));
            variables.all[number].stores += usize::from(access.stores);
            variables.all[number].is_loaded |= access.loads;
            match variables.of_instruction.get_mut(node) {
                Some(own) => *own = number,
                None => variables.of_parameter.push(number),
            }
        }
        variables
    }

    fn number_for(&mut self, access: Access, entry: Option<&'a LocalVariableEntry<'a>>) -> usize {
        let is_boolean = entry.is_some_and(|it| it.descriptor.to_string() == "Z");
        let ty = match access.ty {
            Type::Int(1..=32) => Type::Int(if is_boolean { 1 } else { 32 }),
            ty => ty,
        };
        // Older compilers name their own variables, as `i$`.
        let name = entry.map(|it| &*it.name).filter(|it| !it.ends_with('$'));
        let same = self
            .all
            .iter()
            .position(|it| name.is_some() && (it.name, it.slot, it.ty) == (name, access.slot, ty));
        same.unwrap_or_else(|| {
            self.all.push(Variable { name, ty, stores: 0, is_loaded: false, slot: access.slot });
            self.all.len() - 1
        })
    }
}

fn entry_at<'a>(code: &Code<'a>, slot: u16, offset: usize) -> Option<&'a LocalVariableEntry<'a>> {
    let mut entries = code.data.attributes.iter().flat_map(|attribute| match &attribute.data {
        AttributeData::LocalVariableTable(entries) => &entries[..],
        _ => &[],
    });
    entries.find(|it| {
        it.index == slot
            && offset.checked_sub(it.start_pc.into()).is_some_and(|far| far < it.length.into())
    })
}
