//! Tells the author's own instructions from those of a macro, by the text at their position.
//!
//! An expansion's instructions stand at the macro's name. A plain expression has an operator
//! there, a keyword, a member, or the name of something that the function uses.

use std::ops::Range;

use patchgate_ir::{BinaryOp, Op, Operand, Origin, Position, link_name};
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Placed};
use super::source::{Files, Text};

/// A macro's arguments that run on for longer are taken to be a misreading.
const MAX_ARGUMENT_BYTES: usize = 20_000;

const KEYWORDS: &str = "if else for while do switch case default sizeof new delete this throw try \
    catch true false nullptr static_cast const_cast dynamic_cast reinterpret_cast typeid operator \
    not and or auto const static struct union enum void bool char short int long signed unsigned \
    float double asm __asm__ co_await co_yield co_return";

pub(super) fn is_jump_keyword(word: &[u8]) -> bool {
    matches!(word, b"return" | b"goto" | b"break" | b"continue")
}

/// `variables` holds the names in the function's debug information.
pub(super) fn mark(draft: &mut Draft, variables: &[&str], files: &mut Files) -> Expansions {
    let expansions = find_expansions(draft, variables, files);
    let mut temp_origins = vec![Origin::Source; draft.function.temps.len()];
    let mut is_test = vec![false; draft.function.temps.len()];
    for inst in draft.blocks.iter_mut().flatten() {
        if let Some(position) = inst.position.filter(|_| inst.origin == Origin::Source) {
            inst.origin = match expansions.start_around(position).is_some() {
                true => Origin::Macro,
                false => plain_origin(inst, position, files).unwrap_or(Origin::Source),
            };
        }
        // The mark that a local's life begins is the compiler's, unless a macro declares the local.
        if let (Op::ScopeStart(_), Some(position)) = (&inst.op, inst.position)
            && expansions.start_around(position).is_some()
        {
            inst.origin = Origin::Macro;
        }
        for result in inst.op.results() {
            temp_origins[result.index()] = inst.origin;
            is_test[result.index()] = match &inst.op {
                Op::Binary { op: BinaryOp::Xor, left: Operand::Temp(it), .. } => {
                    is_test[it.index()]
                }
                op => matches!(op, Op::Compare { .. }) || op.pure_operation().is_some(),
            };
        }
    }
    // A branch stands at the start of its condition, which may be `NULL` or `errno`.
    for inst in draft.blocks.iter_mut().filter_map(|block| block.last_mut()) {
        if let Op::Branch { condition: Operand::Temp(test), .. } = inst.op
            && is_test[test.index()]
            && inst.origin != Origin::Compiler
        {
            inst.origin = temp_origins[test.index()];
        }
    }
    expansions
}

/// Outside macros, the compiler still adds jumps and copies that nobody wrote.
fn plain_origin(inst: &Placed, position: Position, files: &mut Files) -> Option<Origin> {
    let is_written: fn(&[u8]) -> bool = match &inst.op {
        Op::Jump(_) => is_jump_keyword,
        Op::Call(call)
            if matches!(&call.callee, Operand::Function(name) if is_memory_function(name))
                && matches!(call.args.get(2), Some(Operand::Int { .. })) =>
        {
            |word| {
                let word = str::from_utf8(word).unwrap_or_default();
                let word = word.trim_start_matches("__builtin_");
                is_memory_function(word) || matches!(word, "std" | "bzero" | "bcopy" | "mempcpy")
            }
        }
        _ => return None,
    };
    let text = files.text(position.file)?;
    let offset = text.offset(position)?;
    let offset = offset + 2 * usize::from(text.bytes[offset..].starts_with(b"::"));
    (!is_written(text.word_at(offset))).then_some(Origin::Compiler)
}

fn is_memory_function(name: &str) -> bool {
    matches!(name, "memcpy" | "memmove" | "memset")
}

type Spot = (u32, u32, u32);

/// Sorted and disjoint stretches of source.
pub(super) struct Expansions(Vec<Range<Spot>>);

fn place(position: Position) -> Spot {
    (position.file, position.line, position.column)
}

impl Expansions {
    /// Where the name stands of the outermost macro that `position` is in.
    pub fn start_around(&self, position: Position) -> Option<Position> {
        let next = self.0.partition_point(|it| it.end <= place(position));
        let (file, line, column) = self.0.get(next).filter(|it| it.start <= place(position))?.start;
        Some(Position { file, line, column })
    }
}

