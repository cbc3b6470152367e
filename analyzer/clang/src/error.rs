//! The one error type of the front end.

/// What failed, why, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what}\n  cause: {cause}\n  help: {help}")]
pub struct Error {
    pub what: String,
    pub cause: String,
    pub help: String,
}

impl Error {
    pub(crate) fn new(what: impl ToString, cause: impl ToString, help: impl ToString) -> Self {
        Self { what: what.to_string(), cause: cause.to_string(), help: help.to_string() }
    }

    pub(crate) fn scratch(cause: std::io::Error) -> Self {
        Self::new(
            "cannot write a temporary file",
            cause,
            "free some space in the temporary folder, or point `TMPDIR` at another",
        )
    }
}
