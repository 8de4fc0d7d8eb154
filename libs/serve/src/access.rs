//! Who may ask, and in what form.

use std::str::FromStr;

use anyhow::Result;
use hyper::body::Body;
use hyper::header::{HOST, HeaderValue, ORIGIN};
use hyper::{Method, Request, StatusCode};

use crate::Reply;

pub const MAX_ADDRESS_BYTES: usize = 32 << 10;
const LEAST_TOKEN_LENGTH: usize = 16;

/// The first part of every path. Other users of the machine, and other sites in the browser, cannot know it.
#[derive(Clone)]
pub struct Token(pub(crate) String);

impl Token {
    pub fn random() -> Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)?;
        Ok(Self(format!("{:032x}", u128::from_ne_bytes(bytes))))
    }

    /// The time taken does not tell how much of a guess was right.
    fn is(&self, guess: &str) -> bool {
        let differing =
            self.0.bytes().zip(guess.bytes()).fold(0, |bits, (ours, theirs)| bits | (ours ^ theirs));
        std::hint::black_box(differing) == 0 && guess.len() == self.0.len()
    }
}

impl FromStr for Token {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        if !is_plain || text.len() < LEAST_TOKEN_LENGTH {
            return Err(format!("give at least {LEAST_TOKEN_LENGTH} random letters and digits"));
        }
        Ok(Self(text.into()))
    }
}

/// A site whose name has been pointed at 127.0.0.1 still sends that name.
fn is_ours(value: &HeaderValue, scheme: &str, port: u16) -> bool {
    let Some(place) = value.to_str().ok().and_then(|value| value.strip_prefix(scheme)) else { return false };
    let (name, number) = place.split_once(':').unwrap_or((place, "80"));
    (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && number == port.to_string()
}

/// What follows the token in the request's path, or the refusal.
pub fn admit<'a>(request: &'a Request<impl Body>, token: &Token, port: u16) -> Result<&'a str, Reply> {
    let (headers, address) = (request.headers(), request.uri());
    let refuse = |status, reason: &str| Err(Reply::refusal(status, reason));
    let are_ours = |name, scheme| headers.get_all(name).iter().all(|value| is_ours(value, scheme, port));
    if !headers.contains_key(HOST) || !are_ours(HOST, "") || address.authority().is_some() {
        return refuse(StatusCode::FORBIDDEN, &format!("the host has to be 127.0.0.1:{port}"));
    }
    if !are_ours(ORIGIN, "http://") {
        return refuse(StatusCode::FORBIDDEN, "a page of another origin may not ask");
    }
    let mut parts = address.path().splitn(3, '/').skip(1);
    let (true, Some(path)) = (parts.next().is_some_and(|guess| token.is(guess)), parts.next()) else {
        return refuse(
            StatusCode::FORBIDDEN,
            "this address lacks the token. Open the one that `flightmr serve` has printed. \
             Each start has a new token, unless FLIGHTMR_TOKEN is set",
        );
    };
    if ![Method::GET, Method::HEAD].contains(request.method()) {
        return refuse(StatusCode::METHOD_NOT_ALLOWED, "only GET is served");
    }
    if !request.body().is_end_stream() {
        return refuse(StatusCode::PAYLOAD_TOO_LARGE, "a request may have no body");
    }
    if path.len() + address.query().map_or(0, str::len) > MAX_ADDRESS_BYTES {
        let reason = format!("an address may have at most {} KB, with its query", MAX_ADDRESS_BYTES >> 10);
        return refuse(StatusCode::URI_TOO_LONG, &reason);
    }
    Ok(path)
}
