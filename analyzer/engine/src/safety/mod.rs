//! Lost safety: what a function guarded against before a change, and no longer does.
//!
//! Ignorance is alike in both revisions, so their difference is evidence that no scan has. Each
//! touched function is *surveyed* in both, and operations are matched by their source text. A
//! safeguard counts as lost only if nothing that the change adds could be its replacement.

mod callers;
mod checks;
mod freshness;
mod guards;
mod lost_checks;
mod lost_locks;
mod lost_releases;
mod lost_values;
mod statements;
mod survey;

use patchgate_findings::Detector;
use patchgate_ir::InstId;

use self::checks::Check;
use self::statements::{Kind, Statement, Words};
use self::survey::Operation;
pub use self::survey::survey;
use crate::interface::{Defect, Step};
use crate::models::Models;
use crate::second_run::Bodies;

/// The safeguards of one function in one revision, and the operations that need them.
#[derive(Clone, Debug, Default)]
pub struct Safety {
    statements: Vec<Statement>,
    checks: Vec<Check>,
    operations: Vec<Operation>,
    releases: Vec<lost_releases::Release>,
    is_constructor: bool,
    is_managed: bool,
    is_c_sharp: bool,
}

/// A touched function before and after a change. One that comes or goes has an empty side.
pub type Versions<'s> = (&'s Safety, &'s Safety);

/// The safety that one function has lost. `others` are the rest of the touched functions, and
/// `bodies` reads the head.
pub fn lost_safety(
    own: Versions,
    others: &[Versions],
    bodies: &dyn Bodies,
    models: &Models,
) -> Vec<Defect> {
    let differences = |&(old, new): &Versions<'_>| {
        statements::missing(&new.statements, &old.statements).cloned().collect::<Vec<_>>()
    };
    let change = Change {
        before: own.0,
        after: own.1,
        added: differences(&own),
        removed: differences(&(own.1, own.0)),
        added_elsewhere: others.iter().flat_map(differences).collect(),
        removed_elsewhere: others.iter().flat_map(|&(old, new)| differences(&(new, old))).collect(),
    };
    let mut defects = lost_checks::find(&change, bodies, models);
    defects.extend(if own.1.is_managed {
        Vec::from_iter(lost_locks::find(&change))
    } else {
        lost_values::find(&change)
    });
    defects.extend(lost_releases::find(&change));
    if own.1.is_managed {
        defects.iter_mut().for_each(|it| crate::confine::respell(it, own.1.is_c_sharp));
    }
    defects
}

/// What a change does to one function, beside what it does elsewhere.
struct Change<'s> {
    before: &'s Safety,
    after: &'s Safety,
    added: Vec<Statement>,
    removed: Vec<Statement>,
    added_elsewhere: Vec<Statement>,
    removed_elsewhere: Vec<Statement>,
}

impl Change<'_> {
    /// Whether the function now gives one of these names a value that it did not give it before.
    fn reassigns(&self, words: &Words) -> bool {
        self.added.iter().any(|it| it.sets(words))
    }

    /// Where the head has a statement of the base, if it has as many like it.
    fn counterpart(&self, old: &Statement) -> Option<InstId> {
        let [before, after] = [self.before, self.after].map(|safety| {
            safety
                .statements
                .iter()
                .filter(|it| it.text == old.text)
                .map(|it| it.at)
                .collect::<Vec<_>>()
        });
        let index = before.iter().position(|&at| at == old.at)?;
        (before.len() == after.len()).then(|| after[index])
    }

    /// The head's operations that the base has too, as often or more, each with its counterparts.
    fn kept_operations(&self) -> impl Iterator<Item = (&Operation, Vec<&Operation>)> {
        self.after.operations.iter().filter_map(|new| {
            let old: Vec<&Operation> = self.before.like(new).collect();
            (self.after.like(new).count() <= old.len()).then_some((new, old))
        })
    }
}

impl Safety {
    fn like<'s>(&'s self, other: &'s Operation) -> impl Iterator<Item = &'s Operation> {
        self.operations.iter().filter(|it| it.risk == other.risk && it.text == other.text)
    }

    fn calls(&self) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(|it| matches!(it.kind, Kind::Call(_)))
    }
}

/// A defect whose trace is one step.
fn defect(detector: &Detector, at: InstId, subject: &str, message: String, step: String) -> Defect {
    Defect {
        detector: detector.id.to_owned(),
        at,
        message,
        subject: subject.to_owned(),
        likelihood: 0.5,
        trace: vec![Step { at, message: step, inside: None }],
        quorum: None,
    }
}
