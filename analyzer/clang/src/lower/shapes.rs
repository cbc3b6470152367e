//! Records and arrays as the programmer declared them, from the debug information.

use std::rc::Rc;
use std::sync::Arc;

use patchgate_ir::{FieldName, link_name};
use rustc_hash::FxHashMap;

use super::{names, private_records};
use crate::llvm::{Form, MAX_NESTING, Metadata, Node, NodeId, Ty, Types};

#[derive(Clone, Default)]
pub(super) enum Shape {
    /// A scalar, or something unknown.
    #[default]
    Plain,
    Array {
        element: Rc<Shape>,
        stride: u64,
        /// Zero when not declared.
        count: u64,
    },
    Record(Rc<Record>),
}

pub(super) struct Record {
    pub name: Arc<str>,
    pub size: u64,
    pub is_union: bool,
    pub members: Vec<Member>,
}

pub(super) struct Member {
    pub name: Arc<str>,
    /// For a bit-field, that of the word which holds it.
    pub offset: u64,
    pub size: u64,
    pub is_bit_field: bool,
    ty: Option<NodeId>,
}

impl Record {
    pub fn field(&self, member: &Member) -> FieldName {
        FieldName { record: self.name.clone(), name: member.name.clone() }
    }

    /// clang names a field's address after the field, plus digits; that `hint` picks among
    /// bit-fields and empty members that share an offset.
    pub fn member_at(&self, offset: u64, hint: &str) -> Option<&Member> {
        let here = || self.members.iter().filter(|member| member.offset == offset);
        (here().find(|member| member.fits(hint))).or_else(|| here().max_by_key(|it| it.size))
    }
}

impl Member {
    fn fits(&self, hint: &str) -> bool {
        let counter = hint.strip_prefix(&*self.name);
        counter.is_some_and(|counter| counter.bytes().all(|byte| byte.is_ascii_digit()))
    }
}

pub(super) struct Shapes<'a> {
    metadata: &'a Metadata<'a>,
    by_node: FxHashMap<NodeId, Shape>,
    /// Defined records by their bare name or typedef; the nameless ones under "".
    by_name: FxHashMap<&'a str, Vec<NodeId>>,
    typedefs: FxHashMap<NodeId, Node<'a>>,
    candidates: FxHashMap<Ty, Rc<[Rc<Record>]>>,
    depth: u32,
}

fn is_record(node: Node) -> bool {
    node.is("DICompositeType(tag: DW_TAG_structure")
        || node.is("DICompositeType(tag: DW_TAG_class")
        || node.is("DICompositeType(tag: DW_TAG_union")
}

fn bytes(node: Node, field: &str) -> u64 {
    node.number(field).unwrap_or(0) / 8
}

impl<'a> Shapes<'a> {
    pub fn new(metadata: &'a Metadata<'a>) -> Self {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        let (mut nameless, mut aliases) = (Vec::new(), Vec::new());
        for (id, node) in metadata.all() {
            if node.is("DIDerivedType(tag: DW_TAG_typedef") {
                aliases.push(node);
            } else if is_record(node) {
                match node.raw_text("name").and_then(|it| it.split('<').next()) {
                    Some(name) => by_name.entry(name).or_default().push(id),
                    None => nameless.push(id),
                }
            }
        }
        let mut typedefs = FxHashMap::default();
        for alias in aliases {
            let Some(mut target) = alias.reference("baseType") else {
                continue;
            };
            let is_const = |node: &Node| node.is("DIDerivedType(tag: DW_TAG_const");
            if let Some(qualified) = metadata.get(target).filter(is_const) {
                target = qualified.reference("baseType").unwrap_or(target);
            }
            if nameless.binary_search(&target).is_ok() {
                let name = alias.raw_text("name").unwrap_or_default();
                by_name.entry(name).or_default().push(target);
                typedefs.entry(target).or_insert(alias);
            }
        }
        nameless.retain(|id| !typedefs.contains_key(id));
        by_name.insert("", nameless);
        Self {
            metadata,
            by_node: FxHashMap::default(),
            by_name,
            typedefs,
            candidates: FxHashMap::default(),
            depth: 0,
        }
    }

