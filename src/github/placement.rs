//! Where a comment may go. One line outside GitHub's own diff makes it refuse a whole review.

use std::collections::HashMap;
use std::ops::Range;

use super::api::pulls::ChangedFile;
use super::explained::Explained;
use super::runner::event::CommitId;
use crate::report::{Anchor, Side};

pub enum Spot {
    Line(Anchor),
    File(String),
}

/// The hunks that a pull request shows, context included, by file.
pub struct ShownDiff(HashMap<String, Vec<ShownHunk>>);

#[derive(Debug, PartialEq)]
struct ShownHunk {
    left: Range<u32>,
    right: Range<u32>,
}

impl ShownDiff {
    pub fn new(files: Vec<ChangedFile>) -> Self {
        let hunks = |patch: &str| patch.split('\n').filter_map(ShownHunk::read).collect();
        let files =
            files.into_iter().map(|file| (file.filename, hunks(&file.patch.unwrap_or_default())));
        Self(files.collect())
    }

    /// The finding's anchor, else a step of its trace, else a file of either.
    pub fn spot_for(&self, finding: &Explained, head: &CommitId) -> Option<Spot> {
        let quotes = std::iter::once(&finding.defect).chain(&finding.trace);
        let steps = quotes
            .map(|quote| &quote.place)
            .filter(|place| place.commit.as_ref() == Some(head))
            .map(|place| Anchor { file: place.file.clone(), line: place.line, side: Side::Right });
        let candidates: Vec<Anchor> = finding.anchor.clone().into_iter().chain(steps).collect();
        if let Some(anchor) = candidates.iter().find(|anchor| self.shows(anchor)) {
            return Some(Spot::Line(anchor.clone()));
        }
        // Of a submodule, the diff shows only its folder.
        let folders = candidates
            .iter()
            .flat_map(|it| it.file.match_indices('/').map(|(end, _)| &it.file[..end]));
        let mut paths = candidates.iter().map(|anchor| &*anchor.file).chain(folders);
        paths.find(|path| self.touches(path)).map(|path| Spot::File(path.to_owned()))
    }

    pub fn touches(&self, file: &str) -> bool {
        self.0.contains_key(file)
    }

    fn shows(&self, anchor: &Anchor) -> bool {
        let mut hunks = self.0.get(&anchor.file).into_iter().flatten();
        hunks.any(|hunk| match anchor.side {
            Side::Left => hunk.left.contains(&anchor.line),
            Side::Right => hunk.right.contains(&anchor.line),
        })
    }
}

impl ShownHunk {
    /// Reads `@@ -START,COUNT +START,COUNT @@`, where a count of 1 may be left out.
    fn read(line: &str) -> Option<Self> {
        let range = |text: &str| {
            let (start, count) = text.split_once(',').unwrap_or((text, "1"));
            let start: u32 = start.parse().ok()?;
            Some(start..start.checked_add(count.parse().ok()?)?)
        };
        let (ranges, _) = line.strip_prefix("@@ -")?.split_once(" @@")?;
        let (left, right) = ranges.split_once(" +")?;
        Some(Self { left: range(left)?, right: range(right)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_headers_are_hunks() {
        let hunk = ShownHunk { left: 3..4, right: 2..9 };
        assert_eq!(ShownHunk::read("@@ -3 +2,7 @@ int f(void)"), Some(hunk));
        assert_eq!(ShownHunk::read("+@@ -3 +2,7 @@"), None);
    }
}
