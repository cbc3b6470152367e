//! Records where a unit copies pointers, for following the addresses of functions.
//!
//! Values live in *slots*: one for each global, local, parameter and result, and one for each field
//! of a record type, whatever the object. A pointer shares a slot with what it points to, which
//! makes arrays and tables work.

use patchgate_ir::{
    Call, FieldName, Function, Global, InitialValue, InstId, LocalId, Op, Operand, Symbol, Temp,
    Type,
};
use serde::{Deserialize, Serialize};

use crate::cache::digest_of;
use crate::name::Name;

/// Longer chains of address arithmetic are not followed, which keeps the work linear.
const MAX_CHAIN: usize = 256;

/// A place that can hold a pointer, named by a hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Slot(#[serde(with = "postcard::fixint::le")] u64);

impl Slot {
    /// For a global, its content. For a function, its address.
    pub fn of(name: Name) -> Self {
        Self(name.bits())
    }

    fn field(field: &FieldName) -> Self {
        Self(digest_of(field).short())
    }

    pub fn parameter(self, number: usize) -> Self {
        self.part(1, number as u64)
    }

    /// What a function stores through a parameter.
    pub fn output(self, number: usize) -> Self {
        self.part(2, number as u64)
    }

    pub fn result(self) -> Self {
        self.part(3, 0)
    }

    fn local(self, tag: u64) -> Self {
        self.part(4, tag)
    }

    /// All calls of the functions in this slot with one signature.
    pub fn called_as(self, signature: Signature) -> Self {
        self.part(5, signature.types ^ u64::from(signature.has_result))
    }

    /// Mixes as the finaliser of SplitMix64 does.
    fn part(self, role: u64, number: u64) -> Self {
        let mix = |mut bits: u64| {
            bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            bits ^ (bits >> 31)
        };
        Self(mix(mix(self.0.wrapping_add(role)).wrapping_add(number)))
    }
}

/// The types of a definition's parameters or of a call's arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Signature {
    types: u64,
    pub count: u16,
    has_result: bool,
    is_variadic: bool,
}

impl Signature {
    fn new(types: &[Type], has_result: bool, is_variadic: bool) -> Self {
        let count = types.len().try_into().unwrap_or(u16::MAX);
        Self { types: digest_of(&types).short(), count, has_result, is_variadic }
    }

    /// C code often casts away a result, so an unused one does not matter.
    pub fn accepts(self, call: Self) -> bool {
        let fits = self.types == call.types || self.is_variadic && self.count <= call.count;
        fits && (self.has_result || !call.has_result)
    }
}

/// An indirect call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub at: InstId,
    /// From [`Slot::called_as`].
    pub slot: Slot,
    pub is_global_hook: bool,
}

/// The pointer copies of one unit.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Flows {
    /// The functions whose address is taken.
    pub addresses: Vec<Symbol>,
    /// From and to.
    pub copies: Vec<(Slot, Slot)>,
    /// The slots whose content is called.
    pub calls: Vec<(Slot, Signature)>,
    /// The functions that the unit defines.
    pub definitions: Vec<(Slot, Signature)>,
}

impl Flows {
    /// Returns the function's indirect calls.
    pub fn add_function(&mut self, function: &Function) -> Vec<Site> {
        let owner = Slot::of(Name::of(&function.symbol));
        let types = &function.temps[..function.params.len()];
        let signature = Signature::new(types, !function.results.is_empty(), function.variadic);
        self.definitions.push((owner, signature));
        let mut reader = Reader::new(self, function, owner);
        let insts = function.insts.iter().zip(0..);
        insts.filter_map(|(inst, at)| reader.read(&inst.op, InstId(at))).collect()
    }

    pub fn add_global(&mut self, global: &Global) {
        for initial in &global.initial {
            if let InitialValue::Address(address, _) = &initial.value {
                let whole = || Slot::of(Name::of(&global.symbol));
                let place = initial.field.as_ref().map_or_else(whole, Slot::field);
                let source = self.slot_of_symbol(address);
                self.copy(source, Some(place));
            }
        }
    }

