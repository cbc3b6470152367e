//! Spares compiling a file again for another target, whose flags differ in nothing that it reads.

use std::sync::{Arc, Mutex};

use patchgate_clang::CompileCommand;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::BuildHasher;

use super::tree::{join, remember};
use super::{Tree, shadowing};

const SEARCH_FLAGS: [&str; 4] = ["-iquote", "-I", "-isystem", "-idirafter"];
/// As in `PASTE(NAME, _, SUFFIX)`.
const MAX_PASTED_PIECES: usize = 3;

/// The hashes of the words in a text.
type Words = FxHashSet<u64>;

/// Remembers the words of one revision's files.
#[derive(Default)]
pub struct Copies(Mutex<FxHashMap<String, Arc<Words>>>);

impl Copies {
    /// Whether `copy` compiles to the same as `original`, which read `reads`.
    pub fn are_alike(
        &self,
        original: &CompileCommand,
        copy: &CompileCommand,
        reads: &[Arc<str>],
        tree: &Tree,
    ) -> bool {
        let is_shared = |flag: &&String| original.flags.contains(flag) && copy.flags.contains(flag);
        let (shared, only_original): (Vec<&String>, Vec<&String>) =
            original.flags.iter().partition(is_shared);
        let (also_shared, only_copy): (Vec<&String>, Vec<&String>) =
            copy.flags.iter().partition(is_shared);
        if (&original.file, original.language, &shared) != (&copy.file, copy.language, &also_shared)
        {
            return false;
        }
        let (mut macros, mut folders) = (Vec::new(), Vec::new());
        for flag in only_original.into_iter().chain(only_copy) {
            if let Some(definition) = flag.strip_prefix("-D").or(flag.strip_prefix("-U")) {
                macros.extend(definition.split(['=', '(']).next());
            } else if let Some(folder) = SEARCH_FLAGS.iter().find_map(|it| flag.strip_prefix(it)) {
                folders.push(folder);
            } else {
                return false;
            }
        }
        (folders.is_empty() || find_the_same(original, copy, &folders, reads, tree))
            && (macros.is_empty() || !self.may_name(&macros, &shared, reads, tree))
    }

    fn may_name(
        &self,
        macros: &[&str],
        flags: &[&String],
        reads: &[Arc<str>],
        tree: &Tree,
    ) -> bool {
        let read = |file: &Arc<str>| {
            remember(&self.0, file, || Arc::new(words_in(&tree.read(file).unwrap_or_default())))
        };
        let values = flags.iter().filter_map(|flag| Some(flag.split_once('=')?.1));
        let in_flags = Arc::new(values.flat_map(|value| words_in(value.as_bytes())).collect());
        let texts: Vec<Arc<Words>> = reads.iter().map(read).chain([in_flags]).collect();
        let has = |word: &[u8]| {
            let hash = FxBuildHasher.hash_one(word);
            texts.iter().any(|words| words.contains(&hash))
        };
        macros.iter().any(|name| can_be_pasted(name.as_bytes(), MAX_PASTED_PIECES, &has))
    }
}

fn words_in(text: &[u8]) -> Words {
    let words = text.split(|byte| !(byte.is_ascii_alphanumeric() || *byte == b'_'));
    words.filter(|word| !word.is_empty()).map(|word| FxBuildHasher.hash_one(word)).collect()
}

fn can_be_pasted(name: &[u8], pieces: usize, has: &dyn Fn(&[u8]) -> bool) -> bool {
    let splits_at = |end: usize| has(&name[..end]) && can_be_pasted(&name[end..], pieces - 1, has);
    has(name) || (pieces > 1 && (1..name.len()).any(splits_at))
}

/// `folders` are searched by only one of the two commands.
fn find_the_same(
    original: &CompileCommand,
    copy: &CompileCommand,
    folders: &[&str],
    reads: &[Arc<str>],
    tree: &Tree,
) -> bool {
    let namesakes = shadowing::namesakes(tree, &original.include_dirs, reads);
    let holds_any = |folder: &&str| {
        let prefix = join(folder.trim_start_matches("./"), "");
        let mut headers = namesakes.iter().filter(|file| **file != original.file);
        headers.any(|file| *folder == "." || file.starts_with(&prefix))
    };
    !folders.iter().any(holds_any)
        && namesakes == shadowing::namesakes(tree, &copy.include_dirs, reads)
}
