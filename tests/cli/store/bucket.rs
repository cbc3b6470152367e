//! Stands in for the four requests that patchgate makes of S3, Google Cloud Storage and Azure.
//! It checks no signature.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use percent_encoding::percent_decode_str;
use tiny_http::{Header, Request, Response, Server};

pub const URL: &str = "s3://bucket/team/cache";
/// Is in every credential.
pub const SECRET: &str = "hush0hush";

const OLD: (&str, &str) = ("2020-01-01T00:00:00.000Z", "Wed, 01 Jan 2020 00:00:00 GMT");
const NEW: (&str, &str) = ("2200-01-01T00:00:00.000Z", "Wed, 01 Jan 2200 00:00:00 GMT");

pub struct Bucket {
    server: Arc<Server>,
    state: Arc<Mutex<State>>,
}

#[derive(Clone, Copy)]
pub enum Fault {
    /// With a body that repeats the request, as real stores do in part.
    Status(u16),
    Silence,
    Garbage,
}

#[derive(Default)]
pub struct State {
    pub objects: BTreeMap<String, Vec<u8>>,
    /// Whether the objects are listed as written long ago.
    pub are_old: bool,
    /// The method of each request.
    pub requests: Vec<String>,
    pub bytes_sent: usize,
    /// The places in `requests` that fail, and how.
    pub fault: Option<(std::ops::Range<usize>, Fault)>,
    /// The URLs and headers of all requests.
    pub heard: String,
    unanswered: Vec<Request>,
}

impl Bucket {
    pub fn start() -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let state = Arc::<Mutex<State>>::default();
        let (listener, shared) = (server.clone(), state.clone());
        std::thread::spawn(move || {
            listener.incoming_requests().for_each(|it| shared.lock().unwrap().serve(it));
        });
        Self { server, state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Counts requests anew, and fails from that one on.
    pub fn fail_from(&self, request: usize, fault: Fault) {
        let mut state = self.state();
        state.requests.clear();
        state.fault = Some((request..usize::MAX, fault));
    }

    /// The packs that are not retired.
    pub fn packs(&self) -> Vec<String> {
        let objects = &self.state().objects;
        let is_live = |it: &&String| !objects.contains_key(&format!("{it}.retired"));
        objects.keys().filter(|it| it.ends_with(".pack")).filter(is_live).cloned().collect()
    }

    /// Each provider gets an endpoint and credentials, so none looks for either elsewhere.
    pub fn variables(&self) -> Vec<(String, String)> {
        let here = format!("http://{}", self.server.server_addr());
        let account = serde_json::json!({
            "gcs_base_url": here, "disable_oauth": true,
            "client_email": "", "private_key_id": "", "private_key": SECRET,
        });
        let lines = format!(
            "AWS_ENDPOINT_URL={here}\nAWS_ALLOW_HTTP=true\nAWS_ACCESS_KEY_ID=id-{SECRET}\n\
             AWS_SECRET_ACCESS_KEY=key-{SECRET}\nAWS_SESSION_TOKEN=token-{SECRET}\n\
             GOOGLE_SERVICE_ACCOUNT_KEY={account}\nGOOGLE_ALLOW_HTTP=true\n\
             AZURE_STORAGE_ENDPOINT={here}\nAZURE_ALLOW_HTTP=true\n\
             AZURE_STORAGE_ACCOUNT_NAME=account\nAZURE_STORAGE_SAS_KEY=sig={SECRET}\n\
             NO_PROXY=127.0.0.1\nno_proxy=127.0.0.1"
        );
        let pairs = lines.lines().map(|line| line.split_once('=').unwrap());
        pairs.map(|(name, value)| (name.into(), value.into())).collect()
    }

    /// The same, as the action's `store-credentials` takes them.
    pub fn credentials(&self) -> String {
        self.variables().iter().map(|(name, value)| format!("{name}={value}\n")).collect()
    }
}

impl Drop for Bucket {
    fn drop(&mut self) {
        self.server.unblock();
    }
}

impl State {
    fn serve(&mut self, mut request: Request) {
        let mut body = Vec::new();
        let _ = request.as_reader().read_to_end(&mut body);
        let headers: Vec<String> = request.headers().iter().map(Header::to_string).collect();
        let echo = format!("{} {headers:?}", request.url());
        self.heard += &echo;
        let fault =
            self.fault.clone().filter(|it| it.0.contains(&self.requests.len())).map(|it| it.1);
        self.requests.push(request.method().to_string());
        let (status, mut reply, range) = match fault {
            Some(Fault::Silence) => return self.unanswered.push(request),
            Some(Fault::Status(status)) => (status, echo.into_bytes(), None),
            Some(Fault::Garbage) | None => self.answer(&request, body),
        };
        if let Some(Fault::Garbage) = fault {
            reply.fill(b'<');
        }
        self.bytes_sent += reply.len();
        let mut response =
            Response::from_data(reply).with_status_code(status).with_chunked_threshold(usize::MAX);
        let headers = [("ETag", "\"1\""), ("Last-Modified", OLD.1), ("Connection", "close")];
        for (name, value) in
            headers.into_iter().chain(range.as_deref().map(|it| ("Content-Range", it)))
        {
            response.add_header(Header::from_bytes(name, value).unwrap());
        }
        let _ = request.respond(response);
    }

