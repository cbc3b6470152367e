//! The steps of a trace that only the second run knows.

use patchgate_ir::{InstId, Op, link_name};

use super::BodyId;
use super::splice::FramePoint;
use super::stack::Stack;
use crate::body::Body;
use crate::judge::Failing;

/// A step inside a callee, or about one.
#[derive(Debug)]
#[non_exhaustive]
pub struct Detail {
    /// The instruction of the defect's own function during which it happens.
    pub during: InstId,
    pub body: BodyId,
    pub at: InstId,
    pub message: String,
}

impl Stack<'_> {
    pub(super) fn details(&self, failing: &Failing) -> Vec<Detail> {
        let mut details = Vec::new();
        if let Some((at, target)) = &failing.guess {
            let message = format!(
                "that this calls `{}` is a guess: the program stores it in a pointer of this kind",
                crate::body::readable(link_name(target))
            );
            details.extend(self.detail(*at, message));
        }
        for &jump in &failing.jumps {
            let position = self.positions[jump.index()];
            if self.is_early_return(position) {
                let name = &self.frames[position.frame].function.name;
                details.extend(self.detail(jump, format!("`{name}` returns early here")));
            }
        }
        details
    }

    /// Whether a jump is a `return` of a direct callee, and not its last.
    fn is_early_return(&self, FramePoint { frame, at }: FramePoint) -> bool {
        let frame = &self.frames[frame];
        // In a loop, the pass that decides is not known.
        let own = Body::new(&self.frames[0].function);
        if frame.call.is_none_or(|call| call.frame != 0 || own.is_in_loop(call.at)) {
            return false;
        }
        let body = Body::new(&frame.function);
        let returns = |op: &Op| matches!(op, Op::Jump(target) if body.is_epilogue(*target));
        returns(body.op(at)) && body.has_later_code(at)
    }

    fn detail(&self, spliced: InstId, message: String) -> Option<Detail> {
        let FramePoint { frame, at } = self.positions[spliced.index()];
        Some(Detail {
            during: self.own_place(spliced)?,
            body: self.frames[frame].body,
            at,
            message,
        })
    }
}
