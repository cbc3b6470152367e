//! Splits a function's text into blocks and instructions.

use super::cursor::Cursor;
use super::{Instruction, Types, instruction};

#[derive(Debug, Default)]
pub(crate) struct Block<'a> {
    pub label: &'a str,
    pub instructions: Vec<Instruction<'a>>,
}

/// Takes the lines between a definition's braces.
pub(crate) fn read_body<'a>(text: &'a str, types: &mut Types<'a>) -> Vec<Block<'a>> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text.as_bytes()) {
        if continues(&text.as_bytes()[end + 1..]) {
            continue;
        }
        let line = &text[start..end];
        start = end + 1;
        if line.starts_with(' ') {
            if blocks.is_empty() {
                blocks.push(Block::default());
            }
            if let Some(block) = blocks.last_mut() {
                block.instructions.extend(instruction::read(line, types));
            }
        } else if let Some(label) = Cursor::new(line).bare_name() {
            let instructions = Vec::with_capacity(8);
            blocks.push(Block { label, instructions });
        }
    }
    blocks
}

/// The cases of a `switch` and the clauses of `invoke` and `landingpad` take further lines.
fn continues(next_line: &[u8]) -> bool {
    match next_line {
        [b' ', b' ', b' ', b' ', b'#', ..] => false,
        [b' ', b' ', b' ' | b']', ..] => true,
        _ => false,
    }
}
