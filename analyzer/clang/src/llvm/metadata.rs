//! Metadata nodes, read a field at a time.

use super::cursor::{Cursor, unescape};

/// The number in `!12`.
pub(crate) type NodeId = u32;

/// The text of every node, by number.
#[derive(Default)]
pub(crate) struct Metadata<'a> {
    nodes: Vec<&'a str>,
}

/// A node such as `!DIFile(filename: "a.c")` or `!{!1, !2}`, without its `!`.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a>(&'a str);

impl<'a> Metadata<'a> {
    /// Takes a line `!12 = ...`. LLVM numbers nodes from zero without gaps.
    pub(super) fn add(&mut self, line: &'a str) {
        let mut cursor = Cursor::new(&line[1..]);
        if cursor.number() == Some(self.nodes.len()) && cursor.eat(b'=') {
            let rest = cursor.rest();
            let rest = rest.strip_prefix("distinct ").unwrap_or(rest);
            self.nodes.push(rest.strip_prefix('!').unwrap_or(rest));
        }
    }

    pub fn get(&self, id: NodeId) -> Option<Node<'a>> {
        self.nodes.get(id as usize).copied().map(Node)
    }

    /// The node that a field of `node` refers to.
    pub fn follow(&self, node: Node, field: &str) -> Option<Node<'a>> {
        self.get(node.reference(field)?)
    }

    pub fn all(&self) -> impl Iterator<Item = (NodeId, Node<'a>)> {
        (0..).zip(self.nodes.iter().copied().map(Node))
    }
}

impl<'a> Node<'a> {
    /// Tests the start of the text: `DIFile(` or `DIDerivedType(tag: DW_TAG_member`.
    pub fn is(self, start: &str) -> bool {
        self.0.starts_with(start)
    }

    /// The fields in order, each value as written.
    pub fn fields(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        let mut rest = self.0.split_once('(').unwrap_or_default().1;
        std::iter::from_fn(move || {
            let colon = rest.bytes().position(|byte| byte == b':')?;
            let (key, value) = (&rest[..colon], rest.get(colon + 2..)?);
            let length = match value.strip_prefix('"') {
                Some(inside) => memchr::memchr(b'"', inside.as_bytes())? + 2,
                None => value.bytes().position(|byte| matches!(byte, b',' | b')'))?,
            };
            rest = value.get(length + 2..).unwrap_or_default();
            Some((key, &value[..length]))
        })
    }

    pub fn field(self, name: &str) -> Option<&'a str> {
        Some(self.fields().find(|field| field.0 == name)?.1)
    }

    pub fn number(self, name: &str) -> Option<u64> {
        self.field(name)?.parse().ok()
    }

    pub fn reference(self, name: &str) -> Option<NodeId> {
        self.field(name)?.strip_prefix('!')?.parse().ok()
    }

    /// A string field, still escaped.
    pub fn raw_text(self, name: &str) -> Option<&'a str> {
        Some(self.field(name)?.trim_matches('"'))
    }

    pub fn text(self, name: &str) -> Option<String> {
        Some(String::from_utf8_lossy(&unescape(self.raw_text(name)?)).into_owned())
    }

    pub fn has_flag(self, flag: &str) -> bool {
        self.field("flags").is_some_and(|all| all.contains(flag))
    }

    /// The entries of a list, as written.
    pub fn entries(self) -> impl Iterator<Item = &'a str> {
        let inside = self.0.strip_prefix('{').unwrap_or_default();
        inside.trim_end_matches('}').split(',').map(str::trim_ascii)
    }

    /// The nodes that a list refers to.
    pub fn references(self) -> impl Iterator<Item = NodeId> {
        (self.entries()).filter_map(|entry| entry.strip_prefix('!')?.parse().ok())
    }
}

/// The nodes that end a line as `!KIND !12`, last first.
pub(super) fn attachments<'a>(line: &'a str, kind: &'a str) -> impl Iterator<Item = NodeId> + 'a {
    memchr::memrchr_iter(b'!', line.as_bytes()).filter_map(move |at| {
        let before = line[..at].strip_suffix(' ')?.strip_suffix(kind)?;
        before.ends_with('!').then_some(())?;
        Cursor::new(&line[at + 1..]).number()
    })
}
