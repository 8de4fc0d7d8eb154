//! A server on loopback that behaves as BTS and the Iowa Environmental Mesonet are reported to, and as a proxy.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};

use super::mesonet;

pub const MODIFIED: &str = "Mon, 03 Mar 2014 12:00:00 GMT";

/// What one request gets in place of its file.
#[derive(Clone, Debug)]
pub enum Fault {
    /// With more headers.
    Status(u16, String),
    /// With status 200.
    Text(&'static str),
    /// Half of the bytes that it announces.
    Cut,
    /// Half of the bytes, and no length.
    CutWithoutLength,
    /// Half of the bytes, and then nothing until the client leaves.
    Stall,
    HangUp,
}

pub fn status(code: u16) -> Fault {
    Fault::Status(code, String::new())
}

#[derive(Clone)]
pub struct Request {
    /// Its first line.
    pub line: String,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub time: Instant,
    pub status: u16,
}

#[derive(Default)]
pub struct State {
    pub files: HashMap<String, Vec<u8>>,
    /// By a part of the requests that get them, one each.
    pub faults: HashMap<String, VecDeque<Fault>>,
    pub requests: Vec<Request>,
    pub lacks_etags: bool,
    pub ignores_conditions: bool,
    pub tls: Option<Arc<ServerConfig>>,
}

pub struct Host {
    pub port: u16,
    state: Arc<Mutex<State>>,
}

impl Host {
    pub fn start() -> Self {
        let (listener, state) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Mutex<State>>::default());
        let host = Self { port: listener.local_addr().unwrap().port(), state: state.clone() };
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = state.clone();
                std::thread::spawn(move || connect(stream, &state));
            }
        });
        host
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn url(&self) -> String {
        format!("{}://127.0.0.1:{}", if self.state().tls.is_some() { "https" } else { "http" }, self.port)
    }

    pub fn fail(&self, part: &str, faults: impl IntoIterator<Item = Fault>) {
        self.state().faults.insert(part.into(), faults.into_iter().collect());
    }

    /// Those that have this in their first line.
    pub fn requests(&self, part: &str) -> Vec<Request> {
        self.state().requests.iter().filter(|it| it.line.contains(part)).cloned().collect()
    }

    pub fn secure(&self, chain: &Path, key: &Path) {
        let chain = CertificateDer::pem_file_iter(chain).unwrap().map(Result::unwrap).collect();
        let config =
            ServerConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into());
        let config = config.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        let config = config.with_single_cert(chain, PrivateKeyDer::from_pem_file(key).unwrap()).unwrap();
        self.state().tls = Some(config.into());
    }
}

/// As a proxy, it answers for the far end too.
fn connect(mut stream: TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let mut first = [0];
    stream.peek(&mut first)?;
    if &first == b"C" {
        let request = read_request(&mut stream)?;
        state.lock().unwrap().requests.push(request);
        stream.write_all(b"HTTP/1.1 200 Connection established\r\n\r\n")?;
    }
    let tls = state.lock().unwrap().tls.clone();
    match tls {
        Some(tls) => answer(&mut StreamOwned::new(ServerConnection::new(tls).unwrap(), stream), state),
        None => answer(&mut stream, state),
    }
}

fn read_request(stream: &mut impl Read) -> io::Result<Request> {
    let mut lines = BufReader::new(stream).lines();
    let line = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let header =
        |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.into()));
    Ok(Request {
        line,
        headers: lines.map_while(|it| header(it.ok()?)).collect(),
        time: Instant::now(),
        status: 200,
    })
}

fn answer(stream: &mut (impl Read + Write), state: &Mutex<State>) -> io::Result<()> {
    let mut request = read_request(stream)?;
    let mut state = state.lock().unwrap();
    let faults = state.faults.iter_mut().find(|(part, _)| request.line.contains(*part));
    let fault = faults.and_then(|(_, faults)| faults.pop_front());
    let (status, mut headers, body) = match &fault {
        Some(Fault::Status(code, headers)) => (*code, headers.clone(), b"Sorry\n".into()),
        Some(Fault::Text(text)) => (200, String::new(), text.as_bytes().into()),
        _ => state.look_up(&request),
    };
    request.status = status;
    state.requests.push(request);
    drop(state);
    let length = match fault {
        Some(Fault::HangUp) => return Ok(()),
        Some(Fault::Cut | Fault::CutWithoutLength | Fault::Stall) => body.len() / 2,
        _ => body.len(),
    };
    if !matches!(fault, Some(Fault::CutWithoutLength)) {
        headers += &format!("Content-Length: {}\r\n", body.len());
    }
    stream.write_all(format!("HTTP/1.1 {status} -\r\n{headers}Connection: close\r\n\r\n").as_bytes())?;
    stream.write_all(&body[..length])?;
    stream.flush()?;
    if matches!(fault, Some(Fault::Stall)) {
        io::copy(stream, &mut io::sink())?;
    }
    Ok(())
}

impl State {
    fn look_up(&self, request: &Request) -> (u16, String, Vec<u8>) {
        let path = request.line.split(' ').nth(1).unwrap();
        if let Some(query) = path.strip_prefix("/asos.py?") {
            let last = self.requests.iter().rfind(|it| it.line.contains("asos.py"));
            return match last.is_some_and(|last| request.time - last.time < Duration::from_secs(1)) {
                true => (429, String::new(), Vec::new()),
                false => (200, String::new(), mesonet::table(query).into()),
            };
        }
        let Some(file) = path.strip_prefix("/PREZIP/").and_then(|name| self.files.get(name)) else {
            return (404, String::new(), b"<html>The resource cannot be found.</html>".into());
        };
        let mut hasher = DefaultHasher::new();
        file.hash(&mut hasher);
        let (etag, modified) =
            (format!("\"{:x}\"", hasher.finish()), format!("Last-Modified: {MODIFIED}\r\n"));
        let (headers, condition, value) = match self.lacks_etags {
            true => (modified, "if-modified-since", MODIFIED),
            false => (format!("ETag: {etag}\r\n{modified}"), "if-none-match", &*etag),
        };
        match request.headers.get(condition).is_some_and(|it| it == value) && !self.ignores_conditions {
            true => (304, headers, Vec::new()),
            false => (200, headers, file.clone()),
        }
    }
}
