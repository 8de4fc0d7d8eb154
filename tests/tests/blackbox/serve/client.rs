//! A server in the background, and HTTP written by hand, so that a test can send what no library would.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use harness::{Background, Sandbox};
use serde_json::Value;

pub struct Served {
    pub process: Background,
    pub port: u16,
    pub token: String,
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: String,
}

pub fn encoded(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

pub fn receive(mut stream: TcpStream) -> Response {
    let mut bytes = Vec::new();
    // A server that refuses a request before its end may reset the connection after its reply.
    let _ = stream.read_to_end(&mut bytes);
    let text = String::from_utf8(bytes).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    Response { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
}

impl Served {
    pub fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::run(sandbox, &format!("flightmr serve --port 0 {arguments}"))
    }

    pub fn run(sandbox: &Sandbox, program: &str) -> Self {
        let mut command = sandbox.command(&format!("exec {program}"));
        let mut process = Background(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let address = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (port, token) = address.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        Self { process, port: port.parse().unwrap(), token: token.strip_suffix('/').unwrap().into() }
    }

    /// `head` may have `{port}` and `{token}`.
    pub fn send(&self, head: &str) -> TcpStream {
        let head = head.replace("{port}", &self.port.to_string()).replace("{token}", &self.token);
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        let _ = stream.write_all(format!("{head}\r\nConnection: close\r\n\r\n").as_bytes());
        stream
    }

    pub fn begin(&self, path: &str) -> TcpStream {
        self.send(&format!("GET /{{token}}/{path} HTTP/1.1\r\nHost: 127.0.0.1:{{port}}"))
    }

    pub fn get(&self, path: &str) -> Response {
        receive(self.begin(path))
    }

    #[track_caller]
    pub fn ok(&self, path: &str) -> String {
        let response = self.get(path);
        assert_eq!(response.status, 200, "{path}: {}", response.body);
        response.body
    }

    #[track_caller]
    pub fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.ok(path)).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, path: &str, status: u16, saying: &str) {
        let response = self.get(path);
        assert!(response.status == status && response.body.contains(saying), "{response:?}");
    }

    /// The ids of its worker processes.
    pub fn workers(&self) -> Vec<String> {
        let found =
            std::process::Command::new("pgrep").args(["-P", &self.process.0.id().to_string()]).output();
        String::from_utf8(found.unwrap().stdout).unwrap().lines().map(str::to_owned).collect()
    }

    pub fn kilobytes(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.0.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
        line.trim().trim_end_matches(" kB").parse().unwrap()
    }

    pub fn open_files(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/fd", self.process.0.id())).unwrap().count()
    }
}
