//! Errors that say what failed, why, and what to do next.

use std::fmt::{self, Display};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Each part starts in lower case and has no full stop.
#[derive(Clone, Debug)]
pub struct Error {
    what: String,
    cause: Option<String>,
    help: Option<String>,
}

impl Error {
    pub fn new(what: impl Display) -> Self {
        Self { what: what.to_string(), cause: None, help: None }
    }

    pub fn cause(mut self, cause: impl Display) -> Self {
        self.cause = Some(as_clause(&cause.to_string()));
        self
    }

    pub fn help(mut self, help: impl Display) -> Self {
        self.help = Some(help.to_string());
        self
    }
}

/// Fits a sentence of the system or of a library to our wording.
fn as_clause(sentence: &str) -> String {
    let mut clause = sentence.trim().trim_end_matches('.').to_owned();
    if let [first, second, ..] = clause.as_bytes()
        && first.is_ascii_uppercase()
        && second.is_ascii_lowercase()
        && !clause.starts_with("GitHub")
    {
        clause[..1].make_ascii_lowercase();
    }
    clause
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.what)?;
        if let Some(cause) = &self.cause {
            write!(f, "\n  cause: {cause}")?;
        }
        if let Some(help) = &self.help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<patchgate_clang::Error> for Error {
    fn from(error: patchgate_clang::Error) -> Self {
        Self::new(error.what).cause(error.cause).help(error.help)
    }
}

impl From<patchgate_program::Error> for Error {
    fn from(error: patchgate_program::Error) -> Self {
        Self::new(error)
    }
}
