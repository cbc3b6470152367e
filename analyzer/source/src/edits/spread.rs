//! Follows an edit from the items that it changes to all that mention what those declare.

use rustc_hash::{FxHashMap, FxHashSet};

use super::EditedFile;
use super::alignment::{Moves, is_rigid, partners};
use super::index::{Index, ItemId, Names};
use super::items::{Item, Items, Kind, Word};
use super::pasting::Pasting;

/// C++ calls these without naming them.
const IMPLICIT_NAMES: &str = "begin end get tuple_size tuple_element initializer_list \
    coroutine_traits type_info std";
/// With one of these, a call can learn its own line.
const CALLERS_LINE: [&str; 2] = ["__builtin_LINE", "source_location"];

/// How far an edit gets in one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    #[default]
    Untouched,
    /// To declarations that count only for a unit that names them.
    Declarations,
    /// To functions that count only where they are called, or all are asked for.
    UncalledCode,
    /// To something that counts for every reader.
    Everything,
}

#[derive(Default)]
pub struct Spread {
    /// For each file.
    pub depths: Vec<Depth>,
    /// Whose meaning may have changed.
    pub names: FxHashMap<Word, Vec<u8>>,
    /// The items that were added or removed, and with `false` those that mention one of `names`.
    pub items: FxHashMap<ItemId, bool>,
    /// By file, for those that changed.
    pub moves: FxHashMap<usize, Moves>,
}

pub fn follow<'a>(index: &Index<'a>, pasting: &Pasting<'a>, files: &[EditedFile]) -> Spread {
    let expanding_to = |words: &[&'static str]| {
        let found = index.macros_leading_to(words.iter().map(|it| it.as_bytes()));
        match found.values().any(|name| pasting.can_make(name, &|_| true)) {
            true => index.macros_leading_to(found.values().chain(pasting.macros.values()).copied()),
            false => found,
        }
    };
    let mut follower = Follower {
        index,
        files,
        spread: Spread { depths: vec![Depth::Untouched; files.len()], ..Spread::default() },
        pending: Vec::new(),
        fragments: fragments(index, files),
        knows_line: expanding_to(&["__LINE__"]),
        calls_know_line: CALLERS_LINE.iter().any(|it| !index.mentions(Word::of(it)).is_empty()),
        bears_on_later_code: expanding_to(&["__COUNTER__", "_Pragma", "__pragma"]),
    };
    let edited: Vec<_> =
        (files.len()..index.versions.len()).map(|old| (old, follower.compare(old))).collect();
    while let Some(id) = follower.pending.pop() {
        follower.pass_on(id);
    }
    let mut spread = follower.spread;
    for (old, partners) in edited {
        let file = index.versions[old].file;
        let fates = index.ids_in(old).zip(partners).map(|(id, partner)| {
            let new = partner.map(|place| &index.versions[file].items.all[place]);
            let is_same = |new: &&Item| is_rigid(index.item(id), new);
            (index.item(id), new.filter(is_same).filter(|_| !spread.items.contains_key(&id)))
        });
        let moves = Moves::new(fates);
        spread.moves.insert(file, moves);
    }
    spread
}

struct Follower<'s, 'a> {
    index: &'s Index<'a>,
    files: &'s [EditedFile<'s>],
    spread: Spread,
    pending: Vec<ItemId>,
    /// The files that are included in mid-declaration, where nothing is what it looks like.
    fragments: FxHashSet<usize>,
    knows_line: Names<'a>,
    calls_know_line: bool,
    bears_on_later_code: Names<'a>,
}

impl Follower<'_, '_> {
    /// Notes what differs between an earlier version and its file, and gives the pairs.
    fn compare(&mut self, version: usize) -> Vec<Option<usize>> {
        let file = self.index.versions[version].file;
        let [old, new] = [version, file].map(|it| &self.index.versions[it].items);
        let is_unsure = |it: &Items| {
            let renumbers = |name: &&[u8]| *name == b"line" || name[0].is_ascii_digit();
            it.is_tangled || it.splits_words || it.directives.iter().any(renumbers)
        };
        if is_unsure(old) || is_unsure(new) || has_guard(old) != has_guard(new) {
            self.deepen(file, Depth::Everything);
        }
        let mut partners = partners(old, new);
        let mut is_paired = vec![false; new.all.len()];
        for (item, partner) in old.all.iter().zip(&mut partners) {
            *partner = partner.filter(|&place| self.means_the_same(item, &new.all[place]));
            partner.inspect(|&place| is_paired[place] = true);
        }
        let removed = self.index.ids_in(version).zip(&partners).filter(|it| it.1.is_none());
        let added = self.index.ids_in(file).zip(is_paired).filter(|it| !it.1);
        for id in removed.map(|it| it.0).chain(added.map(|it| it.0)) {
            self.spread.items.insert(id, true);
            self.pending.push(id);
        }
        self.deepen(file, Depth::Declarations);
        partners
    }

    /// For items with equal tokens. clang's warnings go by the layout of code.
    fn means_the_same(&self, old: &Item, new: &Item) -> bool {
        let knows_line = old.kind != Kind::Macro
            && (mentions_any(old, &self.knows_line) || (self.calls_know_line && old.has_body));
        match is_rigid(old, new) {
            true => !knows_line || old.lines == new.lines,
            false => !knows_line && !old.has_body,
        }
    }

