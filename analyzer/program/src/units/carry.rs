//! Carries units over an edit to headers that cannot reach them, without running clang.
//!
//! Such an edit can still break the build. So of the units that come to the edited text in the same
//! way, one is compiled, and the others wait for it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

use patchgate_clang::{CompileCommand, Language, ONLY_FUNCTIONS_OF, UNCALLED_FUNCTIONS, Warning};
use patchgate_ir::Positions;
use patchgate_source::{EditedFile, HeaderEdit, Reader};
use patchgate_summaries_cache::Digest;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fetch::Status;
use super::front_end::UnitRecord;
use super::outdated::{Outdated, Predecessor, text_key};
use super::{FrontEnd, FunctionOutline, Outline, file_tag, shadowing};

/// One of them must be compiled anyway, and reading all their files costs as much as another.
const FEWEST_UNITS: usize = 3;

pub struct Carrier<'a> {
    front_end: &'a FrontEnd<'a>,
    outdated: &'a Outdated,
    candidates: Vec<Candidate<'a>>,
    edit: HeaderEdit,
    /// The places that `edit` knows the files by.
    places: FxHashMap<&'a str, usize>,
    edited_tags: Vec<u16>,
    /// What has become of a function's positions, with its first line.
    moved: Mutex<FxHashMap<Digest, Option<(Digest, u32)>>>,
}

struct Candidate<'a> {
    /// Its place among the commands.
    unit: usize,
    command: &'a CompileCommand,
    earlier: Predecessor<'a>,
}

impl<'a> Carrier<'a> {
    /// `wanted` are places among `commands`, of one language.
    pub fn new(
        commands: &[&'a CompileCommand],
        wanted: &[usize],
        outdated: &'a Outdated,
        front_end: &'a FrontEnd<'a>,
    ) -> Option<Self> {
        (wanted.len() >= FEWEST_UNITS).then_some(())?;
        let candidate = |&unit: &usize| {
            let command = commands[unit];
            Some(Candidate { unit, command, earlier: outdated.predecessor(command, front_end)? })
        };
        let candidates: Vec<Candidate> = wanted.par_iter().filter_map(candidate).collect();
        (candidates.len() >= FEWEST_UNITS).then_some(())?;

        let mut texts = Texts::default();
        let readers = candidates.iter().map(|it| texts.add_unit(it, outdated, front_end));
        let readers: Vec<Reader> = readers.collect::<Option<_>>()?;
        let files: Vec<EditedFile> = texts.all.iter().map(Text::as_edited).collect();
        let edited = files.iter().filter(|file| file.before.is_some());
        Some(Self {
            edit: HeaderEdit::new(
                &files,
                &readers,
                candidates[0].command.language == Language::Cxx,
            ),
            edited_tags: edited.map(|file| file_tag(file.name)).collect(),
            places: texts.places,
            moved: Mutex::default(),
            front_end,
            outdated,
            candidates,
        })
    }

    /// Lets the units wait that the edit does not reach, but for a few small ones to try it on.
    pub fn hold_back(&self, statuses: &mut [Status]) {
        let mut order: Vec<usize> = (0..self.candidates.len()).collect();
        order.sort_by_cached_key(|&number| {
            let size = self.front_end.tree.size(&self.candidates[number].command.file);
            (!self.edit.effect_on(number).is_reached, size)
        });
        let mut tried = FxHashSet::default();
        for number in order {
            let known = tried.len();
            tried.extend(self.trials(number));
            if tried.len() == known && !self.edit.effect_on(number).is_reached {
                statuses[self.candidates[number].unit] = Status::Waiting;
            }
        }
    }

    /// The new status of each unit that waits.
    pub fn carry(&self, statuses: &[Status]) -> Vec<(usize, Status)> {
        let numbers = 0..self.candidates.len();
        let status = |number: usize| &statuses[self.candidates[number].unit];
        let has_passed = |&number: &usize| match status(number) {
            Status::Fetched(_, record) => self.is_as_before(&self.candidates[number], record),
            _ => false,
        };
        let passed: FxHashSet<u64> =
            numbers.clone().filter(has_passed).flat_map(|number| self.trials(number)).collect();
        let carry = |number: usize| {
            let Candidate { unit, command, earlier } = &self.candidates[number];
            let is_safe = self.trials(number).all(|trial| passed.contains(&trial));
            let Some(outline) = is_safe.then(|| self.moved(&earlier.unit.outline)).flatten() else {
                return (*unit, Status::Wanted);
            };
            let record = UnitRecord { reads: self.outdated.reads_of(earlier.unit), outline };
            let (key, record) = self.front_end.finish(command, earlier.variant, record);
            (*unit, Status::Fetched(key, record))
        };
        numbers
            .into_par_iter()
            .filter(|&it| matches!(status(it), Status::Waiting))
            .map(carry)
            .collect()
    }

    fn trials(&self, number: usize) -> impl Iterator<Item = u64> {
        let Candidate { command, earlier, .. } = &self.candidates[number];
        // What these flags do to a header shows in the files that the unit reads.
        let is_seen = |flag: &&String| {
            ["-D", "-I", "-iquote", UNCALLED_FUNCTIONS, ONLY_FUNCTIONS_OF]
                .iter()
                .any(|it| flag.starts_with(it))
        };
        let mut flags = DefaultHasher::new();
        command.flags.iter().filter(|flag| !is_seen(flag)).for_each(|flag| flag.hash(&mut flags));
        format!("{:?}", earlier.unit.outline.concessions).hash(&mut flags);
        self.edit.effect_on(number).trials.iter().map(move |trial| trial ^ flags.finish())
    }

    /// Whether the edit has given a compiled unit nothing that others would have to get too.
    fn is_as_before(&self, candidate: &Candidate, now: &UnitRecord) -> bool {
        let is_affected = |it: &Arc<Warning>| {
            it.file != candidate.command.file
                && self.places.get(&*it.file).is_none_or(|&file| self.edit.affects(file, it.line))
        };
        let earlier = candidate.earlier.unit;
        now.reads == self.outdated.reads_of(earlier)
            && now.outline.concessions == earlier.outline.concessions
            && !now.outline.warnings.iter().any(is_affected)
    }

    /// The same outline with today's lines.
    fn moved(&self, earlier: &Outline) -> Option<Outline> {
        let mut outline = earlier.clone();
        for warning in &mut outline.warnings {
            let line = self.edit.line_now(*self.places.get(&*warning.file)?, warning.line)?;
            Arc::make_mut(warning).line = line;
        }
        for function in &mut outline.functions {
            if function.spans_files || self.edited_tags.contains(&function.file) {
                let lock = || self.moved.lock().expect("no panic while locked");
                let known = lock().get(&function.positions).copied();
                let moved = known.unwrap_or_else(|| self.move_positions(function.positions));
                lock().insert(function.positions, moved);
                let (positions, line) = moved?;
                if positions != function.positions {
                    *function =
                        Arc::new(FunctionOutline { positions, line, ..(**function).clone() });
                }
            }
        }
        Some(outline)
    }

    fn move_positions(&self, earlier: Digest) -> Option<(Digest, u32)> {
        let mut positions: Positions = self.front_end.cache.get(earlier).ok()?;
        let Positions { files, declaration, insts } = &mut positions;
        let places: Vec<_> = files.iter().map(|file| self.places.get(&**file)).collect();
        for position in insts.iter_mut().chain([declaration]) {
            if let Some(&file) = *places.get(position.file as usize)? {
                position.line = self.edit.line_now(file, position.line)?;
            }
        }
        Some((self.front_end.cache.put_content(&positions), positions.declaration.line))
    }
}

/// The files of the candidates. Each `-D` flag is a file of one line.
#[derive(Default)]
struct Texts<'a> {
    all: Vec<Text<'a>>,
    places: FxHashMap<&'a str, usize>,
}

