//! Source files: their names, positions in them, and their text.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::Position;
use rustc_hash::FxHashMap;

use super::Sources;
use crate::llvm::{Metadata, Node, NodeId};

/// The files of one unit. The main file is number 0.
pub(super) struct Files<'a> {
    metadata: &'a Metadata<'a>,
    sources: &'a Sources<'a>,
    names: Vec<Arc<str>>,
    /// For file nodes and for scopes.
    by_node: FxHashMap<NodeId, Option<u32>>,
    texts: FxHashMap<u32, Option<Rc<Text>>>,
}

impl<'a> Files<'a> {
    pub fn new(metadata: &'a Metadata<'a>, sources: &'a Sources<'a>) -> Self {
        Self {
            metadata,
            sources,
            names: vec![sources.main_file.into()],
            by_node: FxHashMap::default(),
            texts: FxHashMap::default(),
        }
    }

    pub fn name(&self, file: u32) -> &Arc<str> {
        &self.names[file as usize]
    }

    /// The file that a node's `file` field names.
    pub fn file_of(&mut self, node: Node) -> Option<u32> {
        let id = node.reference("file")?;
        if let Some(known) = self.by_node.get(&id) {
            return *known;
        }
        let file = self.metadata.get(id)?;
        let path = Path::new(&file.text("directory")?).join(file.text("filename")?);
        let name = (self.sources.name_of)(&path.to_string_lossy());
        let known = self.names.iter().position(|known| **known == name);
        let number = known.unwrap_or_else(|| {
            self.names.push(name.into());
            self.names.len() - 1
        });
        self.by_node.insert(id, Some(number as u32));
        Some(number as u32)
    }

    /// `None` for line 0, which marks code that the compiler made.
    pub fn position(&mut self, location: NodeId) -> Option<Position> {
        let (mut line, mut column, mut scope) = (0, 1, None);
        for (key, value) in self.metadata.get(location)?.fields() {
            match key {
                "line" => line = value.parse().ok()?,
                "column" => column = value.parse().ok()?,
                "scope" => scope = value.get(1..)?.parse().ok(),
                _ => {}
            }
        }
        let scope = scope.filter(|_| line > 0)?;
        let file = match self.by_node.get(&scope) {
            Some(known) => *known,
            None => {
                let file = self.file_of(self.metadata.get(scope)?);
                self.by_node.insert(scope, file);
                file
            }
        }?;
        Some(Position { file, line, column })
    }

    pub fn text(&mut self, file: u32) -> Option<Rc<Text>> {
        let read = || (self.sources.read)(&self.names[file as usize]).map(Text::new);
        let text = self.texts.entry(file).or_insert_with(|| read().map(Rc::new));
        text.clone()
    }
}

/// The bytes of a file, in whatever encoding.
pub(super) struct Text {
    pub bytes: Vec<u8>,
    line_starts: Vec<usize>,
}

impl Text {
    fn new(bytes: Vec<u8>) -> Self {
        let breaks = memchr::memchr2_iter(b'\n', b'\r', &bytes);
        let breaks = breaks.filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        let line_starts = [0].into_iter().chain(breaks.map(|at| at + 1)).collect();
        Self { bytes, line_starts }
    }

    pub fn offset(&self, position: Position) -> Option<usize> {
        let start = self.line_starts.get(position.line.checked_sub(1)? as usize)?;
        let offset = start + position.column.checked_sub(1)? as usize;
        (offset < self.bytes.len()).then_some(offset)
    }

    pub fn position(&self, file: u32, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|start| *start <= offset);
        Position {
            file,
            line: line as u32,
            column: (offset - self.line_starts[line - 1]) as u32 + 1,
        }
    }

    /// The identifier or keyword that starts at `offset`; empty if none does.
    pub fn word_at(&self, offset: usize) -> &[u8] {
        let rest = &self.bytes[offset..];
        let is_inside = offset > 0 && is_word_byte(&self.bytes[offset - 1]);
        if is_inside || rest.first().is_some_and(u8::is_ascii_digit) {
            return &[];
        }
        &rest[..rest.iter().take_while(|byte| is_word_byte(byte)).count()]
    }
}

pub(super) fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}
