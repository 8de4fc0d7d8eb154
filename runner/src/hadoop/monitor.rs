//! Follows one `hadoop jar`: its progress, its counters, and why it failed.

use std::collections::{BTreeMap, VecDeque};
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Stdio;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use itertools::Itertools;
use rustix::process::{Pid, Signal, kill_process_group};

use super::client::{Hadoop, explain};
use super::launch::Submission;
use crate::cleanup::Undo;
use crate::progress;

/// After this much silence we ask whether any node is alive, because Hadoop would wait for ever.
const SILENCE: Duration = Duration::from_secs(20);
const LOG_ATTEMPTS: usize = 8;
const KEPT_LINES: usize = 400;
/// Of Hadoop's own counters, those that we show.
const SHOWN: [&str; 4] =
    ["Launched map tasks", "Launched reduce tasks", "Map output records", "Reduce output records"];

#[derive(Default)]
struct Log {
    application: Option<String>,
    counters: BTreeMap<String, u64>,
    task_error: Option<String>,
    last_lines: VecDeque<String>,
}

/// The message that one of our mappers or reducers ended with.
fn task_error(line: &str) -> Option<String> {
    ["-mapper: error: ", "-reducer: error: "]
        .iter()
        .any(|mark| line.contains(mark))
        .then(|| line.trim().to_owned())
}

impl Log {
    fn take(&mut self, line: String) {
        if let Some((_, id)) = line.split_once("Submitted application ") {
            self.application = Some(id.trim().to_owned());
        }
        if let Some((name, value)) = line.strip_prefix("\t\t").and_then(|counter| counter.rsplit_once('=')) {
            self.counters.extend(value.parse().map(|value| (name.to_owned(), value)));
        }
        self.task_error = self.task_error.take().or_else(|| task_error(&line));
        if self.last_lines.len() == KEPT_LINES {
            self.last_lines.pop_front();
        }
        self.last_lines.push_back(line);
    }

    /// On a cluster a task's words are in its container's log, which takes some seconds to be collected.
    fn failure(&self, hadoop: &Hadoop) -> anyhow::Error {
        let from_logs = || {
            let id = self.application.as_deref()?;
            let fetch = |_| {
                hadoop
                    .yarn("LogsCLI", &["-applicationId", id, "-log_files", "stderr"])
                    .ok()
                    .and_then(|logs| logs.lines().find_map(task_error))
            };
            (0..LOG_ATTEMPTS).inspect(|_| std::thread::sleep(Duration::from_secs(2))).find_map(fetch)
        };
        match (self.task_error.clone().or_else(from_logs), &self.application) {
            (Some(message), _) => anyhow!("a task failed: {message}"),
            (None, Some(id)) => anyhow!(
                "{}\nThe tasks' logs: yarn logs -applicationId {id}",
                explain(&self.last_lines.iter().join("\n"))
            ),
            (None, None) => explain(&self.last_lines.iter().join("\n")),
        }
    }
}

/// Runs the job to its end and returns its counters by name.
pub fn run(hadoop: &Hadoop, job: &Submission, folder: &Path) -> Result<BTreeMap<String, u64>> {
    let mut command = hadoop.call();
    // The counters are only in the client's log.
    command.args(&job.arguments).env("HADOOP_ROOT_LOGGER", "INFO,console").current_dir(folder);
    let (mut child, stop_client) = Undo::with(|| {
        let child = command.stdout(Stdio::null()).stderr(Stdio::piped()).process_group(0).spawn()?;
        let group = Pid::from_child(&child);
        Ok((child, move || _ = kill_process_group(group, Signal::TERM)))
    })?;
    let (sender, lines) = mpsc::sync_channel(64);
    let errors = BufReader::new(child.stderr.take().context("no pipe")?);
    std::thread::spawn(move || {
        errors
            .split(b'\n')
            .map_while(Result::ok)
            .try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
    });

    let (mut log, bar, mut stop_job) = (Log::default(), progress::percent(&job.label), None);
    bar.enable_steady_tick(Duration::from_millis(500));
    loop {
        match lines.recv_timeout(SILENCE) {
            Ok(line) => {
                if let Some((map, reduce)) = percentages(&line) {
                    let text = format!("map {map}% reduce {reduce}%");
                    if bar.is_hidden() && bar.message() != text {
                        eprintln!("{}: {text}", job.label);
                    }
                    bar.set_position((map + reduce) / 2);
                    bar.set_message(text);
                }
                log.take(line);
            }
            Err(RecvTimeoutError::Timeout) if log.application.is_some() => {
                if hadoop
                    .yarn("NodeCLI", &["-list"])
                    .is_ok_and(|nodes| nodes.lines().any(|line| line.trim() == "Total Nodes:0"))
                {
                    bar.finish_and_clear();
                    bail!("the Hadoop cluster has no live NodeManager, so the job cannot run");
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if let Some(id) = log.application.clone().filter(|_| stop_job.is_none()) {
            let hadoop = hadoop.clone();
            stop_job =
                Some(Undo::new(move || _ = hadoop.yarn("ApplicationCLI", &["application", "-kill", &id]))?);
        }
    }
    bar.finish_and_clear();
    stop_job.into_iter().chain([stop_client]).for_each(Undo::cancel);
    if !child.wait()?.success() {
        return Err(log.failure(hadoop).context(job.label.clone()));
    }
    let mut shown =
        SHOWN.iter().filter_map(|&name| Some(format!("{}={}", name.to_lowercase(), log.counters.get(name)?)));
    eprintln!("{}: {}", job.label, shown.join(", "));
    Ok(log.counters)
}

/// From a line that ends in `map 67% reduce 0%`.
fn percentages(line: &str) -> Option<(u64, u64)> {
    let (map, reduce) = line.rsplit_once(" map ")?.1.strip_suffix('%')?.split_once("% reduce ")?;
    map.parse().ok().zip(reduce.parse().ok())
}
