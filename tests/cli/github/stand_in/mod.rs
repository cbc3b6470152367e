//! A stand-in for GitHub on loopback. It keeps state, reads diffs from a real repository, and
//! refuses what GitHub refuses. `scripts/check-github` holds it to GitHub's published schemas.

mod actions;
mod faults;
mod git;
mod graphql;
mod pulls;
mod results;
mod routes;
mod shapes;
mod state;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;

pub use faults::Fault;
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
pub use shapes::{pull_request, workflow_run};
pub use state::*;
use tiny_http::{Header, Response, Server};

pub struct StandIn {
    state: Arc<Mutex<State>>,
    listeners: Vec<(Arc<Server>, JoinHandle<()>)>,
}

#[derive(Clone)]
pub struct Request {
    pub method: String,
    pub path: String,
    pub query: HashMap<String, String>,
    pub headers: HashMap<String, String>,
    pub bytes: Vec<u8>,
    pub body: Value,
}

#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<(&'static str, String)>,
    pub bytes: Vec<u8>,
}

/// `Err` is a refusal.
type Handled = Result<Reply, Reply>;

impl Reply {
    pub fn json(status: u16, body: Value) -> Self {
        Self::bytes(status, body.to_string().into()).with("content-type", "application/json")
    }

    pub fn bytes(status: u16, bytes: Vec<u8>) -> Self {
        Self { status, headers: Vec::new(), bytes }
    }

    pub fn error(status: u16, message: &str) -> Self {
        Self::json(status, json!({"message": message, "documentation_url": "about:blank"}))
    }

    pub fn with(mut self, header: &'static str, value: impl ToString) -> Self {
        self.headers.push((header, value.to_string()));
        self
    }
}

fn require(condition: bool, status: u16, message: &str) -> Result<(), Reply> {
    condition.then_some(()).ok_or_else(|| Reply::error(status, message))
}

fn found<T>(thing: Option<T>) -> Result<T, Reply> {
    thing.ok_or_else(|| Reply::error(404, "Not Found"))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl StandIn {
    /// Serves the git repository at `origin`. Downloads come from a second port, as they come from
    /// another host on GitHub.
    pub fn start(origin: &Path) -> Self {
        let bind = || Arc::new(Server::http("127.0.0.1:0").unwrap());
        let url = |server: &Server| format!("http://{}", server.server_addr());
        let (site, storage) = (bind(), bind());
        let state = Arc::new(Mutex::new(State::new(origin, url(&site), url(&storage))));
        let listen = |server: Arc<Server>, handle: fn(&mut State, &Request) -> Option<Reply>| {
            let (listener, state) = (Arc::clone(&server), Arc::clone(&state));
            (server, std::thread::spawn(move || serve(&listener, &state, handle)))
        };
        let listeners = vec![listen(site, faults::handle), listen(storage, actions::serve_storage)];
        Self { state, listeners }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        for (server, thread) in self.listeners.drain(..) {
            server.unblock();
            thread.join().ok();
        }
        if let (Some(folder), Ok(state)) =
            (std::env::var_os("PATCHGATE_RECORD_API"), self.state.lock())
        {
            let file = tempfile::Builder::new().suffix(".json").tempfile_in(folder);
            serde_json::to_writer(file.unwrap().keep().unwrap().0, &state.exchanges).unwrap();
        }
    }
}

fn serve(server: &Server, state: &Mutex<State>, handle: fn(&mut State, &Request) -> Option<Reply>) {
    let mut never_answered = Vec::new();
    for mut incoming in server.incoming_requests() {
        let request = read(&mut incoming);
        let Some(reply) = handle(&mut state.lock().unwrap(), &request) else {
            never_answered.push(incoming);
            continue;
        };
        let mut response = Response::from_data(reply.bytes).with_status_code(reply.status);
        for (name, value) in reply.headers {
            response.add_header(Header::from_bytes(name, value).unwrap());
        }
        incoming.respond(response).ok();
    }
}

fn read(incoming: &mut tiny_http::Request) -> Request {
    let mut bytes = Vec::new();
    incoming.as_reader().read_to_end(&mut bytes).ok();
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let (path, query) = incoming.url().split_once('?').unwrap_or((incoming.url(), ""));
    let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    let header =
        |header: &Header| (header.field.to_string().to_lowercase(), header.value.to_string());
    Request {
        method: incoming.method().to_string(),
        path: decode(path),
        query: pairs.map(|(name, value)| (name.to_owned(), decode(value))).collect(),
        headers: incoming.headers().iter().map(header).collect(),
        body: serde_json::from_slice(&bytes).unwrap_or_default(),
        bytes,
    }
}
