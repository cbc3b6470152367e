//! "Did you mean".

/// The known name that `typed` most resembles, if it resembles one.
pub fn closest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = canonical(typed);
    let likeness = |name: &str| {
        let is_part = typed.len() > 3 && name.contains(&typed);
        strsim::normalized_damerau_levenshtein(&typed, name).max(if is_part { 0.6 } else { 0.0 })
    };
    let scored = known.into_iter().map(|name| (likeness(name), name));
    let best = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (best.0 >= 0.55).then_some(best.1)
}

/// The next step for someone who typed none of the `known` names.
pub fn advice(typed: &str, known: &[&str]) -> String {
    match closest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("use one of `{}`", known.join("`, `")),
    }
}

/// Letter case does not matter in our names, nor `_` in place of `-`.
pub fn canonical(typed: &str) -> String {
    typed.trim().to_lowercase().replace('_', "-")
}