    pub fn without_repeats(mut self) -> Self {
        fn tidy<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
        }
        tidy(&mut self.addresses);
        tidy(&mut self.copies);
        tidy(&mut self.calls);
        tidy(&mut self.definitions);
        self
    }

    fn slot_of_symbol(&mut self, operand: &Operand) -> Option<Slot> {
        let (Operand::Function(symbol) | Operand::Global(symbol)) = operand else {
            return None;
        };
        if matches!(operand, Operand::Function(_)) {
            self.addresses.push(symbol.clone());
        }
        Some(Slot::of(Name::of(symbol)))
    }

    fn copy(&mut self, from: Option<Slot>, to: Option<Slot>) {
        self.copies.extend(from.zip(to).filter(|(from, to)| from != to));
    }
}

/// The operation that assigns each temporary of a function.
pub struct Definitions<'a>(Vec<Option<&'a Op>>);

impl<'a> Definitions<'a> {
    pub fn new(function: &'a Function) -> Self {
        let mut ops = vec![None; function.temps.len()];
        for inst in &function.insts {
            for result in inst.op.results() {
                ops[result.index()] = Some(&inst.op);
            }
        }
        Self(ops)
    }

    fn of(&self, operand: &Operand) -> Option<&'a Op> {
        match operand {
            Operand::Temp(temp) => self.0[temp.index()],
            _ => None,
        }
    }

    /// Follows `step` from operand to operand for as long as it gives one.
    fn trace(
        &self,
        start: &'a Operand,
        step: impl Fn(&'a Op) -> Option<&'a Operand>,
    ) -> &'a Operand {
        let chain = std::iter::successors(Some(start), |operand| step(self.of(operand)?));
        chain.take(MAX_CHAIN).last().unwrap_or(start)
    }

    /// The object that an address lies in.
    pub fn root_of(&self, address: &'a Operand) -> &'a Operand {
        self.trace(address, |op| match op {
            Op::Field { base, .. } | Op::Index { base, .. } => Some(base),
            _ => None,
        })
    }
}

pub fn is_memory_copy(call: &Call) -> bool {
    let copies = |name: &str| ["memcpy", "memmove"].contains(&name);
    call.args.len() >= 2 && matches!(&call.callee, Operand::Function(name) if copies(name))
}

struct Reader<'a> {
    flows: &'a mut Flows,
    function: &'a Function,
    owner: Slot,
    definitions: Definitions<'a>,
    /// For each local, the parameter that it is the home of.
    parameters: Vec<Option<usize>>,
}

impl<'a> Reader<'a> {
    fn new(flows: &'a mut Flows, function: &'a Function, owner: Slot) -> Self {
        let mut parameters = vec![None; function.locals.len()];
        for inst in &function.insts {
            if let Op::Store { address: Operand::Local(local), value: Operand::Temp(temp), .. } =
                inst.op
                && temp.index() < function.params.len()
            {
                parameters[local.index()].get_or_insert(temp.index());
            }
        }
        Self { flows, function, owner, definitions: Definitions::new(function), parameters }
    }

    fn read(&mut self, op: &'a Op, at: InstId) -> Option<Site> {
        match op {
            Op::Store { address, value, .. } => {
                let value = self.slot_of(value)?;
                self.store(value, address);
            }
            Op::Select { result, if_true, if_false, .. } => {
                for value in [if_true, if_false] {
                    let value = self.slot_of(value);
                    self.flows.copy(value, Some(self.choice(*result)));
                }
            }
            Op::Return(values) => {
                for value in values {
                    let value = self.slot_of(value);
                    self.flows.copy(value, Some(self.owner.result()));
                }
            }
            Op::Call(call) if is_memory_copy(call) => {
                let source = self.slot_of(&call.args[1])?;
                self.store(source, &call.args[0]);
            }
            Op::Call(call) => return self.read_call(call, at),
            _ => {}
        }
        None
    }

    fn store(&mut self, value: Slot, address: &'a Operand) {
        let place = self.slot_of(address);
        self.flows.copy(Some(value), place);
        self.flows.copy(Some(value), self.output_at(address));
    }

