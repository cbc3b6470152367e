//! What programmers commonly mean by a name. It only ever adds to other evidence.

/// The parts of `maxBufLen` or `max_buf_len`, in lower case.
fn parts(name: &str) -> impl Iterator<Item = String> {
    let mut spaced = String::new();
    for (letter, previous) in name.chars().zip(" ".chars().chain(name.chars())) {
        spaced.extend((letter.is_uppercase() && previous.is_lowercase()).then_some('_'));
        spaced.push(letter.to_ascii_lowercase());
    }
    let parts: Vec<String> =
        spaced.split(|it: char| !it.is_alphabetic()).map(str::to_owned).collect();
    parts.into_iter().filter(|it| !it.is_empty())
}

/// Whether a variable or field is named for how much there is of something.
pub(crate) fn is_length_word(name: &str) -> bool {
    const WORDS: [&str; 10] =
        ["n", "sz", "num", "count", "cnt", "bytes", "nbytes", "left", "remaining", "avail"];
    parts(name).any(|it| {
        WORDS.contains(&&*it) || ["len", "length", "size"].iter().any(|end| it.ends_with(end))
    })
}

/// Whether a pointer is named for where a buffer ends.
pub(crate) fn is_end_word(name: &str) -> bool {
    parts(name).any(|it| matches!(&*it, "end" | "endp" | "limit" | "lim"))
}

/// Whether a function is named for giving something back.
pub(crate) fn is_release_word(name: &str) -> bool {
    const ENDINGS: [&str; 9] =
        ["free", "close", "destroy", "delete", "release", "unref", "decref", "cleanup", "dispose"];
    name.contains('~')
        || parts(name).any(|it| {
            it.starts_with("free") && it != "freeze" || ENDINGS.iter().any(|end| it.ends_with(end))
        })
}

/// Whether a name is a plain word for a length, or such a word with the buffer's own name.
pub(super) fn is_length_of(name: &str, buffer: &str) -> bool {
    let buffer = buffer.to_lowercase();
    let rest =
        name.to_lowercase().replacen(&buffer, "", usize::from(buffer.len() > 1)).replace('_', "");
    ["len", "length", "size", "sz", "nbytes", "buflen", "datalen"].contains(&&*rest)
}
