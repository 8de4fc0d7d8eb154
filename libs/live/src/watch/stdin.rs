//! JSON Lines on standard input, as one partition.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use flights::scan::MAX_RECORD;

use super::{Summary, Watcher};
use crate::partition::PartitionState;
use crate::store::{Checkpoint, Store};

/// Sends whole lines, as many as have arrived.
fn read_lines(sender: &SyncSender<Result<Vec<u8>>>) -> Result<()> {
    let mut input = BufReader::with_capacity(128 << 10, io::stdin().lock());
    loop {
        let mut lines = input.fill_buf()?.to_vec();
        input.consume(lines.len());
        match lines.last() {
            None => return Ok(()),
            Some(b'\n') => {}
            Some(_) => ensure!(
                input.by_ref().take(MAX_RECORD as u64).read_until(b'\n', &mut lines)? < MAX_RECORD,
                "a line is longer than 1 MiB"
            ),
        }
        if sender.send(Ok(lines)).is_err() {
            return Ok(());
        }
    }
}

impl Watcher<'_> {
    /// Runs to the end of the input or until it is stopped. Either closes every window, since a pipe cannot
    /// be resumed. A message's offset is its line number.
    pub fn read_stdin(mut self) -> Result<Summary> {
        let name = format!("stdin-{}-{}", SystemTime::UNIX_EPOCH.elapsed()?.as_secs(), std::process::id());
        let mut state = PartitionState::new(
            Store::without_checkpoints(self.settings.output, name)?,
            Checkpoint::new(self.settings.rules),
        );
        state.at_end = true;
        self.partitions.insert(0, state);
        let (sender, arrivals) = mpsc::sync_channel(4);
        std::thread::spawn(move || {
            read_lines(&sender).or_else(|error| sender.send(Err(error.context("standard input"))))
        });
        let (mut number, mut outcome) = (0, Ok(()));
        while !self.is_stopping() && outcome.is_ok() {
            match arrivals.recv_timeout(Duration::from_millis(100)) {
                Ok(Ok(lines)) => {
                    for line in lines.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::trim_ascii) {
                        number += 1;
                        if !line.is_empty() {
                            self.receive(0, number, line)?;
                        }
                    }
                }
                Ok(Err(error)) => outcome = Err(error),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if self.is_commit_due() {
                self.wake_idle(|_| true)?;
                self.commit(false)?;
            }
        }
        self.commit(true)?;
        outcome.map(|()| self.summary)
    }
}
