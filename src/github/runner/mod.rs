//! What the Actions runner tells a step, and what a step tells it.

pub mod event;
pub mod log;

use std::fs::OpenOptions;
use std::io::Write;

use crate::error::{Error, Result};

/// No address has a default, so a token goes only where the runner says.
pub struct Runner {
    /// `OWNER/NAME`.
    pub repository: String,
    pub server_url: String,
    pub api_url: String,
    pub graphql_url: String,
    pub token: Option<String>,
    pub event: String,
    /// The commit and the ref that the event is about.
    pub commit: String,
    pub git_ref: String,
    pub run_id: String,
    pub run_attempt: String,
}

impl Runner {
    /// Takes the token out of the environment, so call this before any thread starts.
    pub fn from_environment() -> Result<Self> {
        let token = take_token();
        let url = |name| variable(name).map(|url| url.trim_end_matches('/').to_owned());
        Ok(Self {
            repository: variable("GITHUB_REPOSITORY")?,
            server_url: url("GITHUB_SERVER_URL")?,
            api_url: url("GITHUB_API_URL")?,
            graphql_url: url("GITHUB_GRAPHQL_URL")?,
            token,
            event: variable("GITHUB_EVENT_NAME")?,
            commit: variable("GITHUB_SHA")?,
            git_ref: variable("GITHUB_REF")?,
            run_id: variable("GITHUB_RUN_ID")?,
            run_attempt: variable("GITHUB_RUN_ATTEMPT")?,
        })
    }
}

fn variable(name: &str) -> Result<String> {
    let value = std::env::var(name).ok().filter(|value| !value.is_empty());
    value.ok_or_else(|| {
        Error::new("cannot tell what GitHub asks for")
            .cause(format!("`{name}` is not set"))
            .help("run this in a GitHub Actions job; elsewhere, use `patchgate review --base REV`")
    })
}

/// Removes every variable that holds the token: clang reads untrusted source, and inherits ours.
fn take_token() -> Option<String> {
    let token = variable("GITHUB_TOKEN").ok()?.trim().to_owned();
    if token.is_empty() {
        return None;
    }
    for (name, value) in std::env::vars_os() {
        if value.to_string_lossy().contains(&token) {
            // SAFETY: the process has one thread at this point.
            unsafe { std::env::remove_var(name) };
        }
    }
    log::hide(&token);
    Some(token)
}

pub fn write_summary(markdown: &str) {
    append("GITHUB_STEP_SUMMARY", markdown);
}

pub fn set_output(name: &str, value: impl std::fmt::Display) {
    append("GITHUB_OUTPUT", &format!("{name}={value}\n"));
}

fn append(file_variable: &str, text: &str) {
    let Ok(path) = variable(file_variable) else {
        return;
    };
    let file = OpenOptions::new().create(true).append(true).open(&path);
    if let Err(cause) = file.and_then(|mut file| file.write_all(text.as_bytes())) {
        log::warning(&Error::new(format!("cannot write to `{file_variable}`")).cause(cause));
    }
}
