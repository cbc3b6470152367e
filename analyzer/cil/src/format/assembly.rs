//! The types, fields and methods that an assembly defines.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::image::Image;
use super::pdb::Pdb;
use super::tables::{self, Metadata, Token};
use super::{Document, Signature, Ty, Unreadable};

/// A damaged type can be nested in itself.
const MAX_NESTING: usize = 32;

pub struct Assembly {
    pub name: String,
    pub(super) image: Image,
    pub(super) metadata: Metadata,
    pub(super) referenced_types: Vec<Arc<str>>,
    pub(crate) types: Vec<TypeDef>,
    pub(crate) fields: Vec<Field>,
    pub(crate) methods: Vec<Method>,
    pub(crate) pdb: Pdb,
    /// The plain name of each, and its first byte of data.
    attributes: FxHashMap<Token, Vec<(String, u8)>>,
}

pub(crate) struct TypeDef {
    pub name: Arc<str>,
    /// Its base class, and then its interfaces.
    pub bases: Vec<Ty>,
    pub outer: Option<usize>,
    pub is_struct: bool,
    pub is_interface: bool,
    pub is_abstract: bool,
    /// Its fields have offsets of their own, and may overlap as in a union.
    pub has_explicit_layout: bool,
    pub fields: Range<usize>,
    pub methods: Range<usize>,
}

pub(crate) struct Field {
    pub class: usize,
    pub name: String,
    pub is_read_only: bool,
    /// The bytes of a constant.
    pub value: Option<Vec<u8>>,
}

pub(crate) struct Method {
    pub class: usize,
    pub name: String,
    pub signature: Signature,
    flags: u32,
    /// Zero if it has no code.
    pub(super) address: usize,
    parameters: Range<usize>,
}

impl Method {
    pub fn is_private(&self) -> bool {
        self.flags & 7 == 1 && !self.is_virtual()
    }

    pub fn is_public(&self) -> bool {
        self.flags & 7 == 6
    }

    pub fn is_virtual(&self) -> bool {
        self.flags & 0x40 != 0
    }

    /// It hides any of its base's with the same name.
    pub fn is_new(&self) -> bool {
        self.flags & 0x100 != 0
    }

    pub fn has_code(&self) -> bool {
        self.address != 0
    }
}

/// The compiler's own types start with a digit, which keeps them out of messages.
fn plain_part(name: &str) -> String {
    let start = if name.starts_with('<') { "0" } else { "" };
    format!("{start}{}", name.replace('`', "$").replace(['.', '@', '#', '('], "_"))
}

impl Assembly {
    pub fn read(bytes: Vec<u8>) -> Result<Self, Unreadable> {
        let image = Image::read(bytes)?;
        let metadata = image.metadata().and_then(Metadata::read).ok_or(Unreadable::Damaged)?;
        let name = metadata.text(Token(tables::ASSEMBLY, 1), 4).unwrap_or_default().to_owned();
        let (referenced_types, types, fields, methods, pdb, attributes) = Default::default();
        let mut assembly = Self {
            name,
            image,
            metadata,
            referenced_types,
            types,
            fields,
            methods,
            pdb,
            attributes,
        };
        assembly.read_definitions().ok_or(Unreadable::Damaged)?;
        Ok(assembly)
    }

    /// Takes the PDB inside it, or else the one `beside` it.
    pub fn add_pdb(&mut self, beside: Option<&[u8]>) -> Result<(), Unreadable> {
        let embedded = self.image.embedded_pdb();
        let bytes = embedded.as_deref().or(beside).ok_or(Unreadable::NoPdb)?;
        self.pdb = Pdb::read(bytes, self.image.pdb_identity())?;
        Ok(())
    }

    /// The source files that its PDB lists.
    pub fn documents(&self) -> &[Document] {
        &self.pdb.documents
    }

    /// The namespace and the name of each type that is not nested.
    pub fn type_names(&self) -> impl Iterator<Item = (&str, &str)> {
        let outermost = self.types.iter().filter(|it| it.outer.is_none());
        outermost
            .map(|it| it.name.split('$').next().unwrap_or_default())
            .map(|it| it.rsplit_once('.').unwrap_or(("", it)))
    }

    fn full_name(&self, row: Token, outer_of: &dyn Fn(Token) -> Option<Token>) -> Option<Arc<str>> {
        let rows: Vec<Token> =
            std::iter::successors(Some(row), |&it| outer_of(it)).take(MAX_NESTING).collect();
        let parts = rows.iter().rev().map(|&it| self.metadata.text(it, 1).map(plain_part));
        let name = parts.collect::<Option<Vec<_>>>()?.join("$");
        Some(match self.metadata.text(*rows.last()?, 2)? {
            "" => name.into(),
            namespace => format!("{namespace}.{name}").into(),
        })
    }

    fn read_definitions(&mut self) -> Option<()> {
        let metadata = &self.metadata;
        let scope = |row: Token| metadata.token(row, 0).filter(|it| it.0 == tables::TYPE_REF);
        self.referenced_types = metadata
            .rows(tables::TYPE_REF)
            .map(|it| self.full_name(it, &scope))
            .collect::<Option<_>>()?;
        let pairs = metadata
            .rows(tables::NESTING)
            .map(|it| metadata.token(it, 0).zip(metadata.token(it, 1)));
        let outers: FxHashMap<Token, Token> = pairs.collect::<Option<_>>()?;
        let define = |row: Token| {
            let flags = metadata.number(row, 0)?;
            Some(TypeDef {
                name: self.full_name(row, &|it| outers.get(&it).copied())?,
                bases: Vec::new(),
                outer: outers.get(&row).map(|it| it.index()).filter(|&it| it < row.index()),
                is_struct: false,
                is_interface: flags & 0x20 != 0,
                is_abstract: flags & 0x80 != 0,
                has_explicit_layout: flags & 0x18 == 0x10,
                fields: metadata.list(row, 4)?,
                methods: metadata.list(row, 5)?,
            })
        };
        self.types = metadata.rows(tables::TYPE_DEF).map(define).collect::<Option<_>>()?;
        self.read_bases()?;
        self.read_members()?;
        self.read_attributes()
    }

