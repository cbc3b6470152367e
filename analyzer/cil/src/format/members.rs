//! What the tokens in a method's code name.

use super::tables::{self, Token};
use super::{Assembly, Signature, Ty};

#[derive(Clone, PartialEq)]
pub struct MethodRef {
    pub class: Ty,
    pub name: String,
    /// As declared, with type parameters.
    pub signature: Signature,
    pub type_arguments: Vec<Ty>,
}

pub struct FieldRef {
    pub class: Ty,
    pub name: String,
    /// As declared, with type parameters.
    pub ty: Ty,
}

impl MethodRef {
    /// A type of its signature, as this call has it.
    pub fn actual(&self, declared: &Ty) -> Ty {
        declared.given([self.class.arguments(), &self.type_arguments])
    }
}

impl Assembly {
    pub(crate) fn class(&self, index: usize) -> Option<Ty> {
        self.type_at(Token(tables::TYPE_DEF, index as u32 + 1), 0)
    }

    pub(super) fn method_at(&self, token: Token) -> Option<MethodRef> {
        let metadata = &self.metadata;
        let (class, name, signature) = match token.0 {
            tables::METHOD => {
                let method = self.methods.get(token.index())?;
                (self.class(method.class)?, &*method.name, method.signature.clone())
            }
            tables::MEMBER_REF => {
                // A method with optional arguments, or one of a module, has no class here.
                let class = self.type_at(metadata.token(token, 0)?, 0).unwrap_or(Ty::OBJECT);
                (
                    class,
                    metadata.text(token, 1)?,
                    self.read_signature(&mut metadata.blob(token, 2)?, 0)?,
                )
            }
            tables::METHOD_SPEC => {
                let mut blob = metadata.blob(token, 1)?;
                let type_arguments = blob.byte().and_then(|_| self.read_types(&mut blob, 0))?;
                return Some(MethodRef {
                    type_arguments,
                    ..self.method_at(metadata.token(token, 0)?)?
                });
            }
            _ => return None,
        };
        Some(MethodRef { class, name: name.to_owned(), signature, type_arguments: Vec::new() })
    }

    pub(crate) fn named_method(&self, token: i64) -> Option<MethodRef> {
        self.method_at(Token::of(token as u32))
    }

    pub(crate) fn named_type(&self, token: i64) -> Option<Ty> {
        self.type_at(Token::of(token as u32), 0)
    }

    pub(crate) fn named_field(&self, token: i64) -> Option<FieldRef> {
        let token = Token::of(token as u32);
        let class = match token.0 {
            tables::FIELD => self.class(self.fields.get(token.index())?.class)?,
            tables::MEMBER_REF => self.type_at(self.metadata.token(token, 0)?, 0)?,
            _ => return None,
        };
        let mut blob = self.metadata.blob(token, 2)?;
        let ty = blob.byte().and_then(|_| self.read_type(&mut blob, 0))?;
        Some(FieldRef { class, name: self.metadata.text(token, 1)?.to_owned(), ty })
    }

    pub(crate) fn named_signature(&self, token: i64) -> Option<Signature> {
        self.read_signature(&mut self.metadata.blob(Token::of(token as u32), 0)?, 0)
    }

    pub(crate) fn named_text(&self, token: i64) -> Option<String> {
        self.metadata.literal(Token::of(token as u32).1)
    }
}
