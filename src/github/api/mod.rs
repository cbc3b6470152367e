//! GitHub's REST and GraphQL APIs. Nothing here decides what to say.

pub mod artifacts;
pub mod checks;
mod client;
pub mod code_scanning;
pub mod pulls;
mod retry;
pub mod runs;
pub mod stored_file;
pub mod threads;
mod transport;

use std::fmt::{self, Display};

pub use client::Client;

use crate::error::Error;

pub type Answer<T> = Result<T, Failure>;

#[derive(Clone, Debug)]
pub enum Failure {
    /// GitHub did not do it, and would not on another try.
    Refused { status: u16, message: String },
    /// GitHub did not do it, but may later.
    RateLimited { wait_seconds: Option<u64> },
    /// A time-out or a server error: a write may have happened all the same.
    Unsure(String),
    /// We cannot ask, or cannot use the answer.
    Unusable(String),
}

impl Failure {
    pub fn has_status(&self, expected: u16) -> bool {
        matches!(self, Self::Refused { status, .. } if *status == expected)
    }

    pub fn is_forbidden(&self) -> bool {
        self.has_status(403)
    }

    /// The error for a failure to `action`, which needs `permission`.
    pub fn explain(&self, action: &str, permission: &str) -> Error {
        let error = Error::new(format!("cannot {action}")).cause(self);
        match self {
            Self::Refused { status: 401, .. } => error.help("pass a valid token in `GITHUB_TOKEN`"),
            Self::Refused { status: 403 | 404, .. } => {
                error.help(format!("give the job `{permission}`"))
            }
            Self::RateLimited { .. } | Self::Unsure(_) => error.help("run the job again later"),
            Self::Refused { .. } | Self::Unusable(_) => error,
        }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused { status, message } => write!(f, "GitHub answered {status}: {message}"),
            Self::RateLimited { .. } => f.write_str("GitHub's rate limit is reached"),
            Self::Unsure(message) | Self::Unusable(message) => f.write_str(message),
        }
    }
}
