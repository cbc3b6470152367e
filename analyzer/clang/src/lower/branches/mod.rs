//! Notes what each branch is in the source, where its origin does not say so.
//!
//! clang's labels tell an `if` from a loop; the text tells whether the author wrote it or a macro.

mod assertions;
mod decisions;
mod statements;

use patchgate_ir::{BinaryOp, BlockId, BranchKind, Op, Operand, Origin, Position};
use rustc_hash::FxHashSet;

use self::decisions::{Construct, Decision, decisions, sides};
use super::draft::{Draft, Placed};
use super::function::is_assert_failure;
use super::origins::Expansions;
use super::tokens::{Token, Written};

/// The blocks of `draft` must still be clang's, one for each of `labels`.
pub(super) fn note(draft: &mut Draft, labels: &[&str], expansions: &Expansions, written: &Written) {
    let mut reader = Reader { draft, labels, expansions, written, claimed: FxHashSet::default() };
    let mut kinds = Vec::new();
    for decision in decisions(draft, labels) {
        let whole = reader.kind_of_decision(&decision);
        kinds.extend(decision.blocks.iter().map(|&it| (it, reader.kind_of_branch(it, whole))));
    }
    kinds.extend((0..labels.len()).filter_map(|it| Some((it, reader.kind_of_switch(it)?))));

    for (block, kind) in kinds {
        let leaves = |target: &BlockId| labels[target.index()].starts_with("if.end");
        let leaving = sides(draft, block).and_then(|sides| sides.iter().position(leaves));
        let insts = &mut draft.blocks[block];
        let last = insts.len() - 1;
        let note = match (kind, leaving) {
            _ if kind == insts[last].origin.into() => continue,
            (BranchKind::LastElseIf, Some(side)) => Op::missing_else_note(side == 0),
            _ => Op::branch_note(kind),
        };
        insts.insert(last, insts[last].described_by(note));
    }
}

struct Reader<'a> {
    draft: &'a Draft,
    labels: &'a [&'a str],
    expansions: &'a Expansions,
    written: &'a Written,
    /// The keywords and question marks whose decision is found. Any other decision in their
    /// condition comes from a macro there, like the `?:` in `if (MIN(a, b))`.
    claimed: FxHashSet<(u32, usize)>,
}

