//! Which names `##` can put together, and from the words of which files.

use rustc_hash::FxHashMap;

use super::index::{Index, ItemId, Names};
use super::items::{Word, is_identifier};
use super::macros::{Macro, words_of};
use crate::structure::tokens::split;

/// Of a pasted name, so many parts may come from arguments. Without a limit, the one-letter
/// arguments of a large project would spell anything.
const MAX_ARGUMENTS: u8 = 4;

/// The files that offer a word for pasting.
#[derive(Default)]
struct Offers {
    /// Beside a `##`.
    written: Vec<usize>,
    /// In the arguments of a macro that may paste.
    passed: Vec<usize>,
}

pub struct Pasting<'a> {
    /// The macros that may paste their arguments.
    pub macros: Names<'a>,
    offers: FxHashMap<Word, Offers>,
}

impl<'a> Pasting<'a> {
    pub fn new(index: &Index<'a>) -> Self {
        let mut pasting = Self { macros: Names::default(), offers: FxHashMap::default() };
        let mut pasters = Vec::new();
        for id in index.all_macros() {
            let item = index.item(id);
            let may_paste = item.text[1..].iter().any(|byte| matches!(byte, b'#' | b'('));
            let Some(read) = may_paste.then(|| Macro::read(&words_of(item.text))).flatten() else {
                continue;
            };
            // A parameter that is called may be a macro that pastes.
            let calls_parameter =
                |pair: &[&[u8]]| pair[1] == b"(" && read.parameter(pair[0]).is_some();
            let joints = read.body.windows(3).filter(|it| it[1] == b"##" && it[0] != b",");
            let operands: Vec<&[u8]> = joints.flat_map(|it| [it[0], it[2]]).collect();
            if !operands.is_empty() || read.body.windows(2).any(calls_parameter) {
                pasters.extend(item.macro_name);
            }
            for word in operands.into_iter().filter(|it| read.parameter(it).is_none()) {
                pasting.offers.entry(Word::of(word)).or_default().written.push(index.file_of(id));
            }
        }
        pasting.macros = index.macros_leading_to(pasters);
        let mut users: Vec<ItemId> =
            pasting.macros.keys().flat_map(|&name| index.mentions(name)).copied().collect();
        users.sort_unstable_by_key(|id| (id.0, id.1));
        users.dedup();
        let passed = users.into_iter().flat_map(|id| {
            let words = arguments_in(index, id, &pasting.macros);
            words.into_iter().map(move |word| (word, index.file_of(id)))
        });
        let passed = passed.collect();
        pasting.add_passed(index, passed);
        pasting
    }

    /// An argument is expanded before it is passed on, so the words of its macros count too.
    fn add_passed(&mut self, index: &Index<'a>, mut pending: Vec<(&'a [u8], usize)>) {
        while let Some((word, file)) = pending.pop() {
            let files = &mut self.offers.entry(Word::of(word)).or_default().passed;
            if files.is_empty() {
                for &id in index.macros_named(Word::of(word)) {
                    let Some(read) = Macro::read(&words_of(index.item(id).text)) else { continue };
                    let own =
                        read.body.iter().filter(|it| is_part(it) && read.parameter(it).is_none());
                    pending.extend(own.map(|word| (*word, index.file_of(id))));
                }
            }
            if files.last() != Some(&file) {
                files.push(file);
            }
        }
    }

    /// The files that pass some part of `name` to a macro that may paste.
    pub fn offering_part_of(&self, name: &[u8]) -> impl Iterator<Item = usize> {
        let parts = (0..name.len())
            .flat_map(move |start| (start..name.len()).map(move |last| &name[start..=last]));
        parts.filter_map(|part| self.offers.get(&Word::of(part))).flat_map(|it| &it.passed).copied()
    }

    /// Whether the files that `is_read` accepts offer two or more parts that make up `name`.
    pub fn can_make(&self, name: &[u8], is_read: &dyn Fn(usize) -> bool) -> bool {
        let cost = |part: &[u8]| {
            // `__LINE__` and `__COUNTER__` give any number.
            if part.iter().all(u8::is_ascii_digit) {
                return Some(0);
            }
            let offers = self.offers.get(&Word::of(part))?;
            let mut lists = [&offers.written, &offers.passed].into_iter().zip(0..);
            lists.find(|it| it.0.iter().any(|&file| is_read(file))).map(|it| it.1)
        };
        // For each length of the name's start, the fewest arguments that make it.
        let mut fewest: Vec<Option<u8>> = vec![Some(0)];
        for end in 1..=name.len() {
            let starts = usize::from(end == name.len())..end;
            let ways = starts.filter_map(|start| Some(fewest[start]? + cost(&name[start..end])?));
            fewest.push(ways.min().filter(|it| *it <= MAX_ARGUMENTS));
        }
        fewest[name.len()].is_some()
    }
}

/// A word or a number.
fn is_part(token: &[u8]) -> bool {
    is_identifier(token) || token[0].is_ascii_digit()
}

/// The words in the parentheses that follow one of `macros` or a parameter.
fn arguments_in<'a>(index: &Index<'a>, id: ItemId, macros: &Names) -> Vec<&'a [u8]> {
    let text = index.item(id).text;
    let definition = Macro::read(&words_of(text));
    let is_parameter = |word| definition.as_ref().is_some_and(|it| it.parameter(word).is_some());
    let tokens: Vec<&[u8]> = match &definition {
        Some(definition) => definition.body.clone(),
        None => (split(text).into_iter())
            .flat_map(|token| token.words_of_directive().unwrap_or_else(|| vec![token]))
            .map(|token| token.text)
            .collect(),
    };
    let (mut found, mut depth, mut follows_call) = (Vec::new(), 0usize, false);
    for token in tokens {
        match token {
            b"(" if depth > 0 || follows_call => depth += 1,
            b")" if depth > 0 => depth -= 1,
            _ if depth > 0 => {
                found.extend((is_part(token) && !is_parameter(token)).then_some(token))
            }
            _ => follows_call = is_parameter(token) || macros.contains_key(&Word::of(token)),
        }
    }
    found
}
