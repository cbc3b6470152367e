//! Leaves out the C++ standard library's inline code, which is most of a typical unit.

use std::collections::VecDeque;
use std::path::Path;

use patchgate_ir::{Definition, Op, Operand, StandardName, Symbol};
use rustc_hash::FxHashMap;

use super::{Context, names};

/// The entities to lower: the project's own, then the library's wrappers that those call.
pub(super) struct Wanted {
    queue: VecDeque<usize>,
    uncalled_wrappers: FxHashMap<Symbol, usize>,
    searched_definitions: usize,
}

impl Wanted {
    pub fn new(context: &mut Context) -> Self {
        let (module, mut queue) = (context.module, VecDeque::new());
        let mut uncalled_wrappers = FxHashMap::default();
        for (index, entity) in module.entities.iter().enumerate() {
            if !entity.is_defined() {
                continue;
            }
            // A project may add to the namespace, as with a `std::hash` of its own.
            let name = StandardName::of(entity.name).filter(|_| {
                let node = names::described_by(&module.metadata, entity);
                let file = node.and_then(|node| context.files.file_of(node));
                file.is_none_or(|file| Path::new(&**context.files.name(file)).is_absolute())
            });
            match name.filter(|_| entity.variable.is_none()) {
                None => queue.push_back(index),
                Some(name) if name.is_wrapper() => {
                    uncalled_wrappers.insert(context.symbols[index].clone(), index);
                }
                Some(_) => {}
            }
        }
        Self { queue, uncalled_wrappers, searched_definitions: 0 }
    }

    /// `lowered` holds every definition so far.
    pub fn next(&mut self, lowered: &[Definition]) -> Option<usize> {
        if !self.uncalled_wrappers.is_empty() {
            let new = lowered[self.searched_definitions..].iter();
            for inst in new.flat_map(|definition| &definition.function.insts) {
                if let Op::Call(call) = &inst.op
                    && let Operand::Function(callee) = &call.callee
                {
                    self.queue.extend(self.uncalled_wrappers.remove(callee));
                }
            }
        }
        self.searched_definitions = lowered.len();
        self.queue.pop_front()
    }
}
