//! Gives the symbols of a callee's summary their values at one call.

use patchgate_ir::{Operand, Type};
use patchgate_terms::{Importer, Ranges, Resolver, Term, Terms};

use super::Instance;
use crate::body::{Name, without_ampersand};
use crate::heap::{Designator, Note};
use crate::interface::Inside;
use crate::limits;
use crate::summary::{Explained, Placeholder};
use crate::values::{CHOICE, CauseId, CauseKind, MARK, Source, Tag, Values, is_input};

impl<'a> Instance<'_, 'a> {
    /// The argument that a term of the recipe is, or is an offset from.
    pub(super) fn argument(&self, mut term: Term) -> Option<&'a Operand> {
        if let patchgate_terms::Node::Sum(_, addends) = self.behaviour.recipe.node(term) {
            let is_pointer = |own: &Term| {
                let Some(Placeholder::Param(index)) = self.behaviour.placeholder(*own) else {
                    return false;
                };
                let argument = self.call.args.get(*index as usize);
                argument.is_some_and(|it| self.run.body.function.type_of(it) == Type::Pointer)
            };
            term = addends.iter().map(|addend| addend.0).find(is_pointer)?;
        }
        match self.behaviour.placeholder(term)? {
            Placeholder::Param(index) => self.call.args.get(*index as usize),
            _ => None,
        }
    }

    pub(super) fn place_for(&mut self, pointer: Term) -> Designator {
        self.argument(pointer).map(|argument| self.run.place_of(argument)).unwrap_or_default()
    }

    pub(super) fn tag_for(&mut self, base: Term, own: Tag) -> Tag {
        self.place_for(base).tag.around(own)
    }

    pub(super) fn small(&mut self, importer: &mut Importer, term: Term) -> Term {
        let value = importer.import(self, term);
        let value = self.run.simplify(value);
        if self.terms().exceeds(value, limits::OUTCOME_TEST.value) {
            self.run.counts.add(&limits::OUTCOME_TEST.rule);
            self.terms().boxed(value)
        } else {
            value
        }
    }

    pub(super) fn outcome(&mut self, importer: &mut Importer) -> Term {
        let behaviour = self.behaviour;
        let mut forced: Vec<(u64, Term)> = behaviour
            .forced
            .iter()
            .map(|&(index, when)| (index, self.small(importer, when)))
            .collect();
        forced.retain(|entry| entry.1 != Term::FALSE);
        // The real choice is made first, so that the diagrams test it before the unknown one.
        let choice = self.run.selector(CHOICE, forced.len() + 1);
        self.terms().is_zero(choice);
        let by_inputs = self.small(importer, behaviour.outcome);
        let possible = self.terms().static_range(by_inputs);
        if possible.as_single().is_some() {
            return by_inputs;
        }
        let always: Ranges = forced
            .iter()
            .filter(|entry| entry.1 == Term::TRUE)
            .map(|entry| Ranges::single(entry.0))
            .collect();
        if possible.intersection(&always) == possible {
            return self.run.arbitrary(CHOICE, 8, possible);
        }
        (1..).zip(forced).fold(by_inputs, |rest, (number, (index, when))| {
            let terms = self.terms();
            let chosen = terms.is_in(choice, &Ranges::single(number));
            let (chosen, index) = (terms.and(chosen, when), terms.constant(index, 8));
            terms.select(chosen, index, rest)
        })
    }

    fn moves_owner(&self) -> bool {
        patchgate_ir::StandardName::of(self.callee).is_some_and(|name| {
            name.class == "unique_ptr"
                && matches!(name.member, "C1" | "C2" | "aS")
                && self.call.traits.non_null_args.contains(&1)
        })
    }

    pub(super) fn cause(&mut self, origin: &Explained) -> CauseId {
        let is_null = self
            .call
            .results
            .first()
            .is_some_and(|temp| self.run.body.function.temps[temp.index()] == Type::Pointer);
        let name = Name::new(|wording| self.run.path_name(self.call, &origin.path, wording));
        let name = name.map(|name| without_ampersand(name).to_owned());
        let (callee, subject, is_result) = (self.name, &name.shown, origin.path.is_result());
        let object =
            if subject.starts_with('…') { "it".to_owned() } else { format!("`{subject}`") };
        let message = match &origin.kind {
            CauseKind::Failed(_) if self.moves_owner() => {
                format!("{object} is moved from here, which leaves it empty")
            }
            CauseKind::Moved => format!("{object} is moved from in `{callee}`"),
            CauseKind::Failed(_) if is_result => {
                format!("`{callee}` can return {}", if is_null { "null" } else { "-1" })
            }
            CauseKind::Failed(_) if object == "it" => format!("`{callee}` finds nothing"),
            CauseKind::Failed(_) => format!("`{callee}` can leave {object} null"),
            CauseKind::Acquired(family) if family.is_memory() => {
                format!("{object} is allocated in `{callee}`")
            }
            CauseKind::Acquired(_) => format!("{object} is acquired in `{callee}`"),
            CauseKind::Released(family) => {
                format!("{object} is {} in `{callee}`", family.released())
            }
            CauseKind::Unset if is_result && !is_null => {
                format!("`{callee}` can end without a `return`")
            }
            CauseKind::Unset => format!("`{callee}` gives memory that has no value yet"),
            CauseKind::Input => format!("`{callee}` gives data from outside the program"),
            CauseKind::Unterminated => format!("`{callee}` leaves a string without its terminator"),
            CauseKind::Locked => format!("{object} is locked in `{callee}`"),
            CauseKind::Unlocked => format!("{object} is unlocked in `{callee}`"),
            CauseKind::ScopeEnded | CauseKind::Remark => format!("`{callee}` is called"),
        };
        let inside = Inside { callee: self.callee.clone(), explanation: origin.explanation };
        if matches!(origin.kind, CauseKind::Acquired(_) | CauseKind::Locked) {
            return self.run.add_named_cause(origin.kind.clone(), name, message, Some(inside));
        }
        self.run.add_cause(origin.kind.clone(), callee, message, Some(inside))
    }
}

