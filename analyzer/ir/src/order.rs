//! The order of control flow.

use crate::BlockId;

/// The blocks that block 0 reaches, each before its successors except along a loop's way back.
/// A first successor comes before a second.
pub fn reverse_postorder(
    count: usize,
    successors: impl Fn(BlockId) -> Vec<BlockId>,
) -> Vec<BlockId> {
    let mut order = Vec::with_capacity(count);
    let mut seen = vec![false; count];
    let mut path = Vec::new();
    let mut next = (count > 0).then_some(BlockId(0));
    loop {
        if let Some(block) = next
            && !std::mem::replace(&mut seen[block.index()], true)
        {
            path.push((block, successors(block)));
        }
        let Some((block, waiting)) = path.last_mut() else {
            order.reverse();
            return order;
        };
        next = waiting.pop();
        if next.is_none() {
            order.push(*block);
            path.pop();
        }
    }
}
