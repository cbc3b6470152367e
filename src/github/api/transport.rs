//! One request, one reply. No retries, and no redirect is followed with the token.

use std::error::Error;
use std::time::Duration;

use http::{HeaderMap, HeaderValue, Method, StatusCode, Uri};
use http_body_util::{BodyExt, Limited};
use octocrab::Octocrab;
use serde_json::Value;
use tokio::runtime::Runtime;

use super::{Answer, Failure};
use crate::github::runner::Runner;

const REPLY_LIMIT: usize = 64 << 20;

pub struct Transport {
    /// Each sends the token to its own host alone.
    rest: Octocrab,
    graphql: Octocrab,
    anonymous: reqwest::Client,
    timeout: Duration,
    runtime: Runtime,
}

#[derive(Clone, Copy)]
pub enum Api {
    Rest,
    Graphql,
}

pub struct Reply {
    pub status: StatusCode,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }
}

impl Transport {
    pub fn new(runner: &Runner, timeout: Duration) -> Result<Self, Box<dyn Error>> {
        let token = runner.token.as_deref().ok_or("`GITHUB_TOKEN` is not set")?;
        HeaderValue::from_str(token).map_err(|_| "`GITHUB_TOKEN` does not hold a token")?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        // It fails only where a provider is installed already.
        #[allow(deprecated, reason = "the post-quantum provider is a large C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let anonymous = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .connect_timeout(timeout)
            .read_timeout(timeout)
            // The runtime stands still during the analysis, so it would not see a connection close.
            .pool_idle_timeout(Duration::from_secs(2))
            .build()?;
        let signed_for = |url: &str| -> Result<Octocrab, Box<dyn Error>> {
            let _inside = runtime.enter();
            let origin = origin(url).ok_or(format!("`{url}` is not a URL"))?;
            let builder = Octocrab::builder().personal_token(token);
            let builder = builder.base_uri(&origin)?.upload_uri(&origin)?;
            Ok(builder.build_with_reqwest(anonymous.clone())?)
        };
        Ok(Self {
            rest: signed_for(&runner.api_url)?,
            graphql: signed_for(&runner.graphql_url)?,
            anonymous,
            timeout,
            runtime,
        })
    }

    pub fn send(
        &self,
        api: Api,
        method: &Method,
        url: &str,
        body: Option<&Value>,
    ) -> Answer<Reply> {
        let octocrab = match api {
            Api::Rest => &self.rest,
            Api::Graphql => &self.graphql,
        };
        let request = http::Request::builder()
            .method(method)
            .uri(url)
            .header("accept", "application/vnd.github+json");
        let request = octocrab.build_request(request, body);
        let request = request.map_err(|cause| Failure::Unusable(root_cause(&cause)))?;
        let exchange = async {
            let (head, body) = octocrab.execute(request).await?.into_parts();
            let body = Limited::new(body, REPLY_LIMIT).collect().await?;
            Ok::<_, Box<dyn Error + Send + Sync>>(Reply {
                status: head.status,
                headers: head.headers,
                body: body.to_bytes().to_vec(),
            })
        };
        let in_time = async { tokio::time::timeout(self.timeout, exchange).await };
        match self.runtime.block_on(in_time) {
            Ok(reply) => reply.map_err(|cause| no_answer(&*cause)),
            Err(_) => Err(Failure::Unsure("no answer from GitHub: timed out".into())),
        }
    }

    /// Gets a signed URL, without the token.
    pub fn download(&self, url: &str, limit: u64) -> Answer<Reply> {
        self.runtime.block_on(async {
            let response = self.anonymous.get(url).send().await;
            let mut response = response.map_err(|cause| no_answer(&cause.without_url()))?;
            let mut body = Vec::new();
            while let Some(chunk) = response.chunk().await.map_err(|cause| no_answer(&cause))? {
                body.extend_from_slice(&chunk);
                if body.len() as u64 > limit {
                    return Err(Failure::Unusable(format!("it is over {limit} bytes")));
                }
            }
            Ok(Reply { status: response.status(), headers: response.headers().clone(), body })
        })
    }
}

/// `SCHEME://HOST:PORT`.
pub fn origin(url: &str) -> Option<String> {
    let uri: Uri = url.parse().ok()?;
    Some(format!("{}://{}", uri.scheme()?, uri.authority()?))
}

fn no_answer(error: &dyn Error) -> Failure {
    Failure::Unsure(format!("no answer from GitHub: {}", root_cause(error)))
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
