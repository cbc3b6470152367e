//! Variables that the author never wrote, such as `__result` in `fd = TEMP_FAILURE_RETRY(…)`.

use patchgate_ir::{Function, InstId, Op, Operand, Origin};

use super::Body;

/// Who uses one local, and how.
#[derive(Clone, Default)]
pub(super) struct Uses {
    /// Unknown where a jump passes the declaration.
    is_declared_in_macro: Option<bool>,
    is_in_source: bool,
    stores: u32,
    last_store: Option<InstId>,
}

pub(super) fn uses_of_locals(function: &Function) -> Vec<Uses> {
    let mut all = vec![Uses::default(); function.locals.len()];
    for (at, inst) in (0..).map(InstId).zip(&function.insts) {
        match &inst.op {
            Op::ScopeStart(local) => {
                all[local.index()].is_declared_in_macro = Some(inst.origin == Origin::Macro)
            }
            Op::Store { address: Operand::Local(local), .. } => {
                let uses = &mut all[local.index()];
                (uses.stores, uses.last_store) = (uses.stores + 1, Some(at));
            }
            _ => {}
        }
        inst.op.for_each_operand(|operand| {
            if let Operand::Local(local) = operand {
                all[local.index()].is_in_source |= inst.origin == Origin::Source;
            }
        });
    }
    all
}

impl<'a> Body<'a> {
    /// Whether an address is that of a variable which a macro or the compiler made for itself.
    pub(super) fn is_stand_in(&self, address: &Operand) -> bool {
        let Some(variable) = self.variable(address) else { return false };
        let local = self.variables[variable].local.index();
        let (Some(name), uses) = (&self.function.locals[local].name, &self.uses[local]) else {
            return true;
        };
        let looks_private = name.starts_with('_') || name.ends_with('_');
        !uses.is_in_source && uses.is_declared_in_macro.unwrap_or(looks_private)
    }

    /// What the variable at an address holds, if it is assigned in only one place.
    pub fn only_value(&self, address: &Operand) -> Option<&'a Operand> {
        let uses = &self.uses[self.variables[self.variable(address)?].local.index()];
        match self.op(uses.last_store.filter(|_| uses.stores == 1)?) {
            Op::Store { value, .. } => Some(value),
            _ => None,
        }
    }
}
