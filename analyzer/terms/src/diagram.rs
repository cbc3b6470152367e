//! Guarded values: selection, simplification under a guard, and projection.

use crate::store::{Edges, LEAF_LEVEL};
use crate::{Node, Term, Terms};

/// Memo tables are emptied at this size, which keeps them in the processor's cache.
const MEMO_LIMIT: usize = 14_000;
/// The most pairs of nodes that one operation may visit. Diagrams can grow exponentially.
const FUEL: u32 = 1_500;
/// What an operation gives in place of a term when it runs out of fuel.
const TOO_LARGE: Term = Term(u32::MAX);

impl Terms {
    #[inline]
    pub(crate) fn level(&self, term: Term) -> u32 {
        self.infos[term.index()].level
    }

    /// The subject and edges of a decision.
    pub(crate) fn split(&self, term: Term) -> Option<(Term, Edges)> {
        match self.node(term) {
            Node::Decision(subject, edges) => Some((*subject, Edges::from_slice(edges))),
            _ => None,
        }
    }

    /// The children must lie below the subject in the order.
    pub(crate) fn decision(&mut self, subject: Term, edges: &[(u64, Term)]) -> Term {
        let first = self.open_edges.len();
        edges.iter().for_each(|&(upper, child)| self.open_edge(first, upper, child));
        self.close_decision(subject, first)
    }

    /// Adds an edge to the decision whose edges begin at `first`.
    #[inline(always)]
    fn open_edge(&mut self, first: usize, upper: u64, child: Term) {
        match self.open_edges[first..].last_mut() {
            Some(last) if last.1 == child => last.0 = upper,
            _ => self.open_edges.push((upper, child)),
        }
    }

    /// Takes the open edges from `first` on, of which no neighbours have one child.
    #[inline(always)]
    fn close_decision(&mut self, subject: Term, first: usize) -> Term {
        let last = self.open_edges.len() - 1;
        let result = if last == first {
            self.open_edges[first].1
        } else {
            self.open_edges[last].0 = u64::MAX;
            let info = &mut self.infos[subject.index()];
            if info.subject_level == LEAF_LEVEL {
                info.subject_level = self.levels;
                self.levels += 1;
            }
            self.intern_decision(subject, first)
        };
        self.open_edges.truncate(first);
        result
    }

    /// The same for edges whose neighbours may have one child.
    fn merge_and_close(&mut self, subject: Term, first: usize) -> Term {
        let (edges, mut last) = (&mut self.open_edges[first..], 0);
        for index in 1..edges.len() {
            last += usize::from(edges[index].1 != edges[last].1);
            edges[last] = edges[index];
        }
        self.open_edges.truncate(first + last + 1);
        self.close_decision(subject, first)
    }

    /// Walks the intervals that the topmost subject of `operands` is split into, and builds a
    /// decision from what `visit` makes of each. `None` marks an interval that does not matter.
    #[inline(always)]
    fn zip<const N: usize>(
        &mut self,
        operands: [Term; N],
        mut visit: impl FnMut(&mut Self, [Term; N]) -> Option<Term>,
    ) -> Term {
        let levels = operands.map(|term| self.level(term));
        let level = levels.into_iter().fold(LEAF_LEVEL, u32::min);
        let (mut subject, mut cursors, first) = (Term::FALSE, [0; N], self.open_edges.len());
        loop {
            let (mut uppers, mut children) = ([u64::MAX; N], operands);
            for index in 0..N {
                if levels[index] == level
                    && let Node::Decision(tested, own) = self.node(operands[index])
                {
                    subject = *tested;
                    (uppers[index], children[index]) = own[cursors[index]];
                }
            }
            let upper = uppers.into_iter().fold(u64::MAX, u64::min);
            match visit(self, children) {
                Some(TOO_LARGE) => {
                    self.open_edges.truncate(first);
                    return TOO_LARGE;
                }
                Some(child) => self.open_edge(first, upper, child),
                None => {}
            }
            if upper == u64::MAX {
                return self.close_decision(subject, first);
            }
            for index in 0..N {
                cursors[index] += usize::from(uppers[index] == upper);
            }
        }
    }

    /// `if guard { if_true } else { if_false }`.
    #[inline]
    pub fn select(&mut self, guard: Term, if_true: Term, if_false: Term) -> Term {
        self.fuel = FUEL;
        match self.try_select(guard, if_true, if_false) {
            TOO_LARGE => self.select_in_boxes([guard, if_true, if_false]),
            result => result,
        }
    }

    #[cold]
    fn select_in_boxes(&mut self, mut operands: [Term; 3]) -> Term {
        for limit in [60, 12, 0] {
            for operand in &mut operands {
                if self.exceeds(*operand, limit) {
                    *operand =
                        if limit == 0 { self.boxed(*operand) } else { self.shrunk(*operand) };
                }
            }
            self.fuel = FUEL;
            match self.try_select(operands[0], operands[1], operands[2]) {
                TOO_LARGE => {}
                result => return result,
            }
        }
        unreachable!("boxed operands have one decision each at most")
    }

