//! Facts about an instruction that change nothing of what it does.
//!
//! A note stands directly before the instruction that it describes. It is an [`Op::Unknown`] with
//! no results and no writes, so a consumer that ignores notes is still right.

use crate::{Function, InstId, Op, Operand, Origin};

/// Starts a note's first input; its topic follows. No UTF-8 text starts so.
const NOTE_TAG: &[u8] = b"\xffnote ";

const BRANCH_KINDS: [(&str, BranchKind); 8] = [
    ("written", BranchKind::Written),
    ("wrapped", BranchKind::Wrapped),
    ("in-macro", BranchKind::InMacro),
    ("last-else-if", BranchKind::LastElseIf),
    ("no-default", BranchKind::NoDefault),
    ("loop-test", BranchKind::LoopTest),
    ("assertion", BranchKind::Assertion),
    ("compiler", BranchKind::Compiler),
];

/// What a [`Op::Branch`] or [`Op::Switch`] is in the source, and so how far it shows that the
/// author expects each side to be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BranchKind {
    /// `if (x)`
    Written,
    /// The choice is written, but its test goes through a macro: `if (unlikely(x))`.
    Wrapped,
    /// The choice itself is in a macro's body.
    InMacro,
    /// A test of the last `else if` in a chain with no `else`. See [`Function::missing_else`].
    LastElseIf,
    /// A written `switch` with no `default:`.
    NoDefault,
    /// Part of the condition of a written loop, or of a for-each macro.
    LoopTest,
    /// In a macro that states an invariant, or wrapped in one: `assert(x)`, `if (NEVER(x))`.
    Assertion,
    /// Made by the compiler, like the test for null in `delete`.
    Compiler,
}

/// The kind of a branch that has no note.
impl From<Origin> for BranchKind {
    fn from(origin: Origin) -> Self {
        match origin {
            Origin::Source => Self::Written,
            Origin::Macro => Self::InMacro,
            Origin::Compiler => Self::Compiler,
        }
    }
}

impl Op {
    /// Whether this only describes the next instruction, and does nothing.
    pub fn is_note(&self) -> bool {
        self.as_note().is_some()
    }

    /// The note that gives a branch its kind.
    pub fn branch_note(kind: BranchKind) -> Op {
        let entry = BRANCH_KINDS.iter().find(|entry| entry.1 == kind);
        Op::note(entry.map_or("", |entry| entry.0), Vec::new())
    }

    /// The note of a [`BranchKind::LastElseIf`] that leaves its chain when its condition is `side`.
    pub fn missing_else_note(side: bool) -> Op {
        Op::note("last-else-if", vec![Operand::Int { bits: 1, value: side.into() }])
    }

    /// The note that gives the programmer's word for each of these constants.
    pub fn spelling_note(words: &[(u64, String)]) -> Op {
        let details = words.iter().flat_map(|(value, word)| {
            [Operand::Int { bits: 64, value: *value }, Operand::Text(word.as_bytes().into())]
        });
        Op::note("spelling", details.collect())
    }

    /// The note that gives the programmer's word for an operation. See [`Function::written_as`].
    pub fn written_as_note(word: &str) -> Op {
        Op::note("written-as", vec![Operand::Text(word.as_bytes().into())])
    }

    /// The note, first in a function, that another configuration may give it another body.
    pub fn configurable_note() -> Op {
        Op::note("configurable", Vec::new())
    }

    pub(crate) fn note(topic: &str, mut details: Vec<Operand>) -> Op {
        details.insert(0, Operand::Text([NOTE_TAG, topic.as_bytes()].concat().into()));
        Op::Unknown { results: Vec::new(), inputs: details, writes: false }
    }

    /// The topic and the details.
    pub(crate) fn as_note(&self) -> Option<(&[u8], &[Operand])> {
        self.tagged(NOTE_TAG, 0)
    }

    /// The rest of the first input, and the other inputs, of an unknown operation with this tag.
    pub(crate) fn tagged(&self, tag: &[u8], result_count: usize) -> Option<(&[u8], &[Operand])> {
        match self {
            Op::Unknown { results, inputs, writes: false } if results.len() == result_count => {
                let (Operand::Text(first), rest) = inputs.split_first()? else { return None };
                Some((first.strip_prefix(tag)?, rest))
            }
            _ => None,
        }
    }
}

impl Function {
    /// The kind of the [`Op::Branch`] or [`Op::Switch`] at `at`.
    pub fn branch_kind(&self, at: InstId) -> BranchKind {
        let kind_of = |topic| BRANCH_KINDS.iter().find(|entry| entry.0.as_bytes() == topic);
        let noted = self.notes(at).find_map(|(topic, _)| kind_of(topic));
        noted.map_or(self.insts[at.index()].origin.into(), |entry| entry.1)
    }

    /// For a [`BranchKind::LastElseIf`], the value of its condition that leads to where the `else`
    /// would be. That is true in `else if (!p)`, which tests `p`. `None` when neither side leaves
    /// the chain, as for `a` in `else if (a || b)`.
    pub fn missing_else(&self, at: InstId) -> Option<bool> {
        self.notes(at).find_map(|note| match note {
            (b"last-else-if", [Operand::Int { value, .. }]) => Some(*value != 0),
            _ => None,
        })
    }

    /// The programmer's word, such as `AF_INET` or `'T'`, for a constant that the test for
    /// equality or the switch at `at` holds. `value` is zero-extended, as it is there.
    pub fn spelling(&self, at: InstId, value: u64) -> Option<&str> {
        let (_, details) = self.notes(at).find(|note| note.0 == b"spelling")?;
        details.chunks(2).find_map(|pair| match pair {
            [Operand::Int { value: own, .. }, Operand::Text(word)] if *own == value => {
                str::from_utf8(word).ok()
            }
            _ => None,
        })
    }

    /// The programmer's word for the operation at `at`, where lowering has hidden it: `fopen` for
    /// a call of `fopen64`, or `<=` for the last operation of a floating-point comparison.
    pub fn written_as(&self, at: InstId) -> Option<&str> {
        self.notes(at).find_map(|note| match note {
            (b"written-as", [Operand::Text(word)]) => str::from_utf8(word).ok(),
            _ => None,
        })
    }

    /// Whether the preprocessor or a constant has chosen what this function does, so that it may
    /// do something else in another build.
    pub fn is_configurable(&self) -> bool {
        let first = self.insts.first().and_then(|inst| inst.op.as_note());
        first.is_some_and(|note| note.0 == b"configurable")
    }

    pub(crate) fn notes(&self, at: InstId) -> impl Iterator<Item = (&[u8], &[Operand])> {
        self.insts[..at.index()].iter().rev().map_while(|inst| inst.op.as_note())
    }
}
