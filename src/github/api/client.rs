//! Requests with paging and bounded retries.

use std::cell::OnceCell;
use std::num::NonZeroU32;
use std::time::Duration;

use http::Method;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::retry::{Patience, accepted, rate_limited};
use super::transport::{Api, Reply, Transport, origin};
use super::{Answer, Failure};
use crate::github::runner::Runner;

/// Ends a listing whose pages never do.
pub const MAX_PAGES: usize = 100;

/// Paths are relative to `/repos/OWNER/NAME`.
pub struct Client<'a> {
    runner: &'a Runner,
    timeout: Duration,
    transport: OnceCell<Answer<Transport>>,
    patience: Patience,
}

impl<'a> Client<'a> {
    pub fn new(runner: &'a Runner, timeout_seconds: u32, pause_divisor: NonZeroU32) -> Self {
        Self {
            runner,
            timeout: Duration::from_secs(timeout_seconds.into()),
            transport: OnceCell::new(),
            patience: Patience::new(pause_divisor),
        }
    }

    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Answer<T> {
        parse(&self.read(&self.url(path))?)
    }

    /// Every page of a list.
    pub fn list<T: DeserializeOwned>(&self, path: &str) -> Answer<Vec<T>> {
        let separator = if path.contains('?') { '&' } else { '?' };
        let mut url = self.url(&format!("{path}{separator}per_page=100"));
        let mut items = Vec::new();
        for _ in 0..MAX_PAGES {
            let reply = self.read(&url)?;
            items.extend(parse::<Vec<T>>(&reply)?);
            match reply.header("link").and_then(next_page) {
                Some(next) if origin(next) == origin(&url) => url = next.to_owned(),
                Some(_) => {
                    return Err(Failure::Unusable("the next page is on another host".into()));
                }
                None => return Ok(items),
            }
        }
        Err(Failure::Unusable("the list has too many pages".into()))
    }

    /// A write that does no harm when it happens twice.
    pub fn write<T: DeserializeOwned>(
        &self,
        method: Method,
        path: &str,
        body: &Value,
    ) -> Answer<T> {
        let url = self.url(path);
        parse(&self.patience.retry(|| self.rest(&method, &url, Some(body)))?)
    }

    pub fn delete(&self, path: &str) -> Answer<()> {
        let url = self.url(path);
        self.patience.retry(|| self.rest(&Method::DELETE, &url, None)).map(drop)
    }

    /// A write that must not happen twice. When it is unclear whether it happened,
    /// `still_to_send` looks at GitHub and gives the body for what is missing, if anything is.
    /// The reply is `None` where it was lost.
    pub fn write_once(
        &self,
        method: Method,
        path: &str,
        body: &Value,
        still_to_send: impl Fn() -> Answer<Option<Value>>,
    ) -> Answer<Option<Value>> {
        let url = self.url(path);
        let mut may_have_happened = false;
        self.patience.retry(|| {
            let body = if may_have_happened {
                // It has had its own retries.
                still_to_send().map_err(|failure| Failure::Unusable(failure.to_string()))?
            } else {
                Some(body.clone())
            };
            let Some(body) = body else { return Ok(None) };
            let reply = self.rest(&method, &url, Some(&body));
            may_have_happened |= matches!(reply, Err(Failure::Unsure(_)));
            Ok(serde_json::from_slice(&reply?.body).ok())
        })
    }

    /// A `part` of the repository, from a query that takes `$owner` and `$name` too.
    pub fn query<T: DeserializeOwned>(
        &self,
        query: &str,
        mut variables: Value,
        part: &str,
    ) -> Answer<T> {
        let (owner, name) = self.runner.repository.split_once('/').unwrap_or_default();
        variables["owner"] = owner.into();
        variables["name"] = name.into();
        self.graphql(query, variables, &format!("repository/{part}"))
    }

    /// A `part` of a query's data, such as `node/comments`.
    pub fn graphql<T: DeserializeOwned>(
        &self,
        query: &str,
        variables: Value,
        part: &str,
    ) -> Answer<T> {
        let request = json!({"query": query, "variables": variables});
        let url = &self.runner.graphql_url;
        self.patience.retry(|| {
            let reply = self.transport()?.send(Api::Graphql, &Method::POST, url, Some(&request));
            let reply = accepted(reply?)?;
            let body: Value = parse(&reply)?;
            // Errors come with status 200, and even beside partial data.
            let Some(error) = body["errors"].get(0) else {
                let data = body.pointer(&format!("/data/{part}"));
                return T::deserialize(data.unwrap_or(&Value::Null)).map_err(unexpected);
            };
            let message = error["message"].as_str().unwrap_or_default().to_owned();
            Err(match error["type"].as_str() {
                Some("RATE_LIMITED" | "RATE_LIMIT") => rate_limited(&reply),
                Some("FORBIDDEN") => Failure::Refused { status: 403, message },
                Some("NOT_FOUND") => Failure::Refused { status: 404, message },
                _ => Failure::Unsure(format!("GitHub answered: {message}")),
            })
        })
    }

    /// The bytes that `path` redirects to.
    pub fn download(&self, path: &str, limit: u64) -> Answer<Vec<u8>> {
        // The target expires within a minute, so each try asks for a new one.
        self.patience.retry(|| {
            let redirect = self.rest(&Method::GET, &self.url(path), None)?;
            let target = redirect.header("location");
            let target = target.ok_or_else(|| unexpected("no `location` to download from"))?;
            Ok(accepted(self.transport()?.download(target, limit)?)?.body)
        })
    }

    pub fn pause(&self, seconds: u64) {
        self.patience.pause(seconds);
    }

    fn url(&self, path: &str) -> String {
        format!("{}/repos/{}{path}", self.runner.api_url, self.runner.repository)
    }

    fn read(&self, url: &str) -> Answer<Reply> {
        self.patience.retry(|| self.rest(&Method::GET, url, None))
    }

    fn rest(&self, method: &Method, url: &str, body: Option<&Value>) -> Answer<Reply> {
        let reply = accepted(self.transport()?.send(Api::Rest, method, url, body)?)?;
        if reply.status.is_redirection() && method != Method::GET {
            return Err(unexpected("a redirect"));
        }
        Ok(reply)
    }

    fn transport(&self) -> Answer<&Transport> {
        let connect = || {
            Transport::new(self.runner, self.timeout)
                .map_err(|cause| Failure::Unusable(cause.to_string()))
        };
        self.transport.get_or_init(connect).as_ref().map_err(Failure::clone)
    }
}

fn parse<T: DeserializeOwned>(reply: &Reply) -> Answer<T> {
    if reply.status.is_redirection() {
        return Err(unexpected("a redirect"));
    }
    serde_json::from_slice(&reply.body).map_err(unexpected)
}

pub fn unexpected(cause: impl std::fmt::Display) -> Failure {
    Failure::Unusable(format!("GitHub's answer is not as expected: {cause}"))
}

fn next_page(links: &str) -> Option<&str> {
    let next = links.split(',').find(|link| link.contains("rel=\"next\""))?;
    Some(next.split_once('<')?.1.split_once('>')?.0)
}
