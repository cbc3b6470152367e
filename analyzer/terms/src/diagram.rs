//! Guarded values: selection, simplification under a guard, and projection.

use rustc_hash::FxHashMap;

use crate::store::{Edges, LEAF_LEVEL};
use crate::{Node, Term, Terms};

/// Memo tables are emptied at this size, which keeps them in the processor's cache.
const MEMO_LIMIT: usize = 14_000;
/// The most pairs of nodes that one operation may visit. Diagrams can grow exponentially.
const FUEL: u32 = 1_500;
/// What an operation gives in place of a term when it runs out of fuel.
const TOO_LARGE: Term = Term(u32::MAX);

impl Terms {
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
    pub(crate) fn decision(&mut self, subject: Term, mut edges: Edges) -> Term {
        edges.dedup_by(|next, kept| {
            let same = next.1 == kept.1;
            if same {
                kept.0 = next.0;
            }
            same
        });
        let last = edges.len() - 1;
        if last == 0 {
            return edges[0].1;
        }
        edges[last].0 = u64::MAX;
        let info = &mut self.infos[subject.index()];
        if info.subject_level == LEAF_LEVEL {
            info.subject_level = self.levels;
            self.levels += 1;
        }
        let bits = self.bits(edges[0].1);
        self.intern(Node::Decision(subject, edges), bits)
    }

    /// Walks the intervals that the topmost subject of `operands` is split into, and builds a
    /// decision from what `visit` makes of each. `None` marks an interval that does not matter.
    fn zip<const N: usize>(
        &mut self,
        operands: [Term; N],
        mut visit: impl FnMut(&mut Self, [Term; N]) -> Option<Term>,
    ) -> Term {
        let level = operands.iter().map(|&term| self.level(term)).min().unwrap_or(LEAF_LEVEL);
        let (mut subject, mut cursors, mut edges) = (Term::FALSE, [0; N], Edges::new());
        loop {
            let mut current = operands.map(|term| (u64::MAX, term));
            for index in 0..N {
                if self.level(operands[index]) == level
                    && let Node::Decision(tested, own) = self.node(operands[index])
                {
                    subject = *tested;
                    current[index] = own[cursors[index]];
                }
            }
            let upper = current.iter().map(|edge| edge.0).min().unwrap_or(u64::MAX);
            match visit(self, current.map(|edge| edge.1)) {
                Some(TOO_LARGE) => return TOO_LARGE,
                Some(child) => edges.push((upper, child)),
                None => {}
            }
            if upper == u64::MAX {
                return self.decision(subject, edges);
            }
            for index in 0..N {
                cursors[index] += usize::from(current[index].0 == upper);
            }
        }
    }

    /// `if guard { if_true } else { if_false }`.
    pub fn select(&mut self, guard: Term, if_true: Term, if_false: Term) -> Term {
        let mut operands = [guard, if_true, if_false];
        for limit in [usize::MAX, 60, 12, 0] {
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
        let key = (guard, if_true, if_false);
        if let Some(&known) = self.selections.get(&key) {
            return known;
        }
        if !self.spend_fuel() {
            return TOO_LARGE;
        }
        let result = self.zip(key.into(), |terms, [g, t, f]| Some(terms.try_select(g, t, f)));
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
    pub fn restrict(&mut self, value: Term, care: Term) -> Term {
        self.fuel = 2 * FUEL;
        let result = self.try_restrict(value, care);
        if result == TOO_LARGE {
            self.restrictions.insert((value, care), value);
            return value;
        }
        result
    }

    /// Where any of the edges' guards holds.
    fn try_any(&mut self, edges: &Edges) -> Term {
        edges.iter().fold(Term::FALSE, |any, &(_, guard)| match any {
            TOO_LARGE => any,
            _ if any == guard => any,
            _ => self.try_select(any.min(guard), Term::TRUE, any.max(guard)),
        })
    }

    fn try_restrict(&mut self, value: Term, care: Term) -> Term {
        if self.is_leaf(value) || self.is_leaf(care) {
            return value;
        }
        if value == care {
            return Term::TRUE;
        }
        if let Some(&known) = self.restrictions.get(&(value, care)) {
            return known;
        }
        if !self.spend_fuel() {
            return TOO_LARGE;
        }
        let result = if self.level(care) < self.level(value) {
            let (_, edges) = self.split(care).unwrap_or_else(|| unreachable!("not a leaf"));
            match self.try_any(&edges) {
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
        self.restrictions.insert((value, care), result);
        result
    }

    /// Where `guard` holds for some values of the subjects that `hidden` picks, or more than that.
    pub fn exists(&mut self, guard: Term, hidden: &dyn Fn(&Terms, Term) -> bool) -> Term {
        self.fold(
            guard,
            &mut FxHashMap::default(),
            &mut |_, leaf| leaf,
            &|terms, subject, edges| {
                if hidden(terms, subject) {
                    terms.fuel = FUEL;
                    Some(terms.try_any(&edges))
                        .filter(|&any| any != TOO_LARGE)
                        .unwrap_or(Term::TRUE)
                } else {
                    terms.decision(subject, edges)
                }
            },
        )
    }

    fn fold(
        &mut self,
        value: Term,
        memo: &mut FxHashMap<Term, Term>,
        on_leaf: &mut dyn FnMut(&mut Terms, Term) -> Term,
        on_decision: &dyn Fn(&mut Terms, Term, Edges) -> Term,
    ) -> Term {
        if let Some(&known) = memo.get(&value) {
            return known;
        }
        self.steps += 1;
        let result = match self.split(value) {
            None => on_leaf(self, value),
            Some((subject, mut edges)) => {
                for edge in &mut edges {
                    edge.1 = self.fold(edge.1, memo, on_leaf, on_decision);
                }
                on_decision(self, subject, edges)
            }
        };
        memo.insert(value, result);
        result
    }

    /// Replaces each leaf by what `replace` makes of it, which may be a decision.
    pub fn map_leaves(
        &mut self,
        value: Term,
        mut replace: impl FnMut(&mut Terms, Term) -> Term,
    ) -> Term {
        if self.is_leaf(value) {
            return replace(self, value);
        }
        self.fold(value, &mut FxHashMap::default(), &mut replace, &Terms::unordered_decision)
    }

    /// Like [`Terms::decision`], for children that may test any subject.
    fn unordered_decision(&mut self, subject: Term, edges: Edges) -> Term {
        let level = self.infos[subject.index()].subject_level;
        if edges.iter().all(|edge| self.level(edge.1) > level) {
            return self.decision(subject, edges);
        }
        let (last, earlier) = (edges[edges.len() - 1].1, &edges[..edges.len() - 1]);
        earlier.iter().rev().fold(last, |rest, &(upper, child)| {
            let test = Edges::from_slice(&[(upper, Term::TRUE), (u64::MAX, Term::FALSE)]);
            let within = self.decision(subject, test);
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