    fn answer(&mut self, request: &Request, body: Vec<u8>) -> (u16, Vec<u8>, Option<String>) {
        let url = percent_decode_str(request.url()).decode_utf8_lossy().into_owned();
        let (path, query) = url.split_once('?').unwrap_or((&url, ""));
        let Some(name) = path.strip_prefix("/bucket").map(|it| it.trim_start_matches('/')) else {
            return (404, Vec::new(), None);
        };
        match (request.method().as_str(), self.objects.get(name)) {
            ("GET", _) if name.is_empty() => (200, self.list(query).into_bytes(), None),
            ("GET", Some(object)) => {
                let range = request.headers().iter().find(|it| it.field.equiv("Range")).unwrap();
                let (first, last) = range.value.as_str()["bytes=".len()..].split_once('-').unwrap();
                let part = object[first.parse().unwrap()..=last.parse().unwrap()].to_vec();
                (206, part, Some(format!("bytes {first}-{last}/{}", object.len())))
            }
            ("PUT", _) => {
                self.objects.insert(name.into(), body);
                (200, Vec::new(), None)
            }
            ("DELETE", Some(_)) => {
                self.objects.remove(name);
                (204, Vec::new(), None)
            }
            _ => (404, Vec::new(), None),
        }
    }

    fn list(&self, query: &str) -> String {
        let prefix = query.split('&').find_map(|it| it.strip_prefix("prefix=")).unwrap_or("");
        let is_listed = |name: &str| name.strip_prefix(prefix).is_some_and(|it| !it.contains('/'));
        let objects = self.objects.iter().filter(|it| is_listed(it.0));
        let (time, azure_time) = if self.are_old { OLD } else { NEW };
        if query.contains("comp=list") {
            let blob = |(name, bytes): (&String, &Vec<u8>)| {
                format!(
                    "<Blob><Name>{name}</Name><Properties><Last-Modified>{azure_time}</Last-Modified>\
                     <Content-Length>{}</Content-Length><Content-Type>a/b</Content-Type></Properties></Blob>",
                    bytes.len()
                )
            };
            let blobs: String = objects.map(blob).collect();
            return format!("<EnumerationResults><Blobs>{blobs}</Blobs></EnumerationResults>");
        }
        let entry = |(name, bytes): (&String, &Vec<u8>)| {
            format!(
                "<Contents><Key>{name}</Key><Size>{}</Size><LastModified>{time}</LastModified></Contents>",
                bytes.len()
            )
        };
        format!("<ListBucketResult>{}</ListBucketResult>", objects.map(entry).collect::<String>())
    }
}
