//! Stands in for `kafka/` in a build without that feature, and refuses every broker.

use std::convert::Infallible;
use std::path::Path;

use anyhow::{Result, anyhow};

use crate::Connection;

pub fn not_built<T>() -> Result<T> {
    Err(anyhow!(
        "this flightmr was built without Kafka. Run `make` to add it, which needs a C++ compiler, and on Linux OpenSSL's headers"
    ))
}

pub fn read_settings(_: &Path) -> Result<Vec<(String, String)>> {
    not_built()
}

/// There can be none.
pub struct Sender<'a>(&'a Infallible);

impl Sender<'_> {
    pub fn new(_: &Connection) -> Result<Self> {
        not_built()
    }

    pub fn check(&self) -> Result<()> {
        match *self.0 {}
    }

    pub fn send(&self, _: &str, _: &[u8], _: impl Fn() -> Result<()>) -> Result<()> {
        self.check()
    }

    pub fn flush(&self, _: impl Fn() -> Result<()>) -> Result<()> {
        self.check()
    }
}
