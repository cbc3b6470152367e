//! Reads which names some declarations declare, if a unit can use them only by naming one.

use super::items::is_identifier;
use super::macros::Piece;

const TYPES: &str = "void char short int long float double signed unsigned bool _Bool _Complex \
    __int128 __signed__ __signed auto __auto_type";
const QUALIFIERS: &str = "const volatile restrict __restrict __restrict__ __const __const__ \
    __volatile__ _Atomic _Noreturn __extension__ register _Thread_local __thread thread_local \
    typename __cdecl __stdcall __fastcall __far _Nonnull _Nullable";
/// These may be followed by parentheses that declare nothing.
const ATTRIBUTES: &str = "__attribute__ __attribute __declspec alignas _Alignas asm __asm __asm__ \
    noexcept throw";
const TYPE_OPERATORS: &str = "typeof __typeof __typeof__ decltype";
/// With one of these attributes, clang gives code for what nothing uses.
const ALWAYS_EMITTED: &str = "used constructor destructor alias weakref ifunc retain";

#[derive(Default)]
pub struct Declared {
    pub names: Vec<Vec<u8>>,
    /// One of them has code, which a unit gives if it is asked for what nothing calls.
    pub has_code: bool,
    /// They open or close a namespace or an `extern "C"`.
    pub moves_scope: bool,
    /// They only give other types new names.
    pub is_alias: bool,
}

impl Declared {
    /// `None` for what a unit gives code for unasked, what it can use without a name, such as an
    /// operator, and what cannot be read.
    pub fn by(tokens: &[Piece], is_cxx: bool) -> Option<Self> {
        let mut reader = Reader { rest: tokens, is_cxx, found: Self::default() };
        while !reader.rest.is_empty() {
            reader.declaration()?;
        }
        Some(reader.found)
    }

    /// The commonest words that no declaration declares.
    pub fn keywords() -> impl Iterator<Item = &'static str> {
        let others =
            "typedef extern static inline struct union enum return if else for while sizeof";
        [TYPES, QUALIFIERS, ATTRIBUTES, others].into_iter().flat_map(|it| it.split(' '))
    }
}

fn is_among(token: &[u8], words: &str) -> bool {
    words.split(' ').any(|word| word.as_bytes() == token)
}

/// What one declaration has shown so far.
#[derive(Default)]
struct Head {
    is_typedef: bool,
    is_extern: bool,
    is_static: bool,
    is_const: bool,
    is_constexpr: bool,
    /// Or a template.
    is_inline: bool,
    has_type: bool,
    has_named_type: bool,
    has_record: bool,
    declarator: Declarator,
}

#[derive(Default)]
struct Declarator {
    has_name: bool,
    is_function: bool,
    has_value: bool,
    computes_value: bool,
}

struct Reader<'t, 'a> {
    rest: &'t [Piece<'a>],
    is_cxx: bool,
    found: Declared,
}

