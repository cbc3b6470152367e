//! Matches the head's findings with the base's as multisets, from the surest test to the loosest.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use super::Revision;
use super::fingerprint::expression;
use super::functions::{Name, Origins};
use crate::git::Diff;
use crate::report::Finding;
use crate::sources::{is_name, tokens_of};

/// For each finding of the head, the index of the same finding in the base.
pub fn pair(base: &Revision, head: &Revision, diff: &Diff) -> Vec<Option<usize>> {
    let origins = Origins::new(base, head, diff);
    let old = base.findings.iter().map(|finding| Seen {
        finding,
        revision: base,
        function: (&finding.file, &finding.function),
        position: Some((&finding.file, finding.line)),
        cause: finding.trace.first().map(|step| (&*step.file, step.line)),
    });
    let new = head.findings.iter().map(|finding| Seen {
        finding,
        revision: head,
        function: origins.of((&finding.file, &finding.function)),
        position: diff.old_position(&finding.file, finding.line),
        cause: finding.trace.first().and_then(|step| diff.old_position(&step.file, step.line)),
    });
    let mut matching = Matching {
        old: old.map(Some).collect(),
        new: new.collect(),
        partners: vec![None; head.findings.len()],
    };
    let always = |_: &Seen, _: &Seen| true;
    matching.pass(|it| (it.function, it.expression(), it.position), always);
    matching.pass(|it| (it.function, it.expression(), it.code()), always);
    matching.pass(|it| (it.function, it.expression()), always);
    matching.pass(|it| it.function, differ_by_renames);
    // One cause gives one finding, at the first place that it breaks. Callees can move that place.
    matching.pass(
        |it| (it.function, it.cause),
        |old, new| {
            new.cause.is_some()
                && (diff.by_new_path(&new.finding.file).is_none() || old.is_in_shape_of(new))
        },
    );
    // For code whose functions we cannot follow: imported findings, and languages without an IR.
    matching.pass(|it| (it.position, it.expression()), always);
    matching.pass(
        |it| (it.function.1, it.expression(), it.code()),
        |old, new| {
            new.position.is_none()
                && diff.by_old_path(&old.finding.file).is_some()
                && !new.function.1.is_empty()
        },
    );
    matching.partners
}

/// A finding, with its function and position as the base would name them.
struct Seen<'a> {
    finding: &'a Finding,
    revision: &'a Revision<'a>,
    function: Name<'a>,
    position: Option<(&'a str, u32)>,
    /// Where the trace starts.
    cause: Option<(&'a str, u32)>,
}

struct Matching<'a> {
    /// `None` once matched.
    old: Vec<Option<Seen<'a>>>,
    new: Vec<Seen<'a>>,
    partners: Vec<Option<usize>>,
}

impl<'a> Matching<'a> {
    /// Pairs the unmatched findings of one kind that have equal keys and pass `accept`.
    fn pass<K: Hash + Eq>(
        &mut self,
        key: impl Fn(&Seen<'a>) -> K,
        accept: impl Fn(&Seen, &Seen) -> bool,
    ) {
        let mut waiting: HashMap<(&str, K), VecDeque<usize>> = HashMap::new();
        for (index, old) in self.old.iter().enumerate() {
            if let Some(old) = old {
                waiting.entry((&old.finding.kind, key(old))).or_default().push_back(index);
            }
        }
        for (new, partner) in self.new.iter().zip(&mut self.partners) {
            if partner.is_none()
                && let Some(queue) = waiting.get_mut(&(&*new.finding.kind, key(new)))
                && let Some(place) = queue
                    .iter()
                    .position(|&old| self.old[old].as_ref().is_some_and(|old| accept(old, new)))
                && let Some(old) = queue.remove(place)
            {
                *partner = Some(old);
                self.old[old] = None;
            }
        }
    }
}

/// Whether the expressions differ only in names, of which the function lost the old and gained
/// the new. A fixed leak of `a` must not excuse a new leak of `b`.
fn differ_by_renames(old: &Seen, new: &Seen) -> bool {
    let (before, after) = (tokens_of(&old.finding.subject), tokens_of(&new.finding.subject));
    let is_renamed = |index: usize| {
        let (from, to) = (before[index], after[index]);
        let is_member = index > 0 && selects_member(before[index - 1]);
        is_name(from) && is_name(to) && !new.uses(from, is_member) && !old.uses(to, is_member)
    };
    before.len() == after.len()
        && (0..before.len()).all(|index| before[index] == after[index] || is_renamed(index))
        && (old.is_in_shape_of(new) || old.outline() == new.outline())
}

fn selects_member(token: &str) -> bool {
    token == "." || token == "->"
}

impl Seen<'_> {
    fn expression(&self) -> String {
        expression(self.finding)
    }

    fn code(&self) -> Vec<String> {
        self.revision.code_on(&self.finding.file, self.finding.line)
    }

    fn span(&self) -> Option<&patchgate_program::FunctionSpan> {
        self.revision.function_at(&self.finding.file, self.finding.line)
    }

    fn is_in_shape_of(&self, other: &Self) -> bool {
        self.span().zip(other.span()).is_some_and(|(one, other)| one.shape == other.shape)
    }

    /// Whether the finding's function, or else its file, has this variable or member.
    fn uses(&self, name: &str, as_member: bool) -> bool {
        let lines = self.span().map_or(1..u32::MAX, |span| span.first_line..span.last_line + 1);
        let source = self.revision.sources.file(&self.finding.file).unwrap_or_default();
        let mut previous = "";
        source.code(lines).any(|token| {
            selects_member(std::mem::replace(&mut previous, token)) == as_member && token == name
        })
    }

    /// The lines of the cause and of the failure, without the names of variables or in the subject.
    fn outline(&self) -> Vec<String> {
        let first =
            self.finding.trace.first().map(|step| self.revision.code_on(&step.file, step.line));
        let mut tokens = [first.unwrap_or_default(), self.code()].concat();
        let subject = tokens_of(&self.finding.subject);
        for index in 0..tokens.len() {
            let is_call = tokens.get(index + 1).is_some_and(|next| next == "(");
            if is_name(&tokens[index]) && (!is_call || subject.contains(&&*tokens[index])) {
                tokens[index].clear();
            }
        }
        tokens
    }
}
