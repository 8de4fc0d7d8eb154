//! Follows one job through the events of Submitter.java: its progress, its counters, and why it failed.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Child;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use engine::cleanup::Undo;
use itertools::Itertools;
use rustix::process::{Pid, Signal, kill_process_group};

use super::client::{Hadoop, explain};
use super::helper::{STREAMING_JAR, SUBMITTER};
use super::launch::Submission;
use crate::backend::progress;

const TICK: Duration = Duration::from_millis(50);
/// How long the client may take to kill its job.
const GRACE: Duration = Duration::from_secs(30);
const LOG_ATTEMPTS: usize = 8;
/// Of Hadoop's own counters, those that we show.
const SHOWN: [(&str, &str); 4] = [
    ("TOTAL_LAUNCHED_MAPS", "launched map tasks"),
    ("TOTAL_LAUNCHED_REDUCES", "launched reduce tasks"),
    ("MAP_OUTPUT_RECORDS", "map output records"),
    ("REDUCE_OUTPUT_RECORDS", "reduce output records"),
];

/// A task failed without a message of ours. It holds what Hadoop said.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SilentFailure(String);

#[derive(Default)]
struct Events {
    /// None in Hadoop's local mode.
    application: Option<String>,
    progress: Option<(u64, u64)>,
    counters: BTreeMap<String, u64>,
    /// Our own reason to refuse the job or give it up.
    refusal: Option<String>,
    failures: Vec<String>,
    done: bool,
}

impl Events {
    /// The last line may still be being written, and then does not count.
    fn parse(text: &str) -> Result<Self> {
        let mut events = Self::default();
        for line in text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')) {
            events.take(line).with_context(|| format!("the job's event {line:?} is not understood"))?;
        }
        Ok(events)
    }

    fn take(&mut self, line: &str) -> Option<()> {
        let (kind, rest) = line.split_once(' ').unwrap_or((line, ""));
        match (kind, rest.split_once(' ')) {
            ("job", _) if rest.starts_with("job_local") => {}
            ("job", _) => self.application = Some(rest.replacen("job", "application", 1)),
            ("progress", Some((map, reduce))) => {
                self.progress = Some((map.parse().ok()?, reduce.parse().ok()?))
            }
            ("counter", Some((value, name))) => _ = self.counters.insert(name.into(), value.parse().ok()?),
            ("unsettled", _) => {
                self.refusal =
                    Some(format!("the property {rest} is set to a value that would change the result"))
            }
            ("no-nodes", _) => {
                self.refusal =
                    Some("the Hadoop cluster has no live NodeManager, so the job cannot run".into())
            }
            ("failure", _) => self.failures.push(rest.into()),
            ("done", _) => self.done = true,
            _ => return None,
        }
        Some(())
    }

    /// On a cluster a task's words are in its container's log, which takes some seconds to be collected.
    fn failure(&self, hadoop: &Hadoop, log: &str) -> anyhow::Error {
        if let Some(refusal) = &self.refusal {
            return anyhow!("{refusal}");
        }
        let from_logs = || {
            let id = self.application.as_deref()?;
            let mut attempts = (0..LOG_ATTEMPTS).inspect(|_| std::thread::sleep(Duration::from_secs(2)));
            attempts.find_map(|_| task_error(&hadoop.task_logs(id)?))
        };
        // Why a job was not submitted is known exactly, and the log would only bury it.
        let log = if self.progress.is_none() && !self.failures.is_empty() { "" } else { log };
        let said = explain(&format!("{log}\n{}", self.failures.join("\n")));
        if let Some(message) = task_error(log).or_else(from_logs) {
            return anyhow!("a task failed: {message}");
        }
        let hint =
            self.application.as_ref().map(|id| format!("\nThe tasks' logs: yarn logs -applicationId {id}"));
        let message = format!("{said}{}", hint.unwrap_or_default());
        // Local mode names no cause. On YARN a job may also have been killed, or its master have failed.
        let has_task_failed = match self.application {
            Some(_) => self.failures.iter().any(|failure| failure.contains("Task failed")),
            None => self.progress.is_some(),
        };
        if has_task_failed { SilentFailure(message).into() } else { anyhow!(message) }
    }
}

