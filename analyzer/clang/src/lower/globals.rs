//! Global variables, their initial values, and the constants that the compiler made.

use std::hash::{DefaultHasher, Hash, Hasher};

use patchgate_ir::{FieldName, Global, Initial, InitialValue, Operand};

use super::shapes::Shape;
use super::{Context, names};
use crate::llvm::{Form, Gep, Ty, Typed, Value, unescape};

/// A larger constant is a global, so that its bytes do not stand in every function using it.
const MAX_TEXT_BYTES: u64 = 1 << 16;
/// How far constants that the compiler made may refer to one another.
const MAX_CONSTANT_DEPTH: u32 = 16;

impl<'a> Context<'a> {
    /// The entity behind a name, through any aliases.
    pub(super) fn entity(&self, name: &str) -> Option<usize> {
        let mut index = *self.module.by_name.get(name)?;
        for _ in 0..MAX_CONSTANT_DEPTH {
            match self.module.entities[index].alias_of {
                Some(target) => index = *self.module.by_name.get(target)?,
                None => return Some(index),
            }
        }
        None
    }

    pub(super) fn address(&mut self, entity: usize) -> Option<Operand> {
        if self.addresses[entity].is_none() {
            let symbol = self.symbols[entity].clone();
            let found = &self.module.entities[entity];
            self.addresses[entity] = match found.variable {
                Some(_) if found.is("private") => self.made_constant(entity),
                Some(_) => Some(Operand::Global(symbol)),
                None => Some(Operand::Function(symbol)),
            };
        }
        self.addresses[entity].clone()
    }

    pub(super) fn shape(&mut self, entity: usize) -> Shape {
        let entity = &self.module.entities[entity];
        let Some(variable) = entity.variable else {
            return Shape::Plain;
        };
        let node = names::described_by(&self.module.metadata, entity);
        match self.shapes.of_node(node.and_then(|it| it.reference("type"))) {
            Shape::Plain => self.shapes.of_type(&self.types, variable.ty),
            declared => declared,
        }
    }

    /// `None` for what only the compiler or linker uses.
    pub(super) fn global(&mut self, entity: usize) -> Option<Global> {
        let found = &self.module.entities[entity];
        (!found.is("private") && !found.name.starts_with("llvm.")).then_some(())?;
        self.evaluate(entity)
    }

    fn evaluate(&mut self, entity: usize) -> Option<Global> {
        let found = &self.module.entities[entity];
        let variable = found.variable?;
        let size = self.types.size(variable.ty);
        let mut initial = Vec::new();
        // The linker may prefer another definition to a weak one.
        match variable.initial(&mut self.types).filter(|_| !found.is("weak")) {
            Some(value) => self.flatten(&value, 0, &mut initial),
            None => push(&mut initial, 0, InitialValue::Unknown(size)),
        }
        let is_address = |entry: &Initial| matches!(entry.value, InitialValue::Address(..));
        if initial.iter().any(is_address) {
            let shape = self.shape(entity);
            for entry in initial.iter_mut().filter(|entry| is_address(entry)) {
                entry.field = self.shapes.innermost_field(&shape, entry.offset);
            }
            self.name_virtual_slots(entity, &mut initial);
        }
        let mut global = Global {
            symbol: self.symbols[entity].clone(),
            size,
            read_only: found.is("constant"),
            initial,
        };
        if global.verify().is_err() {
            global.initial.clear();
            push(&mut global.initial, 0, InitialValue::Unknown(size));
        }
        Some(global)
    }

    /// Names a literal or initialiser by its content, since LLVM merely numbers them.
    fn made_constant(&mut self, entity: usize) -> Option<Operand> {
        (self.constant_depth < MAX_CONSTANT_DEPTH).then_some(())?;
        self.constant_depth += 1;
        // A constant that leads back to itself sees an unknown address.
        self.addresses[entity] = Some(Operand::Unknown(patchgate_ir::Type::Pointer));
        let global = self.evaluate(entity);
        self.constant_depth -= 1;
        let mut global = global?;
        if let Some(bytes) = plain_bytes(&global) {
            return Some(Operand::Text(bytes.into()));
        }
        let mut hasher = DefaultHasher::new();
        (global.size, &global.initial).hash(&mut hasher);
        global.symbol = match global.read_only {
            true => format!("constant.{:016x}@", hasher.finish()).into(),
            false => format!("{}@{}", global.symbol, self.main_file).into(),
        };
        let address = Operand::Global(global.symbol.clone());
        self.made_constants.push(global);
        Some(address)
    }

    fn flatten(&mut self, constant: &Typed<'a>, offset: u64, initial: &mut Vec<Initial>) {
        let size = self.types.stored_size(constant.ty);
        let value = match &constant.value {
            Value::Zero | Value::Undefined => return,
            Value::Aggregate(parts) => {
                for (index, part) in (0..).zip(parts) {
                    if let Some((start, _)) = self.types.part(constant.ty, index) {
                        self.flatten(part, offset.saturating_add(start), initial);
                    }
                }
                return;
            }
            Value::Int(value) if size <= 16 => {
                InitialValue::Bytes(value.to_le_bytes()[..size as usize].to_vec())
            }
            Value::Text(text) => InitialValue::Bytes(unescape(text)),
            Value::Cast("inttoptr", number) if matches!(number.value, Value::Int(_)) => {
                return self.flatten(number, offset, initial);
            }
            other => match self.constant_address(other) {
                Some((base, extra)) if size == self.types.size(Ty::POINTER) => {
                    InitialValue::Address(base, extra)
                }
                _ => InitialValue::Unknown(size),
            },
        };
        push(initial, offset, value);
    }

