//! Recognises by its name a macro that states an invariant.

use crate::lower::tokens::Token;

const WORDS: [&str; 7] =
    ["assertion", "verify", "invariant", "invariants", "unreachable", "never", "always"];

/// Whether the macro at `name` is one, or only passes one on, as in `unlikely(NEVER(x))`.
pub(super) fn is_assertion(mut name: Token) -> bool {
    while !states_invariant(name.bytes()) {
        let Some(list) = name.next().filter(|it| it.is("(")) else { return false };
        let mut inside = list.children().skip_while(|it| it.is("!"));
        match [inside.next(), inside.next(), inside.next()] {
            [Some(inner), Some(list), None] if list.is("(") && is_capitalised(inner) => {
                name = inner
            }
            _ => return false,
        }
    }
    // Without arguments it is a setting, as in `if (ALWAYS_FLUSH)`, unless it is a statement.
    name.next().is_some_and(|it| it.is("(") || it.is(";"))
}

/// Among a macro's arguments, nothing else tells a macro from a function like `verify_key`.
fn is_capitalised(name: Token) -> bool {
    name.is_word() && !name.bytes().iter().any(u8::is_ascii_lowercase)
}

fn states_invariant(name: &[u8]) -> bool {
    let parts = word_parts(name);
    // `KASSERT` and `assertf` glue a letter on; to deassert is to lower a signal.
    let asserts = |part: &str| {
        part.trim_end_matches(['f', 's']).ends_with("assert") && !part.ends_with("deassert")
    };
    parts.split('_').any(|part| asserts(part) || WORDS.contains(&part))
        || format!("_{parts}_").contains("_bug_on_")
}

/// In lower case, with `_` between the words: `xml_assert_` for `XMLAssert2`.
fn word_parts(name: &[u8]) -> String {
    let mut parts = String::new();
    for (at, byte) in name.iter().enumerate() {
        let is_lower = |at: usize| name.get(at).is_some_and(u8::is_ascii_lowercase);
        let starts_word =
            byte.is_ascii_uppercase() && (is_lower(at.wrapping_sub(1)) || is_lower(at + 1));
        if starts_word && !parts.ends_with('_') {
            parts.push('_');
        }
        parts.push(if byte.is_ascii_alphabetic() { byte.to_ascii_lowercase().into() } else { '_' });
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::states_invariant;

    #[test]
    fn only_whole_words_count() {
        let yes = "assert GIT_ASSERT_ARG XMLAssert2 DEBUGASSERT assertf BUG_ON VM_BUG_ON_PAGE \
            Bug_On NEVER Q_UNREACHABLE checkInvariant VERIFY3U";
        let no = "DEBUG_ON WHENEVER DEASSERT CHECK VERIFYING unlikely BUG_ONCE";
        for (names, expected) in [(yes, true), (no, false)] {
            for name in names.split(' ') {
                assert_eq!(states_invariant(name.as_bytes()), expected, "{name}");
            }
        }
    }
}
