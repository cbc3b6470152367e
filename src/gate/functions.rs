//! Follows the functions of changed files through renames and moves.

use std::collections::{HashMap, HashSet};

use patchgate_program::FunctionSpan;

use super::Revision;
use crate::git::Diff;

/// A file and a function's name in it.
pub type Name<'a> = (&'a str, &'a str);

pub struct Origins<'a> {
    diff: &'a Diff,
    moved: HashMap<Name<'a>, Name<'a>>,
}

#[derive(Clone, Copy)]
struct Definition<'a> {
    file: &'a str,
    span: &'a FunctionSpan,
}

type IsSame<'a> = dyn Fn(Definition, Definition) -> bool + 'a;

impl<'a> Origins<'a> {
    pub fn new(base: &'a Revision, head: &'a Revision, diff: &'a Diff) -> Self {
        let mut origins = Self { diff, moved: HashMap::new() };
        let (mut gone, mut arrived) = (definitions(base), definitions(head));
        let before: HashSet<Name> = gone.iter().map(|old| old.name()).collect();
        let after: HashSet<Name> = arrived.iter().map(|new| origins.of(new.name())).collect();
        gone.retain(|old| !after.contains(&old.name()));
        arrived.retain(|new| !before.contains(&origins.of(new.name())));

        let keeps_most_lines = |old: Definition, new: Definition| {
            let lines = new.span.first_line..=new.span.last_line;
            let kept = lines.filter_map(|line| diff.old_position(new.file, line));
            let kept = kept.filter(|&(file, line)| {
                file == old.file && (old.span.first_line..=old.span.last_line).contains(&line)
            });
            2 * kept.count() as u32 > old.span.last_line.saturating_sub(old.span.first_line)
        };
        let same_name = |old: Definition, new: Definition| old.span.name == new.span.name;
        let same_shape = |old: Definition, new: Definition| old.span.shape == new.span.shape;
        let in_place = |old: Definition, new: Definition| {
            old.file == old_path(diff, new.file) && keeps_most_lines(old, new)
        };
        let tests: [&IsSame; 5] = [
            &|old, new| same_name(old, new) && same_shape(old, new),
            &same_name,
            &|old, new| same_shape(old, new) && in_place(old, new),
            &same_shape,
            &in_place,
        ];
        for is_same in tests {
            arrived.retain(|&new| {
                let found = gone.iter().position(|&old| is_same(old, new));
                origins.moved.extend(found.map(|index| (new.name(), gone.remove(index).name())));
                found.is_none()
            });
        }
        origins
    }

    /// What the base calls a function of the head, if it has it at all.
    pub fn of(&self, (file, function): Name<'a>) -> Name<'a> {
        self.moved.get(&(file, function)).copied().unwrap_or((old_path(self.diff, file), function))
    }
}

fn old_path<'a>(diff: &'a Diff, path: &'a str) -> &'a str {
    let old = diff.by_new_path(path).and_then(|file| file.old.as_ref());
    old.map_or(path, |old| &old.path)
}

fn definitions<'a>(revision: &'a Revision) -> Vec<Definition<'a>> {
    let files = revision.changed_files.iter();
    files
        .flat_map(|(file, details)| {
            details.functions.iter().map(move |span| Definition { file, span })
        })
        .collect()
}

impl<'a> Definition<'a> {
    fn name(self) -> Name<'a> {
        (self.file, &self.span.name)
    }
}
