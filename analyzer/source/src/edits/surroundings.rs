//! Finds the files on which it depends whether the edited declarations compile.

use rustc_hash::FxHashSet;

use super::declarations::Declared;
use super::index::{Index, ItemId};
use super::items::{Kind, Word, is_identifier};
use super::pasting::Pasting;
use super::spread::{Depth, Spread};
use crate::structure::tokens::split;

/// For each file, whether it is edited or may define what the affected items and their conditions
/// use. Two units that read the same of these files, in the same order, see those items alike.
pub fn deciding_files(index: &Index, pasting: &Pasting, spread: &Spread) -> Vec<bool> {
    let mut search = Search {
        index,
        is_deciding: (0..spread.depths.len()).map(|it| spread.moves.contains_key(&it)).collect(),
        seen: FxHashSet::default(),
        declared: FxHashSet::default(),
        pending: Vec::new(),
    };
    let mut used: Vec<&[u8]> = Vec::new();
    for (&id, &is_edited) in &spread.items {
        let (item, file) = (index.item(id), index.file_of(id));
        if spread.depths[file] == Depth::Everything {
            continue;
        }
        // An include guard is the file's own affair.
        let is_foreign =
            |word: &&Word| index.macros_named(**word).iter().any(|&it| index.file_of(it) != file);
        let tested = index.conditions_around(id).flat_map(|it| &index.item(it).words);
        search.pending.extend(tested.filter(is_foreign).map(|word| (*word, Need::Macro)));
        if is_edited && item.kind != Kind::Macro {
            search.add_words(id, if item.kind == Kind::Code { Need::Any } else { Need::Macro });
            let tokens = split(item.text);
            used.extend(tokens.iter().map(|it| it.text).filter(|it| is_identifier(it)));
            let accesses = tokens.windows(2).filter(|it| it[0].is_among(". ->"));
            search.pending.extend(accesses.map(|it| (Word::of(it[1].text), Need::Member)));
        } else if item.kind == Kind::Code {
            // It may expand an edited macro, whose new words must be declared.
            let macros = item.words.iter().filter(|it| spread.names.contains_key(it));
            let macros = macros.filter(|it| !index.macros_named(**it).is_empty());
            search.pending.extend(macros.map(|word| (*word, Need::Any)));
        }
    }
    search.run();
    // What nothing declares in so many words may have a pasted name.
    used.retain(|it| !search.declared.contains(&Word::of(it)) && pasting.can_make(it, &|_| true));
    used.iter()
        .flat_map(|it| pasting.offering_part_of(it))
        .for_each(|file| search.is_deciding[file] = true);
    search.is_deciding
}

/// What a word may stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Macro,
    Any,
    Member,
}

struct Search<'s, 'a> {
    index: &'s Index<'a>,
    is_deciding: Vec<bool>,
    seen: FxHashSet<(Word, Need)>,
    /// The words for which a macro or a declaration was found.
    declared: FxHashSet<Word>,
    pending: Vec<(Word, Need)>,
}

impl Search<'_, '_> {
    fn add_words(&mut self, id: ItemId, need: Need) {
        self.pending.extend(self.index.item(id).words.iter().map(|word| (*word, need)));
    }

    fn run(&mut self) {
        let index = self.index;
        self.declared.extend(Declared::keywords().map(Word::of));
        self.seen.extend(self.declared.iter().map(|word| (*word, Need::Any)));
        while let Some((word, need)) = self.pending.pop() {
            if !self.seen.insert((word, need)) {
                continue;
            }
            for &id in index.macros_named(word) {
                self.is_deciding[index.file_of(id)] = true;
                self.declared.insert(word);
                self.add_words(id, need);
            }
            for &id in index.mentions(word).iter().filter(|_| need != Need::Macro) {
                if index.item(id).kind == Kind::Code && self.may_declare(id, word, need) {
                    self.is_deciding[index.file_of(id)] = true;
                    self.declared.insert(word);
                }
            }
        }
    }

    /// Macros are expanded only at need, since this is asked of every item that mentions `size_t`.
    fn may_declare(&mut self, id: ItemId, word: Word, need: Need) -> bool {
        let item = self.index.item(id);
        if need == Need::Member {
            return item.body_offset.is_none() && item.text.contains(&b'{');
        }
        let plain = Declared::by(&self.index.outline_of(id), self.index.is_cxx);
        let is_macro = |word: &Word| !self.index.macros_named(*word).is_empty();
        let may_be_made = item.body_offset.is_none() && item.words.iter().any(is_macro);
        let Some(declared) = plain.or_else(|| may_be_made.then(|| self.index.declared_by(id))?)
        else {
            return false;
        };
        let declares = declared.names.iter().any(|name| Word::of(name) == word);
        if declares && declared.is_alias {
            // The type behind it may have to be complete.
            self.add_words(id, Need::Any);
        }
        declares
    }
}
