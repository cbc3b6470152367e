//! Decodes the text files of a build and splices response files into a command line.

use std::path::Path;

const MAX_RESPONSE_BYTES: u64 = 16 << 20;
/// Counts nested files too, so it also ends a file that names itself.
const MAX_RESPONSE_FILES: usize = 64;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark.
pub(super) fn read_text(path: &Path, max_bytes: u64) -> Result<String, String> {
    let metadata = path.metadata().map_err(|error| error.to_string())?;
    if !metadata.is_file() {
        return Err("it is not a file".into());
    }
    if metadata.len() > max_bytes {
        return Err(format!("it is over the limit of {} MB", max_bytes >> 20));
    }
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => from_utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => from_utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
            format!("line {line} is neither UTF-8 nor UTF-16")
        }),
    }?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| "it starts as UTF-16 but does not go on so".into())
}

/// Replaces each `@FILE` with the words in that file, which `split` finds.
pub(super) fn expand_response_files(
    mut pending: Vec<String>,
    directory: &Path,
    split: fn(&str) -> Option<Vec<String>>,
) -> Result<Vec<String>, String> {
    pending.reverse();
    let mut words = Vec::with_capacity(pending.len());
    let mut files = 0;
    while let Some(word) = pending.pop() {
        // A path may start with `@` too.
        let is_path = || {
            let first = directory.join(word.split('/').next().unwrap_or_default());
            first.exists() && !directory.join(&word[1..]).is_file()
        };
        let Some(name) = word.strip_prefix('@').filter(|_| !is_path()) else {
            words.push(word);
            continue;
        };
        // CMake names a module map that only the build itself writes.
        if name.ends_with(".modmap") {
            continue;
        }
        files += 1;
        if files > MAX_RESPONSE_FILES {
            return Err(format!("uses over {MAX_RESPONSE_FILES} response files"));
        }
        let text = read_text(&directory.join(name), MAX_RESPONSE_BYTES)
            .map_err(|why| format!("needs the response file `{name}`: {why}"))?;
        let inner = split(&text.replace('\r', ""))
            .ok_or_else(|| format!("has a quote in `{name}` that is never closed"))?;
        pending.extend(inner.into_iter().rev());
    }
    Ok(words)
}
