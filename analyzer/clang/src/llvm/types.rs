//! LLVM types and their layout in memory.

use rustc_hash::FxHashMap;

use super::MAX_NESTING;
use super::cursor::Cursor;

/// An index into [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

impl Ty {
    pub const VOID: Ty = Ty(0);
    pub const POINTER: Ty = Ty(1);
}

#[derive(Debug)]
pub(crate) enum Form<'a> {
    /// Also labels, metadata and records without a body.
    Void,
    Pointer,
    Int(u32),
    /// A float or a vector, as it is written.
    Opaque(&'a str),
    Array {
        count: u64,
        element: Ty,
    },
    Struct {
        /// Empty for a type that the compiler wrote out in place.
        name: &'a str,
        fields: Vec<(u64, Ty)>,
    },
    Function {
        result: Ty,
    },
}

struct Layout<'a> {
    form: Form<'a>,
    /// Without the padding that an array of them would have.
    stored: u64,
    align: u64,
    scalars: u64,
}

/// The types of one module.
pub(crate) struct Types<'a> {
    layouts: Vec<Layout<'a>>,
    by_text: FxHashMap<&'a str, Option<Ty>>,
    bodies: FxHashMap<&'a str, &'a str>,
    /// Letter, bits and alignment in bytes, from the data layout.
    alignments: Vec<(u8, u64, u64)>,
    depth: u32,
}

/// No object is this large, and sums of such sizes cannot overflow.
const MAX_SIZE: u64 = 1 << 56;

pub(super) fn starts_type(word: &str) -> bool {
    match word.as_bytes() {
        [b'i', b'0'..=b'9', ..] => true,
        _ => {
            matches!(word, "ptr" | "void" | "label" | "metadata" | "token" | "target")
                || float_bits(word).is_some()
        }
    }
}

fn float_bits(word: &str) -> Option<u64> {
    Some(match word {
        "half" | "bfloat" => 16,
        "float" => 32,
        "double" | "x86_mmx" => 64,
        "x86_fp80" => 80,
        "fp128" | "ppc_fp128" => 128,
        "x86_amx" => 8192,
        _ => return None,
    })
}

impl<'a> Types<'a> {
    /// `bodies` holds the text after `= type` for each named type.
    pub(super) fn new(data_layout: &str, bodies: FxHashMap<&'a str, &'a str>) -> Self {
        let mut alignments = vec![(b'i', 8, 1), (b'i', 16, 2), (b'i', 32, 4), (b'i', 64, 4)];
        let mut pointer = (8, 8);
        for entry in data_layout.split('-').filter(|entry| !entry.is_empty()) {
            let mut numbers = entry[1..].split(':').map(|it| it.parse().unwrap_or(0u64));
            let mut next = || numbers.next().unwrap_or(0);
            let bytes = |bits: u64| (bits / 8).clamp(1, 128);
            match (entry.as_bytes()[0], next()) {
                (b'p', 0) => pointer = (bytes(next()).min(8), bytes(next())),
                (letter @ (b'i' | b'f' | b'v'), bits) => {
                    alignments.retain(|known| (known.0, known.1) != (letter, bits));
                    alignments.push((letter, bits, bytes(next())));
                }
                _ => {}
            }
        }
        alignments.sort_unstable();
        let mut types = Self {
            layouts: Vec::new(),
            by_text: FxHashMap::default(),
            bodies,
            alignments,
            depth: 0,
        };
        types.add(Form::Void, 0, 1, 0);
        types.add(Form::Pointer, pointer.0, pointer.1, 1);
        types
    }