/// The message that one of our mappers or reducers ended with, or that kept it from starting.
fn task_error(log: &str) -> Option<String> {
    if let Some(line) = log.lines().find(|line| line.contains("version `GLIBC_")) {
        let advice = "The node's C library is too old. Build static mappers and reducers: make STATIC=1";
        return Some(format!("{}. {advice}", line.trim()));
    }
    let is_error =
        |line: &&str| ["-mapper: error: ", "-reducer: error: "].iter().any(|mark| line.contains(mark));
    log.lines().find(is_error).map(|line| line.trim().to_owned())
}

/// Runs the job to its end and returns its counters by name. Hadoop's local mode links shipped files into the
/// client's working folder, so `folder` is a new one.
pub fn run(
    hadoop: &Hadoop,
    job: &Submission,
    folder: &Path,
    shows_progress: bool,
) -> Result<BTreeMap<String, u64>> {
    fs::create_dir(folder)?;
    let jar = hadoop.streaming_jar()?;
    fs::write(folder.join(STREAMING_JAR), fs::read(&jar).with_context(|| jar.display().to_string())?)?;
    for (name, lines) in [("inputs", &job.inputs), ("settled", &job.settled), ("events", &Vec::new())] {
        fs::write(folder.join(name), lines.join("\n"))?;
    }
    let (client, _stop) = Undo::with(|| {
        let client = Arc::new(Mutex::new(SUBMITTER.start(hadoop, folder, folder, &job.options)?));
        Ok((client.clone(), move || stop(&mut client.lock().unwrap_or_else(PoisonError::into_inner))))
    })?;
    let bar = progress::percent(&job.label, shows_progress);
    let events = loop {
        let has_ended = client.lock().unwrap_or_else(PoisonError::into_inner).try_wait()?.is_some();
        let events = Events::parse(&String::from_utf8_lossy(&fs::read(folder.join("events"))?))?;
        if let Some((map, reduce)) = events.progress {
            let text = format!("map {map}% reduce {reduce}%");
            if shows_progress && bar.is_hidden() && bar.message() != text {
                mapreduce::say!("{}: {text}", job.label);
                crate::events::progress(&job.label, (map + reduce) / 2, 100);
            }
            bar.set_position((map + reduce) / 2);
            bar.set_message(text);
        }
        if has_ended {
            break events;
        }
        bar.tick();
        std::thread::sleep(TICK);
    };
    bar.finish_and_clear();
    if !events.done {
        bail!(events.failure(hadoop, &SUBMITTER.log(folder)).context(job.label.clone()));
    }
    let mut shown =
        SHOWN.iter().filter_map(|(name, shown)| Some(format!("{shown}={}", events.counters.get(*name)?)));
    if shows_progress {
        mapreduce::say!("{}: {}", job.label, shown.join(", "));
    }
    Ok(events.counters)
}

/// The end of its standard input makes the client kill the job.
fn stop(client: &mut Child) {
    client.stdin = None;
    let asked = Instant::now();
    while client.try_wait().is_ok_and(|status| status.is_none()) {
        if asked.elapsed() > GRACE {
            let _ = kill_process_group(Pid::from_child(client), Signal::KILL);
        }
        std::thread::sleep(TICK);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_node_with_an_old_c_library_is_named_with_the_way_out() {
        let log = "INFO task\n./x: /lib64/libc.so.6: version `GLIBC_2.34' not found (required by ./x)\n";
        let message = super::task_error(log).unwrap();
        assert!(message.contains("GLIBC_2.34") && message.ends_with("make STATIC=1"), "{message}");
    }
}