struct Text<'a> {
    name: &'a str,
    now: Vec<u8>,
    before: Option<Vec<u8>>,
    is_included: bool,
}

impl<'a> Texts<'a> {
    /// `None` when a header's earlier text is lost, or the edit changes which files it probes for.
    fn add_unit(
        &mut self,
        Candidate { command, earlier, .. }: &Candidate<'a>,
        outdated: &'a Outdated,
        front_end: &FrontEnd,
    ) -> Option<Reader> {
        let (mut files, mut source) = (Vec::new(), None);
        for flag in &command.flags {
            if let Some(definition) = flag.strip_prefix("-D") {
                let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
                let line = || Some((format!("#define {name} {value}\n").into_bytes(), None));
                files.push(self.place(flag, true, line)?);
            }
        }
        for (file, content) in earlier.unit.reads.iter().map(|&it| &outdated.files[it as usize]) {
            let read = || {
                let now = front_end.tree.read_unless_link(file).unwrap_or_default();
                if *content == front_end.tree.content(file) {
                    return Some((now, None));
                }
                let before = front_end.cache.store.get(&text_key((*content)?))?.to_vec();
                let probes = [&before, &now].map(|text| shadowing::probed_headers(text));
                (probes[0] == probes[1]).then_some((now, Some(before)))
            };
            let place = self.place(file, **file != *command.file, read)?;
            source = source.or((**file == *command.file).then_some(place));
            files.push(place);
        }
        let supplied = command.flags.iter().filter_map(|flag| flag.strip_prefix(ONLY_FUNCTIONS_OF));
        let supplied =
            supplied.map(|file| self.places.get(file).copied()).collect::<Option<_>>()?;
        // A source that is a link has its text under another name.
        let is_link = front_end.tree.is_link(&command.file);
        Some(Reader { source: source.filter(|_| !is_link)?, files, supplied })
    }

    fn place(
        &mut self,
        name: &'a str,
        is_included: bool,
        read: impl FnOnce() -> Option<(Vec<u8>, Option<Vec<u8>>)>,
    ) -> Option<usize> {
        if let Some(&place) = self.places.get(name) {
            self.all[place].is_included |= is_included;
            return Some(place);
        }
        let (now, before) = read()?;
        self.places.insert(name, self.all.len());
        self.all.push(Text { name, now, before, is_included });
        Some(self.all.len() - 1)
    }
}

impl Text<'_> {
    fn as_edited(&self) -> EditedFile<'_> {
        let Self { name, now, before, is_included } = self;
        EditedFile { name, now, before: before.as_deref(), is_included: *is_included }
    }
}
