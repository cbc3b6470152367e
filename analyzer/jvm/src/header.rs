//! What other classes need to know of a class, and where it comes from.

use cafebabe::attributes::{Annotation, AttributeData, AttributeInfo, TypeAnnotationTarget};
use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::ConstantPoolItem;
use cafebabe::{
    ClassAccessFlags, ClassFile, FieldAccessFlags, MethodAccessFlags, MethodInfo, ParseOptions,
};
use serde::{Deserialize, Serialize};

use crate::Problem;
use crate::code::code_of;
use crate::descriptor::{JavaType, Signature, dotted};

/// That of Java 25.
const NEWEST_VERSION: u16 = 69;
/// A class file's version is this much more than that of its Java.
const VERSION_OFFSET: u16 = 44;
const REBUILD: &str = "build the project again from a clean state";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    pub interface: Interface,
    /// The name of its source file, without a folder.
    pub source_file: Option<String>,
    /// Its code, if it has any, comes with tables of lines.
    pub has_lines: bool,
    /// The classes that it names.
    pub references: Vec<String>,
}

/// All of a class that compiling or lowering another can depend on.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface {
    pub name: String,
    pub(crate) parent: Option<String>,
    pub(crate) interfaces: Vec<String>,
    pub(crate) is_interface: bool,
    pub(crate) is_abstract: bool,
    pub(crate) is_final: bool,
    pub(crate) fields: Vec<Field>,
    pub(crate) methods: Vec<Method>,
    /// The interfaces that its lambdas implement, sorted.
    pub(crate) lambda_types: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Field {
    pub name: String,
    pub descriptor: String,
    pub is_static: bool,
    pub is_final: bool,
    pub is_volatile: bool,
    /// The compiler copies it into other classes.
    constant: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Method {
    pub name: String,
    pub descriptor: String,
    pub is_static: bool,
    pub is_private: bool,
    pub is_final: bool,
    pub is_abstract: bool,
    pub throws: Vec<String>,
    /// Its code has no `return`.
    pub only_throws: bool,
    pub is_nullable: bool,
    /// By their place in the descriptor.
    pub non_null_parameters: Vec<usize>,
    /// The first field of its own class that it reads.
    pub read_field: Option<String>,
}

/// What an annotation is about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Annotated {
    Result,
    Parameter(usize),
}

pub(crate) const NULLABLE: [&str; 3] = ["Nullable", "CheckForNull", "NullableDecl"];
const NON_NULL: [&str; 3] = ["NonNull", "Nonnull", "NotNull"];

pub(crate) fn parse(bytes: &[u8], with_code: bool) -> Result<ClassFile<'_>, Problem> {
    let mut options = ParseOptions::default();
    options.parse_bytecode(with_code);
    cafebabe::parse_class_with_options(bytes, &options)
        .map_err(|_| Problem::new("is damaged", REBUILD))
}

impl Header {
    /// The cause of a problem completes a sentence that starts with the class file.
    pub fn read(bytes: &[u8]) -> Result<Self, Problem> {
        if let [0xca, 0xfe, 0xba, 0xbe, _, _, high, low, ..] = *bytes
            && let version @ 70..=255 = u16::from_be_bytes([high, low])
        {
            let (own, newest) = (version - VERSION_OFFSET, NEWEST_VERSION - VERSION_OFFSET);
            let help = format!("compile with `--release {newest}` or lower, or update patchgate");
            return Err(Problem::new(format!("is for Java {own}, which is too new"), &help));
        }
        let class = parse(bytes, true)?;
        let is_table = |it: &AttributeInfo| matches!(it.data, AttributeData::LineNumberTable(_));
        let written = class
            .methods
            .iter()
            .filter(|it| !it.access_flags.contains(MethodAccessFlags::SYNTHETIC));
        let tables: Vec<bool> =
            written.filter_map(code_of).map(|it| it.attributes.iter().any(is_table)).collect();
        let referenced = class.constantpool_iter().filter_map(|item| match item {
            ConstantPoolItem::ClassInfo(name) => Some(dotted(&name)),
            _ => None,
        });
        Ok(Self {
            interface: Interface::of(&class),
            source_file: class.attributes.iter().find_map(|it| match &it.data {
                AttributeData::SourceFile(name) => Some(name.to_string()),
                _ => None,
            }),
            has_lines: tables.is_empty() || tables.contains(&true),
            references: referenced
                .filter(|it| !it.starts_with("java.") && !it.starts_with('['))
                .collect(),
        })
    }
}

