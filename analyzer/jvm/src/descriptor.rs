//! The types of fields and methods, as class files spell them.

use patchgate_ir::Type;

/// One type, such as `I`, `[B` or `Ljava/lang/String;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JavaType<'a>(pub &'a str);

impl<'a> JavaType<'a> {
    pub fn lowered(self) -> Type {
        match self.0.as_bytes().first() {
            Some(b'Z') => Type::Int(1),
            Some(b'B') => Type::Int(8),
            Some(b'C' | b'S') => Type::Int(16),
            Some(b'I') => Type::Int(32),
            Some(b'J') => Type::Int(64),
            Some(b'F') => Type::Opaque(4),
            Some(b'D') => Type::Opaque(8),
            _ => Type::Pointer,
        }
    }

    pub fn is_array(self) -> bool {
        self.0.starts_with('[')
    }

    pub fn class(self) -> Option<String> {
        Some(dotted(self.0.strip_prefix('L')?.strip_suffix(';')?))
    }

    /// As the source has it, without a package.
    pub fn plain_name(self) -> String {
        let element = self.0.trim_start_matches('[');
        let name = match element {
            "Z" => "boolean",
            "B" => "byte",
            "C" => "char",
            "S" => "short",
            "I" => "int",
            "J" => "long",
            "F" => "float",
            "D" => "double",
            class => class
                .get(1..)
                .unwrap_or_default()
                .trim_end_matches(';')
                .rsplit(['/', '$'])
                .next()
                .unwrap_or_default(),
        };
        name.to_owned() + &"[]".repeat(self.0.len() - element.len())
    }

    /// How many of a method's slots a variable of this type takes.
    pub fn slots(self) -> u16 {
        if matches!(self.0, "J" | "D") { 2 } else { 1 }
    }
}

pub struct Signature<'a> {
    pub parameters: Vec<JavaType<'a>>,
    pub result: Option<JavaType<'a>>,
}

impl<'a> Signature<'a> {
    pub fn of(descriptor: &'a str) -> Option<Self> {
        let (mut rest, mut parameters) = (descriptor.strip_prefix('(')?, Vec::new());
        while !rest.starts_with(')') {
            let element = rest.trim_start_matches('[');
            let length = if element.starts_with('L') { element.find(';')? + 1 } else { 1 };
            let (own, after) = rest.split_at_checked(rest.len() - element.len() + length)?;
            parameters.push(JavaType(own));
            rest = after;
        }
        Some(Self { parameters, result: Some(JavaType(&rest[1..])).filter(|it| it.0 != "V") })
    }
}

pub fn dotted(name: &str) -> String {
    name.replace('/', ".")
}

/// `Outer.Inner` for a class. An anonymous one goes by the class around it.
pub fn written_name(class: &str) -> String {
    let parts = class.rsplit('.').next().unwrap_or(class).split('$');
    let named = parts.map(|it| it.trim_start_matches(|first: char| first.is_ascii_digit()));
    named.filter(|it| !it.is_empty()).collect::<Vec<_>>().join(".")
}