    /// Passes typedefs and qualifiers, which have no size of their own.
    fn underlying(&self, mut id: NodeId) -> Option<(NodeId, Node<'a>)> {
        for _ in 0..MAX_NESTING {
            let node = self.metadata.get(id)?;
            if !node.is("DIDerivedType(") || node.field("size").is_some() {
                return Some((id, node));
            }
            id = node.reference("baseType")?;
        }
        None
    }

    fn size_of(&self, ty: Option<NodeId>) -> u64 {
        let node = ty.and_then(|ty| self.underlying(ty));
        node.map_or(0, |(_, node)| bytes(node, "size"))
    }

    pub fn of_member(&mut self, member: &Member) -> Shape {
        self.of_node(member.ty)
    }

    pub fn of_node(&mut self, ty: Option<NodeId>) -> Shape {
        let Some(ty) = ty.filter(|_| self.depth < MAX_NESTING) else {
            return Shape::Plain;
        };
        if let Some(known) = self.by_node.get(&ty) {
            return known.clone();
        }
        self.depth += 1;
        let shape = match self.underlying(ty) {
            Some((id, _)) if id != ty => Some(self.of_node(Some(id))),
            Some((id, node)) if is_record(node) => self.record(id, node),
            Some((_, node)) if node.is("DICompositeType(tag: DW_TAG_array") => self.array(node),
            _ => None,
        };
        self.depth -= 1;
        let shape = shape.unwrap_or_default();
        self.by_node.insert(ty, shape.clone());
        shape
    }