    fn pass_on(&mut self, id: ItemId) {
        let (index, file) = (self.index, self.index.file_of(id));
        let item = index.item(id);
        let depth = match item.kind {
            _ if !self.files[file].is_included => Depth::Everything,
            Kind::Setting => Depth::Everything,
            // Where the file is not read yet, a trial shows whether it is now.
            Kind::Include => {
                let named =
                    item.included.into_iter().flat_map(|name| files_named(self.files, name));
                named.for_each(|included| self.deepen(included, Depth::Everything));
                Depth::Declarations
            }
            Kind::Macro => {
                item.macro_name.inspect(|name| self.add_name(name));
                Depth::Declarations
            }
            Kind::Condition => {
                let place = Some(id.1 as usize);
                let inside =
                    index.ids_in(id.0 as usize).filter(|&it| index.item(it).condition == place);
                inside.for_each(|inner| self.add_item(inner));
                Depth::Declarations
            }
            Kind::Code => self.pass_on_code(id).unwrap_or(Depth::Everything),
        };
        self.deepen(file, depth);
    }

    fn pass_on_code(&mut self, id: ItemId) -> Option<Depth> {
        let (item, version) = (self.index.item(id), &self.index.versions[id.0 as usize]);
        let is_edited = self.spread.items[&id];
        let is_unsure = version.items.is_tangled
            || self.fragments.contains(&version.file)
            || mentions_any(item, &self.bears_on_later_code);
        let declared = self.index.declared_by(id).filter(|_| !is_unsure)?;
        let is_implicit =
            |name: &Vec<u8>| IMPLICIT_NAMES.split(' ').any(|it| it.as_bytes() == name);
        if self.index.is_cxx
            && ((is_edited && declared.moves_scope) || declared.names.iter().any(is_implicit))
        {
            return None;
        }
        // A definition without a guard fails in just those units that include its file twice.
        if is_edited && item.condition.is_none() && item.text.contains(&b'{') {
            version.items.directives.contains(&&b"pragma"[..]).then_some(())?;
        }
        declared.names.iter().for_each(|name| self.add_name(name));
        if is_edited {
            self.add_lookalikes(id);
        }
        Some(if declared.has_code { Depth::UncalledCode } else { Depth::Declarations })
    }

    /// Lowering tells records without a name apart by their members, so a new one can be taken for
    /// another that has a member of the same name.
    fn add_lookalikes(&mut self, id: ItemId) {
        let index = self.index;
        for member in members_of_nameless(index, id) {
            let others = index.mentions(member).iter().copied();
            let alike = others.filter(|&it| members_of_nameless(index, it).contains(&member));
            alike.for_each(|other| self.add_item(other));
        }
    }

    fn add_name(&mut self, name: &[u8]) {
        if self.spread.names.insert(Word::of(name), name.to_vec()).is_none() {
            self.index.mentions(Word::of(name)).iter().for_each(|&id| self.add_item(id));
        }
    }

    fn add_item(&mut self, id: ItemId) {
        self.spread.items.entry(id).or_insert_with(|| {
            self.pending.push(id);
            false
        });
    }

    fn deepen(&mut self, file: usize, depth: Depth) {
        self.spread.depths[file] = self.spread.depths[file].max(depth);
    }
}

fn mentions_any(item: &Item, names: &Names) -> bool {
    item.words.iter().any(|word| names.contains_key(word))
}

/// As lowering decides it, for which code outside a guard stands in no `#if`.
fn has_guard(items: &Items) -> bool {
    matches!(items.directives[..], [b"ifndef" | b"if", b"define", .., b"endif"])
}

fn files_named<'f>(files: &'f [EditedFile], name: &'f [u8]) -> impl Iterator<Item = usize> {
    let is_named = move |it: &str| it.as_bytes().eq_ignore_ascii_case(name);
    (0..files.len()).filter(move |&file| files[file].name.rsplit('/').next().is_some_and(is_named))
}

fn fragments(index: &Index, files: &[EditedFile]) -> FxHashSet<usize> {
    let includes = |version: usize| index.versions[version].items.includes.iter();
    let nested = (0..index.versions.len()).flat_map(includes).filter(|it| it.1);
    let mut pending: Vec<&[u8]> = nested.filter_map(|it| it.0).collect();
    let (mut seen, mut found) = (FxHashSet::default(), FxHashSet::default());
    while let Some(name) = pending.pop() {
        if seen.insert(name) {
            for file in files_named(files, name) {
                found.insert(file);
                pending.extend(includes(file).filter_map(|it| it.0));
            }
        }
    }
    found
}

/// The members of the records in an item that have neither a tag nor a `typedef`.
fn members_of_nameless(index: &Index, id: ItemId) -> Vec<Word> {
    let item = index.item(id);
    if item.kind != Kind::Code || item.body_offset.is_some() || !item.text.contains(&b'{') {
        return Vec::new();
    }
    let (tokens, mut members, mut open) = (index.outline_of(id), Vec::new(), Vec::new());
    for (at, pair) in tokens.windows(2).enumerate() {
        match (&*pair[0], &*pair[1]) {
            (b"struct" | b"union", b"{") => open.push(at == 0 || *tokens[at - 1] != *b"typedef"),
            (_, b"{") => open.push(false),
            (_, b"}") => drop(open.pop()),
            (name, b";" | b"," | b"[" | b":") if open.last() == Some(&true) => {
                members.push(Word::of(name));
            }
            _ => {}
        }
    }
    members
}