impl<'a> Reader<'a> {
    fn terminator(&self, block: usize) -> &'a Placed {
        &self.draft.blocks[block][self.draft.blocks[block].len() - 1]
    }

    /// Where the condition is computed. The branch itself stands at the `&&` that follows, or at
    /// the start of the whole condition.
    fn test_position(&self, block: usize) -> Option<Position> {
        let branch = self.terminator(block);
        let Op::Branch { condition, .. } = &branch.op else { return branch.position };
        let mut wanted = condition;
        for inst in self.draft.blocks[block].iter().rev() {
            match &inst.op {
                op if !matches!(wanted, Operand::Temp(it) if op.results().contains(it)) => {}
                Op::Binary { op: BinaryOp::Xor, left, .. } => wanted = left,
                _ => return inst.position.or(branch.position),
            }
        }
        branch.position
    }

    fn macro_at(&self, position: Option<Position>) -> Option<Position> {
        self.expansions.start_around(position?)
    }

    /// The token at a position; inside a macro's arguments, its name.
    fn token(&self, position: Option<Position>) -> Option<Token<'a>> {
        self.written.at(self.macro_at(position).or(position)?)
    }

    fn claim(&mut self, token: Option<Token<'a>>) -> Option<Token<'a>> {
        token.filter(|it| self.claimed.insert(it.id()))
    }

    /// `Written` stands for `Wrapped` too, which depends on each branch's own test.
    fn kind_of_decision(&mut self, decision: &Decision) -> BranchKind {
        let last = decision.blocks[0];
        let position = match decision.construct {
            // Inside a condition, the branch of a `?:` stands at the start of that condition.
            Construct::Conditional => self.test_position(last),
            _ => self.terminator(last).position,
        };
        let expansion = self.macro_at(position);
        let token = self.token(position);
        let keyword = token.and_then(statements::keyword_around);
        let is_written = match decision.construct {
            Construct::If => match self.claim(keyword.filter(|it| it.is("if"))) {
                Some(keyword) if self.is_last_else_if(keyword, last) => {
                    return BranchKind::LastElseIf;
                }
                own => own.is_some(),
            },
            Construct::Loop => {
                // The branch of a `do` stands at the end of its body.
                let keyword = self.token(self.test_position(last));
                let keyword = keyword.and_then(statements::keyword_around);
                if self.claim(keyword.filter(|it| !it.is("if"))).is_some()
                    || expansion.is_none_or(|it| self.has_body_outside(last, it))
                {
                    return BranchKind::LoopTest;
                }
                false
            }
            Construct::Conditional => {
                self.claim(token.and_then(statements::question_mark_after)).is_some()
            }
            Construct::Value => token
                .zip(keyword)
                .is_some_and(|(token, keyword)| !statements::is_in_operand(token, keyword)),
        };
        match (is_written || expansion.is_none(), keyword) {
            (true, Some(keyword)) if !keyword.is("if") => BranchKind::LoopTest,
            (true, _) => BranchKind::Written,
            (false, _) if self.leads_to_failed_assert(last) => BranchKind::Assertion,
            (false, _) => BranchKind::InMacro,
        }
    }

    fn kind_of_branch(&self, block: usize, whole: BranchKind) -> BranchKind {
        let branch = self.terminator(block);
        match (branch.origin, whole) {
            (Origin::Compiler, _) => BranchKind::Compiler,
            _ if self.is_in_assertion(block) => BranchKind::Assertion,
            (Origin::Source, BranchKind::InMacro) => BranchKind::Written,
            (Origin::Macro, BranchKind::Written) => BranchKind::Wrapped,
            _ => whole,
        }
    }

    fn kind_of_switch(&self, block: usize) -> Option<BranchKind> {
        let switch = self.draft.blocks[block].last()?;
        let Op::Switch { mut default, .. } = switch.op else { return None };
        // The switches that dispatch clean-ups have other labels, and must stay as they are.
        self.labels[default.index()].starts_with("sw.").then_some(())?;
        if switch.origin != Origin::Source {
            return self.is_in_assertion(block).then_some(BranchKind::Assertion);
        }
        // A long `case 1 ... 99:` is tested on the way to the default.
        for _ in 0..self.labels.len() {
            match sides(self.draft, default.index()) {
                Some([_, next]) if self.labels[default.index()].starts_with("sw.caserange") => {
                    default = next;
                }
                _ => break,
            }
        }
        let has_default = self.labels[default.index()].starts_with("sw.default")
            && !self.token(switch.position).is_some_and(has_only_a_made_default);
        (!has_default).then_some(BranchKind::NoDefault)
    }

    fn is_last_else_if(&self, keyword: Token, last: usize) -> bool {
        let mut targets = sides(self.draft, last).into_iter().flatten();
        keyword.previous().is_some_and(|it| it.is("else"))
            && targets.any(|it| self.labels[it.index()].starts_with("if.end"))
    }

    fn is_in_assertion(&self, block: usize) -> bool {
        let test = self.token(self.test_position(block));
        let mut tokens = std::iter::successors(test, |it| it.next());
        tokens.find(|it| !it.is("!")).is_some_and(|name| {
            self.macro_at(Some(name.position())).is_some() && assertions::is_assertion(name)
        })
    }

    /// An `assert` in the body of another macro leaves no name in the text.
    fn leads_to_failed_assert(&self, block: usize) -> bool {
        let targets = sides(self.draft, block).into_iter().flatten();
        targets.flat_map(|it| &self.draft.blocks[it.index()]).any(|inst| match &inst.op {
            Op::Call(call) if call.traits.never_returns => {
                matches!(&call.callee, Operand::Function(name) if is_assert_failure(name))
            }
            _ => false,
        })
    }

    /// Tells a for-each macro from one that holds a whole loop. clang lays a loop's blocks out in
    /// a row, from its test to the jump back.
    fn has_body_outside(&self, test: usize, expansion: Position) -> bool {
        for block in &self.draft.blocks[test..] {
            let goes_back = |it: &Placed| it.op.targets().iter().any(|it| it.index() <= test);
            let is_outside = |it: &Placed| {
                it.position.is_some_and(|at| {
                    (at.line, at.column) > (expansion.line, expansion.column)
                        && self.macro_at(Some(at)) != Some(expansion)
                })
            };
            if block.iter().any(is_outside) {
                return true;
            }
            if block.last().is_some_and(goes_back) {
                break;
            }
        }
        false
    }
}

/// clang adds a default of its own to end the life of `x` in `switch (int x = f())`.
fn has_only_a_made_default(keyword: Token) -> bool {
    let mut parts = keyword.later_siblings();
    let (Some(head), Some(body)) = (parts.next(), parts.next()) else { return false };
    let is_declaration = head.children().take(2).filter(|it| it.is_word()).count() == 2;
    is_declaration && body.is("{") && !body.children().any(|it| it.is("default"))
}
