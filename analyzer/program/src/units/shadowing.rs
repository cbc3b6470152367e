//! Notices the files whose mere existence changes what a unit includes.
//!
//! clang lists the files that it read, not those that it looked for in vain. A new header can only
//! take another's place if it has the same name and lies in a folder that is searched. So a unit's
//! key includes the paths of all such *namesakes*.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::tree::{EntryKind, Listing, Tree, is_in_repository, join};

/// Starts a path that stands for the argument of a `__has_include`. No file has such a path.
const PROBE_PREFIX: &str = "/\0/";

/// The headers whose existence a source text asks about, to be listed among the files read.
pub fn probed_headers(source: &[u8]) -> Vec<Arc<str>> {
    let argument = |start: usize| {
        let line = source[start..].split(|byte| *byte == b'\n').next()?;
        let quoted = line.split(|byte| b"<>\"".contains(byte)).nth(1)?;
        Some(format!("{PROBE_PREFIX}{}", String::from_utf8_lossy(quoted)).into())
    };
    memchr::memmem::find_iter(source, "__has_include").filter_map(argument).collect()
}

/// The files that an `#include` of one of `reads` could find, and the links that it could pass.
pub fn namesakes(tree: &Tree, include_dirs: &[String], reads: &[Arc<str>]) -> BTreeSet<String> {
    let mut file_names = FxHashSet::default();
    let mut folder_names = FxHashSet::default();
    let mut searched: FxHashSet<&str> = FxHashSet::default();
    for path in reads {
        let mut names = path.rsplit('/');
        file_names.extend(names.next());
        folder_names.extend(names);
    }
    // `#include "../x.h"` reaches the folders above those that are searched.
    let paths = reads.iter().map(|it| &**it).chain(include_dirs.iter().map(String::as_str));
    for path in paths.filter(|path| is_in_repository(path)) {
        searched.extend(path.match_indices('/').map(|(end, _)| &path[..end]));
    }
    searched.extend(include_dirs.iter().map(String::as_str).chain([""]));

    let mut pending: Vec<String> = searched.into_iter().map(str::to_owned).collect();
    let mut seen: FxHashSet<String> = pending.iter().cloned().collect();
    let mut found = BTreeSet::new();
    while let Some(folder) = pending.pop() {
        for (name, kind) in tree.listing(&folder).iter() {
            let inner = match kind {
                EntryKind::File if file_names.contains(&**name) => {
                    found.insert(join(&folder, name));
                    continue;
                }
                EntryKind::Folder if folder_names.contains(&**name) => join(&folder, name),
                // The files read are named by their real paths, so any link may have led to them.
                EntryKind::Link(target) => {
                    found.insert(format!("{} -> {target}", join(&folder, name)));
                    target.clone()
                }
                _ => continue,
            };
            if seen.insert(inner.clone()) {
                pending.push(inner);
            }
        }
    }
    found
}

/// The entries that came to or left the searched folders since an earlier revision.
#[derive(Default)]
pub struct ChangedEntries {
    names: FxHashSet<String>,
    has_link: bool,
}

impl ChangedEntries {
    pub fn compare(&mut self, before: &Listing, now: &Listing) {
        if before == now {
            return;
        }
        for (one, other) in [(before, now), (now, before)] {
            for (name, kind) in one.iter().filter(|(name, kind)| other.get(*name) != Some(kind)) {
                self.has_link |= matches!(kind, EntryKind::Link(_));
                self.names.insert(name.clone());
            }
        }
    }

    /// Whether a unit that reads `path` may have other namesakes now.
    pub fn may_affect(&self, path: &str) -> bool {
        self.has_link || path.split('/').any(|name| self.names.contains(name))
    }
}