    fn read_bases(&mut self) -> Option<()> {
        let metadata = &self.metadata;
        let classes = metadata.rows(tables::TYPE_DEF).map(|it| Some((it, metadata.token(it, 3)?)));
        let interfaces = metadata
            .rows(tables::INTERFACE)
            .map(|it| metadata.token(it, 0).zip(metadata.token(it, 1)));
        for (own, base) in classes.chain(interfaces).collect::<Option<Vec<_>>>()? {
            let base = self.type_at(base, 0);
            let own = self.types.get_mut(own.index())?;
            own.is_struct |= base
                .as_ref()
                .is_some_and(|it| matches!(it.name(), "System.ValueType" | "System.Enum"))
                && &*own.name != "System.Enum";
            own.bases.extend(base);
        }
        Some(())
    }

    fn read_members(&mut self) -> Option<()> {
        let metadata = &self.metadata;
        let owner = |list: fn(&TypeDef) -> usize, row: Token| {
            Some(self.types.partition_point(|it| list(it) <= row.index()))
                .filter(|&it| it < self.types.len())
        };
        let field = |row: Token| {
            let (class, name) =
                (owner(|it| it.fields.end, row)?, metadata.text(row, 1)?.to_owned());
            Some(Field {
                class,
                name,
                is_read_only: metadata.number(row, 0)? & 0x20 != 0,
                value: None,
            })
        };
        let method = |row: Token| {
            let is_cil = metadata.number(row, 1)? & 3 == 0;
            Some(Method {
                class: owner(|it| it.methods.end, row)?,
                name: metadata.text(row, 3)?.to_owned(),
                signature: self.read_signature(&mut metadata.blob(row, 4)?, 0)?,
                flags: metadata.number(row, 2)?,
                address: if is_cil { metadata.number(row, 0)? as usize } else { 0 },
                parameters: metadata.list(row, 5)?,
            })
        };
        (self.fields, self.methods) = (
            metadata.rows(tables::FIELD).map(field).collect::<Option<_>>()?,
            metadata.rows(tables::METHOD).map(method).collect::<Option<_>>()?,
        );
        for row in metadata.rows(tables::CONSTANT) {
            if let Some(owner) = metadata.token(row, 1).filter(|it| it.0 == tables::FIELD) {
                self.fields.get_mut(owner.index())?.value = Some(metadata.blob(row, 2)?.0.to_vec());
            }
        }
        Some(())
    }

    fn read_attributes(&mut self) -> Option<()> {
        for row in self.metadata.rows(tables::ATTRIBUTE) {
            let (owner, data) = (self.metadata.token(row, 0)?, self.metadata.blob(row, 2)?.0);
            if matches!(owner.0, tables::PARAM | tables::METHOD | tables::TYPE_DEF) {
                let class = self.method_at(self.metadata.token(row, 1)?)?.class;
                let name = class.plain_name().trim_end_matches("Attribute").to_owned();
                // The data of a list starts with its length.
                let first = data.get(if data.len() > 5 { 6 } else { 2 }).copied().unwrap_or(0);
                self.attributes.entry(owner).or_default().push((name, first));
            }
        }
        Some(())
    }

    pub(crate) fn has_state_machine(&self, method: usize) -> bool {
        let mut attributes =
            self.attributes.get(&Token(tables::METHOD, method as u32 + 1)).into_iter().flatten();
        attributes.any(|it| it.0.ends_with("StateMachine"))
    }

    /// `place` counts from 1, and is 0 for the result.
    fn parameter(&self, method: usize, place: usize) -> Option<Token> {
        let mut rows =
            self.methods[method].parameters.clone().map(|it| Token(tables::PARAM, it as u32 + 1));
        rows.find(|&it| self.metadata.number(it, 1) == Some(place as u32))
    }

    pub(crate) fn parameter_name(&self, method: usize, place: usize) -> Option<&str> {
        self.metadata.text(self.parameter(method, place)?, 2)
    }

    pub(crate) fn parameter_attributes(
        &self,
        method: usize,
        place: usize,
    ) -> impl Iterator<Item = &(String, u8)> {
        self.parameter(method, place).and_then(|it| self.attributes.get(&it)).into_iter().flatten()
    }

    /// Whether a parameter or the result is declared with `?`, and no attribute says when.
    pub(crate) fn is_nullable(&self, method: usize, place: usize) -> bool {
        let own = || self.parameter_attributes(method, place);
        let classes =
            std::iter::successors(Some(self.methods[method].class), |&it| self.types[it].outer);
        let around = [Token(tables::METHOD, method as u32 + 1)]
            .into_iter()
            .chain(classes.map(|it| Token(tables::TYPE_DEF, it as u32 + 1)));
        let contexts = around
            .filter_map(|it| self.attributes.get(&it))
            .flatten()
            .filter(|it| it.0 == "NullableContext");
        let mut marks = own().filter(|it| it.0 == "Nullable").chain(contexts);
        marks.next().is_some_and(|it| it.1 == 2)
            && !own().any(|it| it.0.starts_with("NotNull") || it.0 == "DisallowNull")
    }
}