    fn constant_address(&mut self, value: &Value) -> Option<(Operand, i64)> {
        match value {
            Value::Global(name) => {
                let address = self.address(self.entity(name)?)?;
                (!matches!(address, Operand::Unknown(_))).then_some((address, 0))
            }
            Value::Cast("bitcast" | "addrspacecast" | "ptrtoint" | "inttoptr", inner) => {
                self.constant_address(&inner.value)
            }
            Value::Gep(gep) => {
                let (base, offset) = self.constant_address(&gep.base.value)?;
                Some((base, offset.checked_add(self.constant_offset(gep)?)?))
            }
            _ => None,
        }
    }

    /// The distance in bytes, when every index is constant.
    pub(super) fn constant_offset(&self, gep: &Gep) -> Option<i64> {
        let (mut ty, mut offset) = (gep.element, 0i128);
        for (level, index) in gep.indices.iter().enumerate() {
            let Value::Int(index) = index.value else {
                return None;
            };
            let index = i128::from(i64::try_from(index).ok()?);
            match self.types.form(ty) {
                _ if level == 0 => {}
                Form::Array { element, .. } => ty = *element,
                _ => {
                    let (start, field) = self.types.part(ty, index.try_into().ok()?)?;
                    (ty, offset) = (field, offset + i128::from(start));
                    continue;
                }
            }
            offset = offset.checked_add(index * i128::from(self.types.size(ty)))?;
        }
        offset.try_into().ok()
    }

    /// The field through which a virtual call on `class` reads a slot. `class` is clang's
    /// mangled name for it, or a node's number for a class that is private to the unit.
    pub(super) fn virtual_slot(&mut self, class: &'a str, slot: u64) -> FieldName {
        let record = if class.starts_with("_Z") {
            format!("vtable {class}")
        } else {
            let next = self.local_classes.len();
            let number = self.local_classes.entry(class).or_insert(next);
            format!("vtable {number}@{}", self.main_file)
        };
        FieldName { record: record.into(), name: format!("virtual {slot}").into() }
    }

    /// Repeats each function in a vtable for every class through which it can be called.
    fn name_virtual_slots(&mut self, entity: usize, initial: &mut Vec<Initial>) {
        let module = self.module;
        let nodes = module.entities[entity].variable.iter().flat_map(|it| it.type_nodes());
        let pointer = self.types.size(Ty::POINTER);
        let mut slots = Vec::new();
        for node in nodes.filter_map(|id| module.metadata.get(id)) {
            let mut entries = node.entries();
            let start = entries.next().and_then(|it| it.split(' ').nth(1)?.parse::<u64>().ok());
            let class = entries.next().map(|class| class.trim_matches(['!', '"']));
            let (Some(start), Some(class)) = (start, class.filter(|it| !it.ends_with(".virtual")))
            else {
                continue;
            };
            let first = initial.partition_point(|entry| entry.offset < start);
            for (slot, entry) in (0..).zip(&initial[first..]) {
                let InitialValue::Address(Operand::Function(function), _) = &entry.value else {
                    break;
                };
                if entry.offset.checked_sub(start) != Some(slot * pointer) {
                    break;
                }
                if !function.starts_with("__cxa_") {
                    let field = Some(self.virtual_slot(class, slot));
                    slots.push(Initial { field, ..entry.clone() });
                }
            }
        }
        if !slots.is_empty() {
            initial.append(&mut slots);
            initial.sort_by_key(|entry| (entry.offset, entry.field.is_none(), entry.field.clone()));
            initial.dedup_by(|bare, named| bare.offset == named.offset && bare.field.is_none());
        }
    }
}

fn push(initial: &mut Vec<Initial>, offset: u64, value: InitialValue) {
    match (initial.last_mut().map(|last| (last.offset, &mut last.value)), value) {
        (Some((start, InitialValue::Bytes(bytes))), InitialValue::Bytes(more))
            if offset.checked_sub(start) == Some(bytes.len() as u64) =>
        {
            bytes.extend(more);
        }
        (Some((start, InitialValue::Unknown(size))), InitialValue::Unknown(more))
            if offset.checked_sub(start) == Some(*size) =>
        {
            *size = size.saturating_add(more);
        }
        (_, value) => initial.push(Initial { offset, value, field: None }),
    }
}

fn plain_bytes(global: &Global) -> Option<Vec<u8>> {
    (global.read_only && global.size <= MAX_TEXT_BYTES).then_some(())?;
    let mut all = vec![0; global.size as usize];
    for entry in &global.initial {
        let InitialValue::Bytes(bytes) = &entry.value else {
            return None;
        };
        let place = all.get_mut(entry.offset as usize..)?.get_mut(..bytes.len())?;
        place.copy_from_slice(bytes);
    }
    Some(all)
}
