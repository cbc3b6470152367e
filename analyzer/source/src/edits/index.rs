//! The items of all files, and who mentions or declares a name.

use std::cell::OnceCell;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::EditedFile;
use super::declarations::Declared;
use super::items::{Item, Items, Word};
use super::macros::{Macro, Piece, expansions, words_of};
use crate::structure::tokens::split;

/// One version of one file.
pub struct Version<'a> {
    /// Its place among the files.
    pub file: usize,
    pub items: Items<'a>,
}

/// An item, by its version and its place in that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ItemId(pub u32, pub u32);

pub struct Index<'a> {
    /// The present text of each file, then the earlier text of those that changed.
    pub versions: Vec<Version<'a>>,
    pub is_cxx: bool,
    mentions: FxHashMap<Word, Vec<ItemId>>,
    macros: FxHashMap<Word, (Vec<ItemId>, OnceCell<Vec<Macro<'a>>>)>,
}

impl<'a> Index<'a> {
    pub fn new(files: &[EditedFile<'a>], is_cxx: bool) -> Self {
        let present = files.iter().map(|file| file.now).enumerate();
        let earlier = files.iter().enumerate().filter_map(|(at, file)| Some((at, file.before?)));
        let texts: Vec<(usize, &[u8])> = present.chain(earlier).collect();
        let cut = |(file, text)| Version { file, items: Items::of(text, is_cxx) };
        let versions: Vec<Version> = texts.into_par_iter().map(cut).collect();
        let mut mentions: FxHashMap<Word, Vec<ItemId>> = FxHashMap::default();
        let mut macros: FxHashMap<Word, (Vec<ItemId>, _)> = FxHashMap::default();
        for (version, number) in versions.iter().zip(0..) {
            for (item, place) in version.items.all.iter().zip(0..) {
                let id = ItemId(number, place);
                item.words.iter().for_each(|word| mentions.entry(*word).or_default().push(id));
                if let Some(name) = item.macro_name {
                    macros.entry(Word::of(name)).or_default().0.push(id);
                }
            }
        }
        Self { versions, is_cxx, mentions, macros }
    }

    pub fn item(&self, id: ItemId) -> &Item<'a> {
        &self.versions[id.0 as usize].items.all[id.1 as usize]
    }

    pub fn file_of(&self, id: ItemId) -> usize {
        self.versions[id.0 as usize].file
    }

    pub fn ids_in(&self, version: usize) -> impl Iterator<Item = ItemId> + use<> {
        let count = self.versions[version].items.all.len() as u32;
        (0..count).map(move |place| ItemId(version as u32, place))
    }

    pub fn mentions(&self, word: Word) -> &[ItemId] {
        self.mentions.get(&word).map_or(&[], Vec::as_slice)
    }

    /// The directives that define or undefine it.
    pub fn macros_named(&self, name: Word) -> &[ItemId] {
        self.macros.get(&name).map_or(&[], |it| &it.0)
    }

    pub fn all_macros(&self) -> impl Iterator<Item = ItemId> {
        self.macros.values().flat_map(|it| &it.0).copied()
    }

    /// The words, and the names of the macros that can expand to one of them.
    pub fn macros_leading_to(&self, words: impl IntoIterator<Item = &'a [u8]>) -> Names<'a> {
        let (mut found, mut pending) = (Names::default(), Vec::from_iter(words));
        while let Some(name) = pending.pop() {
            if found.insert(Word::of(name), name).is_none() {
                let users = self.mentions(Word::of(name)).iter();
                pending.extend(users.filter_map(|&id| self.item(id).macro_name));
            }
        }
        found
    }

    /// What an item of code declares, whichever definitions its macros have.
    pub fn declared_by(&self, id: ItemId) -> Option<Declared> {
        let mut all = Declared::default();
        let tokens = self.outline_of(id);
        for tokens in expansions(&tokens, &|name| self.definitions(name))? {
            let declared = Declared::by(&tokens, self.is_cxx)?;
            // What was left out as a body must have been one.
            (declared.has_code || self.item(id).body_offset.is_none()).then_some(())?;
            all.names.extend(declared.names);
            all.has_code |= declared.has_code;
            all.moves_scope |= declared.moves_scope;
            all.is_alias |= declared.is_alias;
        }
        Some(all)
    }

    /// An item's code, without what its function's body holds.
    pub fn outline_of(&self, id: ItemId) -> Vec<Piece<'a>> {
        let item = self.item(id);
        let text = &item.text[..item.body_offset.map_or(item.text.len(), |at| at + 1)];
        let code = split(text).into_iter().filter(|it| it.next_line.is_none()).map(|it| it.text);
        code.chain(item.body_offset.map(|_| &b"}"[..])).map(Piece::Borrowed).collect()
    }

    /// The arms that decide whether an item is read.
    pub fn conditions_around(&self, id: ItemId) -> impl Iterator<Item = ItemId> {
        let outer = move |it: &ItemId| Some(ItemId(id.0, self.item(*it).condition? as u32));
        std::iter::successors(outer(&id), outer)
    }

    fn definitions(&self, name: Word) -> &[Macro<'a>] {
        let Some((ids, definitions)) = self.macros.get(&name) else { return &[] };
        definitions.get_or_init(|| {
            let mut seen = FxHashSet::default();
            (ids.iter().filter_map(|&id| Macro::read(&words_of(self.item(id).text))))
                .filter(|it| seen.insert((it.parameters.clone(), it.body.clone())))
                .collect()
        })
    }
}

/// Names with their spelling.
pub type Names<'a> = FxHashMap<Word, &'a [u8]>;
