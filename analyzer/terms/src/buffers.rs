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

impl Drop for Terms {
    fn drop(&mut self) {
        self.nodes.clear();
        self.infos.clear();
        // A thread that is ending has no next arena.
        SPARE.try_with(|spare| spare.set((take(&mut self.nodes), take(&mut self.infos)))).ok();
    }
}