    fn read_call(&mut self, call: &'a Call, at: InstId) -> Option<Site> {
        let callee = self.callee_of(call)?;
        for (number, argument) in call.args.iter().enumerate() {
            let value = self.slot_of(argument);
            self.flows.copy(value, Some(callee.parameter(number)));
            let is_variable = matches!(argument, Operand::Local(_) | Operand::Global(_))
                || matches!(
                    self.definitions.of(argument),
                    Some(Op::Field { .. } | Op::Index { .. })
                );
            let receiver = self.output_at(argument).or(value.filter(|_| is_variable));
            self.flows.copy(Some(callee.output(number)), receiver);
        }
        if matches!(call.callee, Operand::Function(_)) {
            return None;
        }
        let called = (self.slot_of(&call.callee)?, self.signature_of(call));
        self.flows.calls.push(called);
        Some(Site { at, slot: callee, is_global_hook: self.is_global_hook(&call.callee) })
    }

    /// The slot whose parameters and result the call uses.
    fn callee_of(&mut self, call: &'a Call) -> Option<Slot> {
        match &call.callee {
            Operand::Function(symbol) => Some(Slot::of(Name::of(symbol))),
            pointer => Some(self.slot_of(pointer)?.called_as(self.signature_of(call))),
        }
    }

    fn signature_of(&self, call: &Call) -> Signature {
        let types: Vec<Type> = call.args.iter().map(|it| self.function.type_of(it)).collect();
        Signature::new(&types, !call.results.is_empty(), false)
    }

    fn is_global_hook(&self, callee: &'a Operand) -> bool {
        let Some(Op::Load { address, .. }) = self.definitions.of(callee) else {
            return false;
        };
        let object = self.definitions.trace(address, |op| match op {
            Op::Field { base, .. } => Some(base),
            _ => None,
        });
        matches!(object, Operand::Global(_))
    }

    fn slot_of(&mut self, operand: &'a Operand) -> Option<Slot> {
        if self.function.type_of(operand) != Type::Pointer {
            return None;
        }
        let source = self.definitions.trace(operand, |op| match op {
            Op::Load { address: inner, .. }
            | Op::Index { base: inner, .. }
            | Op::Convert { value: inner, .. } => Some(inner),
            _ => None,
        });
        match (source, self.definitions.of(source)) {
            (Operand::Local(local), _) => Some(self.local(*local)),
            (Operand::Temp(temp), None) => Some(self.owner.parameter(temp.index())),
            (_, Some(Op::Field { field, .. })) => Some(Slot::field(field)),
            (_, Some(Op::Select { result, .. })) => Some(self.choice(*result)),
            (_, Some(Op::Call(call))) => Some(self.callee_of(call)?.result()),
            (symbol, _) => self.flows.slot_of_symbol(symbol),
        }
    }

    /// Slots follow names where there are any, so that an edit leaves the others as they are.
    fn local(&self, local: LocalId) -> Slot {
        match (self.parameters[local.index()], &self.function.locals[local.index()].name) {
            (Some(number), _) => self.owner.parameter(number),
            (None, Some(name)) => self.owner.local(Name::of(name).bits()),
            (None, None) => self.owner.local(local.0.into()),
        }
    }

    fn choice(&self, result: Temp) -> Slot {
        self.owner.local(!u64::from(result.0))
    }

    /// The caller's side of `address`, when that is the value of a parameter.
    fn output_at(&self, address: &'a Operand) -> Option<Slot> {
        let pointer = self.definitions.trace(address, |op| match op {
            Op::Index { base, .. } => Some(base),
            _ => None,
        });
        let number = match (pointer, self.definitions.of(pointer)) {
            (Operand::Temp(temp), None) => temp.index(),
            (_, Some(Op::Load { address: Operand::Local(home), .. })) => {
                self.parameters[home.index()]?
            }
            _ => return None,
        };
        (self.function.type_of(pointer) == Type::Pointer).then(|| self.owner.output(number))
    }
}
