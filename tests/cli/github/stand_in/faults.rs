//! Makes a request go wrong, and records every exchange.

use super::{Exchange, Reply, Request, State, routes};

/// Each applies once, to the next request that fits its pattern.
pub enum Fault {
    /// Nothing happens but this reply.
    Answer(Reply),
    /// The request takes effect, and the reply is a 502.
    LoseReply,
    /// The request takes effect, and no reply comes.
    Hang,
    /// Only so many of a review's comments are created, and the reply is a 502.
    KeepOnly(usize),
    /// This happens just before the request.
    After(Box<dyn FnOnce(&mut State) + Send>),
}

/// A pattern is a method and the end of a path.
pub fn matches(pattern: &str, method: &str, path: &str) -> bool {
    let (wanted, end) = pattern.split_once(' ').unwrap();
    method == wanted && path.ends_with(end)
}

pub fn handle(state: &mut State, request: &Request) -> Option<Reply> {
    let fits = |(pattern, _): &(&str, Fault)| matches(pattern, &request.method, &request.path);
    let fault = state.faults.iter().position(fits).map(|index| state.faults.remove(index).1);
    let is_fault = fault.is_some();
    let mut apply =
        |request: &Request| routes::route(state, request).unwrap_or_else(|refusal| refusal);
    let bad_gateway = Reply::bytes(502, b"<h1>Bad Gateway</h1>".into());
    let reply = match fault {
        None => Some(apply(request)),
        Some(Fault::Answer(reply)) => Some(reply),
        Some(Fault::LoseReply) => {
            apply(request);
            Some(bad_gateway)
        }
        Some(Fault::Hang) => {
            apply(request);
            None
        }
        Some(Fault::KeepOnly(count)) => {
            let mut request = request.clone();
            request.body["comments"].as_array_mut().unwrap().truncate(count);
            apply(&request);
            Some(bad_gateway)
        }
        Some(Fault::After(happening)) => {
            happening(state);
            return handle(state, request);
        }
    };
    let path = request.path.strip_prefix(state.rest_prefix());
    let path = path.or(request.path.strip_prefix("/api")).unwrap_or(&request.path);
    state.exchanges.push(Exchange {
        method: request.method.clone(),
        path: path.to_owned(),
        query: request.query.clone(),
        request: request.body.clone(),
        status: reply.as_ref().map_or(0, |reply| reply.status),
        reply: (reply.as_ref())
            .and_then(|reply| serde_json::from_slice(&reply.bytes).ok())
            .unwrap_or_default(),
        is_fault,
    });
    reply
}
