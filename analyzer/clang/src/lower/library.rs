//! Leaves out the C++ standard library's inline code, which is most of a typical unit.

use std::collections::VecDeque;
use std::path::Path;

use patchgate_ir::{InitialValue, Op, Operand, StandardName, Symbol, Unit};
use rustc_hash::FxHashMap;

use super::{Context, names};

/// The entities to lower: the project's own, then the library's wrappers that those call.
pub(super) struct Wanted {
    queue: VecDeque<usize>,
    uncalled_wrappers: FxHashMap<Symbol, usize>,
    /// The functions of the files that are not wanted.
    unused: FxHashMap<Symbol, usize>,
    searched_definitions: usize,
    searched_globals: usize,
}

impl Wanted {
    pub fn new(context: &mut Context, is_wanted: Option<&dyn Fn(&str) -> bool>) -> Self {
        let (module, mut queue) = (context.module, VecDeque::new());
        let (mut uncalled_wrappers, mut unused) = (FxHashMap::default(), FxHashMap::default());
        for (index, entity) in module.entities.iter().enumerate() {
            if !entity.is_defined() {
                continue;
            }
            // A project may add to the namespace, as with a `std::hash` of its own.
            let mut file = || {
                let file = context.files.file_of(names::described_by(&module.metadata, entity)?)?;
                Some(context.files.name(file).clone())
            };
            let name = StandardName::of(entity.name)
                .filter(|_| file().is_none_or(|file| Path::new(&*file).is_absolute()));
            let is_unwanted = entity.variable.is_none()
                && is_wanted.is_some_and(|is_wanted| file().is_some_and(|file| !is_wanted(&file)));
            match name.filter(|_| entity.variable.is_none()) {
                None if is_unwanted => drop(unused.insert(context.symbols[index].clone(), index)),
                None => queue.push_back(index),
                Some(name) if name.is_wrapper() => {
                    uncalled_wrappers.insert(context.symbols[index].clone(), index);
                }
                Some(_) => {}
            }
        }
        Self { queue, uncalled_wrappers, unused, searched_definitions: 0, searched_globals: 0 }
    }

    /// `lowered` holds every definition and global so far.
    pub fn next(&mut self, lowered: &Unit) -> Option<usize> {
        let new = lowered.definitions[self.searched_definitions..].iter();
        let ops = new.flat_map(|definition| &definition.function.insts).map(|inst| &inst.op);
        if !(self.uncalled_wrappers.is_empty() && self.unused.is_empty()) {
            for op in ops {
                if let Op::Call(call) = op
                    && let Operand::Function(callee) = &call.callee
                {
                    self.queue.extend(self.uncalled_wrappers.remove(callee));
                }
                op.for_each_operand(|operand| self.use_operand(operand));
            }
            for initial in
                lowered.globals[self.searched_globals..].iter().flat_map(|it| &it.initial)
            {
                if let InitialValue::Address(operand, _) = &initial.value {
                    self.use_operand(operand);
                }
            }
        }
        self.searched_definitions = lowered.definitions.len();
        self.searched_globals = lowered.globals.len();
        self.queue.pop_front()
    }

    fn use_operand(&mut self, operand: &Operand) {
        if let Operand::Function(symbol) = operand {
            self.queue.extend(self.unused.remove(symbol));
        }
    }
}