impl Resolver for Instance<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.run.terms
    }

    fn resolve(&mut self, importer: &mut Importer, symbol: u32, bits: u8) -> Term {
        match &self.behaviour.symbols[symbol as usize] {
            Placeholder::Param(index) => match self.args.get(*index as usize) {
                Some(&arg) => self.run.terms.resize(arg, bits, false),
                None => self.run.unknown(bits),
            },
            Placeholder::Read { base, offset, tag, field, is_pointer } => {
                let place = Designator { tag: self.tag_for(*base, *tag), array: None };
                let argument = self.argument(*base);
                let (base, offset) = (importer.import(self, *base), importer.import(self, *offset));
                self.run.treat_as_pointer(base);
                let pointer = self.run.terms.add(base, offset);
                self.run.name_member(pointer, argument, field.as_ref());
                let value = self.run.load(
                    pointer,
                    if *is_pointer && bits == 64 { Type::Pointer } else { Type::Int(bits) },
                    place,
                );
                if field.is_none() && bits == 64 {
                    let leaves = self.run.terms.leaves(value);
                    self.run.untyped.extend(leaves);
                }
                value
            }
            Placeholder::Property { string, key } => {
                let string = importer.import(self, *string);
                match key.map(|key| importer.import(self, key)) {
                    Some(key) => self.run.contains(string, key),
                    None => self.run.length(string),
                }
            }
            Placeholder::Address(operand) => self.run.value(operand),
            Placeholder::Outcome => self.behaviour.lapses.iter().fold(
                self.outcome(importer),
                |outcome, &(usual, own, when)| {
                    let (when, is_usual) = (
                        importer.import(self, when),
                        self.terms().is_in(outcome, &Ranges::single(usual)),
                    );
                    let (lapses, own) =
                        (self.terms().and(is_usual, when), self.terms().constant(own, 8));
                    self.terms().select(lapses, own, outcome)
                },
            ),
            Placeholder::Dangling(origin) => {
                let cause = self.cause(origin);
                let (base, released) =
                    (self.run.new_resource(cause, None, bits), self.run.cause_value(cause));
                self.run.set_note(base, Note::Released, released, Term::TRUE);
                base
            }
            Placeholder::Unknown { classes, values, is_pointer } => {
                let make = |run: &mut Values| run.arbitrary(*classes, bits, values.clone());
                let value = match self.identity.clone() {
                    Some((terms, number)) => {
                        self.run.remembered(terms, number << 16 | u64::from(symbol), make)
                    }
                    None => make(self.run),
                };
                if *is_pointer {
                    self.run.treat_as_pointer(value);
                }
                value
            }
            Placeholder::Caused { origin, classes, values } => {
                let cause = self.cause(origin);
                if *classes == MARK {
                    return self.run.mark(cause, values.min(), bits);
                }
                let symbol =
                    self.run.new_symbol(Source::Caused(cause), bits, *classes, values.clone());
                self.run.terms.as_value(symbol)
            }
            Placeholder::Acquired { origin, size, content, owned, given } => {
                let (cause, size) =
                    (self.cause(origin), size.map(|size| importer.import(self, size)));
                let (base, content) =
                    (self.run.new_resource(cause, size, bits), importer.import(self, *content));
                let owned = importer.import(self, *owned);
                let mut owned = self.run.simplify(owned);
                let given = importer.import(self, *given);
                // An unknown pointer is no evidence that the callee was given null.
                let subjects = self.terms().subjects(owned);
                let terms = &self.run.terms;
                if given == Term::FALSE
                    || !subjects
                        .iter()
                        .all(|&it| is_input(terms, it) && terms.base_of(it) == Some(it))
                {
                    owned = Term::FALSE;
                }
                let made = self.run.terms.and(owned, given);
                let birth = self.run.heap.values.terms.and(self.run.heap.state.path, made);
                self.run.births.insert(base, birth);
                self.acquired.push((base, content, owned));
                base
            }
        }
    }
}
