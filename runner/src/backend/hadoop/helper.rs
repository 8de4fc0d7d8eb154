//! Our Java classes, from runner/java. The two programs ask Hadoop's own classes, where its commands only print and
//! log. Their compiled classes are kept in the repository, so that building needs no Java.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use anyhow::{Context, Result};
use zip::write::SimpleFileOptions;

use super::client::{Hadoop, IMPATIENCE};

/// A helper's jar looks for Hadoop's streaming jar beside itself, under this name.
pub const STREAMING_JAR: &str = "streaming.jar";

/// One compiled class, which is packed into a jar when it is started.
pub struct Helper {
    pub name: &'static str,
    class: &'static [u8],
}

pub const FILE_SERVER: Helper =
    Helper { name: "FileServer", class: include_bytes!("../../../java/FileServer.class") };
pub const SUBMITTER: Helper =
    Helper { name: "Submitter", class: include_bytes!("../../../java/Submitter.class") };
pub const PARQUET_FORMAT: Helper =
    Helper { name: "ParquetInputFormat", class: include_bytes!("../../../java/ParquetInputFormat.class") };
const PARQUET_READER: Helper =
    Helper { name: "RowGroupReader", class: include_bytes!("../../../java/RowGroupReader.class") };

impl Helper {
    /// Starts it in `working_folder`, with its jar and its log in `folder`. It has a process group of its own, so
    /// that it outlives Ctrl-C and can clean up. It ends when its standard input does.
    pub fn start(
        &self,
        hadoop: &Hadoop,
        folder: &Path,
        working_folder: &Path,
        arguments: &[String],
    ) -> Result<Child> {
        let (jar, log) = (self.write_jar(folder)?, File::create(self.log_path(folder))?);
        let mut command = hadoop.call();
        command.arg("jar").arg(jar).args(IMPATIENCE).args(arguments).current_dir(working_folder);
        command.stdin(Stdio::piped()).stdout(log.try_clone()?).stderr(log).process_group(0);
        command.spawn().with_context(|| format!("cannot run {}", hadoop.command.display()))
    }

    /// All that it printed. This may explain a failure, but never decides anything.
    pub fn log(&self, folder: &Path) -> String {
        String::from_utf8_lossy(&fs::read(self.log_path(folder)).unwrap_or_default()).into_owned()
    }

    fn log_path(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.log", self.name))
    }

    fn write_jar(&self, folder: &Path) -> Result<PathBuf> {
        let path = folder.join(format!("{}.jar", self.name));
        let manifest = format!("Main-Class: {}\nClass-Path: {STREAMING_JAR}\n", self.name);
        write_jar(&path, &manifest, &[self]).map(|()| path)
    }
}

/// The jar of [`PARQUET_FORMAT`], for `-libjars`.
pub fn write_parquet_jar(path: &Path) -> Result<()> {
    write_jar(path, "", &[&PARQUET_FORMAT, &PARQUET_READER])
}

fn write_jar(path: &Path, manifest: &str, classes: &[&Helper]) -> Result<()> {
    let mut jar = zip::ZipWriter::new(File::create(path)?);
    jar.start_file("META-INF/MANIFEST.MF", SimpleFileOptions::default())?;
    write!(jar, "Manifest-Version: 1.0\n{manifest}")?;
    for Helper { name, class } in classes {
        jar.start_file(format!("{name}.class"), SimpleFileOptions::default())?;
        jar.write_all(class)?;
    }
    Ok(jar.finish().map(drop)?)
}
