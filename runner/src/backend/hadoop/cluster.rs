//! A run's hold on Hadoop: its command and its file systems.

use anyhow::Result;
use engine::cleanup::Scratch;

use super::client::Hadoop;
use super::files::FileSystem;
use super::session::Session;

/// Dropping it ends the Java program that serves the files.
pub struct Cluster {
    pub(super) hadoop: Hadoop,
    pub files: FileSystem,
    _scratch: Scratch,
}

impl Cluster {
    /// No Java starts until a file is asked for. `properties` are `NAME=VALUE`.
    pub fn find(properties: &[String]) -> Result<Self> {
        let (hadoop, scratch) = (Hadoop::find()?, plain_scratch()?);
        let options = properties.iter().map(|property| format!("-D{property}")).collect();
        let files = FileSystem::new(Session::new(hadoop.clone(), options, scratch.path()));
        Ok(Self { hadoop, files, _scratch: scratch })
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.files.session().close();
    }
}

/// A temporary folder whose path is also a URI and no list, as `-files` and a class path need it.
pub fn plain_scratch() -> Result<Scratch> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-".contains(byte);
    if std::path::absolute(std::env::temp_dir())?.as_os_str().as_encoded_bytes().iter().all(is_plain) {
        Scratch::new()
    } else {
        Scratch::within("/tmp".as_ref(), "flightmr-")
    }
}
