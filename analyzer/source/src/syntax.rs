//! A file's syntax tree as one flat list, without comments, so that no walk needs recursion.

use std::ops::{ControlFlow, Range};

use tree_sitter::{ParseOptions, Parser, TreeCursor};

use crate::grammar::{Language, Role};

/// SQLite's single file has 9 MB.
const MAX_FILE_BYTES: usize = 16 << 20;
/// Recovery from syntax errors can be slow. The parser reports every hundred steps or so, and
/// real code takes about one step a byte.
const BYTES_PER_REPORT: usize = 8;

pub(crate) struct Syntax<'a> {
    pub language: Language,
    text: &'a [u8],
    items: Vec<Item>,
}

struct Item {
    role: Role,
    /// Its name within its parent, such as `condition`.
    field: &'static str,
    has_error: bool,
    bytes: Range<u32>,
    line: u32,
    column: u32,
    parent: u32,
    /// The first item after its descendants.
    end: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    syntax: &'a Syntax<'a>,
    index: u32,
}

impl<'a> Syntax<'a> {
    /// `None` when the text is over a limit.
    pub fn parse(language: Language, text: &'a [u8]) -> Option<Self> {
        (text.len() <= MAX_FILE_BYTES).then_some(())?;
        let (grammar, mut parser) = (language.grammar(), Parser::new());
        parser.set_language(&grammar).ok()?;
        let mut reports = 0..1000 + text.len() / BYTES_PER_REPORT;
        let mut spend =
            |_: &_| reports.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
        let options = ParseOptions::new().progress_callback(&mut spend);
        let mut read = |offset: usize, _| text.get(offset..).unwrap_or_default();
        let tree = parser.parse_with_options(&mut read, None, Some(options))?;

        let role = |id| match grammar.node_kind_for_id(id) {
            Some(kind) if grammar.node_kind_is_named(id) => Role::of(kind),
            _ => Role::Sign,
        };
        let roles: Vec<_> = (0..grammar.node_kind_count() as u16).map(role).collect();
        let field = |id| known_field(grammar.field_name_for_id(id).unwrap_or_default());
        let fields: Vec<_> = (0..=grammar.field_count() as u16).map(field).collect();
        let items = flatten(tree.walk(), &roles, &fields);
        Some(Self { language, text, items })
    }

    /// Every node, each before its descendants.
    pub fn nodes(&'a self) -> impl Iterator<Item = Node<'a>> {
        (0..self.items.len() as u32).map(|index| Node { syntax: self, index })
    }
}

fn known_field(name: &str) -> &'static str {
    let known = [
        "alternative",
        "argument",
        "arguments",
        "body",
        "condition",
        "consequence",
        "declarator",
        "field",
        "function",
        "initializer",
        "left",
        "name",
        "operator",
        "parameters",
        "right",
        "type",
        "update",
        "value",
    ];
    known.into_iter().find(|it| *it == name).unwrap_or_default()
}

