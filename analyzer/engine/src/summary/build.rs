//! Builds a summary from the state at a function's end.

use std::sync::Arc;

use patchgate_ir::Operand;
use patchgate_terms::{Ranges, RecipeBuilder, Term};

use super::lapses::Lapse;
use super::outcomes::Outcome;
use super::values::{DEPTH_LIMIT, Projection};
use super::{Behaviour, Change, Effect, Explained, Extent, Path, Placeholder, Root, Summary, Write};
use crate::Step;
use crate::cause::{CauseId, CauseKind, Failure};
use crate::event::Event;
use crate::execute::Executor;
use crate::memory::{Cell, Note, Object, Sharing, SizedFill};
use crate::symbols::{CHOICE, INPUT, Source, TAINT, UNKNOWN, UNSET, VERDICT, is_input};

const CELLS_PER_OBJECT: usize = 40;
const CELLS_PER_INNER_OBJECT: usize = 6;
const CELL_LIMIT: usize = 48;
const EFFECT_LIMIT: usize = 32;

impl Executor<'_> {
    pub fn summarise(&mut self) -> Summary {
        let (classes, lapses) = self.split_outcomes();
        let (outcomes, fails): (Vec<Term>, Vec<bool>) = classes.iter().map(|outcome| (outcome.path, outcome.fails)).unzip();
        let failing = classes.iter().filter(|outcome| outcome.fails).fold(Term::FALSE, |any, outcome| self.terms.or(any, outcome.path));
        let selection = self.select_outcome(&outcomes, &lapses);
        let count = outcomes.len();
        let which = match count {
            0 | 1 => self.terms.constant(0, 8),
            _ => self.new_symbol(Source::Outcome, 8, VERDICT, Ranges::between(0, count as u64 - 1)),
        };
        let mut projection = Projection::new(outcomes, fails, which, Arc::new(Path { root: Root::Result, fields: Vec::new() }));
        let mut behaviour = Behaviour {
            recipe: patchgate_terms::Recipe::default(),
            symbols: Vec::new(),
            returns: selection.returns,
            outcome: selection.outcome,
            forced: selection.forced,
            lapses: selection.lapses,
            believed: Vec::new(),
            throws: Term::FALSE,
            results: Vec::new(),
            effects: Vec::new(),
            writes: Vec::new(),
            obligations: self.obligations(failing),
            touched: Vec::new(),
            is_impure: self.is_impure,
        };
        if count > 0 {
            let threw = self.threw();
            behaviour.throws = self.by_outcome(&mut projection, |this, projection, index| this.terms.restrict(threw, projection.outcomes[index]));
            for result in self.results() {
                behaviour.results.push(self.project_everywhere(&mut projection, result, Term::TRUE));
            }
            if let Some(first) = behaviour.results.first_mut() {
                *first = self.confine_result(&mut projection, *first, &classes);
            }
            let forgotten = self.export_memory(&mut projection, &mut behaviour.writes);
            behaviour.effects = self.export_effects(&mut projection, &forgotten);
            behaviour.believed = self.believed_outcomes(&projection, &lapses, &behaviour.effects);
            behaviour.touched = self.state.versions.touched_since(0);
        }
        self.seal(&mut projection, &mut behaviour);
        Summary { name: self.body.function.name.clone(), behaviour: Some(behaviour) }
    }

    /// An outcome says what its result is, even where the guards have become too vague to.
    fn confine_result(&mut self, projection: &mut Projection, result: Term, classes: &[Outcome]) -> Term {
        self.by_outcome(projection, |this, projection, index| {
            let is_this = this.terms.is_in(projection.which, &Ranges::single(index as u64));
            let own = this.terms.restrict(result, is_this);
            let Some(allowed) = &classes[index].results else { return own };
            this.map_leaves(own, |this, leaf| {
                let possible = this.terms.static_range(leaf);
                let confined = possible.intersection(allowed);
                if confined == possible || is_input(&this.terms, leaf) && !confined.is_empty() || this.terms.base_of(leaf).is_some_and(|base| base != leaf) {
                    return leaf;
                }
                let narrower = this.arbitrary(VERDICT, this.terms.bits(leaf), if confined.is_empty() { allowed.clone() } else { confined });
                if this.terms.base_of(leaf).is_some() {
                    this.treat_as_pointer(narrower);
                }
                narrower
            })
        })
    }

    /// The lapses, and the failures that release something of the caller's.
    fn believed_outcomes(&mut self, projection: &Projection, lapses: &[Lapse], effects: &[Effect]) -> Vec<Term> {
        let mut believed = Vec::new();
        for index in 0..projection.outcomes.len() {
            let is_this = self.terms.is_in(projection.which, &Ranges::single(index as u64));
            let mut releases = effects.iter().filter(|effect| projection.fails[index] && matches!(effect.change, Change::Release(_)));
            if lapses.iter().any(|lapse| lapse.own == index) || releases.any(|effect| self.terms.implies(is_this, effect.guard)) {
                believed.push(is_this);
            }
        }
        believed
    }

    fn project_everywhere(&mut self, projection: &mut Projection, value: Term, care: Term) -> Term {
        projection.whole = value;
        self.by_outcome(projection, |this, projection, index| {
            let path = this.terms.and(projection.outcomes[index], care);
            if path == Term::FALSE { this.terms.constant(0, this.terms.bits(value)) } else { this.project(projection, value, index, path) }
        })
    }

    /// The objects of the caller's that this call has touched, nearest to the arguments first.
    fn input_objects(&self) -> Vec<Term> {
        let mut bases: Vec<Term> = self.state.objects.iter().map(|entry| entry.0).collect();
        bases.retain(|&base| is_input(&self.terms, base) && self.terms.as_symbol(base).is_some());
        bases.sort_by_key(|&base| (self.lineage(base).any(|own| matches!(self.source(own), Source::Global(_))), self.lineage(base).count()));
        bases
    }

    /// Exports the writes that fit, and gives the objects that are only said to have changed.
    fn export_memory(&mut self, projection: &mut Projection, writes: &mut Vec<Write>) -> Vec<Term> {
        let mut forgotten = Vec::new();
        for base in self.input_objects() {
            let object = self.object(base);
            let room = if matches!(self.source(base), Source::Param(_)) { CELLS_PER_OBJECT } else { CELLS_PER_INNER_OBJECT };
            let fits = object.cells.len() <= room.min(CELL_LIMIT.saturating_sub(writes.len())) && !self.is_remote(base);
            if self.is_private_copy(base) {
                continue;
            }
            if matches!(self.source(base), Source::Global(_)) {
                // Its tag already tells callers that it changed; only plain values say more.
                let (plain, vague): (Vec<Cell>, Vec<Cell>) = object.cells.iter().partition(|cell| {
                    fits && !cell.is_content && self.terms.weight(cell.value) <= 12 && self.terms.classes(cell.value) & UNKNOWN == 0
                });
                projection.lost.extend(vague.iter().filter(|cell| !cell.is_content).map(|cell| (cell.value, Term::TRUE)));
                self.export_cells(projection, base, &Object { cells: plain, ..Object::clone(&object) }, &self.path_to(base), Term::TRUE, writes);
            } else if fits {
                let (path, mut care) = (self.path_to(base), self.lineage_is_valid(base));
                let released = self.note(base, Note::Released);
                let released = self.terms.is_nonzero(released);
                care = self.terms.and_not(care, released);
                self.export_cells(projection, base, &object, &path, care, writes);
            } else {
                projection.lost.extend(object.values().map(|value| (value, Term::TRUE)));
                forgotten.extend((!object.cells.is_empty()).then_some(base));
            }
        }
        let mut next = 0;
        while let Some((base, path)) = projection.exported.get(next).cloned() {
            next += 1;
            if !self.is_own(base) {
                continue;
            }
            let object = self.object(base);
            let is_vague = !object.cells.is_empty() && object.cells.iter().all(|cell| cell.is_content && self.terms.classes(cell.value) & UNKNOWN != 0) && object.notes.iter().all(|note| !matches!(note.0, Note::Length(_)));
            if !is_vague && object.cells.len() <= CELLS_PER_OBJECT && writes.len() < 2 * CELL_LIMIT {
                let care = self.is_alive(base);
                self.export_cells(projection, base, &object, &path, care, writes);
            } else {
                self.forget_bytes(base, Term::TRUE);
            }
        }
        for (value, path) in std::mem::take(&mut projection.lost) {
            self.share(value, Sharing::Kept, path);
        }
        forgotten
    }

    /// Where an object of this call's exists and has not been released.
    fn is_alive(&mut self, base: Term) -> Term {
        let (owned, released) = (self.note(base, Note::Owned), self.note(base, Note::Released));
        let released = self.terms.is_nonzero(released);
        if owned == Term::FALSE { self.terms.not(released) } else { self.terms.and_not(owned, released) }
    }

    /// What is done through a null pointer matters to nobody.
    pub(super) fn lineage_is_valid(&mut self, base: Term) -> Term {
        let tested: Vec<Term> = self.lineage(base).filter(|&own| self.terms.is_subject(own) && self.terms.base_of(own).is_some()).collect();
        tested.into_iter().fold(Term::TRUE, |valid, pointer| {
            let is_set = self.terms.is_nonzero(pointer);
            self.terms.and(valid, is_set)
        })
    }

    fn export_cells(&mut self, projection: &mut Projection, base: Term, object: &Object, holder: &Path, care: Term, writes: &mut Vec<Write>) {
        for cell in &object.cells {
            let field = self.field_names.get(&(base, cell.start)).cloned();
            let mut path = holder.clone();
            path.fields.push(field.clone());
            projection.path = Arc::new(path);
            let (extent, value, guard) = if cell.is_content {
                let (value, guard) = self.export_content(projection, cell.value, care);
                match self.sized_fill(base, cell) {
                    Some((start, _)) if start != cell.start => continue,
                    Some((_, fill)) if guard == Term::TRUE => (Extent::ContentOfSize(fill.size), self.project_content(fill.content, Term::TRUE), guard),
                    Some((_, fill)) => (Extent::ContentOfSize(fill.size), value, guard),
                    None => (Extent::ContentUpTo(cell.end), value, guard),
                }
            } else if care == Term::FALSE || self.is_unchanged(base, cell, care) {
                continue;
            } else {
                (Extent::Value, self.project_everywhere(projection, cell.value, care), Term::TRUE)
            };
            if guard != Term::FALSE {
                writes.push(Write { base, start: cell.start, extent, value, guard, tag: cell.tag, field });
            }
        }
        for &(note, length) in &object.notes {
            let Note::Length(start) = note else { continue };
            let unknown = self.unknown_content;
            let is_known = self.terms.where_leaf(length, |_, leaf| leaf != unknown);
            let guard = self.by_outcome(projection, |this, projection, index| this.project_guard(is_known, projection.outcomes[index]).0);
            if guard != Term::FALSE {
                let care = self.terms.and(care, is_known);
                let value = self.project_everywhere(projection, length, care);
                writes.push(Write { base, start, extent: Extent::Length, value, guard, tag: crate::memory::Tag::NONE, field: None });
            }
        }
    }

    /// The one fill that a cell comes from, and its start, if a caller can work out its size.
    fn sized_fill(&mut self, base: Term, cell: &Cell) -> Option<(i64, SizedFill)> {
        let mut leaves = self.terms.leaves(cell.value);
        leaves.retain(|leaf| *leaf != self.entry_content);
        let fill = *self.sized_fills.get(&(base, *leaves.first().filter(|_| leaves.len() == 1 && !self.is_own(base))?))?;
        let start = self.terms.as_constant(fill.offset)? as i64;
        let is_whole = self.object(base).cells.iter().any(|first| first.start == start && first.is_content && first.value == cell.value);
        (is_whole && is_input(&self.terms, fill.size) && self.terms.weight(fill.size) <= 8 && self.is_shallow(fill.size)).then_some((start, fill))
    }

    fn is_unchanged(&mut self, base: Term, cell: &Cell, care: Term) -> bool {
        let value = self.simplify(cell.value);
        let value = self.terms.restrict(value, care);
        matches!(self.source(value), Source::Read(origin, _) if origin.base == base && self.terms.classes(value) == INPUT
            && self.terms.as_constant(origin.offset) == Some(cell.start as u64))
    }

    /// The content, and where it may have been written.
    fn export_content(&mut self, projection: &mut Projection, content: Term, care: Term) -> (Term, Term) {
        let entry = self.entry_content;
        let is_written = self.terms.where_leaf(content, |_, leaf| leaf != entry);
        let mut guards = Vec::new();
        let value = self.by_outcome(projection, |this, projection, index| {
            let path = this.terms.and(projection.outcomes[index], care);
            let (surely, possibly) = this.project_guard(is_written, path);
            guards.push(possibly);
            let written = this.terms.and(path, is_written);
            if surely == possibly { this.project_content(content, written) } else { this.unknown_content }
        });
        (value, self.pick(projection.which, &guards))
    }

    fn export_effects(&mut self, projection: &mut Projection, forgotten: &[Term]) -> Vec<Effect> {
        let mut effects = Vec::new();
        let mut overflow: Vec<(Term, Sharing)> = Vec::new();
        for base in self.input_objects() {
            let lineage: Vec<Term> = self.lineage(base).collect();
            let was_changed = |this: &mut Self, &holder: &Term| this.note(holder, Note::Shared(Sharing::Changed)) == Term::TRUE;
            let object = self.object(base);
            let is_covered = lineage[1..].iter().any(|holder| was_changed(self, holder));
            let is_forgotten = (forgotten.contains(&base) || object.rest != self.entry_content) && !is_covered;
            let from_global = matches!(self.source(lineage[lineage.len() - 1]), Source::Global(_));
            if lineage.len() > DEPTH_LIMIT + 1 || effects.len() >= EFFECT_LIMIT {
                // Too far or too many to name: say it of an object nearer the arguments.
                let holder = lineage[if effects.len() >= EFFECT_LIMIT { lineage.len() - 1 } else { lineage.len() - 1 - DEPTH_LIMIT }];
                let sharing = if is_forgotten { Sharing::Changed } else if holder == base { Sharing::Kept } else { Sharing::ContentsKept };
                if !from_global && !is_covered && (is_forgotten || !object.notes.is_empty()) && !overflow.contains(&(holder, sharing)) {
                    overflow.push((holder, sharing));
                }
                continue;
            }
            let care = self.lineage_is_valid(base);
            let mut changes: Vec<(Change, Term)> = Vec::new();
            let mut changed = self.shared_with_holders(&lineage[1..], Sharing::Changed);
            let mut kept = self.shared_with_holders(&lineage[1..], Sharing::ContentsKept);
            // The strongest sharing comes first, and the weaker say only what it does not.
            for sharing in [Sharing::Changed, Sharing::Kept, Sharing::ContentsKept] {
                let when = self.note(base, Note::Shared(sharing));
                let covered = if sharing == Sharing::Changed { changed } else { kept };
                if self.terms.and_not(when, covered) != Term::FALSE {
                    let possibly = self.project_effect(projection, when, care).1;
                    changes.push((Change::Share(sharing), self.without_null_tests(possibly)));
                    kept = self.terms.or(kept, when);
                    changed = if sharing == Sharing::Changed { self.terms.or(changed, when) } else { changed };
                }
            }
            if is_forgotten && !(from_global && lineage.len() == 1) {
                let (entry, rest) = (self.entry_content, self.simplify(object.rest));
                let when = if forgotten.contains(&base) { Term::TRUE } else { self.terms.where_leaf(rest, |_, leaf| leaf != entry) };
                if self.terms.and_not(when, changed) != Term::FALSE {
                    let possibly = self.project_effect(projection, when, care).1;
                    changes.push((Change::Forget, self.without_null_tests(possibly)));
                }
            }
            self.export_release(projection, base, care, &mut changes);
            changes.retain(|change| change.1 != Term::FALSE);
            effects.extend(changes.into_iter().map(|(change, guard)| {
                let pointer = base;
                Effect { change, pointer, guard }
            }));
            self.export_locks(projection, base, &object, care, &mut effects);
        }
        effects.extend(overflow.into_iter().map(|(pointer, sharing)| Effect { change: Change::Share(sharing), pointer, guard: Term::TRUE }));
        effects
    }

    /// Where `guard` surely holds, and where it may, for all outcomes.
    fn project_effect(&mut self, projection: &Projection, guard: Term, care: Term) -> (Term, Term) {
        let (surely, possibly): (Vec<Term>, Vec<Term>) = (projection.outcomes.iter())
            .map(|&outcome| match self.terms.and(outcome, care) {
                Term::FALSE => (Term::FALSE, Term::FALSE),
                path => self.project_guard(guard, path),
            })
            .unzip();
        (self.pick(projection.which, &surely), self.pick(projection.which, &possibly))
    }

    /// Where any of these objects is shared at least so far.
    fn shared_with_holders(&mut self, holders: &[Term], least: Sharing) -> Term {
        let mut shared = Term::FALSE;
        for &holder in holders {
            for sharing in [Sharing::ContentsKept, Sharing::Kept, Sharing::Changed].into_iter().filter(|&sharing| sharing >= least) {
                let when = self.note(holder, Note::Shared(sharing));
                shared = self.terms.or(shared, when);
            }
        }
        shared
    }

    fn export_release(&mut self, projection: &Projection, base: Term, care: Term, changes: &mut Vec<(Change, Term)>) {
        let note = self.note(base, Note::Released);
        let Some(&(cause, _)) = self.noted_causes(note).first() else { return };
        let released = self.terms.is_nonzero(note);
        let (surely, possibly) = self.project_effect(projection, released, care);
        changes.push((Change::Share(Sharing::Kept), self.terms.and_not(possibly, surely)));
        if surely != Term::FALSE {
            changes.push((Change::Release(self.explained(cause, Arc::new(self.path_to(base)))), surely));
        }
    }

    fn export_locks(&mut self, projection: &Projection, base: Term, object: &Object, care: Term, effects: &mut Vec<Effect>) {
        for &(note, state) in &object.notes {
            let Note::Lock(offset) = note else { continue };
            let (pointer, state) = (self.terms.add_constant(base, offset), self.simplify(state));
            let touched = self.terms.is_nonzero(state);
            let mut unsure = self.project_effect(projection, touched, care).1;
            let causes = self.noted_causes(state);
            for kind in [CauseKind::Locked, CauseKind::Unlocked] {
                let own: Vec<(CauseId, Term)> = causes.iter().copied().filter(|cause| self.cause(cause.0).kind == kind).collect();
                let when = own.iter().fold(Term::FALSE, |any, cause| self.terms.or(any, cause.1));
                let guard = self.project_effect(projection, when, care).0;
                if let Some(&(cause, _)) = own.first().filter(|_| guard != Term::FALSE) {
                    let path = Arc::new(self.path_to_member(base, offset));
                    effects.push(Effect { change: Change::Lock(Some(self.explained(cause, path))), pointer, guard });
                    unsure = self.terms.and_not(unsure, guard);
                }
            }
            effects.extend((unsure != Term::FALSE).then_some(Effect { change: Change::Lock(None), pointer, guard: unsure }));
        }
    }

    pub(super) fn explain(&mut self, steps: Vec<Step>) -> u32 {
        self.explanations.push(steps);
        self.explanations.len() as u32 - 1
    }

    fn explained(&mut self, cause: CauseId, path: Arc<Path>) -> Explained {
        let kind = match self.cause(cause).kind.clone() {
            CauseKind::Failed(Failure::Assigned) if !matches!(path.root, Root::Named(_)) => CauseKind::Failed(Failure::Returned),
            kind => kind,
        };
        Explained { kind, explanation: self.explain(vec![self.cause(cause).step.clone()]), path }
    }

    fn path_to(&self, input: Term) -> Path {
        match self.source(input) {
            Source::Param(index) => Path { root: Root::Param(*index), fields: Vec::new() },
            Source::Read(origin, _) => {
                let mut path = self.path_to(origin.base);
                let offset = self.terms.as_constant(origin.offset);
                path.fields.push(offset.and_then(|offset| self.field_names.get(&(origin.base, offset as i64)).cloned()));
                path
            }
            Source::Global(symbol) => Path { root: Root::Named(self.body.name(&Operand::Global(symbol.clone())).into()), fields: Vec::new() },
            _ => Path { root: Root::Named("…".into()), fields: Vec::new() },
        }
    }

    /// The path to what lies at an offset in an object, if that has a name; else to the object.
    fn path_to_member(&self, base: Term, offset: i64) -> Path {
        let mut path = self.path_to(base);
        path.fields.extend(self.field_names.get(&(base, offset)).cloned().map(Some));
        path
    }

    pub(super) fn path_of(&mut self, operand: Term, event: &Event) -> Arc<Path> {
        use crate::event::Action;
        let (base, offset) = self.terms.without_constant(operand);
        Arc::new(match (&event.action, self.resource_of(operand)) {
            (Action::Lock | Action::Unlock, _) => self.path_to_member(base, offset as i64),
            (action, Some(input)) if is_input(&self.terms, input) && !matches!(action, Action::Bounds(_)) => self.path_to(input),
            _ => Path { root: Root::Named(self.subject_name(&event.subject).into()), fields: Vec::new() },
        })
    }

    /// Moves the behaviour's terms from this function's arena into its own recipe.
    fn seal(&mut self, projection: &mut Projection, behaviour: &mut Behaviour) {
        let mut builder = RecipeBuilder::default();
        let roots = [&mut behaviour.returns, &mut behaviour.outcome, &mut behaviour.throws].into_iter()
            .chain(behaviour.forced.iter_mut().map(|forced| &mut forced.1))
            .chain(behaviour.lapses.iter_mut().map(|lapse| &mut lapse.2))
            .chain(behaviour.believed.iter_mut().chain(&mut behaviour.results))
            .chain(behaviour.effects.iter_mut().flat_map(|effect| [&mut effect.pointer, &mut effect.guard]))
            .chain(behaviour.writes.iter_mut().flat_map(|write| {
                let size = if let Extent::ContentOfSize(size) = &mut write.extent { Some(size) } else { None };
                [&mut write.base, &mut write.value, &mut write.guard].into_iter().chain(size)
            }))
            .chain(behaviour.obligations.iter_mut().flat_map(|duty| duty.operands.iter_mut().chain([&mut duty.guard])));
        roots.for_each(|term| *term = builder.add(&self.terms, *term));
        while let Some(&symbol) = builder.symbols.get(behaviour.symbols.len()) {
            behaviour.symbols.push(self.placeholder(projection, &mut builder, symbol));
        }
        behaviour.recipe = builder.recipe;
    }

    fn placeholder(&mut self, projection: &mut Projection, builder: &mut RecipeBuilder, symbol: Term) -> Placeholder {
        let (classes, values) = (self.terms.classes(symbol), self.terms.static_range(symbol));
        let is_pointer = self.terms.base_of(symbol).is_some();
        let path = projection.exported.iter().find(|entry| entry.0 == symbol).map(|entry| entry.1.clone());
        let path = path.unwrap_or_else(|| Arc::new(Path { root: Root::Named("…".into()), fields: Vec::new() }));
        match (self.source(symbol).clone(), self.cause_of(symbol)) {
            (Source::Param(index), _) => Placeholder::Param(index),
            (Source::Read(origin, tag), _) if classes == INPUT => {
                let field = self.path_to(symbol).fields.pop().flatten();
                let [base, offset] = [origin.base, origin.offset].map(|term| builder.add(&self.terms, term));
                Placeholder::Read { base, offset, tag, field, is_pointer }
            }
            (Source::Property { string, key }, _) => {
                Placeholder::Property { string: builder.add(&self.terms, string), key: key.map(|key| builder.add(&self.terms, key)) }
            }
            (Source::Global(name), _) => Placeholder::Address(Operand::Global(name)),
            (Source::Function(name), _) => Placeholder::Address(Operand::Function(name)),
            (Source::Text(text), _) => Placeholder::Address(Operand::Text(text)),
            (Source::Outcome, _) => Placeholder::Outcome,
            (Source::Acquired { cause, size }, _) => {
                let (alive, rest) = (self.is_alive(symbol), self.object(symbol).rest);
                let content = self.project_content(rest, alive);
                let is_simple = |this: &mut Self, size: Term| is_input(&this.terms, size) && this.terms.weight(size) <= 16 && this.is_shallow(size);
                let size = size.map(|size| self.terms.restrict(size, alive)).filter(|&size| is_simple(self, size));
                let is_owned = self.note(symbol, Note::Owned) != Term::FALSE && self.note(symbol, Note::Shared(Sharing::Kept)) != Term::TRUE;
                let (size, content) = (size.map(|size| builder.add(&self.terms, size)), builder.add(&self.terms, content));
                Placeholder::Acquired { origin: self.explained(cause, path), size, content, is_owned }
            }
            (_, Some(cause)) if matches!(self.cause(cause).kind, CauseKind::Released(_)) => Placeholder::Dangling(self.explained(cause, path)),
            (_, Some(cause)) => Placeholder::Caused { origin: self.explained(cause, path), classes, values },
            (_, None) => {
                let classes = if classes == CHOICE || classes == VERDICT { classes } else { UNKNOWN };
                debug_assert!(classes & (TAINT | UNSET) == 0);
                Placeholder::Unknown { classes, values, is_pointer }
            }
        }
    }
}
