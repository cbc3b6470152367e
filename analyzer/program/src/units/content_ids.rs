//! Recognises the files of a fresh checkout by the ids that version control has for their content.

use std::sync::Arc;

use super::tree::{Disk, FileState, is_in_repository};

/// If so many files have new metadata, the checkout is fresh. Asking for ids has a fixed cost.
const SAMPLED_FILES: usize = 4;

/// For each file, a number that stands for its content in any checkout, if one is known to hold now.
pub type ContentIds = dyn Fn(&[&str]) -> Vec<Option<u64>> + Send + Sync;

/// Spares reading those of the files that still have their ids.
pub fn recognise(files: &[(Arc<str>, FileState)], disk: &Disk) {
    let known: Vec<_> =
        files.iter().filter(|it| it.1.id.is_some() && !disk.has_seen(&it.0)).collect();
    let mut sample = known.iter().take(SAMPLED_FILES);
    if known.len() < SAMPLED_FILES || sample.any(|(file, state)| disk.has_stamp(file, state)) {
        return;
    }
    let ids = (disk.content_ids)(&known.iter().map(|it| &*it.0).collect::<Vec<_>>());
    for ((file, state), id) in known.into_iter().zip(ids) {
        if id == state.id {
            disk.assume(file, *state);
        }
    }
}

/// Gives an id to each file whose state is that of the working tree.
pub fn record(files: &mut [(Arc<str>, FileState)], disk: &Disk) {
    let is_current = |(file, state): &&mut (Arc<str>, FileState)| {
        is_in_repository(file)
            && disk.has_content(file, state)
            && !disk.was_written_during_run(file)
    };
    let current: Vec<_> = files.iter_mut().filter(is_current).collect();
    let ids = (disk.content_ids)(&current.iter().map(|it| &*it.0).collect::<Vec<_>>());
    current.into_iter().zip(ids).for_each(|((_, state), id)| state.id = id);
}
