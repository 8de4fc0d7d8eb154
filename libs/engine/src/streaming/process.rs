//! Runs one task's program. A single loop serves its three pipes without ever blocking on one, so no
//! behaviour of the program can deadlock it.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::input::LineFeeds;
use super::program::NotStarted;
use super::reporter::Reporter;
use crate::cleanup::Undo;

/// Hadoop buffers this much of a task's input, so it notices a closed pipe only with more.
const HADOOP_BUFFER: u64 = 128 << 10;
const PATIENCE: Duration = Duration::from_millis(100);

/// When a program counts as failed and is killed.
pub struct Supervision<'a> {
    /// How long the program may go without reading or writing anything.
    pub timeout: Option<Duration>,
    pub exit_must_be_zero: bool,
    /// Set when another task has failed.
    pub cancelled: &'a AtomicBool,
}

impl Supervision<'_> {
    /// Whatever the program started is killed with it.
    pub fn run(
        &self,
        command: &mut Command,
        input: &mut dyn BufRead,
        out: &mut dyn Write,
        reporter: &mut Reporter<'_>,
    ) -> Result<()> {
        let (mut child, kill) = Undo::with(|| {
            let child = command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .process_group(0)
                .spawn();
            let child = child.map_err(NotStarted)?;
            let group = Pid::from_child(&child);
            Ok((child, move || _ = kill_process_group(group, Signal::KILL)))
        })?;
        let served = self.serve(&mut child, input, out, reporter);
        reporter.end_line();
        // The group is killed before its leader is reaped, while its number cannot be anyone else's.
        drop(kill);
        let status = child.wait()?;
        let unread = served?;
        self.check(status)?;
        ensure!(!unread, "it closed its standard input before reading all of it");
        Ok(())
    }

    fn check(&self, status: ExitStatus) -> Result<()> {
        match status.code() {
            Some(0) => Ok(()),
            _ if !self.exit_must_be_zero => Ok(()),
            Some(code) => bail!("it exited with code {code}"),
            None => bail!("it was killed ({status})"),
        }
    }

    /// Returns whether the program left more input unread than Hadoop would let pass.
    fn serve(
        &self,
        child: &mut Child,
        input: &mut dyn BufRead,
        out: &mut dyn Write,
        reporter: &mut Reporter<'_>,
    ) -> Result<bool> {
        let mut feed =
            Feed { pipe: child.stdin.take().map(nonblocking).transpose()?, input, written: 0, unread: false };
        let mut stdout = child.stdout.take().map(nonblocking).transpose()?.map(LineFeeds::new);
        let mut stderr = child.stderr.take().map(nonblocking).transpose()?;
        let (mut buffer, mut last_progress, mut pause) =
            (vec![0; 64 << 10], Instant::now(), Duration::from_micros(100));
        loop {
            ensure!(!self.cancelled.load(Ordering::Relaxed), "another task failed");
            let fed = feed.step()?;
            let output = read_some(&mut stdout, &mut buffer)?;
            out.write_all(output)?;
            let wrote = !output.is_empty();
            let messages = read_some(&mut stderr, &mut buffer)?;
            reporter.take(messages);
            if fed || wrote || !messages.is_empty() {
                last_progress = Instant::now();
                continue;
            }
            let ended = waitid(
                WaitId::Pid(Pid::from_child(child)),
                WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
            )?;
            let closed = feed.pipe.is_none() && stdout.is_none() && stderr.is_none();
            // What a failed program left running may hold its pipes open for ever.
            let failed = self.exit_must_be_zero && last_progress.elapsed() > PATIENCE;
            if ended.is_some_and(|status| closed || (failed && status.exit_status() != Some(0))) {
                return Ok(feed.unread);
            }
            if let Some(timeout) = self.timeout.filter(|&timeout| last_progress.elapsed() > timeout) {
                bail!(
                    "it timed out: it read and wrote nothing for {} ms (mapreduce.task.timeout)",
                    timeout.as_millis()
                );
            }
            let pipes = [
                feed.pipe.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::OUT)),
                stdout.as_ref().map(|pipe| PollFd::new(pipe.get_ref(), PollFlags::IN)),
                stderr.as_ref().map(|pipe| PollFd::new(pipe, PollFlags::IN)),
            ];
            // With every pipe closed, the end is usually a moment away.
            pause = if closed { (pause * 2).min(PATIENCE) } else { pause };
            let wait = Timespec::try_from(if closed { pause } else { PATIENCE })?;
            let _ = poll(&mut pipes.into_iter().flatten().collect::<Vec<_>>(), Some(&wait));
        }
    }
}

fn nonblocking<P: AsFd>(pipe: P) -> io::Result<P> {
    rustix::io::ioctl_fionbio(&pipe, true)?;
    Ok(pipe)
}

/// What the pipe has now. At its end it is closed.
fn read_some<'b>(pipe: &mut Option<impl Read>, buffer: &'b mut [u8]) -> io::Result<&'b [u8]> {
    match pipe.as_mut().map(|pipe| pipe.read(buffer)) {
        Some(Ok(0)) => *pipe = None,
        Some(Ok(length)) => return Ok(&buffer[..length]),
        Some(Err(error)) if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            return Err(error);
        }
        _ => {}
    }
    Ok(&[])
}

struct Feed<'a> {
    pipe: Option<ChildStdin>,
    input: &'a mut dyn BufRead,
    written: u64,
    unread: bool,
}

impl Feed<'_> {
    /// Writes what the pipe takes now, and says whether that was anything.
    fn step(&mut self) -> Result<bool> {
        let Some(pipe) = &mut self.pipe else { return Ok(false) };
        let block = self.input.fill_buf().context("its input cannot be read")?;
        if block.is_empty() {
            self.pipe = None;
            return Ok(true);
        }
        match pipe.write(block) {
            Ok(length) => {
                self.input.consume(length);
                self.written += length as u64;
            }
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                self.unread = self.written
                    + io::copy(&mut (&mut self.input).take(HADOOP_BUFFER + 1), &mut io::sink())?
                    > HADOOP_BUFFER;
                self.pipe = None;
            }
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                return Ok(false);
            }
            Err(error) => return Err(error.into()),
        }
        Ok(true)
    }
}
