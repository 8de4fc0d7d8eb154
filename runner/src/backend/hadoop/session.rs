//! The conversation with FileServer.java, which describes it. One JVM serves a whole run.

use std::fs;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::Child;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::client::{Hadoop, explain};
use super::helper::FILE_SERVER;

/// One request at a time. After a broken exchange, the next starts the server anew.
pub struct Session {
    hadoop: Hadoop,
    /// `-D` options.
    properties: Vec<String>,
    folder: PathBuf,
    /// None until the first request.
    server: Option<Child>,
}

impl Session {
    /// `folder` has to outlive it.
    pub fn new(hadoop: Hadoop, properties: Vec<String>, folder: &Path) -> Self {
        Self { hadoop, properties, folder: folder.to_owned(), server: None }
    }

    /// Sends a request's fields and returns those of the reply.
    pub fn ask(&mut self, request: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        let reply = self.exchange(request).inspect_err(|_| self.close())?;
        match reply.split_first() {
            Some((0, rest)) => fields(rest),
            Some((_, rest)) => {
                Err(explain(&fields(rest)?.iter().map(|cause| String::from_utf8_lossy(cause)).join("\n")))
            }
            None => bail!("Hadoop's reply is empty"),
        }
    }

    fn exchange(&mut self, request: &[&[u8]]) -> Result<Vec<u8>> {
        let path = self.folder.join("reply");
        let server = match &mut self.server {
            Some(server) => server,
            none => {
                let arguments = [&self.properties[..], &[path.display().to_string()]].concat();
                none.insert(FILE_SERVER.start(&self.hadoop, &self.folder, Path::new("."), &arguments)?)
            }
        };
        let mut message = i32::try_from(request.len())?.to_be_bytes().to_vec();
        for field in request {
            message.extend(i32::try_from(field.len())?.to_be_bytes());
            message.extend_from_slice(field);
        }
        // If the server has ended, its log says more than the broken pipe.
        let _ = server.stdin.as_mut().context("no pipe")?.write_all(&message);
        let asked = Instant::now();
        loop {
            match fs::read(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                reply => return Ok(fs::remove_file(&path).and(reply)?),
            }
            if server.try_wait()?.is_some() {
                return Err(explain(&FILE_SERVER.log(&self.folder)));
            }
            std::thread::sleep(
                (asked.elapsed() / 8).clamp(Duration::from_micros(100), Duration::from_millis(20)),
            );
        }
    }

    pub fn close(&mut self) {
        // Waiting closes its standard input first.
        let _ = self.server.take().map(|mut server| server.wait());
    }
}

fn fields(mut bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut fields = Vec::new();
    while !bytes.is_empty() {
        let field = bytes
            .split_first_chunk()
            .and_then(|(length, rest)| rest.split_at_checked(u32::from_be_bytes(*length) as usize));
        let (field, rest) = field.context("Hadoop's reply is cut short")?;
        fields.push(field.to_vec());
        bytes = rest;
    }
    Ok(fields)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    const REPLY: &[u8] = b"\0\0\0\x03a b\0\0\0\0\0\0\0\x01\n";

    #[test]
    fn a_field_may_be_empty_or_hold_any_byte() {
        assert_eq!(fields(REPLY).unwrap(), [&b"a b"[..], b"", b"\n"]);
    }

    #[rstest]
    fn a_reply_that_is_cut_short_is_an_error(#[values(2, 6, 9, 15)] length: usize) {
        assert!(fields(&REPLY[..length]).is_err());
    }
}