    fn layout(&self, ty: Ty) -> &Layout<'a> {
        &self.layouts[ty.0 as usize]
    }

    pub fn form(&self, ty: Ty) -> &Form<'a> {
        &self.layout(ty).form
    }

    /// The distance between neighbours in an array.
    pub fn size(&self, ty: Ty) -> u64 {
        self.stored_size(ty).next_multiple_of(self.layout(ty).align)
    }

    pub fn stored_size(&self, ty: Ty) -> u64 {
        self.layout(ty).stored
    }

    /// How many integers, pointers and floats a value holds.
    pub fn scalar_count(&self, ty: Ty) -> u64 {
        self.layout(ty).scalars
    }

    /// The offset and type of a field or element.
    pub fn part(&self, ty: Ty, index: u64) -> Option<(u64, Ty)> {
        match self.form(ty) {
            Form::Struct { fields, .. } => fields.get(usize::try_from(index).ok()?).copied(),
            Form::Array { count, element } if index < *count => {
                Some((index * self.size(*element), *element))
            }
            _ => None,
        }
    }

    fn add(&mut self, form: Form<'a>, stored: u64, align: u64, scalars: u64) -> Ty {
        self.layouts.push(Layout { form, stored, align, scalars: scalars.min(MAX_SIZE) });
        Ty(self.layouts.len() as u32 - 1)
    }

    /// Finds where the type ends before looking inside, so the target of a typed pointer is
    /// never laid out and recursive records need no care.
    pub(super) fn read(&mut self, cursor: &mut Cursor<'a>) -> Option<Ty> {
        let start = *cursor;
        match cursor.peek() {
            b'%' => drop(cursor.name(b'%')?),
            b'[' | b'{' | b'<' => drop(cursor.group()?),
            _ => drop(cursor.bare_name()?),
        }
        let base = cursor.since(start);
        let (mut is_pointer, mut result) = (base == "ptr", None);
        loop {
            match cursor.peek() {
                b'*' => (is_pointer, result) = (cursor.eat(b'*'), None),
                b'(' => {
                    result = Some(is_pointer);
                    cursor.group()?;
                }
                b'a' if cursor.eat_word("addrspace") => drop(cursor.group()?),
                _ => break,
            }
        }
        let ty = match is_pointer {
            true => Ty::POINTER,
            false => self.named_or_literal(base)?,
        };
        if result.is_none() {
            return Some(ty);
        }
        let text = cursor.since(start);
        if let Some(known) = self.by_text.get(text) {
            return *known;
        }
        let function = self.add(Form::Function { result: ty }, 0, 1, 0);
        self.by_text.insert(text, Some(function));
        Some(function)
    }

    fn named_or_literal(&mut self, text: &'a str) -> Option<Ty> {
        if let Some(known) = self.by_text.get(text) {
            return *known;
        }
        if self.depth == MAX_NESTING {
            return None;
        }
        self.depth += 1;
        let ty = self.lay_out(Cursor::new(text), "");
        self.depth -= 1;
        self.by_text.insert(text, ty);
        ty
    }

    fn lay_out(&mut self, mut cursor: Cursor<'a>, name: &'a str) -> Option<Ty> {
        if name.is_empty() && cursor.peek() == b'%' {
            let name = cursor.name(b'%').filter(|name| !name.is_empty())?;
            return self.lay_out(Cursor::new(self.bodies.get(name)?), name);
        }
        let text = cursor.rest();
        let is_packed_or_vector = cursor.eat(b'<');
        if cursor.eat(b'{') {
            return self.lay_out_struct(cursor, name, is_packed_or_vector);
        }
        if is_packed_or_vector || cursor.eat(b'[') {
            if cursor.eat_word("vscale") {
                cursor.word();
            }
            let count: u64 = cursor.number()?;
            cursor.word();
            let element = self.read(&mut cursor)?;
            let size = count.checked_mul(self.size(element));
            let size = size.filter(|size| *size <= MAX_SIZE)?;
            if is_packed_or_vector {
                return Some(self.add(Form::Opaque(text), size, self.alignment(b'v', size * 8), 1));
            }
            let scalars = count.saturating_mul(self.scalar_count(element));
            let align = self.layout(element).align;
            return Some(self.add(Form::Array { count, element }, size, align, scalars));
        }
        let word = cursor.word();
        if let Some(bits) = float_bits(word) {
            return Some(self.add(Form::Opaque(word), bits / 8, self.alignment(b'f', bits), 1));
        }
        match word.strip_prefix('i').and_then(|bits| bits.parse().ok()) {
            Some(bits @ 1..=0x80_0000) => {
                let (wide, align) = (u64::from(bits), self.alignment(b'i', u64::from(bits)));
                Some(self.add(Form::Int(bits), wide.div_ceil(8), align, 1))
            }
            _ => (starts_type(word) || word == "opaque").then_some(Ty::VOID),
        }
    }

    fn lay_out_struct(
        &mut self,
        mut cursor: Cursor<'a>,
        name: &'a str,
        packed: bool,
    ) -> Option<Ty> {
        let (mut fields, mut size, mut align, mut scalars) = (Vec::new(), 0u64, 1, 0u64);
        while !cursor.eat(b'}') {
            let field = self.read(&mut cursor)?;
            let field_align = if packed { 1 } else { self.layout(field).align };
            let offset = size.next_multiple_of(field_align);
            fields.push((offset, field));
            size = Some(offset + self.size(field)).filter(|size| *size <= MAX_SIZE)?;
            align = align.max(field_align);
            scalars = scalars.saturating_add(self.scalar_count(field));
            cursor.eat(b',');
        }
        let size = size.next_multiple_of(align);
        Some(self.add(Form::Struct { name, fields }, size, align, scalars))
    }

    /// An integer takes the next wider entry, else the widest; others align to their size.
    fn alignment(&self, letter: u8, bits: u64) -> u64 {
        let entries = || self.alignments.iter().filter(|entry| entry.0 == letter);
        let entry = match letter {
            b'i' => (entries().find(|it| it.1 >= bits)).or_else(|| entries().next_back()),
            _ => entries().find(|entry| entry.1 == bits),
        };
        entry.map_or((bits / 8).next_power_of_two(), |entry| entry.2)
    }
}
