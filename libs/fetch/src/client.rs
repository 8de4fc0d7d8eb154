//! Asks one host for files: one at a time, with pauses, and again if a failure may pass.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail, ensure};
use jiff::Timestamp;
use mapreduce::{temporary, usage};
use serde::{Deserialize, Serialize};
use ureq::http::{Response, StatusCode, Uri};
use ureq::{Agent, Body, Proxy, Timeout};

use crate::event::{Event, Tell};
use crate::trust;

const USER_AGENT: &str = concat!("flightmr/", env!("CARGO_PKG_VERSION"), " (flight-delay analytics)");
const TRIES: u32 = 6;
/// The waits double from twice the pause, or from twice this.
const LEAST_WAIT: Duration = Duration::from_millis(10);
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(15 * 60);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// BTS is known to take minutes over a request.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(5 * 60);
/// An outage may last days, so we leave a host that has failed on so many files in a row.
const MOST_FAILURES: u32 = 3;
const MAX_BYTES: u64 = 1 << 30;

/// Any further request would fail too.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Fatal(pub String);

/// Another try may succeed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Transient(pub String);

/// The URL of a host's folder or service.
pub struct Address {
    url: String,
    /// Without a user and a password, for messages and the manifest.
    pub shown: String,
}

impl Address {
    pub fn parse(option: &str, url: &str) -> Result<Self> {
        let uri = url.parse::<Uri>().ok().filter(|uri| {
            matches!(uri.scheme_str(), Some("http" | "https")) && uri.query().is_none() && !url.contains('#')
        });
        let Some(authority) = uri.as_ref().and_then(Uri::authority).map(|it| it.as_str()) else {
            return Err(usage(format!("{option}: give a URL with http or https, and without a query")));
        };
        let host = authority.rsplit('@').next().unwrap_or(authority);
        Ok(Self { url: url.into(), shown: url.replacen(authority, host, 1) })
    }
}

/// What tells one edition of a file from the next, in the server's words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Validators {
    pub etag: Option<String>,
    pub last_modified: Option<String>,
}

pub enum Reply {
    Saved(Validators),
    NotModified,
    NotFound,
}

pub struct Download<'a> {
    /// For events.
    pub name: &'a str,
    /// What follows the address.
    pub suffix: &'a str,
    /// Of the edition that we have.
    pub known: Option<&'a Validators>,
    pub to: &'a Path,
    /// Gets the saved file, and fails with [`Transient`] if that is cut short.
    pub check: fn(&Path) -> Result<()>,
}

pub struct Client<'a> {
    agent: Agent,
    pub address: Address,
    pause: Duration,
    tell: Tell<'a>,
    /// No request starts earlier.
    ready: Instant,
    has_answered: bool,
    failures: u32,
}

fn header<'r>(response: &'r Response<Body>, name: &str) -> Option<&'r str> {
    response.headers().get(name)?.to_str().ok()
}

/// It is seconds or a date.
fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let text = header(response, "retry-after")?;
    text.parse().ok().map(Duration::from_secs).or_else(|| {
        let until = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
        until.duration_since(Timestamp::now()).try_into().ok()
    })
}

impl<'a> Client<'a> {
    pub fn new(address: Address, ca_file: Option<&Path>, pause: Duration, tell: Tell<'a>) -> Result<Self> {
        let config = Agent::config_builder()
            .user_agent(USER_AGENT)
            .tls_config(trust::tls_config(ca_file)?)
            // A redirect must not lead around the check of certificates.
            .https_only(!address.url.starts_with("http:"))
            .http_status_as_error(false)
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_per_read(Some(SILENCE_TIMEOUT));
        let (agent, ready) = (config.build().into(), Instant::now());
        Ok(Self { agent, address, pause, tell, ready, has_answered: false, failures: 0 })
    }

    pub fn download(&mut self, download: &Download<'_>) -> Result<Reply> {
        let Download { name, suffix, known, to, check } = *download;
        let conditions = known.into_iter().flat_map(|it| {
            [("if-none-match", it.etag.as_deref()), ("if-modified-since", it.last_modified.as_deref())]
        });
        let headers: Vec<_> = conditions.filter_map(|(name, value)| Some((name, value?))).collect();
        let tell = self.tell;
        self.get(name, suffix, &headers, |response| {
            let [etag, last_modified] =
                ["etag", "last-modified"].map(|name| header(&response, name).map(str::to_owned));
            let validators = Validators { etag, last_modified };
            match response.status() {
                StatusCode::NOT_FOUND => Ok(Reply::NotFound),
                StatusCode::NOT_MODIFIED if !headers.is_empty() => Ok(Reply::NotModified),
                // Some servers ignore conditions.
                _ if validators.etag.is_some() && known == Some(&validators) => Ok(Reply::NotModified),
                _ => {
                    save(response.into_body(), to, |bytes, total| {
                        tell(Event::Receiving { name, bytes, total });
                    })?;
                    check(to).map(|()| Reply::Saved(validators))
                }
            }
        })
    }