impl Interface {
    pub(crate) fn of(class: &ClassFile) -> Self {
        let opcodes = class.methods.iter().flat_map(crate::code::opcodes_of);
        let mut lambda_types: Vec<String> = opcodes
            .filter_map(|(_, opcode)| match opcode {
                Opcode::Invokedynamic(call) => {
                    Signature::of(&call.name_and_type.descriptor)?.result?.class()
                }
                _ => None,
            })
            .filter(|it| !it.starts_with("java."))
            .collect();
        lambda_types.sort();
        lambda_types.dedup();
        let fields = class.fields.iter().map(|field| Field {
            name: field.name.to_string(),
            descriptor: field.descriptor.to_string(),
            is_static: field.access_flags.contains(FieldAccessFlags::STATIC),
            is_final: field.access_flags.contains(FieldAccessFlags::FINAL),
            is_volatile: field.access_flags.contains(FieldAccessFlags::VOLATILE),
            constant: field.attributes.iter().find_map(|it| match &it.data {
                AttributeData::ConstantValue(value) => Some(format!("{value:?}")),
                _ => None,
            }),
        });
        // Only its own class names a lambda's body, and any edit can add one.
        let methods = class.methods.iter().filter(|it| !it.name.starts_with("lambda$"));
        Self {
            name: dotted(&class.this_class),
            parent: class.super_class.as_ref().map(|it| dotted(it)),
            interfaces: class.interfaces.iter().map(|it| dotted(it)).collect(),
            is_interface: class.access_flags.contains(ClassAccessFlags::INTERFACE),
            is_abstract: class.access_flags.contains(ClassAccessFlags::ABSTRACT),
            is_final: class.access_flags.contains(ClassAccessFlags::FINAL),
            fields: fields.collect(),
            methods: methods.map(|it| Method::of(it, class)).collect(),
            lambda_types,
        }
    }

    /// Its superclass and its interfaces.
    pub fn bases(&self) -> impl Iterator<Item = &String> {
        self.parent.iter().chain(&self.interfaces)
    }

    pub(crate) fn method(&self, name: &str, descriptor: &str) -> Option<&Method> {
        self.methods.iter().find(|it| it.name == name && it.descriptor == descriptor)
    }
}

impl Method {
    fn of(method: &MethodInfo, class: &ClassFile) -> Self {
        let (flags, count) = (method.access_flags, method.descriptor.parameters.len());
        let throws = method.attributes.iter().flat_map(|it| match &it.data {
            AttributeData::Exceptions(classes) => &classes[..],
            _ => &[],
        });
        let is_non_null =
            |&index: &usize| is_annotated(method, Annotated::Parameter(index), &NON_NULL);
        let read_field =
            crate::code::opcodes_of(method).iter().find_map(|(_, opcode)| match opcode {
                Opcode::Getfield(field) if *field.class_name == *class.this_class => {
                    let name = &field.name_and_type.name;
                    (!name.contains('$') && class.fields.iter().any(|it| it.name == *name))
                        .then(|| name.to_string())
                }
                _ => None,
            });
        Self {
            name: method.name.to_string(),
            descriptor: method.descriptor.to_string(),
            is_static: flags.contains(MethodAccessFlags::STATIC),
            is_private: flags.contains(MethodAccessFlags::PRIVATE),
            is_final: flags.contains(MethodAccessFlags::FINAL),
            is_abstract: flags.intersects(MethodAccessFlags::ABSTRACT | MethodAccessFlags::NATIVE),
            throws: throws.map(|it| dotted(it)).collect(),
            only_throws: code_of(method).is_some()
                && !crate::code::opcodes_of(method).iter().any(|it| is_return(&it.1)),
            is_nullable: is_annotated(method, Annotated::Result, &NULLABLE),
            non_null_parameters: (0..count).filter(is_non_null).collect(),
            read_field: read_field
                .filter(|_| class.super_class.as_deref() != Some("java/lang/Object")),
        }
    }
}

fn is_return(opcode: &Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Areturn | Dreturn | Freturn | Ireturn | Lreturn | Return)
}

/// Whether it has an annotation with one of these plain names, from whichever package.
pub(crate) fn is_annotated(method: &MethodInfo, place: Annotated, names: &[&str]) -> bool {
    let is_wanted = |annotation: &Annotation| {
        let class = annotation.type_descriptor.to_string();
        // `@Nonnull(when = MAYBE)` says the opposite, and bean validation's is a check to come.
        annotation.elements.iter().all(|it| it.name != "when")
            && !class.contains("/validation/")
            && names.contains(&&*JavaType(&class).plain_name())
    };
    method.attributes.iter().any(|attribute| match (&attribute.data, place) {
        (
            AttributeData::RuntimeVisibleAnnotations(all)
            | AttributeData::RuntimeInvisibleAnnotations(all),
            Annotated::Result,
        ) => all.iter().any(is_wanted),
        // An inner class's constructor has parameters that the list leaves out.
        (
            AttributeData::RuntimeVisibleParameterAnnotations(all)
            | AttributeData::RuntimeInvisibleParameterAnnotations(all),
            Annotated::Parameter(index),
        ) => {
            all.len() == method.descriptor.parameters.len()
                && all[index].annotations.iter().any(is_wanted)
        }
        (
            AttributeData::RuntimeVisibleTypeAnnotations(all)
            | AttributeData::RuntimeInvisibleTypeAnnotations(all),
            _,
        ) => all.iter().filter(|it| it.target_path.is_empty() && is_wanted(&it.annotation)).any(
            |it| match it.target_type {
                TypeAnnotationTarget::Empty => place == Annotated::Result,
                TypeAnnotationTarget::FormalParameter { index } => {
                    method.name != "<init>" && place == Annotated::Parameter(index.into())
                }
                _ => false,
            },
        ),
        _ => false,
    })
}
