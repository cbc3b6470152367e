//! Hands the memory of a finished arena to the thread's next one, which then need not grow its own.
//!
//! Hash tables are not handed on: in a large one, a small function would miss the processor's cache.

use std::cell::Cell;
use std::mem::take;

use crate::store::Info;
use crate::{Node, Terms};

thread_local! {
    static SPARE: Cell<(Vec<Node>, Vec<Info>)> = Cell::default();
}

/// Both are empty.
pub(crate) fn take_spare() -> (Vec<Node>, Vec<Info>) {
    SPARE.try_with(Cell::take).unwrap_or_default()
}

impl Terms {
    /// Each growth copies all terms to pages that are new, while pages not yet used cost nothing.
    #[cold]
    pub(crate) fn make_room(&mut self) {
        let more = (7 * self.infos.len()).clamp(1 << 13, 1 << 22);
        self.nodes.reserve_exact(more);
        self.infos.reserve_exact(more);
    }
}

impl Drop for Terms {
    fn drop(&mut self) {
        // Most nodes own nothing, and to read them all again would miss the cache at each.
        for term in &self.spilled {
            self.nodes[term.index()] = Node::Const(0);
        }
        self.nodes.drain(..).for_each(std::mem::forget);
        self.infos.clear();
        // A thread that is ending has no next arena.
        SPARE.try_with(|spare| spare.set((take(&mut self.nodes), take(&mut self.infos)))).ok();
    }
}
