//! Recognises functions of the C++ standard library by their link names.
//!
//! Only the start of an Itanium name is read: a full demangler is far slower, and gives up on
//! the constraints that new compilers append.

/// Namespaces that say nothing of what a function is.
const SILENT_NAMESPACES: [&str; 6] = ["__cxx11", "__1", "__2", "__ndk1", "_V2", "__detail"];

/// Thin wrappers, whose own code says what they do more exactly than a model could.
const WRAPPERS: &str = "move forward move_if_noexcept addressof as_const launder min max clamp \
    swap exchange get tie begin end size data pair make_pair tuple make_tuple forward_as_tuple \
    unique_ptr default_delete make_unique lock_guard unique_lock scoped_lock optional \
    make_optional expected unexpected basic_string_view char_traits array initializer_list numeric_limits \
    reference_wrapper ref cref construct_at destroy_at is_constant_evaluated \
    integral_constant integer_sequence to_underlying to_integer cmp_equal cmp_not_equal cmp_less \
    cmp_greater cmp_less_equal cmp_greater_equal";

/// How the names of the wrappers' helpers start, in libstdc++ and in libc++.
const HELPERS: &str = "__addressof __exchange __get_helper _Tuple_impl _Head_base __uniq_ptr \
    _Optional _Construct __array_traits __is_constant_evaluated __compressed_pair __tuple_ \
    __optional_ __pair_get __get_pair __expected_ __construct_at __destroy_at __to_address __libcpp_is_constant __constexpr_str";

/// What the link name of a standard function says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StandardName<'a> {
    /// The class, or that of a free operator's first operand. Empty for other free functions.
    pub class: &'a str,
    /// A name, or a code such as `ix` for `operator[]`, `C2` or `D2`.
    pub member: &'a str,
    pub is_const: bool,
    /// The class's template arguments, still mangled.
    pub arguments: &'a str,
    /// What follows the name, still mangled: a template's result, and the parameters.
    pub signature: &'a str,
}

impl<'a> StandardName<'a> {
    /// `None` for a function outside the standard library's namespaces.
    pub fn of(symbol: &'a str) -> Option<Self> {
        let rest = crate::link_name(symbol).strip_prefix("_Z")?;
        // A lambda goes by the function around it.
        let rest = rest.trim_start_matches('Z');
        let is_nested = rest.starts_with('N');
        let qualified = rest.strip_prefix('N').unwrap_or(rest);
        let rest = qualified.trim_start_matches(['K', 'V', 'R', 'O']);
        let mut name = Self {
            class: "",
            member: "",
            is_const: qualified[..qualified.len() - rest.len()].contains('K'),
            arguments: "",
            signature: "",
        };
        let rest = match rest.split_at_checked(2)? {
            ("St", rest) => rest,
            (code @ ("Sa" | "Sb" | "Sd" | "Si" | "So" | "Ss"), rest) => {
                name.member = code;
                rest
            }
            _ => rest.strip_prefix("9__gnu_cxx").or_else(|| {
                let (own, _) = identifier(rest.strip_prefix('L')?)?;
                own.starts_with("__gthread").then_some(rest)
            })?,
        };
        match name.read_parts(rest, is_nested) {
            Some(signature) => name.signature = signature,
            None => name.member = "",
        }
        let is_operator = name.member.len() == 2;
        if name.class.is_empty() && is_operator {
            name.class = first_class(name.signature).unwrap_or_default();
        }
        Some(name)
    }

    /// Whether the function's own code is analysed. All others have a model or are unknown.
    pub fn is_wrapper(&self) -> bool {
        let outer = match self.class {
            "" => self.member,
            class => class,
        };
        match outer.starts_with('_') {
            true => HELPERS.split(' ').any(|start| outer.starts_with(start)),
            false => WRAPPERS.split(' ').any(|wrapper| wrapper == outer),
        }
    }

    fn read_parts(&mut self, mut rest: &'a str, is_nested: bool) -> Option<&'a str> {
        loop {
            let (part, after) = match rest.bytes().next()? {
                b'E' if is_nested => return Some(&rest[1..]),
                b'B' => ("", identifier(&rest[1..])?.1),
                b'I' => {
                    let after = skip_arguments(rest)?;
                    if self.class.is_empty() {
                        self.arguments = &rest[..rest.len() - after.len()];
                    }
                    ("", after)
                }
                _ if !is_nested && !self.member.is_empty() => return Some(rest),
                b'L' => ("", &rest[1..]),
                b'0'..=b'9' => identifier(rest)?,
                _ => rest.split_at_checked(2)?,
            };
            rest = after;
            if part.is_empty() || SILENT_NAMESPACES.contains(&part) {
                continue;
            }
            if self.class.is_empty() {
                self.class = self.member;
            }
            self.member = part;
            // A type follows these, and nothing after it matters.
            if matches!(part, "cv" | "CI") {
                return Some(rest);
            }
            // A function template's arguments may hold any expression.
            if !self.class.is_empty() && rest.starts_with('I') && !part.starts_with('_') {
                let after = skip_arguments(rest).and_then(|it| it.strip_prefix('E'));
                return Some(after.unwrap_or(rest));
            }
        }
    }
}

/// Splits off a name that follows its length.
fn identifier(text: &str) -> Option<(&str, &str)> {
    let (length, rest) = text.split_at(text.find(|it: char| !it.is_ascii_digit())?);
    rest.split_at_checked(length.parse().ok()?)
}

/// What follows the template arguments with which `text` starts.
fn skip_arguments(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (text, 0u32);
    loop {
        let after = |end: char| Some(rest.split_once(end)?.1);
        rest = match rest.as_bytes() {
            [b'0'..=b'9', ..] => identifier(rest)?.1,
            [b'E', ..] if depth <= 1 => return Some(&rest[1..]),
            [b'E', ..] => {
                depth -= 1;
                &rest[1..]
            }
            [b'S' | b'T', b'_' | b'0'..=b'9' | b'A'..=b'Z', ..] | [b'A' | b'_', ..] => after('_')?,
            [b'L', b'a'..=b'z', ..] => after('E')?,
            // The value of an enumeration follows its type.
            [b'L', ..] => skip_enumerator(&rest[1..]).unwrap_or(&rest[1..]),
            [b'U', b'l', ..] => rest.split_once("E_")?.1,
            [b'S' | b'D' | b'C', ..] => rest.get(2..)?,
            [b'I' | b'N' | b'J' | b'X' | b'F' | b'Z', ..] => {
                depth += 1;
                &rest[1..]
            }
            _ => rest.get(1..)?,
        };
    }
}

fn skip_enumerator(text: &str) -> Option<&str> {
    let value = match text.bytes().next()? {
        b'N' => skip_arguments(text)?,
        b'S' if !text.starts_with("St") => text.split_once('_')?.1,
        _ => identifier(text.trim_start_matches("St"))?.1,
    };
    let digits = |it: char| it.is_ascii_digit() || it == 'n';
    value.trim_start_matches(digits).strip_prefix('E')
}

/// The first class that a signature names.
fn first_class(mut rest: &str) -> Option<&str> {
    loop {
        rest = match rest.as_bytes() {
            [b'S' | b'T', b'_' | b'0'..=b'9' | b'A'..=b'Z', ..] => rest.split_once('_')?.1,
            [b'0'..=b'9', ..] => match identifier(rest)? {
                (name, after) if SILENT_NAMESPACES.contains(&name) => after,
                (name, _) => return Some(name),
            },
            _ => rest.get(1..)?,
        };
    }
}
