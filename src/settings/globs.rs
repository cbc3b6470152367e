//! Path patterns, read much as `.gitignore` reads them.

use globset::{Glob, GlobBuilder, GlobSet};

#[derive(Clone, Debug, Default)]
pub struct Globs(GlobSet);

/// Matches a file, or a folder and all that is in it.
pub struct Pattern([Glob; 2]);

impl Pattern {
    pub fn new(typed: &str) -> Result<Self, globset::Error> {
        let typed = typed.trim().replace('\\', "/");
        let typed = typed.trim_end_matches('/');
        let pattern = match typed.strip_prefix("./").or(typed.strip_prefix('/')) {
            Some(from_root) => from_root.to_owned(),
            None if typed.contains('/') => typed.to_owned(),
            None => format!("**/{typed}"),
        };
        let glob = |text: &str| GlobBuilder::new(text).literal_separator(true).build();
        Ok(Self([glob(&pattern)?, glob(&format!("{pattern}/**"))?]))
    }
}

impl Globs {
    pub fn new(patterns: Vec<Pattern>) -> Result<Self, globset::Error> {
        GlobSet::new(patterns.into_iter().flat_map(|pattern| pattern.0)).map(Self)
    }

    pub fn matches(&self, path: &str) -> bool {
        self.0.is_match(path)
    }
}
