//! Notes the functions to which another configuration may give another body.

use patchgate_ir::{Op, Position};
use rustc_hash::FxHashMap;

use super::draft::{Draft, Placed};
use super::source::{Files, Text};

/// For each file, the offset of every `#if` and `#endif`, and how many are open after it.
#[derive(Default)]
pub(super) struct Conditionals(FxHashMap<u32, Vec<(usize, u32)>>);

pub(super) fn note(draft: &mut Draft, files: &mut Files, conditionals: &mut Conditionals) {
    if is_configurable(draft, files, conditionals) == Some(true) {
        draft.blocks[0].insert(0, Placed::by_compiler(Op::configurable_note()));
    }
}

fn is_configurable(draft: &Draft, files: &mut Files, known: &mut Conditionals) -> Option<bool> {
    let (file, insts) = (draft.declaration.file, draft.blocks.iter().flatten());
    let positions = insts.clone().filter_map(|inst| inst.position).filter(|it| it.file == file);
    let last: Position = positions.max_by_key(|it| (it.line, it.column))?;
    let text = files.text(file)?;
    let (start, end) = (text.offset(draft.declaration)?, text.offset(last)?);

    let marks = known.0.entry(file).or_insert_with(|| conditionals_in(&text));
    let (before, after) = marks.split_at(marks.partition_point(|mark| mark.0 < start));
    let stands_in_one = before.last().is_some_and(|mark| mark.1 > 0);
    let holds_one = after.first().is_some_and(|mark| mark.0 < end);
    // clang leaves out the arm of `if (HAVE_COLOUR) return;`.
    let has_lost_return = !insts.clone().any(|inst| matches!(inst.op, Op::Return(_)))
        && (start..end).any(|offset| text.word_at(offset) == b"return");
    Some(stands_in_one || holds_one || has_lost_return)
}

fn conditionals_in(text: &Text) -> Vec<(usize, u32)> {
    let directives = directives_in(text);
    // An include guard chooses nothing.
    let guard = match directives[..] {
        [(_, b"ifndef" | b"if"), (_, b"define"), .., (_, b"endif")] => 1,
        _ => 0,
    };
    let (mut depth, mut marks) = (0u32, Vec::new());
    for &(offset, name) in &directives[guard..] {
        depth = match name {
            b"if" | b"ifdef" | b"ifndef" => depth + 1,
            b"endif" => depth.saturating_sub(1),
            _ => continue,
        };
        marks.push((offset, depth));
    }
    marks
}

/// The offset and the name of each directive.
fn directives_in(text: &Text) -> Vec<(usize, &[u8])> {
    let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t');
    let starts_line = |&at: &usize| {
        let before = text.bytes[..at].iter().rfind(|byte| !is_blank(byte));
        matches!(before, None | Some(b'\n' | b'\r'))
    };
    let name = |at: usize| at + 1 + text.bytes[at + 1..].iter().take_while(is_blank).count();
    let signs = memchr::memchr_iter(b'#', &text.bytes).filter(starts_line);
    signs.map(|at| (at, text.word_at(name(at)))).collect()
}
