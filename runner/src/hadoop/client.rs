//! Finds the `hadoop` command and calls it.

use std::env;
use std::fs::File;
use std::io::{Read, Seek};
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

#[derive(Clone)]
pub struct Hadoop {
    pub command: PathBuf,
}

pub fn on_path(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(|path| path.is_file())
}

/// Hadoop reads every path as a glob, `-input` as a list, and `${...}` as a variable.
pub fn escape_glob(path: &str) -> String {
    let escaped = |letter: char| match letter {
        ',' => r"{\,}".to_owned(),
        '\\' | '*' | '?' | '[' | ']' | '{' | '}' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    path.chars().map(escaped).collect()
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
    /// In HADOOP_HOME, on PATH, or from the cluster that hdfs-scripts/ started. lib.sh there looks in the same places.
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
                "there is no Hadoop: set HADOOP_HOME, put `hadoop` on PATH, or start a cluster with `make cluster-up`"
            ),
        }
    }

    pub fn streaming_jar(&self) -> Result<PathBuf> {
        if let Some(jar) = env::var_os("HADOOP_STREAMING_JAR") {
            return Ok(std::path::absolute(jar)?);
        }
        let command = self.command.canonicalize()?;
        let home = command.ancestors().nth(2).unwrap_or(&command);
        let folders = [
            home.join("share/hadoop/tools/lib"),
            home.join("../hadoop-mapreduce"),
            "/usr/lib/hadoop-mapreduce".into(),
        ];
        let files = folders.iter().filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let is_jar = |name: &str| {
            name.starts_with("hadoop-streaming") && name.ends_with(".jar") && !name.contains("sources")
        };
        let jar =
            files.filter(|file| is_jar(&file.file_name().to_string_lossy())).map(|file| file.path()).min();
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

    fn run(&self, first: &str, arguments: &[&str], out: Stdio) -> Result<String> {
        // LogsCLI takes no generic options. It is only called on a cluster that has just answered.
        let options = if first.ends_with("LogsCLI") { &[][..] } else { &IMPATIENCE };
        let output = self.call().arg(first).args(options).args(arguments).stdout(out).output();
        let output = output.with_context(|| format!("cannot run {}", self.command.display()))?;
        if output.status.success() {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        Err(explain(&String::from_utf8_lossy(&output.stderr)))
    }

    pub fn fs(&self, arguments: &[&str]) -> Result<String> {
        self.run("fs", arguments, Stdio::piped())
    }

    pub fn fs_to_file(&self, arguments: &[&str], file: &Path) -> Result<()> {
        self.run("fs", arguments, File::create(file)?.into()).map(drop)
    }

    /// One of YARN's commands, by its class, since `yarn` need not be beside `hadoop`.
    pub fn yarn(&self, class: &str, arguments: &[&str]) -> Result<String> {
        self.run(&format!("org.apache.hadoop.yarn.client.cli.{class}"), arguments, Stdio::piped())
    }

    /// The files at or under a glob, with their sizes. None if nothing is there.
    pub fn list(&self, glob: &str) -> Result<Option<Vec<(String, u64)>>> {
        let listing = match self.fs(&["-ls", "-R", glob]) {
            Err(error) if error.to_string().contains("No such file or directory") => return Ok(None),
            listing => listing?,
        };
        let file = |line: &str| {
            let (_, _, _, _, size, day, time) = line.strip_prefix('-')?.split_whitespace().next_tuple()?;
            Some((line.split_once(&format!("{day} {time} "))?.1.to_owned(), size.parse().ok()?))
        };
        Ok(Some(listing.lines().filter_map(file).sorted().collect()))
    }

    /// Hands a file's bytes to `visit`, which need not read them all.
    pub fn cat(&self, path: &str, visit: &mut dyn FnMut(&mut dyn Read) -> Result<()>) -> Result<()> {
        let mut errors = tempfile::tempfile()?;
        let mut command = self.call();
        let mut child = command
            .arg("fs")
            .args(IMPATIENCE)
            .args(["-cat", &escape_glob(path)])
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?)
            .spawn()?;
        let mut output = child.stdout.take().context("no pipe")?;
        let visited = visit(&mut output);
        let read_to_end = output.read(&mut [0])? == 0;
        drop(output);
        if !child.wait()?.success() && read_to_end {
            errors.rewind()?;
            return Err(explain(&std::io::read_to_string(errors)?));
        }
        visited
    }
}
