//! A reply, as a worker writes it and as the browser gets it.

use std::io::{self, Write};

use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{Response, StatusCode};

/// Nothing inline runs, nothing is fetched from elsewhere, and no other page can frame ours.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub struct Reply {
    pub status: StatusCode,
    /// Such as `text/csv`. The body is always UTF-8.
    pub media_type: String,
    pub body: String,
}

impl Reply {
    pub fn new(media_type: &str, body: impl Into<String>) -> Self {
        Self { status: StatusCode::OK, media_type: media_type.into(), body: body.into() }
    }

    pub fn refusal(status: StatusCode, reason: impl Into<String>) -> Self {
        Self { status, ..Self::new("text/plain", reason) }
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{} {}", self.status.as_u16(), self.media_type)?;
        out.write_all(self.body.as_bytes())?;
        out.flush()
    }

    pub(crate) fn read(written: Vec<u8>) -> Option<Self> {
        let mut body = String::from_utf8(written).ok()?;
        let head: String = body.drain(..=body.find('\n')?).collect();
        let (status, media_type) = head.trim_end().split_once(' ')?;
        Some(Self { status: status.parse().ok()?, ..Self::new(media_type, body) })
    }

    pub(crate) fn into_response(self) -> Result<Response<String>, hyper::http::Error> {
        let mut response = Response::builder()
            .status(self.status)
            .header(header::CONTENT_TYPE, format!("{}; charset=utf-8", self.media_type))
            .header(header::CONTENT_SECURITY_POLICY, POLICY)
            .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
            // The address has the token, and the answers are the user's data.
            .header(header::REFERRER_POLICY, "no-referrer")
            .header(header::CACHE_CONTROL, "no-store")
            .header(
                HeaderName::from_static("cross-origin-resource-policy"),
                HeaderValue::from_static("same-origin"),
            );
        if self.status == StatusCode::METHOD_NOT_ALLOWED {
            response = response.header(header::ALLOW, "GET, HEAD");
        }
        response.body(self.body)
    }
}