    pub fn exists(&mut self, name: &str, suffix: &str) -> Result<bool> {
        self.get(name, suffix, &[("range", "bytes=0-0")], |response| Ok(response.status().is_success()))
    }

    /// `read` gets a response that is a success, 304 or 404.
    fn get<T>(
        &mut self,
        name: &str,
        suffix: &str,
        headers: &[(&str, &str)],
        read: impl Fn(Response<Body>) -> Result<T>,
    ) -> Result<T> {
        let mut tries = 0;
        let cause = loop {
            std::thread::sleep(self.ready.saturating_duration_since(Instant::now()));
            tries += 1;
            let response = self.send(suffix, headers);
            let is_accepted = response.is_ok();
            let result = response.and_then(&read);
            self.hold_off(self.pause);
            match result {
                Err(cause) if cause.is::<Transient>() && tries < TRIES => {
                    let wait = self.hold_off(self.pause.max(LEAST_WAIT) * (1 << tries));
                    (self.tell)(Event::Retrying { name, cause: &cause, wait });
                }
                Err(cause) if cause.is::<Transient>() => break anyhow!("{cause}, on each of {TRIES} tries"),
                Err(cause) if !is_accepted && !cause.is::<Fatal>() => break cause,
                _ => {
                    self.failures = 0;
                    return result;
                }
            }
        };
        self.failures += 1;
        ensure!(
            self.failures < MOST_FAILURES,
            Fatal(format!("{cause}. That is {MOST_FAILURES} files in a row, so no more are asked for"))
        );
        Err(cause)
    }

    /// Returns the time until the next request, which may be longer than `wait`.
    fn hold_off(&mut self, wait: Duration) -> Duration {
        let now = Instant::now();
        self.ready = self.ready.max(now + wait);
        self.ready - now
    }

    fn send(&mut self, suffix: &str, headers: &[(&str, &str)]) -> Result<Response<Body>> {
        let request = self.agent.get(format!("{}{suffix}", self.address.url));
        let request = headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let response = request.call().map_err(|error| self.describe(error))?;
        self.has_answered = true;
        let status = response.status();
        if status.is_success() || [StatusCode::NOT_MODIFIED, StatusCode::NOT_FOUND].contains(&status) {
            return Ok(response);
        }
        let (cause, wait) =
            (format!("the server answers {status}"), retry_after(&response).unwrap_or_default());
        if wait > LONGEST_RETRY_AFTER {
            bail!(Fatal(format!("{cause}, and asks for a wait of {} minutes", wait.as_secs().div_ceil(60))));
        }
        self.hold_off(wait);
        let may_pass = [StatusCode::TOO_MANY_REQUESTS, StatusCode::REQUEST_TIMEOUT].contains(&status);
        ensure!(may_pass || status.is_server_error(), cause);
        Err(Transient(cause).into())
    }

    fn describe(&self, error: ureq::Error) -> anyhow::Error {
        use ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
        let shown = &self.address.shown;
        if let Some(cause) = trust::explain(&error) {
            return Fatal(format!("{shown}: {cause}")).into();
        }
        let was_connected = match &error {
            ureq::Error::RequireHttpsOnly(_) => {
                return anyhow!("the server redirects from https to plain http");
            }
            ureq::Error::TooManyRedirects => return error.into(),
            ureq::Error::Io(cause) => {
                matches!(cause.kind(), UnexpectedEof | ConnectionReset | ConnectionAborted | BrokenPipe)
            }
            ureq::Error::Timeout(step) => !matches!(step, Timeout::Resolve | Timeout::Connect),
            other => matches!(other, ureq::Error::Protocol(_)),
        };
        let is_exempt = |proxy: &&Proxy| shown.parse().is_ok_and(|uri| proxy.is_no_proxy(&uri));
        let proxy = self.agent.config().proxy().filter(|proxy| !is_exempt(proxy));
        let proxy = proxy.map(|it| format!(" through the proxy {}:{}", it.host(), it.port()));
        // A host that was never reached is a wrong address, or there is no network.
        match was_connected || self.has_answered {
            true => Transient(format!("the connection failed: {}", error.into_io())).into(),
            false => Fatal(format!("cannot reach {shown}{}: {}", proxy.unwrap_or_default(), error.into_io()))
                .into(),
        }
    }
}

fn save(body: Body, to: &Path, progress: impl Fn(u64, Option<u64>)) -> Result<()> {
    let (total, mut file) = (body.content_length(), File::create(to).map_err(temporary::explain_write)?);
    let (mut input, mut buffer, mut done) = (body.into_reader(), vec![0; 128 << 10], 0);
    loop {
        ensure!(done.max(total.unwrap_or(0)) <= MAX_BYTES, "the download is larger than 1 GB");
        match input.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(length) => {
                file.write_all(&buffer[..length]).map_err(temporary::explain_write)?;
                done += length as u64;
                progress(done, total);
            }
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => bail!(Transient(format!("the transfer broke off: {cause}"))),
        }
    }
}

/// Whether the run has to end with this error.
pub fn is_fatal(error: &anyhow::Error) -> bool {
    error.is::<Fatal>() || temporary::is_out_of_space(error)
}
