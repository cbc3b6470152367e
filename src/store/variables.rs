//! The variables that say where a store is and who we are.

use std::collections::BTreeMap;
use std::sync::OnceLock;

/// Lines of `NAME=value`, which count as variables but which no other program inherits.
const CREDENTIALS: &str = "PATCHGATE_STORE_CREDENTIALS";

static TAKEN: OnceLock<String> = OnceLock::new();

/// Takes them out of the environment, so call this before any thread starts.
pub fn take_credentials() {
    if let Some(lines) = std::env::var_os(CREDENTIALS) {
        TAKEN.get_or_init(|| lines.to_string_lossy().into_owned());
        // SAFETY: the process has one thread at this point.
        unsafe { std::env::remove_var(CREDENTIALS) };
    }
}

/// Those whose names start with `prefix`.
pub fn starting_with(prefix: &str) -> Result<BTreeMap<String, String>, String> {
    let mut all: Vec<(String, String)> = std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
        .collect();
    for line in TAKEN.get().into_iter().flat_map(|it| it.lines()).filter(|it| !it.trim().is_empty())
    {
        let (name, value) = (line.split_once('='))
            .ok_or(format!("a line of `{CREDENTIALS}` is not `NAME=value`"))?;
        all.push((name.trim().to_owned(), value.to_owned()));
    }
    all.retain(|(name, _)| name.starts_with(prefix));
    Ok(all.into_iter().map(|(name, value)| (name, value.trim().to_owned())).collect())
}