fn flatten(mut cursor: TreeCursor, roles: &[Role], fields: &[&'static str]) -> Vec<Item> {
    let (mut items, mut parent) = (Vec::<Item>::new(), 0);
    loop {
        let (node, index) = (cursor.node(), items.len() as u32);
        let role = roles.get(usize::from(node.kind_id())).copied().unwrap_or(Role::Other);
        if role != Role::Comment {
            items.push(Item {
                role,
                field: cursor.field_id().map_or("", |id| fields[usize::from(id.get())]),
                has_error: node.has_error(),
                bytes: node.start_byte() as u32..node.end_byte() as u32,
                line: node.start_position().row as u32 + 1,
                column: node.start_position().column as u32 + 1,
                parent,
                end: index + 1,
            });
            if role != Role::Literal && cursor.goto_first_child() {
                parent = index;
                continue;
            }
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return items;
            }
            items[parent as usize].end = items.len() as u32;
            parent = items[parent as usize].parent;
        }
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<'a> Node<'a> {
    fn item(self) -> &'a Item {
        &self.syntax.items[self.index as usize]
    }

    fn at(self, index: u32) -> Self {
        Self { index, ..self }
    }

    pub fn language(self) -> Language {
        self.syntax.language
    }

    pub fn role(self) -> Role {
        self.item().role
    }

    pub fn is(self, role: Role) -> bool {
        self.role() == role
    }

    pub fn field_name(self) -> &'static str {
        self.item().field
    }

    pub fn has_error(self) -> bool {
        self.item().has_error
    }

    pub fn line(self) -> u32 {
        self.item().line
    }

    pub fn last_line(self) -> u32 {
        self.at(self.item().end - 1).line()
    }

    pub fn column(self) -> u32 {
        self.item().column
    }

    /// How many nodes it holds, itself included.
    pub fn size(self) -> usize {
        (self.item().end - self.index) as usize
    }

    pub fn bytes(self) -> &'a [u8] {
        let range = &self.item().bytes;
        self.syntax.text.get(range.start as usize..range.end as usize).unwrap_or_default()
    }

    /// Empty for text that is not UTF-8, which only a literal or comment can hold.
    pub fn text(self) -> &'a str {
        str::from_utf8(self.bytes()).unwrap_or_default()
    }

    /// What stands before it on its line.
    pub fn line_before(self) -> &'a [u8] {
        let start = self.item().bytes.start as usize;
        &self.syntax.text[start.saturating_sub(self.column() as usize - 1)..start]
    }

    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    pub fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| self.at(self.item().parent))
    }

    pub fn next_sibling(self) -> Option<Self> {
        let end = self.item().end;
        (end < self.parent()?.item().end).then(|| self.at(end))
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let first = (self.size() > 1).then(|| self.at(self.index + 1));
        std::iter::successors(first, |child| child.next_sibling())
    }

    /// The children that are neither keywords nor punctuation.
    pub fn parts(self) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(|child| !child.is(Role::Sign))
    }

    pub fn field(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.field_name() == name)
    }

    pub fn operator(self) -> &'a str {
        self.field("operator").map_or("", Self::text)
    }

    /// Itself and everything in it.
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.index..self.item().end).map(move |index| self.at(index))
    }

    pub fn tokens(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        self.descendants().filter(|node| node.size() == 1)
    }

    pub fn contains(self, role: Role) -> bool {
        self.descendants().any(|node| node.is(role))
    }

    pub fn mentions(self, token: &str) -> bool {
        self.tokens().any(|own| own.bytes() == token.as_bytes())
    }

    /// Whether the two differ at most in layout and comments.
    pub fn reads_like(self, other: Self) -> bool {
        self.size() == other.size()
            && self.tokens().map(Self::bytes).eq(other.tokens().map(Self::bytes))
    }

    /// Evaluating it twice is the same as evaluating it once, as far as the text shows.
    pub fn is_pure(self) -> bool {
        !self.descendants().any(|node| {
            matches!(node.role(), Role::Call | Role::New | Role::Assignment)
                || matches!(node.bytes(), b"++" | b"--")
        })
    }

    pub fn without_parentheses(mut self) -> Self {
        while self.is(Role::Parentheses)
            && let Some(inner) = self.parts().last()
        {
            self = inner;
        }
        self
    }

    /// The statement after an `if`'s `else`.
    pub fn otherwise(self) -> Option<Self> {
        let alternative = self.field("alternative")?;
        match alternative.role() {
            Role::Else => alternative.parts().last(),
            _ => Some(alternative),
        }
    }

    /// `c` for `c`, `a.b->c`, `a::c` and `a.c()`.
    pub fn last_name(mut self) -> Option<Self> {
        loop {
            self = match self.role() {
                Role::Name => return Some(self),
                Role::Member | Role::Parentheses => self.parts().last()?,
                Role::Call => {
                    self.field("function").or(self.field("name")).or(self.field("type"))?
                }
                _ => return None,
            };
        }
    }

    /// By convention, a macro, with or without a library's prefix: `UNUSED` or `libUNUSED`.
    pub fn looks_like_macro(self) -> bool {
        let is_loud = |letters: &[u8]| letters.iter().all(u8::is_ascii_uppercase);
        self.is_upper_case() || (self.is(Role::Name) && self.bytes().windows(6).any(is_loud))
    }

    /// By convention, a macro or a constant.
    pub fn is_upper_case(self) -> bool {
        self.is(Role::Name) && !self.bytes().iter().any(u8::is_ascii_lowercase)
    }
}