    fn spend_fuel(&mut self) -> bool {
        self.steps += 1;
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    #[inline(always)]
    fn try_select(&mut self, guard: Term, if_true: Term, if_false: Term) -> Term {
        if guard == Term::TRUE || if_true == if_false {
            return if_true;
        }
        if guard == Term::FALSE {
            return if_false;
        }
        if if_true == Term::TRUE && if_false == Term::FALSE {
            return guard;
        }
        self.select_by_cases(guard, if_true, if_false)
    }

    fn select_by_cases(&mut self, guard: Term, if_true: Term, if_false: Term) -> Term {
        let key = [guard.0, if_true.0, if_false.0];
        if let Some(known) = self.selections.get(key) {
            return known;
        }
        if !self.spend_fuel() {
            return TOO_LARGE;
        }
        let operands = [guard, if_true, if_false];
        let result = self.zip(operands, |terms, [g, t, f]| Some(terms.try_select(g, t, f)));
        if result == TOO_LARGE {
            return result;
        }
        if self.selections.len() >= MEMO_LIMIT {
            self.selections.clear();
        }
        self.selections.insert(key, result);
        result
    }

    pub fn not(&mut self, guard: Term) -> Term {
        self.select(guard, Term::FALSE, Term::TRUE)
    }

    pub fn and(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            return left;
        }
        self.select(left.min(right), left.max(right), Term::FALSE)
    }

    pub fn and_not(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            return Term::FALSE;
        }
        self.select(right, Term::FALSE, left)
    }

    pub fn or(&mut self, left: Term, right: Term) -> Term {
        if left == right {
            return left;
        }
        self.select(left.min(right), Term::TRUE, left.max(right))
    }

    /// Whether the diagrams alone show that `premise` implies `conclusion`.
    pub fn implies(&mut self, premise: Term, conclusion: Term) -> bool {
        premise == Term::FALSE || self.restrict(conclusion, premise) == Term::TRUE
    }

    /// A value no larger than `value` that equals it wherever `care` holds.
    #[inline]
    pub fn restrict(&mut self, value: Term, care: Term) -> Term {
        self.fuel = 2 * FUEL;
        let result = self.try_restrict(value, care);
        if result == TOO_LARGE {
            self.restrictions.insert([value.0, care.0, 0], value);
            return value;
        }
        result
    }

    /// Where either guard holds. The first may be [`TOO_LARGE`].
    #[inline(always)]
    fn try_or(&mut self, any: Term, guard: Term) -> Term {
        match any {
            TOO_LARGE => any,
            _ if any == guard => any,
            _ => self.try_select(any.min(guard), Term::TRUE, any.max(guard)),
        }
    }

    /// Where a guard holds for some value of its topmost subject.
    fn try_without_top(&mut self, guard: Term) -> Term {
        let (mut any, mut next) = (Term::FALSE, 0);
        while let Node::Decision(_, edges) = self.node(guard)
            && let Some(&(_, child)) = edges.get(next)
        {
            (any, next) = (self.try_or(any, child), next + 1);
        }
        any
    }

    #[inline(always)]
    fn try_restrict(&mut self, value: Term, care: Term) -> Term {
        if self.is_leaf(value) || self.is_leaf(care) {
            return value;
        }
        if value == care {
            return Term::TRUE;
        }
        self.restrict_by_cases(value, care)
    }

    fn restrict_by_cases(&mut self, value: Term, care: Term) -> Term {
        let key = [value.0, care.0, 0];
        if let Some(known) = self.restrictions.get(key) {
            return known;
        }
        if !self.spend_fuel() {
            return TOO_LARGE;
        }
        let result = if self.level(care) < self.level(value) {
            match self.try_without_top(care) {
                TOO_LARGE => TOO_LARGE,
                any => self.try_restrict(value, any),
            }
        } else {
            self.zip([value, care], |terms, [value, care]| {
                (care != Term::FALSE).then(|| terms.try_restrict(value, care))
            })
        };
        if result == TOO_LARGE {
            return result;
        }
        if self.restrictions.len() >= MEMO_LIMIT {
            self.restrictions.clear();
        }
        self.restrictions.insert(key, result);
        result
    }

    /// Where `guard` holds for some values of the subjects that `hidden` picks, or more than that.
    pub fn exists(&mut self, guard: Term, hidden: &dyn Fn(&Terms, Term) -> bool) -> Term {
        self.fold(guard, &mut |_, leaf| leaf, &|terms, subject, first| {
            if !hidden(terms, subject) {
                return terms.merge_and_close(subject, first);
            }
            terms.fuel = FUEL;
            let any = (first..terms.open_edges.len())
                .fold(Term::FALSE, |any, index| terms.try_or(any, terms.open_edges[index].1));
            terms.open_edges.truncate(first);
            if any == TOO_LARGE { Term::TRUE } else { any }
        })
    }

    /// Replaces each leaf by what `replace` makes of it, which may be a decision.
    #[inline]
    pub fn map_leaves(
        &mut self,
        value: Term,
        mut replace: impl FnMut(&mut Terms, Term) -> Term,
    ) -> Term {
        if self.is_leaf(value) {
            return replace(self, value);
        }
        self.fold(value, &mut replace, &Terms::unordered_decision)
    }

    /// Closes a decision whose children may test any subject.
    fn unordered_decision(&mut self, subject: Term, first: usize) -> Term {
        let level = self.infos[subject.index()].subject_level;
        if self.open_edges[first..].iter().all(|edge| self.level(edge.1) > level) {
            return self.merge_and_close(subject, first);
        }
        let edges = Edges::from_slice(&self.open_edges[first..]);
        self.open_edges.truncate(first);
        let (last, earlier) = (edges[edges.len() - 1].1, &edges[..edges.len() - 1]);
        earlier.iter().rev().fold(last, |rest, &(upper, child)| {
            let within = self.decision(subject, &[(upper, Term::TRUE), (u64::MAX, Term::FALSE)]);
            self.select(within, child, rest)
        })
    }

    /// Combines two values leaf by leaf.
    pub(crate) fn map_pairs(
        &mut self,
        left: Term,
        right: Term,
        combine: &dyn Fn(&mut Terms, Term, Term) -> Term,
    ) -> Term {
        self.map_leaves(left, |terms, a| terms.map_leaves(right, |terms, b| combine(terms, a, b)))
    }
}
