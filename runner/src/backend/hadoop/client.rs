//! Finds the `hadoop` command and calls it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
use itertools::Itertools;

/// Hadoop's defaults retry a dead cluster for a quarter of an hour.
pub const IMPATIENCE: [&str; 4] = [
    "-Dipc.client.connect.max.retries=2",
    "-Dipc.client.connect.max.retries.on.timeouts=1",
    "-Dyarn.resourcemanager.connect.max-wait.ms=10000",
    "-Dyarn.resourcemanager.connect.retry-interval.ms=2000",
];

/// Where the streaming jar lies, seen from the folder that holds `bin/hadoop`.
const JAR_FOLDERS: [&str; 8] = [
    // Apache's tarball, and Homebrew's wrapping of it.
    "share/hadoop/tools/lib",
    "libexec/share/hadoop/tools/lib",
    // Bigtop's layout, as on Dataproc and EMR, from /usr/lib/hadoop and from /usr.
    "",
    "../hadoop-mapreduce",
    "lib/hadoop",
    "lib/hadoop-mapreduce",
    // Cloudera's parcel, from its top and from its lib/hadoop.
    "jars",
    "../../jars",
];
const SYSTEM_JAR_FOLDERS: [&str; 4] = [
    "/usr/lib/hadoop",
    "/usr/lib/hadoop-mapreduce",
    "/opt/cloudera/parcels/CDH/lib/hadoop-mapreduce",
    "/usr/hdp/current/hadoop-mapreduce-client",
];

/// A `hadoop` command that exists. Its cluster may not.
#[derive(Clone)]
pub struct Hadoop {
    pub command: PathBuf,
}

pub fn on_path(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

fn jar_in(folder: &Path) -> Option<PathBuf> {
    let is_jar = |name: &str| {
        name.starts_with("hadoop-streaming")
            && name.ends_with(".jar")
            && !["sources", "tests", "javadoc"].iter().any(|kind| name.contains(kind))
    };
    let files = folder.read_dir().ok()?.flatten().filter(|file| is_jar(&file.file_name().to_string_lossy()));
    files.map(|file| file.path()).filter(|path| path.is_file()).min()
}

/// The lines of Hadoop's output that say what went wrong, without its stack traces.
pub fn explain(output: &str) -> anyhow::Error {
    let noise = |line: &&str| {
        line.trim().is_empty()
            || line.starts_with('\t')
            || line.contains(" INFO ")
            || line.contains("NativeCodeLoader")
    };
    let said = output.lines().filter(|line| !noise(line)).unique().tail(6).join("\n");
    if ["ConnectException", "UnknownHostException", "ConnectTimeoutException"]
        .iter()
        .any(|sign| output.contains(sign))
    {
        anyhow!("the Hadoop cluster does not answer. Is it up? Hadoop said:\n{said}")
    } else if output.contains("There are 0 datanode(s) running") {
        anyhow!("the Hadoop cluster has no live DataNode")
    } else {
        anyhow!("Hadoop said:\n{said}")
    }
}

impl Hadoop {
    /// In HADOOP_HOME, on PATH, or from the cluster that hdfs-scripts/ started.
    pub fn find() -> Result<Self> {
        let under = |variable: &str, rest: &str| {
            env::var_os(variable).filter(|value| !value.is_empty()).map(|value| Path::new(&value).join(rest))
        };
        let ours = || {
            under("FLIGHTMR_HOME", "")
                .or_else(|| under("HOME", ".cache/flightmr"))
                .map(|home| home.join("current/bin/hadoop"))
        };
        match under("HADOOP_HOME", "bin/hadoop")
            .or_else(|| on_path("hadoop"))
            .or_else(|| ours().filter(|command| command.is_file()))
        {
            Some(command) if command.is_file() => Ok(Self { command: std::path::absolute(command)? }),
            Some(command) => bail!("HADOOP_HOME is set, but {} does not exist", command.display()),
            None => bail!(
                "there is no Hadoop: set HADOOP_HOME, put `hadoop` on PATH, or start a cluster with `make cluster-up` or `make docker-up`"
            ),
        }
    }

    pub fn streaming_jar(&self) -> Result<PathBuf> {
        if let Some(jar) = env::var_os("HADOOP_STREAMING_JAR") {
            return Ok(std::path::absolute(jar)?);
        }
        let command = self.command.canonicalize()?;
        let home = command.ancestors().nth(2).unwrap_or(&command);
        let own = JAR_FOLDERS.iter().map(|folder| home.join(folder));
        let mapred = env::var_os("HADOOP_MAPRED_HOME").filter(|home| !home.is_empty()).map(PathBuf::from);
        let mapred = mapred.iter().flat_map(|home| [home.clone(), home.join(JAR_FOLDERS[0])]);
        let jar =
            own.chain(mapred).chain(SYSTEM_JAR_FOLDERS.map(PathBuf::from)).find_map(|folder| jar_in(&folder));
        jar.with_context(|| {
            format!("there is no hadoop-streaming jar under {}. Set HADOOP_STREAMING_JAR", home.display())
        })
    }

    pub fn call(&self) -> Command {
        let mut command = Command::new(&self.command);
        // Java decodes its arguments and prints paths by the locale.
        command.env("LC_ALL", "C.UTF-8").stdin(Stdio::null());
        command
    }

    /// What the tasks of a finished application wrote to standard error, once it has been collected.
    pub fn task_logs(&self, application: &str) -> Option<String> {
        // By its class, since `yarn` need not be beside `hadoop`.
        let arguments = [
            "org.apache.hadoop.yarn.client.cli.LogsCLI",
            "-applicationId",
            application,
            "-log_files",
            "stderr",
        ];
        Some(String::from_utf8_lossy(&self.call().args(arguments).output().ok()?.stdout).into_owned())
    }
}
