//! The terms for globals, functions and literals, and for locals that have no value yet.

use patchgate_ir::{InstId, LocalId, Op, Operand, Symbol};
use patchgate_terms::{Address, Ranges, Term};

use super::Heap;
use crate::interface::{GlobalFacts, Step};
use crate::values::{Cause, CauseKind, OWN, STATIC, Source, UNSET};

impl Heap<'_> {
    pub fn global_facts(&mut self, symbol: &Symbol) -> Option<GlobalFacts> {
        if let Some(known) = self.globals.get(symbol) {
            return known.clone();
        }
        let facts = (self.ask_global)(symbol);
        self.globals.insert(symbol.clone(), facts.clone());
        facts
    }

    /// The address that an operand names outright.
    pub fn static_address(&mut self, operand: &Operand) -> Option<Term> {
        if let Some(&known) = self.addresses.get(operand) {
            return Some(known);
        }
        let address = match operand {
            Operand::Local(local) => self.new_address(Source::Local(*local), OWN, Address::New),
            Operand::Global(symbol) => {
                self.new_address(Source::Global(symbol.clone()), STATIC, Address::Static)
            }
            Operand::Function(symbol) => {
                self.new_address(Source::Function(symbol.clone()), STATIC, Address::Static)
            }
            Operand::Text(text) => {
                self.new_address(Source::Text(text.clone()), STATIC, Address::Static)
            }
            _ => return None,
        };
        self.addresses.insert(operand.clone(), address);
        Some(address)
    }

    /// The content of a local that has not been written.
    pub fn unset_local(&mut self, local: LocalId) -> Term {
        if let Some(&known) = self.unset_locals.get(&local) {
            return known;
        }
        let content = match &self.body.function.locals[local.index()].name {
            None if self.body.variable_of[local.index()]
                .is_some_and(|it| self.body.is_result_slot(it)) =>
            {
                let at = InstId(self.body.function.insts.len() as u32 - 1);
                let message = "the function ends here without a `return`".to_owned();
                let (step, kind) = (Step { at, message, inside: None }, CauseKind::Unset);
                let cause = self.intern_cause(Cause {
                    kind,
                    step,
                    actor: String::new(),
                    subject: String::new(),
                });
                self.new_symbol(Source::Caused(cause), 64, UNSET, Ranges::full(64))
            }
            None => self.unknown_content,
            Some(name) => {
                let starts_here =
                    matches!(self.body.op(self.at), Op::ScopeStart(own) if *own == local);
                let at = if starts_here { self.at } else { InstId(0) };
                let step = Step {
                    at,
                    message: format!("`{name}` is declared without a value"),
                    inside: None,
                };
                let cause = self.intern_cause(Cause {
                    kind: CauseKind::Unset,
                    step,
                    actor: name.to_string(),
                    subject: String::new(),
                });
                self.new_symbol(Source::Caused(cause), 64, UNSET, Ranges::full(64))
            }
        };
        self.unset_locals.insert(local, content);
        content
    }

    /// The value of a variable that has not been assigned.
    pub fn unset_variable(&mut self, index: usize) -> Term {
        let variable = &self.body.variables[index];
        let (content, bits) = (self.unset_local(variable.local), self.bits_of(variable.ty));
        self.remembered(vec![content], index as u64, |this| match this.cause_of(content) {
            Some(cause) => {
                let unset = this.new_symbol(Source::Caused(cause), bits, UNSET, Ranges::full(bits));
                this.terms.as_value(unset)
            }
            None => this.unknown(bits),
        })
    }
}
