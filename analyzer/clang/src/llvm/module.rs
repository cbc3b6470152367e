//! The top level of a module: what it declares and defines.

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, has_word};
use super::values::Parser;
use super::{Metadata, NodeId, Ty, Typed, Types, Value, metadata};

/// A function, variable or alias.
pub(crate) struct Entity<'a> {
    pub name: &'a str,
    /// Its linkage and other leading words, `constant` included.
    pub flags: &'a str,
    pub debug: Option<NodeId>,
    pub function: Option<Header<'a>>,
    pub variable: Option<Variable<'a>>,
    pub alias_of: Option<&'a str>,
}

pub(crate) struct Header<'a> {
    pub result: Ty,
    pub parameters: Vec<Parameter<'a>>,
    pub variadic: bool,
    pub attribute_group: Option<u32>,
    pub body: Option<&'a str>,
}

pub(crate) struct Parameter<'a> {
    pub name: &'a str,
    pub ty: Ty,
    pub attributes: &'a str,
    pub by_value: Option<Ty>,
}

#[derive(Clone, Copy)]
pub(crate) struct Variable<'a> {
    pub ty: Ty,
    /// The initial value and what follows it.
    rest: &'a str,
}

#[derive(Default)]
pub(crate) struct Module<'a> {
    pub entities: Vec<Entity<'a>>,
    pub by_name: FxHashMap<&'a str, usize>,
    pub metadata: Metadata<'a>,
    /// The names of the definitions whose first line could not be read.
    pub unreadable: Vec<&'a str>,
    attribute_groups: FxHashMap<u32, &'a str>,
}

impl<'a> Module<'a> {
    /// `text` must be ASCII.
    pub fn read(text: &'a str) -> (Self, Types<'a>) {
        let mut module = Self::default();
        let (mut data_layout, mut type_bodies) = ("", FxHashMap::default());
        let mut entity_lines = Vec::new();
        let body_end = memchr::memmem::Finder::new("\n}");
        let mut rest = text;
        while let Some(end) = memchr::memchr(b'\n', rest.as_bytes()) {
            let (line, after) = (&rest[..end], &rest[end..]);
            rest = &after[1..];
            match line.as_bytes() {
                [b'!', ..] => module.metadata.add(line),
                [b'%', ..] => type_bodies.extend(named_type(line)),
                [b'd', b'e', b'f', ..] => {
                    let length = body_end.find(after.as_bytes());
                    let (body, after) = rest.split_at(length.unwrap_or(rest.len()));
                    entity_lines.push((line, Some(body)));
                    rest = after;
                }
                [b'@' | b'd', ..] => entity_lines.push((line, None)),
                [b'a', ..] => module.attribute_groups.extend(attribute_group(line)),
                _ => {
                    let layout = line.strip_prefix("target datalayout = ");
                    data_layout = layout.unwrap_or(data_layout).trim_matches('"');
                }
            }
        }

        let mut types = Types::new(data_layout, type_bodies);
        for (line, body) in entity_lines {
            let mut parser = Parser::new(line, &mut types);
            let entity = match line.starts_with('@') {
                true => parser.variable(line),
                false => parser.function(line, body),
            };
            if let Some(entity) = entity {
                module.by_name.insert(entity.name, module.entities.len());
                module.entities.push(entity);
            } else if body.is_some() {
                let after = line.split_once('@').unwrap_or_default().1;
                module.unreadable.extend(Cursor::new(after).bare_name());
            }
        }
        (module, types)
    }

    /// The words of a group `#N`, up to its quoted settings.
    pub fn attributes(&self, group: Option<u32>) -> &'a str {
        let found = group.and_then(|group| self.attribute_groups.get(&group));
        found.copied().unwrap_or_default()
    }
}

impl<'a> Entity<'a> {
    /// A function's body, or a variable's initial value.
    pub fn text(&self) -> Option<&'a str> {
        self.function.as_ref().and_then(|it| it.body).or(self.variable.map(|it| it.rest))
    }

    pub fn is(&self, flag: &str) -> bool {
        has_word(self.flags, flag)
    }

    /// Its real definition, if it has one, is in this module.
    pub fn is_defined(&self) -> bool {
        let lacks_body = (self.function.as_ref()).is_some_and(|header| header.body.is_none());
        let elsewhere = ["external", "extern_weak", "available_externally"];
        !lacks_body && !elsewhere.iter().any(|flag| self.is(flag))
    }
}

impl<'a> Variable<'a> {
    pub fn initial(&self, types: &mut Types<'a>) -> Option<Typed<'a>> {
        Parser::new(self.rest, types).value_of(self.ty)
    }

    /// For a vtable, nodes that each give an offset and a class whose objects point there.
    pub fn type_nodes(&self) -> impl Iterator<Item = NodeId> + 'a {
        metadata::attachments(self.rest, "type")
    }
}

fn named_type(line: &str) -> Option<(&str, &str)> {
    let mut cursor = Cursor::new(line);
    let name = cursor.name(b'%')?;
    Some((name, cursor.rest().strip_prefix("= type ")?))
}

fn attribute_group(line: &str) -> Option<(u32, &str)> {
    let (number, words) = line.strip_prefix("attributes #")?.split_once(" = {")?;
    Some((number.parse().ok()?, words.split('"').next()?))
}

impl<'a> Parser<'a, '_> {
    fn variable(&mut self, line: &'a str) -> Option<Entity<'a>> {
        let name = self.cursor.name(b'@')?;
        self.cursor.expect(b'=')?;
        let (flags, ty) = (self.flags(), self.ty()?);
        let mut entity = Entity {
            name,
            flags,
            debug: metadata::attachments(line, "dbg").next(),
            function: None,
            variable: None,
            alias_of: None,
        };
        let rest = self.cursor.rest();
        if entity.is("alias") {
            let mut mentions = super::Operation::mentions(rest);
            entity.alias_of = mentions.find_map(|value| match value {
                Value::Global(target) => Some(target),
                _ => None,
            });
        } else if !entity.is("ifunc") {
            entity.variable = Some(Variable { ty, rest });
        }
        Some(entity)
    }

    fn function(&mut self, line: &'a str, body: Option<&'a str>) -> Option<Entity<'a>> {
        self.cursor.word();
        // A declaration's attachments come first.
        while self.cursor.name(b'!').is_some() {}
        let (flags, result) = (self.flags(), self.ty()?);
        let name = self.cursor.name(b'@')?;
        self.cursor.expect(b'(')?;
        let (mut parameters, mut variadic) = (Vec::new(), false);
        while !self.cursor.eat(b')') {
            match self.cursor.eat_word("...") {
                true => variadic = true,
                false => parameters.push(self.parameter()?),
            }
            self.cursor.eat(b',');
        }
        self.flags();
        let attribute_group = self.cursor.eat(b'#').then(|| self.cursor.number());
        Some(Entity {
            name,
            flags,
            debug: metadata::attachments(line, "dbg").next(),
            function: Some(Header {
                result,
                parameters,
                variadic,
                attribute_group: attribute_group.flatten(),
                body,
            }),
            variable: None,
            alias_of: None,
        })
    }

    fn parameter(&mut self) -> Option<Parameter<'a>> {
        let (ty, attributes) = (self.ty()?, self.attributes());
        let copied = attributes.split_once("byval(");
        Some(Parameter {
            name: self.cursor.name(b'%').unwrap_or_default(),
            ty,
            attributes,
            by_value: copied.and_then(|(_, text)| Parser::new(text, self.types).ty()),
        })
    }
}