impl<'t, 'a> Reader<'t, 'a> {
    fn peek(&self, ahead: usize) -> &'t [u8] {
        self.rest.get(ahead).map_or(&[], |it| it)
    }

    fn take(&mut self) -> Option<&'t [u8]> {
        self.rest.split_off_first().map(|it| &**it)
    }

    /// Passes a bracket and its partner, and gives what lies between them.
    fn group(&mut self) -> Option<&'t [Piece<'a>]> {
        let (start, is_angle) = (self.rest, self.peek(0) == b"<");
        let (mut depth, mut angles) = (0usize, 0usize);
        loop {
            match self.take()? {
                b"(" | b"[" | b"{" => depth += 1,
                b")" | b"]" | b"}" => depth = depth.checked_sub(1)?,
                b"<" if is_angle && depth == 0 => angles += 1,
                b">" if is_angle && depth == 0 => angles -= 1,
                _ => {}
            }
            if depth + angles == 0 {
                return start.get(1..start.len() - self.rest.len() - 1);
            }
        }
    }

    /// Stops before one of `ends`, outside brackets. Gives what it has passed.
    fn skip_to(&mut self, ends: &str) -> Option<&'t [Piece<'a>]> {
        let start = self.rest;
        while !is_among(self.peek(0), ends) {
            match self.peek(0) {
                b"(" | b"[" | b"{" => drop(self.group()?),
                _ => drop(self.take()?),
            }
        }
        Some(&start[..start.len() - self.rest.len()])
    }

    fn declaration(&mut self) -> Option<()> {
        match (self.peek(0), self.peek(1), self.peek(2)) {
            (b";", ..) => {}
            (b"}", ..) => self.found.moves_scope = true,
            (b"extern", [b'"', ..], b"{") | (b"inline", b"namespace", _) => self.open_scope()?,
            (b"namespace", ..) if self.is_cxx => self.open_scope()?,
            (b"_Static_assert" | b"static_assert", ..) => drop(self.skip_to(";")?),
            _ => return self.entity(),
        }
        self.take().map(drop)
    }

    fn open_scope(&mut self) -> Option<()> {
        self.found.moves_scope = true;
        self.skip_to("{ ;").filter(|_| self.peek(0) == b"{").map(drop)
    }

    fn entity(&mut self) -> Option<()> {
        let mut head = Head::default();
        loop {
            if self.attribute()? || self.specifier(&mut head)? {
                continue;
            }
            let declarator = &mut head.declarator;
            match self.peek(0) {
                b"(" | b"[" if declarator.has_name => drop(self.group()?),
                b"(" | b")" | b"*" | b"&" | b"." => drop(self.take()),
                b"->" if declarator.is_function => drop(self.skip_to("{ ; =")?),
                b":" if declarator.is_function => self.member_initialisers()?,
                b"{" if declarator.is_function => {
                    self.group()?;
                    self.found.has_code = true;
                    let is_inline = head.is_inline || head.is_constexpr;
                    return (head.is_static || (self.is_cxx && is_inline)).then_some(());
                }
                b"=" | b"{" if declarator.has_name => {
                    declarator.has_value = true;
                    declarator.computes_value =
                        self.skip_to(", ;")?.iter().any(|it| is_identifier(it));
                    // It may be a lambda.
                    self.found.has_code |= self.is_cxx && declarator.computes_value;
                }
                end @ (b"," | b";") => {
                    self.take();
                    self.needs_its_name(&head).then_some(())?;
                    self.found.is_alias |= head.is_typedef && !head.has_record;
                    if end == b";" {
                        return Some(());
                    }
                    head.declarator = Declarator::default();
                }
                // The parameters of old C are declared there, and the body is cut off from them.
                _ if declarator.is_function => return None,
                _ => self.name(&mut head)?,
            }
        }
    }

    fn needs_its_name(&self, head: &Head) -> bool {
        let Declarator { has_name, is_function, has_value, computes_value } = head.declarator;
        let is_plain_constant = head.is_const && !head.has_named_type && !computes_value;
        match (has_name, self.is_cxx) {
            (false, _) => head.has_record && !head.is_static,
            _ if head.is_typedef || (head.is_extern && !has_value) => true,
            (_, false) => is_function || head.is_static,
            // `static Lock lock(name);` reads like a prototype.
            _ if is_function => !(head.has_named_type && (head.is_static || head.is_inline)),
            _ => head.is_constexpr || (is_plain_constant && !head.is_extern && has_value),
        }
    }

    /// Tells whether there was one.
    fn attribute(&mut self) -> Option<bool> {
        if is_among(self.peek(0), ATTRIBUTES) {
            self.take();
            if self.peek(0) != b"(" {
                return Some(true);
            }
        } else if (self.peek(0), self.peek(1)) != (b"[", b"[") {
            return Some(false);
        }
        let is_forced = |word: &Piece| {
            let bare = word.strip_prefix(b"__").and_then(|it| it.strip_suffix(b"__"));
            is_among(bare.unwrap_or(word), ALWAYS_EMITTED)
        };
        (!self.group()?.iter().any(is_forced)).then_some(true)
    }

    /// Tells whether there was one.
    fn specifier(&mut self, head: &mut Head) -> Option<bool> {
        match self.peek(0) {
            b"typedef" => head.is_typedef = true,
            b"extern" => head.is_extern = true,
            [b'"', ..] if head.is_extern => {}
            b"static" => head.is_static = true,
            b"const" => head.is_const = true,
            b"constexpr" | b"consteval" => head.is_constexpr = true,
            b"inline" | b"__inline" | b"__inline__" | b"__forceinline" => head.is_inline = true,
            b"struct" | b"union" | b"enum" => return self.record(head).map(|()| true),
            b"class" if self.is_cxx => return self.record(head).map(|()| true),
            b"operator" | b"concept" | b"requires" if self.is_cxx => return None,
            b"using" if self.is_cxx => {
                (self.peek(2) == b"=").then_some(())?;
                (head.is_typedef, head.has_type) = (true, true);
            }
            b"template" if self.is_cxx => {
                self.take().filter(|_| self.peek(0) == b"<")?;
                head.is_inline |= !self.group()?.is_empty();
                return Some(true);
            }
            word if is_among(word, TYPE_OPERATORS)
                || (word, self.peek(1)) == (b"_Atomic", b"(") =>
            {
                self.take();
                (head.has_type, head.has_named_type) = (true, true);
                return self.group().map(|_| true);
            }
            word if is_among(word, TYPES) => head.has_type = true,
            word if is_among(word, QUALIFIERS) => {}
            _ => return Some(false),
        }
        self.take().map(|_| true)
    }

    /// The words of a name such as `a::b<c>::~d`, without those in angle brackets.
    fn qualified_name(&mut self) -> Option<Vec<Vec<u8>>> {
        let mut words = Vec::new();
        loop {
            while matches!(self.peek(0), b"::" | b"~") {
                self.take();
            }
            let is_name =
                |word: &&[u8]| is_identifier(word) && !(self.is_cxx && *word == b"operator");
            words.push(Some(self.peek(0)).filter(is_name)?.to_vec());
            self.take();
            if self.is_cxx && self.peek(0) == b"<" {
                self.group()?;
            }
            if self.peek(0) != b"::" {
                return Some(words);
            }
        }
    }

    fn name(&mut self, head: &mut Head) -> Option<()> {
        let words = self.qualified_name()?;
        let is_constructor = matches!(&words[..], [.., class, own] if class == own);
        if !(head.has_type || is_constructor) {
            (head.has_type, head.has_named_type) = (true, true);
            return Some(());
        }
        self.found.names.extend(words);
        // `Lock lock(1);` and `Lock lock(name);` make objects.
        let has_argument = self.is_cxx
            && head.has_named_type
            && !head.is_typedef
            && self.peek(1) != b")"
            && (!is_identifier(self.peek(1))
                || (is_among(self.peek(2), ", )") && !is_among(self.peek(1), TYPES)));
        head.declarator.has_name = true;
        head.declarator.is_function = self.peek(0) == b"(" && !has_argument;
        Some(())
    }

    /// Stops at a constructor's body.
    fn member_initialisers(&mut self) -> Option<()> {
        while self.peek(0) != b"{" {
            self.skip_to("( {")?;
            self.group()?;
        }
        Some(())
    }

    fn record(&mut self, head: &mut Head) -> Option<()> {
        let is_enum = self.take()? == b"enum";
        if is_enum && self.is_cxx && is_among(self.peek(0), "class struct") {
            self.take();
        }
        while self.attribute()? {}
        let tag = if is_identifier(self.peek(0)) { self.qualified_name()? } else { Vec::new() };
        if self.peek(0) == b":" || (self.is_cxx && self.peek(0) == b"final") {
            self.skip_to("{ ;")?;
        }
        (head.has_type, head.has_named_type) = (true, true);
        if !matches!(self.peek(0), b"{" | b";") {
            return Some(());
        }
        head.has_record = true;
        self.found.names.extend(tag);
        if self.peek(0) == b"{" {
            let body = self.group()?;
            let mut inside = Reader { rest: body, is_cxx: self.is_cxx, found: Declared::default() };
            if is_enum { inside.enumerators() } else { inside.members() }?;
            self.found.names.extend(inside.found.names);
            self.found.has_code |= inside.found.has_code;
        }
        Some(())
    }

    fn enumerators(&mut self) -> Option<()> {
        while let Some(name) = self.take() {
            self.found.names.push(name.to_vec());
            if self.skip_to(",").is_some() {
                self.take();
            }
        }
        Some(())
    }

    /// In C, what a record declares inside it is seen outside.
    fn members(&mut self) -> Option<()> {
        while !self.rest.is_empty() {
            match (self.peek(0), self.peek(1)) {
                // Such a member is set up when the program starts.
                (b"static", b"inline") | (b"inline", b"static") => return None,
                (b"struct" | b"union" | b"enum", _) if !self.is_cxx => {
                    self.record(&mut Head::default())?;
                }
                _ if self.attribute()? => {}
                _ => self.found.has_code |= self.take()? == b"{",
            }
        }
        Some(())
    }
}
