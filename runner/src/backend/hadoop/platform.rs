//! Finds out whether a job failed because its programs are for another system or processor than the nodes'.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, anyhow};

use super::cluster::Cluster;
use super::launch::Submission;
use super::{monitor, properties};
use crate::backend::parts;

#[derive(Debug, PartialEq, Eq)]
struct Platform {
    system: String,
    cpu: String,
}

impl Platform {
    /// From the output of `uname -sm`.
    fn of_node(uname: &str) -> Option<Self> {
        let (system, cpu) = uname.trim().split_once(' ')?;
        Some(Self { system: system.replace("Darwin", "macOS"), cpu: cpu.replace("arm64", "aarch64") })
    }

    /// From an ELF or Mach-O header. A script has none.
    fn of_program(path: &Path) -> Option<Self> {
        let mut header = [0; 20];
        File::open(path).ok()?.read_exact(&mut header).ok()?;
        let (system, cpu) = match header {
            [0x7f, b'E', b'L', b'F', .., 62, 0] => ("Linux", "x86_64"),
            [0x7f, b'E', b'L', b'F', .., 183, 0] => ("Linux", "aarch64"),
            [0xcf, 0xfa, 0xed, 0xfe, 7, 0, 0, 1, ..] => ("macOS", "x86_64"),
            [0xcf, 0xfa, 0xed, 0xfe, 12, 0, 0, 1, ..] => ("macOS", "aarch64"),
            _ => return None,
        };
        Some(Self { system: system.into(), cpu: cpu.into() })
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} on {}", self.system, self.cpu)
    }
}

/// Why a job failed, if its programs were built for other machines than the nodes. `folder` is a new local one.
pub fn mismatch(
    cluster: &Cluster,
    job: &Submission,
    user_properties: &[String],
    folder: &Path,
) -> Option<anyhow::Error> {
    let built: Vec<_> =
        job.programs.iter().filter_map(|path| Some((path, Platform::of_program(path)?))).collect();
    if built.is_empty() {
        return None;
    }
    let nodes = Platform::of_node(&ask_nodes(cluster, job, user_properties, folder).ok()?)?;
    let (path, platform) = built.into_iter().find(|(_, platform)| *platform != nodes)?;
    let Platform { system, cpu } = &nodes;
    let advice = match (system.as_str(), cpu.as_str()) {
        ("Linux", "x86_64" | "aarch64") => format!(
            "In flightmr's source folder, run `make linux-workers CPU={cpu}` and `export FLIGHTMR_BIN=$PWD/bin/linux-{cpu}`"
        ),
        _ => "Build flightmr on such a machine, copy its bin/ here, and set FLIGHTMR_BIN to the copy".into(),
    };
    Some(anyhow!(
        "the cluster's nodes run {nodes}, but {} was built for {platform}. {advice}",
        path.display()
    ))
}

/// YARN does not tell a client what its nodes are, so a job of one task runs `uname` there. Its files lie in the
/// failed job's output, and are removed with it.
fn ask_nodes(
    cluster: &Cluster,
    failed: &Submission,
    user_properties: &[String],
    folder: &Path,
) -> Result<String> {
    let [input, output] = ["empty", "uname"].map(|name| format!("{}/{name}", failed.output));
    cluster.files.create(&input, io::empty(), || ())?;
    let properties = user_properties.iter().map(String::as_str).chain([properties::UNCOMPRESSED]);
    let options = ["-output", &output, "-mapper", "uname -sm", "-numReduceTasks", "0"].map(String::from);
    let job = Submission {
        label: "uname".into(),
        options: properties.map(|property| format!("-D{property}")).chain(options).collect(),
        inputs: vec![engine::uri::escape_glob(&input)],
        output,
        ..Submission::default()
    };
    monitor::run(&cluster.hadoop, &job, folder, false)?;
    let [fetched, joined] = ["parts", "joined"].map(|name| folder.join(name));
    cluster.files.fetch_parts(&job.output, &fetched)?;
    parts::join(&fetched, &joined)?;
    Ok(fs::read_to_string(joined)?)
}
