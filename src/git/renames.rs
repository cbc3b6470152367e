//! Finds renames among the deleted and added files, staged or not.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::{FileChange, Version};
use crate::paths::file_name;

/// As in git, a rename keeps at least half of the content.
const MIN_SIMILARITY_PERCENT: usize = 50;

/// A line that more deleted files than this share, such as `}`, suggests none of them.
const MAX_FILES_PER_LINE: usize = 32;

pub fn pair_up(files: Vec<FileChange>) -> Vec<FileChange> {
    let pairs = best_pairs(&files);
    let mut files: Vec<Option<FileChange>> = files.into_iter().map(Some).collect();
    let mut renamed = Vec::new();
    for (from, to) in pairs {
        if let Ok([from @ Some(_), to @ Some(_)]) = files.get_disjoint_mut([from, to])
            && let (Some(deleted), Some(added)) = (from.take(), to.take())
        {
            renamed.push(FileChange::new(deleted.old, added.new, false));
        }
    }
    files.into_iter().flatten().chain(renamed).collect()
}

/// Indices of a deleted and an added file that are alike, the most alike first.
fn best_pairs(files: &[FileChange]) -> Vec<(usize, usize)> {
    let mut deleted = HashMap::new();
    let mut deleted_with_line: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, file) in files.iter().enumerate() {
        if let (Some(old), None) = (&file.old, &file.new) {
            let lines = Lines::of(old);
            for line in lines.0.keys() {
                deleted_with_line.entry(line).or_default().push(index);
            }
            deleted.insert(index, lines);
        }
    }
    let mut pairs = Vec::new();
    for (to, file) in files.iter().enumerate() {
        let (None, Some(new), false) = (&file.old, &file.new, deleted.is_empty()) else {
            continue;
        };
        let lines = Lines::of(new);
        let sharers = lines.0.keys().filter_map(|line| deleted_with_line.get(line));
        let mut candidates: Vec<usize> =
            sharers.filter(|files| files.len() <= MAX_FILES_PER_LINE).flatten().copied().collect();
        candidates.sort_unstable();
        candidates.dedup();
        for from in candidates {
            let similarity = lines.similarity_percent(&deleted[&from]);
            let keeps_name = file_name(files[from].path()) == file_name(file.path());
            if similarity >= MIN_SIMILARITY_PERCENT {
                pairs.push((
                    Reverse((similarity, keeps_name)),
                    files[from].path(),
                    file.path(),
                    from,
                    to,
                ));
            }
        }
    }
    pairs.sort_unstable();
    pairs.into_iter().map(|(.., from, to)| (from, to)).collect()
}

/// The bytes that each distinct line makes up of a file, indentation aside.
struct Lines<'a>(HashMap<&'a str, usize>);

impl<'a> Lines<'a> {
    fn of(version: &'a Version) -> Self {
        let mut bytes = HashMap::new();
        for line in version.source.text().lines().map(str::trim) {
            *bytes.entry(line).or_default() += line.len() + 1;
        }
        Self(bytes)
    }

    fn similarity_percent(&self, other: &Self) -> usize {
        let size = |lines: &Self| lines.0.values().sum::<usize>();
        let shared = self.0.iter().filter_map(|(line, bytes)| Some(*other.0.get(line)?.min(bytes)));
        100 * shared.sum::<usize>() / size(self).max(size(other)).max(1)
    }
}
