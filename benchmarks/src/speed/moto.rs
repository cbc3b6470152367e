//! An S3-compatible server on loopback, behind a relay that counts what patchgate asks of it.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::process::output_of;

pub struct Moto {
    process: Child,
    address: SocketAddr,
    relay: SocketAddr,
    /// As in [`Traffic`].
    counts: Arc<[AtomicU64; 3]>,
}

/// The bytes include HTTP's headers.
#[derive(Clone, Copy)]
pub struct Traffic {
    pub requests: u64,
    pub sent: u64,
    pub fetched: u64,
}

impl Moto {
    pub fn start() -> Result<Self> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let relay = TcpListener::bind("127.0.0.1:0")?;
        let process = Command::new("moto_server")
            .args(["--host", "127.0.0.1", "--port", &address.port().to_string()])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .context("cannot start `moto_server`; run `pip install 'moto[server]'`")?;
        let mut moto =
            Self { process, address, relay: relay.local_addr()?, counts: Arc::default() };
        while TcpStream::connect(address).is_err() {
            ensure!(moto.process.try_wait()?.is_none(), "`moto_server` ended at once");
            thread::sleep(Duration::from_millis(200));
        }
        output_of(moto.curl("").args(["--request", "PUT"]))?;
        let counts = moto.counts.clone();
        thread::spawn(move || {
            relay.incoming().flatten().for_each(|client| _ = connect(client, address, &counts));
        });
        Ok(moto)
    }

    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let fixed = [
            ("PATCHGATE_STORE", "s3://bucket"),
            // On a busy machine, moto can take long.
            ("PATCHGATE_STORE_TIMEOUT", "120"),
            ("AWS_ACCESS_KEY_ID", "dummy"),
            ("AWS_SECRET_ACCESS_KEY", "dummy"),
            ("AWS_ALLOW_HTTP", "true"),
            ("NO_PROXY", "127.0.0.1"),
        ];
        let endpoint = ("AWS_ENDPOINT_URL", format!("http://{}", self.relay));
        fixed.into_iter().map(|(name, value)| (name, value.into())).chain([endpoint]).collect()
    }

    /// Since the last call.
    pub fn traffic(&self) -> Traffic {
        let [requests, sent, fetched] = self.counts.each_ref().map(|it| it.swap(0, SeqCst));
        Traffic { requests, sent, fetched }
    }

    /// The name and size of each object.
    pub fn list(&self) -> Result<Vec<(String, u64)>> {
        let listing = output_of(&mut self.curl("?list-type=2"))?;
        let entry = |text: &str| {
            let field = |tag| Some(text.split_once(tag)?.1.split_once('<')?.0);
            Some((field("<Key>")?.to_owned(), field("<Size>")?.parse().ok()?))
        };
        let entries = listing.split("<Contents>").skip(1).map(entry);
        entries.collect::<Option<_>>().context("cannot read moto's listing")
    }

    /// Moves an object into a folder.
    pub fn take(&self, name: &str, folder: &Path) -> Result<()> {
        let path = format!("/{name}");
        output_of(self.curl(&path).arg("--output").arg(folder.join(name)))?;
        output_of(self.curl(&path).args(["--request", "DELETE"])).map(drop)
    }

    pub fn put(&self, name: &str, folder: &Path) -> Result<()> {
        output_of(self.curl(&format!("/{name}")).arg("--upload-file").arg(folder.join(name)))
            .map(drop)
    }

    fn curl(&self, path: &str) -> Command {
        let mut curl = Command::new("curl");
        curl.args(["--silent", "--show-error", "--fail", "--noproxy", "*", "--header", "Expect:"]);
        curl.args(["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", "dummy:dummy"]);
        curl.arg(format!("http://{}/bucket{path}", self.address));
        curl
    }
}

impl Drop for Moto {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn connect(client: TcpStream, to: SocketAddr, counts: &Arc<[AtomicU64; 3]>) -> Result<()> {
    let server = TcpStream::connect(to)?;
    let ways = [(client.try_clone()?, server.try_clone()?, 1), (server, client, 2)];
    for (mut from, mut to, way) in ways {
        let counts = counts.clone();
        thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(length @ 1..) = from.read(&mut buffer) {
                let bytes = &buffer[..length];
                let is_request = ["GET /", "PUT /", "DELETE /"]
                    .iter()
                    .any(|it| bytes.starts_with(it.as_bytes()));
                counts[0].fetch_add(is_request.into(), SeqCst);
                counts[way].fetch_add(length as u64, SeqCst);
                if to.write_all(bytes).is_err() {
                    break;
                }
            }
            to.shutdown(Shutdown::Write)
        });
    }
    Ok(())
}
