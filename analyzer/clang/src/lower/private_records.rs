//! Tells apart records that source files define for themselves under one tag.
//!
//! Their members do that, rather than the file's path: C lets two files repeat one definition and
//! pass its objects between them, and a file may be renamed.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use crate::llvm::{MAX_NESTING, Metadata, Node};

const SOURCE_EXTENSIONS: [&str; 9] = ["c", "cc", "cp", "cpp", "cxx", "c++", "C", "y", "l"];
/// How far pointers and function types are followed; enough for a callback's pointer parameters.
const MAX_TYPE_DEPTH: u32 = 6;
/// Function types can nest so that their size grows exponentially.
const MAX_TYPES_PER_MEMBER: u32 = 64;

/// `name`, with `@` and a digest of the members if the record is defined outside a header.
pub(super) fn distinct_name(metadata: &Metadata, record: Node, name: String) -> String {
    let file = metadata.follow(record, "file").and_then(|file| file.raw_text("filename"));
    let extension = file.and_then(|file| Path::new(file).extension()?.to_str());
    if !extension.is_some_and(|it| SOURCE_EXTENSIONS.contains(&it)) {
        return name;
    }
    let mut digest = Digest { metadata, hasher: DefaultHasher::new(), budget: 0 };
    // Which methods clang lists depends on which ones the unit uses.
    for member in listed(metadata, record, "elements").filter(|it| it.is("DIDerivedType(")) {
        (member.raw_text("name"), member.number("offset")).hash(&mut digest.hasher);
        digest.budget = MAX_TYPES_PER_MEMBER;
        digest.add_type(metadata.follow(member, "baseType"), MAX_TYPE_DEPTH);
    }
    format!("{name}@{:08x}", digest.hasher.finish() as u32)
}

fn listed<'a>(metadata: &Metadata<'a>, node: Node, field: &str) -> impl Iterator<Item = Node<'a>> {
    let list = metadata.follow(node, field).into_iter();
    list.flat_map(Node::references).filter_map(|id| metadata.get(id))
}

struct Digest<'m, 'a> {
    metadata: &'m Metadata<'a>,
    hasher: DefaultHasher,
    budget: u32,
}

impl<'a> Digest<'_, 'a> {
    /// Another record counts by its tag alone, since one unit may only have declared it.
    fn add_type(&mut self, ty: Option<Node<'a>>, depth: u32) {
        let Some(ty) = self.without_aliases(ty).filter(|_| depth > 0 && self.budget > 0) else {
            return self.hasher.write_u8(0);
        };
        self.budget -= 1;
        if ty.is("DIBasicType(") {
            (ty.field("size"), ty.field("encoding")).hash(&mut self.hasher);
        } else if ty.is("DISubroutineType(") {
            self.hasher.write_u8(1);
            for part in listed(self.metadata, ty, "types") {
                self.add_type(Some(part), depth - 1);
            }
        } else if ty.is("DIDerivedType(") || ty.is("DICompositeType(tag: DW_TAG_array") {
            ty.field("tag").hash(&mut self.hasher);
            self.add_type(self.metadata.follow(ty, "baseType"), depth - 1);
        } else {
            ty.raw_text("name").hash(&mut self.hasher);
        }
    }

    /// Passes typedefs and qualifiers, which have no size of their own. `None` is `void`.
    fn without_aliases(&self, ty: Option<Node<'a>>) -> Option<Node<'a>> {
        let chain = std::iter::successors(ty, |it| self.metadata.follow(*it, "baseType"));
        let is_alias = |it: &Node| it.is("DIDerivedType(") && it.field("size").is_none();
        chain.take(MAX_NESTING as usize).find(|it| !is_alias(it))
    }
}
