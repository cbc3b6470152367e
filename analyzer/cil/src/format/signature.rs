//! The types of fields, variables and methods.

use std::fmt;
use std::sync::Arc;

use patchgate_ir::Type;

use super::Assembly;
use super::cursor::Cursor;
use super::tables::{TYPE_DEF, TYPE_REF, TYPE_SPEC, Token};

/// A damaged type can contain itself.
const MAX_DEPTH: usize = 32;

/// By their codes, from 1.
const PRIMITIVES: [&str; 13] = [
    "Void", "Boolean", "Char", "SByte", "Byte", "Int16", "UInt16", "Int32", "UInt32", "Int64",
    "UInt64", "Single", "Double",
];
/// The structs whose names end so stand for an object, whose models they share.
const HANDLES: [&str; 8] = [
    "Enumerator",
    "Nullable$1",
    "StringHandler",
    "Span$1",
    "KeyValuePair$2",
    "StringValues",
    "PathString",
    "QueryString",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    /// By its code.
    Primitive(u8),
    Named {
        name: Arc<str>,
        is_struct: bool,
        arguments: Arc<[Ty]>,
    },
    Array(Arc<Ty>),
    /// `ref`, `in` or `out`.
    Reference(Arc<Ty>),
    Unmanaged(Arc<Ty>),
    Parameter {
        of_method: bool,
        index: u32,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub has_this: bool,
    pub type_parameters: u32,
    pub parameters: Vec<Ty>,
    pub result: Ty,
}

impl Ty {
    pub const VOID: Ty = Ty::Primitive(1);
    pub const BOOL: Ty = Ty::Primitive(2);
    pub const INT: Ty = Ty::Primitive(8);
    pub const LONG: Ty = Ty::Primitive(10);
    pub const DOUBLE: Ty = Ty::Primitive(13);
    /// Any reference of which no more is known.
    pub const OBJECT: Ty = Ty::Primitive(0x1c);
    const STRING: Ty = Ty::Primitive(0x0e);

    pub fn name(&self) -> &str {
        match self {
            Ty::Named { name, .. } => name,
            Ty::Array(_) => "System.Array",
            _ if *self == Ty::STRING => "System.String",
            Ty::Primitive(code) => {
                PRIMITIVES.get(usize::from(*code) - 1).unwrap_or(&"System.Object")
            }
            _ => "System.Object",
        }
    }

    /// As models write it: without a namespace or a count of parameters.
    pub fn plain_name(&self) -> &str {
        let is_word = |part: &&str| !part.starts_with(|it: char| it.is_ascii_digit());
        self.name().rsplit(['.', '$']).find(is_word).unwrap_or_default()
    }

    pub fn arguments(&self) -> &[Ty] {
        if let Ty::Named { arguments, .. } = self { arguments } else { &[] }
    }

    pub fn is_struct(&self) -> bool {
        matches!(self, Ty::Named { is_struct: true, .. })
    }

    /// A task, or what awaits one.
    pub fn is_awaitable(&self) -> bool {
        self.name().starts_with("System.")
            && (matches!(self.plain_name(), "Task" | "ValueTask") || self.name().contains("Await"))
    }

    /// A task stands for its result, and any other struct for one number that its fields follow from.
    pub fn lowered(&self) -> Type {
        match self {
            Ty::Primitive(2) => Type::Int(1),
            Ty::Primitive(4 | 5) => Type::Int(8),
            Ty::Primitive(3 | 6 | 7) => Type::Int(16),
            Ty::Primitive(8 | 9) => Type::Int(32),
            Ty::Primitive(10 | 11 | 0x16 | 0x18 | 0x19) | Ty::Unmanaged(_) => Type::Int(64),
            Ty::Primitive(12) => Type::Opaque(4),
            Ty::Primitive(13) => Type::Opaque(8),
            _ if self.is_awaitable() => self.arguments().first().map_or(Type::Pointer, Ty::lowered),
            _ if self.is_struct()
                && !HANDLES
                    .iter()
                    .any(|it| self.name().starts_with(['S', 'M']) && self.name().ends_with(it)) =>
            {
                Type::Int(64)
            }
            _ => Type::Pointer,
        }
    }

    pub fn is_signed(&self) -> bool {
        !matches!(self, Ty::Primitive(2 | 3 | 5 | 7))
    }

    pub fn is_generic(&self) -> bool {
        match self {
            Ty::Array(inner) | Ty::Reference(inner) | Ty::Unmanaged(inner) => inner.is_generic(),
            _ => {
                matches!(self, Ty::Parameter { .. }) || self.arguments().iter().any(Ty::is_generic)
            }
        }
    }

    /// With the type arguments of a class and of a method in the place of their parameters.
    pub fn given(&self, all: [&[Ty]; 2]) -> Ty {
        match self {
            _ if !self.is_generic() => self.clone(),
            &Ty::Parameter { of_method, index } => {
                all[usize::from(of_method)].get(index as usize).unwrap_or(self).clone()
            }
            Ty::Array(inner) => Ty::Array(inner.given(all).into()),
            Ty::Reference(inner) => Ty::Reference(inner.given(all).into()),
            Ty::Named { name, is_struct, arguments } => Ty::Named {
                name: name.clone(),
                is_struct: *is_struct,
                arguments: arguments.iter().map(|it| it.given(all)).collect(),
            },
            _ => self.clone(),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Primitive(code @ (0x16..=0x19)) => write!(out, "native{code}"),
            Ty::Array(inner) => write!(out, "{inner}[]"),
            Ty::Reference(inner) => write!(out, "{inner}&"),
            Ty::Unmanaged(inner) => write!(out, "{inner}*"),
            Ty::Parameter { of_method, index } => {
                write!(out, "{}{index}", if *of_method { "!!" } else { "!" })
            }
            _ => {
                out.write_str(self.name())?;
                self.arguments().iter().try_for_each(|it| write!(out, "<{it}>"))
            }
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("(")?;
        self.parameters.iter().try_for_each(|it| write!(out, "{it};"))?;
        write!(out, "){}/{}", self.result, self.type_parameters)
    }
}

impl Assembly {
    pub(super) fn type_at(&self, token: Token, depth: usize) -> Option<Ty> {
        let (name, is_struct) = match token.0 {
            TYPE_SPEC => return self.read_type(&mut self.metadata.blob(token, 0)?, depth + 1),
            TYPE_DEF => self.types.get(token.index()).map(|it| (&it.name, it.is_struct))?,
            TYPE_REF => (self.referenced_types.get(token.index())?, false),
            _ => return None,
        };
        let code = PRIMITIVES.iter().position(|it| name.strip_prefix("System.") == Some(it));
        Some(code.map_or_else(
            || Ty::Named { name: name.clone(), is_struct, arguments: [].into() },
            |it| Ty::Primitive(it as u8 + 1),
        ))
    }

    pub(super) fn read_type(&self, blob: &mut Cursor, depth: usize) -> Option<Ty> {
        let code = blob.byte().filter(|_| depth < MAX_DEPTH)?;
        let inner = |blob: &mut Cursor| self.read_type(blob, depth + 1);
        Some(match code {
            1..=0x0e | 0x16 | 0x18 | 0x19 | 0x1c => Ty::Primitive(code),
            0x0f => Ty::Unmanaged(inner(blob)?.into()),
            0x10 => Ty::Reference(inner(blob)?.into()),
            0x11 | 0x12 => {
                let coded = blob.compressed()?;
                match self.type_at(
                    Token(*[TYPE_DEF, TYPE_REF].get(coded as usize & 3)?, coded >> 2),
                    depth,
                )? {
                    Ty::Named { name, arguments, .. } => {
                        Ty::Named { name, is_struct: code == 0x11, arguments }
                    }
                    primitive => primitive,
                }
            }
            0x13 | 0x1e => Ty::Parameter { of_method: code == 0x1e, index: blob.compressed()? },
            // An array of several dimensions is used through calls. Its sizes and bounds follow.
            0x14 => {
                let (element, rank) = (inner(blob)?, blob.compressed()?);
                for _ in 0..2 {
                    (0..blob.compressed()?).try_for_each(|_| blob.compressed().map(drop))?;
                }
                Ty::Named {
                    name: format!("System.Array${rank}").into(),
                    is_struct: false,
                    arguments: [element].into(),
                }
            }
            0x15 => {
                let Ty::Named { name, is_struct, .. } = inner(blob)? else { return None };
                Ty::Named { name, is_struct, arguments: self.read_types(blob, depth + 1)?.into() }
            }
            0x1b => Ty::Unmanaged(self.read_signature(blob, depth + 1)?.result.into()),
            0x1d => Ty::Array(inner(blob)?.into()),
            // A modifier, the start of optional arguments, and `pinned`.
            0x1f | 0x20 => blob.compressed().and_then(|_| inner(blob))?,
            0x41 | 0x45 => inner(blob)?,
            _ => return None,
        })
    }

    pub(super) fn read_types(&self, blob: &mut Cursor, depth: usize) -> Option<Vec<Ty>> {
        (0..blob.compressed()?).map(|_| self.read_type(blob, depth)).collect()
    }

    pub(super) fn read_signature(&self, blob: &mut Cursor, depth: usize) -> Option<Signature> {
        let flags = blob.byte()?;
        let type_parameters = if flags & 0x10 == 0 { 0 } else { blob.compressed()? };
        let (count, result) = (blob.compressed()?, self.read_type(blob, depth)?);
        let parameters = (0..count).map(|_| self.read_type(blob, depth)).collect::<Option<_>>()?;
        Some(Signature { has_this: flags & 0x20 != 0, type_parameters, parameters, result })
    }
}
