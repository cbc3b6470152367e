//! Which replies are failures, and how long to wait before another try.

use std::cell::Cell;
use std::num::NonZeroU32;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde_json::Value;

use super::transport::Reply;
use super::{Answer, Failure};
use crate::github::runner::log;

const TRIES: u32 = 4;
/// All the pauses of one run together.
const PATIENCE_SECONDS: u64 = 300;

pub struct Patience {
    seconds_left: Cell<u64>,
    divisor: NonZeroU32,
}

impl Patience {
    pub fn new(divisor: NonZeroU32) -> Self {
        Self { seconds_left: Cell::new(PATIENCE_SECONDS), divisor }
    }

    /// Calls `attempt` until it succeeds, fails for good, or our patience ends.
    pub fn retry<T>(&self, mut attempt: impl FnMut() -> Answer<T>) -> Answer<T> {
        let mut failures = 0;
        loop {
            let failure = match attempt() {
                Ok(done) => return Ok(done),
                Err(failure) => failure,
            };
            let seconds = match failure {
                Failure::RateLimited { wait_seconds } => wait_seconds.unwrap_or(60 << failures),
                Failure::Unsure(_) => 5 << failures,
                Failure::Refused { .. } | Failure::Unusable(_) => return Err(failure),
            };
            failures += 1;
            match self.seconds_left.get().checked_sub(seconds) {
                Some(left) if failures < TRIES => self.seconds_left.set(left),
                _ => return Err(failure),
            }
            log::info(format!("{failure}; trying again in {seconds} s"));
            self.pause(seconds);
        }
    }

    pub fn pause(&self, seconds: u64) {
        std::thread::sleep(Duration::from_secs(seconds) / self.divisor.get());
    }
}

/// Passes on successes and redirects.
pub fn accepted(reply: Reply) -> Answer<Reply> {
    let status = reply.status.as_u16();
    if status < 400 {
        return Ok(reply);
    }
    if status >= 500 {
        return Err(Failure::Unsure(format!("GitHub answered {status}")));
    }
    let message = complaint(&reply.body);
    let is_limit = match status {
        429 => true,
        403 => reply.header("retry-after").is_some() || message.contains("rate limit"),
        422 => message.contains("submitted too quickly"),
        _ => false,
    };
    Err(if is_limit { rate_limited(&reply) } else { Failure::Refused { status, message } })
}

pub fn rate_limited(reply: &Reply) -> Failure {
    let number = |name| reply.header(name)?.parse::<u64>().ok();
    let until_reset = || {
        number("x-ratelimit-remaining").filter(|&left| left == 0)?;
        let now = SystemTime::now().duration_since(UNIX_EPOCH).ok()?;
        let seconds = number("x-ratelimit-reset")?.saturating_sub(now.as_secs());
        Some(seconds.saturating_add(1))
    };
    Failure::RateLimited { wait_seconds: number("retry-after").or_else(until_reset) }
}

/// The message of an error's body, with its details.
fn complaint(body: &[u8]) -> String {
    let body: Value = serde_json::from_slice(body).unwrap_or_default();
    let details = body["errors"].as_array().into_iter().flatten();
    let parts: Vec<&str> = std::iter::once(&body)
        .chain(details)
        .filter_map(|part| part.as_str().or(part["message"].as_str()))
        .collect();
    if parts.is_empty() {
        return "no reason given".into();
    }
    parts.join(": ")
}