/// Newer clangs place what a macro's argument computes at that argument, even a test that the
/// macro added, so an expansion reaches to its closing parenthesis.
fn find_expansions(draft: &Draft, variables: &[&str], files: &mut Files) -> Expansions {
    let insts = draft.blocks.iter().flatten();
    let mut places: Vec<_> = insts.filter_map(|inst| inst.position.map(place)).collect();
    places.sort_unstable();
    places.dedup();

    let mut names = Names::of(draft, variables);
    let mut found: Vec<Range<Spot>> = Vec::new();
    for same_file in places.chunk_by(|a, b| a.0 == b.0) {
        let Some(text) = files.text(same_file[0].0) else {
            continue;
        };
        for &(file, line, column) in same_file {
            let start = (file, line, column);
            let is_new = found.last().is_none_or(|last| last.end <= start);
            if let Some(offset) = text.offset(Position { file, line, column })
                && is_new
                && names.is_macro(&text, offset)
            {
                let name_end = offset + text.word_at(offset).len();
                let end = name_end + arguments_length(&text.bytes[name_end..]).unwrap_or(0);
                found.push(start..place(text.position(file, end)));
            }
        }
    }
    Expansions(found)
}

/// The length of a parenthesised list at the start of `text`.
fn arguments_length(text: &[u8]) -> Option<usize> {
    let text = &text[..text.len().min(MAX_ARGUMENT_BYTES)];
    text.trim_ascii_start().starts_with(b"(").then_some(())?;
    let (mut depth, mut at) = (0, 0);
    loop {
        let skip_to =
            |end: &[u8]| Some(memchr::memmem::find(&text[at + 2..], end)? + at + 1 + end.len());
        match text.get(at..)? {
            [b'(', ..] => depth += 1,
            [b')', ..] if depth == 1 => return Some(at + 1),
            [b')', ..] => depth -= 1,
            [b'/', b'*', ..] => at = skip_to(b"*/")?,
            [b'/', b'/', ..] => at = skip_to(b"\n")?,
            [quote @ (b'"' | b'\''), ..] => {
                at += 1;
                while text.get(at)? != quote {
                    at += 1 + usize::from(text[at] == b'\\');
                }
            }
            _ => {}
        }
        at += 1;
    }
}

/// The words that explain an instruction without a macro.
struct Names<'a> {
    plain: FxHashSet<&'a [u8]>,
    mangled: FxHashSet<&'a str>,
    verdicts: FxHashMap<Vec<u8>, bool>,
}

impl<'a> Names<'a> {
    fn of(draft: &'a Draft, variables: &[&'a str]) -> Self {
        let mut plain: FxHashSet<_> = variables.iter().map(|name| name.as_bytes()).collect();
        let mut mangled = FxHashSet::default();
        let mut add_symbol = |symbol: &'a str, plain: &mut FxHashSet<&'a [u8]>| {
            let name = link_name(symbol);
            if name.starts_with("_Z") {
                mangled.insert(name);
            } else {
                // A function's static variable is `function.name`; the C library renames
                // `fopen` to `fopen64` and `sscanf` to `__isoc99_sscanf`.
                let bare = name.trim_start_matches("__isoc99_").trim_start_matches("__isoc23_");
                plain.extend(name.split('.').map(str::as_bytes));
                plain.insert(bare.trim_end_matches("64").as_bytes());
            }
        };
        add_symbol(&draft.function.symbol, &mut plain);
        for inst in draft.blocks.iter().flatten() {
            if let Op::Field { field, .. } = &inst.op {
                plain.insert(field.name.as_bytes());
            }
            inst.op.for_each_operand(|operand| {
                if let Operand::Global(symbol) | Operand::Function(symbol) = operand {
                    add_symbol(symbol, &mut plain);
                }
            });
        }
        Self { plain, mangled, verdicts: FxHashMap::default() }
    }

    fn is_macro(&mut self, text: &Text, offset: usize) -> bool {
        let word = text.word_at(offset);
        if word.is_empty() || self.plain.contains(word) || is_jump_keyword(word) {
            return false;
        }
        let before = text.bytes[..offset].trim_ascii_end();
        let after = text.bytes[offset + word.len()..].trim_ascii_start();
        let is_member = before.ends_with(b"->") || before.ends_with(b"::") || {
            // The dot may also end a sentence in a comment.
            text.bytes[..offset].ends_with(b".")
        };
        if is_member || after.starts_with(b"::") {
            return false;
        }
        if let Some(known) = self.verdicts.get(word) {
            return *known;
        }
        let name = String::from_utf8_lossy(word);
        let is_explained = KEYWORDS.split_ascii_whitespace().any(|it| it == name)
            || name.starts_with("__builtin_")
            || matches!(&*name, "bzero" | "bcopy" | "mempcpy" | "alloca" | "llabs")
            || {
                let spelled = format!("{}{name}", name.len());
                self.mangled.iter().any(|symbol| symbol.contains(&spelled))
            };
        self.verdicts.insert(word.to_vec(), !is_explained);
        !is_explained
    }
}