    fn elements(&self, node: Node) -> Option<Vec<Node<'a>>> {
        let list = self.metadata.follow(node, "elements")?.references();
        Some(list.filter_map(|id| self.metadata.get(id)).collect())
    }

    fn array(&mut self, node: Node) -> Option<Shape> {
        let element = node.reference("baseType");
        let (mut shape, mut stride) = (self.of_node(element), self.size_of(element));
        let ranges = self.elements(node)?;
        for range in ranges.iter().rev().take(MAX_NESTING as usize) {
            let count = range.number("count").unwrap_or(0);
            shape = Shape::Array { element: Rc::new(shape), stride, count };
            stride = stride.checked_mul(count)?;
        }
        (!node.has_flag("DIFlagVector")).then_some(shape)
    }

    fn record(&mut self, id: NodeId, node: Node) -> Option<Shape> {
        let elements = self.elements(node)?.into_iter();
        let members: Vec<_> = elements.filter_map(|it| self.member(it)).collect();
        let named = self.typedefs.get(&id).copied().unwrap_or(node);
        // With no name at all, the members' names are what every unit agrees on.
        let name = names::qualified(self.metadata, named).unwrap_or_else(|| {
            let names: Vec<&str> = members.iter().map(|member| &*member.name).collect();
            format!("{{{}}}", names.join(","))
        });
        Some(Shape::Record(Rc::new(Record {
            name: private_records::distinct_name(self.metadata, node, name).into(),
            size: bytes(node, "size"),
            is_union: node.is("DICompositeType(tag: DW_TAG_union"),
            members,
        })))
    }

    fn member(&self, node: Node) -> Option<Member> {
        let is_base = node.is("DIDerivedType(tag: DW_TAG_inheritance");
        (is_base || node.is("DIDerivedType(tag: DW_TAG_member")).then_some(())?;
        let flags = node.field("flags").unwrap_or_default();
        (!flags.contains("DIFlagStaticMember") && !flags.contains("DIFlagVirtual")).then_some(())?;
        let (ty, is_bit_field) = (node.reference("baseType"), flags.contains("DIFlagBitField"));
        let word = || node.field("extraData")?.strip_prefix("i64 ")?.parse::<u64>().ok();
        let name = node.text("name").filter(|name| !name.starts_with("_vptr$"));
        Some(Member {
            name: name.unwrap_or_default().into(),
            offset: match is_bit_field {
                true => word()? / 8,
                false => bytes(node, "offset"),
            },
            size: match is_base {
                true => self.size_of(ty),
                false => node.number("size").unwrap_or(0).div_ceil(8),
            },
            is_bit_field,
            ty,
        })
    }

    /// The declared records that an LLVM record can stand for.
    fn candidates(&mut self, types: &Types, ty: Ty) -> Rc<[Rc<Record>]> {
        if let Some(known) = self.candidates.get(&ty) {
            return known.clone();
        }
        let name = match types.form(ty) {
            Form::Struct { name, .. } if !name.is_empty() => names::record_name(name),
            _ => return Rc::default(),
        };
        let bare = name.as_deref().and_then(|name| name.rsplit("::").next());
        let ids = self.by_name.get(bare.unwrap_or_default()).cloned();
        let mut found = Vec::new();
        for id in ids.unwrap_or_default() {
            if self.size_of(Some(id)) == types.size(ty)
                && let Shape::Record(record) = self.of_node(Some(id))
            {
                found.push(record);
            }
        }
        found.sort_by_key(|record| Some(link_name(&record.name)) != name.as_deref());
        self.candidates.entry(ty).or_insert(found.into()).clone()
    }

    /// The declared record behind an LLVM record whose field at `offset` is addressed.
    pub fn record_of(
        &mut self,
        types: &Types,
        ty: Ty,
        offset: u64,
        hint: &str,
    ) -> Option<Rc<Record>> {
        let candidates = self.candidates(types, ty);
        let rank = |record: &&Rc<Record>| {
            let member = record.member_at(offset, hint);
            (record.is_union, !member.is_some_and(|it| it.fits(hint)), member.is_none())
        };
        candidates.iter().min_by_key(rank).cloned()
    }

    /// For a variable that is only declared, and so has no debug information of its own.
    pub fn of_type(&mut self, types: &Types, ty: Ty) -> Shape {
        match *types.form(ty) {
            Form::Array { count, element } => Shape::Array {
                element: Rc::new(self.of_type(types, element)),
                stride: types.size(element),
                count,
            },
            _ => (self.candidates(types, ty).first().cloned()).map_or(Shape::Plain, Shape::Record),
        }
    }

    /// One step towards the byte at `offset`, or `None` at a scalar, a union or padding.
    pub fn step(&mut self, shape: &Shape, offset: u64) -> Option<Step> {
        match shape {
            Shape::Array { element, stride, count } if *stride > 0 => Some(Step {
                inner: Shape::clone(element),
                start: offset - offset % stride,
                size: *stride,
                way: Way::Element { count: *count },
            }),
            Shape::Record(record) if !record.is_union => {
                let holds = |it: &&Member| it.offset <= offset && offset - it.offset < it.size;
                // An empty base class has a size of one, but shares its offset.
                let member = record.members.iter().rfind(holds)?;
                Some(Step {
                    inner: self.of_member(member),
                    start: member.offset,
                    size: if member.is_bit_field { u64::MAX } else { member.size },
                    way: Way::Field(record.field(member)),
                })
            }
            _ => None,
        }
    }

    /// The innermost field that holds the byte at `offset`. Members of unions do not count, as
    /// no instruction addresses them, but the fields inside those members do.
    pub fn innermost_field(&mut self, shape: &Shape, offset: u64) -> Option<FieldName> {
        let (mut shape, mut offset, mut field) = (shape.clone(), offset, None);
        for _ in 0..MAX_NESTING {
            if let Shape::Record(record) = shape.clone()
                && record.is_union
            {
                // An initialiser without a designator sets the first member.
                let Some(first) = record.members.iter().find(|it| it.size > offset) else {
                    break;
                };
                shape = self.of_member(first);
                continue;
            }
            let Some(step) = self.step(&shape, offset) else {
                break;
            };
            if let Way::Field(name) = step.way {
                field = Some(name);
            }
            (shape, offset) = (step.inner, offset - step.start);
        }
        field
    }
}

/// A part of a record or array.
pub(super) struct Step {
    pub inner: Shape,
    pub start: u64,
    pub size: u64,
    pub way: Way,
}

pub(super) enum Way {
    Field(FieldName),
    Element { count: u64 },
}
