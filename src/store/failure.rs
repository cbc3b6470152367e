//! Words for a failed request. The library's own hold the URL, which may be signed, and the
//! server's answer, which may repeat a key or a token.

use std::error::Error;

use object_store::client::{HttpError, HttpErrorKind};

pub struct Failure {
    pub cause: String,
    pub may_pass: bool,
}

impl From<object_store::Error> for Failure {
    fn from(error: object_store::Error) -> Self {
        let chain = || std::iter::successors(Some(&error as &dyn Error), |&it| it.source());
        let transport = chain().find_map(|it| it.downcast_ref::<HttpError>()).map(HttpError::kind);
        let text = error.to_string();
        // The type that holds the status is private to the library.
        let status = text.split_once("status code: ").and_then(|it| it.1.get(..3)?.parse().ok());
        let (cause, may_pass) = match (status, transport) {
            (Some(status @ (401 | 403)), _) => (format!("access was denied ({status})"), false),
            (Some(404), _) => ("the bucket or a file in it does not exist (404)".into(), false),
            (Some::<u16>(status), _) => {
                (format!("it answered with status {status}"), matches!(status, 408 | 429 | 500..))
            }
            // The innermost error is the socket's, the resolver's or that of TLS.
            (_, Some(HttpErrorKind::Connect)) => {
                let reason = chain().last().map(ToString::to_string).unwrap_or_default();
                (format!("no connection could be made: {reason}"), true)
            }
            (_, Some(_)) => ("the connection broke".into(), true),
            _ if text.contains("redirect without LOCATION") => {
                ("it is in another region; set `AWS_REGION`".into(), false)
            }
            _ => ("its answer cannot be understood".into(), true),
        };
        Self { cause, may_pass }
    }
}
