//! One partition, or standard input, between two commits.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use flights::schema::Lookups;
use jiff::Timestamp;
use mapreduce::cells::{guard_formula, number, percent};

use crate::store::{Checkpoint, Store};
use crate::windows::Window;

const COLUMNS: &str = "window_start,window_end,airport_name,LATITUDE,LONGITUDE,total_flights,actual_delays,predicted_delays_count,accuracy_percent\n";

/// What has been read since the last commit stays in memory, so a crash loses nothing that is not read again.
pub struct PartitionState {
    store: Store,
    pub checkpoint: Checkpoint,
    /// The rows of closed windows and the rejected messages that the next commit writes.
    rows: Vec<u8>,
    rejected: Vec<u8>,
    committed_offset: Option<i64>,
    /// When the last message came, and the clock after it.
    last_heard: (Instant, Option<i64>),
    /// A message has come since `last_heard`.
    pub has_news: bool,
    /// The broker has said that there is no further message.
    pub at_end: bool,
}

impl PartitionState {
    pub fn new(store: Store, checkpoint: Checkpoint) -> Self {
        let (committed_offset, last_heard) =
            (Some(checkpoint.next_offset), (Instant::now(), checkpoint.windows.clock()));
        Self {
            store,
            checkpoint,
            rows: Vec::new(),
            rejected: Vec::new(),
            committed_offset,
            last_heard,
            has_news: false,
            at_end: false,
        }
    }

    /// Makes `offset` the next, whatever was read before. The next commit stores that.
    pub fn start_at(&mut self, offset: i64) {
        (self.checkpoint.next_offset, self.checkpoint.last, self.checkpoint.is_new) = (offset, None, false);
        (self.committed_offset, self.at_end) = (None, false);
    }

    /// Starts the wait for idleness afresh.
    pub fn heard(&mut self) {
        self.has_news = false;
        self.last_heard = (Instant::now(), self.checkpoint.windows.clock());
    }

    pub fn quiet_for(&self) -> Duration {
        self.last_heard.0.elapsed()
    }

    /// An idle partition's clock runs on with the wall's, and keeps up with the `newest` of the others.
    pub fn idle(&mut self, newest: Option<i64>) {
        if let Some(clock) = self.last_heard.1 {
            let time = (clock + self.quiet_for().as_secs() as i64).max(newest.unwrap_or(clock));
            self.checkpoint.windows.advance(&self.checkpoint.rules, time);
        }
    }

    pub fn reject(&mut self, offset: i64, reason: &str, cause: &str, payload: &[u8]) -> Result<()> {
        let record = serde_json::json!({ "offset": offset, "reason": reason, "cause": cause, "message": String::from_utf8_lossy(payload) });
        Ok(writeln!(self.rejected, "{record}")?)
    }

    pub fn pending_bytes(&self) -> usize {
        self.rows.len() + self.rejected.len()
    }

    /// Writes out the windows that have closed, or all of them, and returns how many rows they made.
    pub fn close(&mut self, all: bool, lookups: &Lookups) -> Result<u64> {
        let Checkpoint { rules, windows, .. } = &mut self.checkpoint;
        let closed: Vec<Window> = if all {
            windows.close_all(rules).collect()
        } else {
            std::iter::from_fn(|| windows.pop_closed(rules)).collect()
        };
        if self.rows.is_empty() && !closed.is_empty() {
            self.rows.extend_from_slice(COLUMNS.as_bytes());
        }
        let time = |seconds| Timestamp::from_second(seconds).unwrap_or_default().to_string();
        let mut writer = csv::Writer::from_writer(&mut self.rows);
        for (start, airports) in &closed {
            for (airport, counts) in airports {
                let (north, east) =
                    counts.place.or_else(|| lookups.place(airport)).unwrap_or((f64::NAN, f64::NAN));
                let [flights, delayed, predicted] =
                    [counts.flights, counts.delayed, counts.predicted].map(|count| count.to_string());
                let (name, accuracy) =
                    (guard_formula(airport).into_owned(), percent(counts.correct, counts.labelled));
                writer.write_record([
                    time(*start),
                    time(start + rules.window),
                    name,
                    number(north),
                    number(east),
                    flights,
                    delayed,
                    predicted,
                    accuracy,
                ])?;
            }
        }
        writer.flush()?;
        Ok(closed.iter().map(|(_, airports)| airports.len() as u64).sum())
    }

    /// Makes all so far durable. False if there was nothing new.
    pub fn commit(&mut self) -> Result<bool> {
        if self.pending_bytes() == 0 && self.committed_offset == Some(self.checkpoint.next_offset) {
            return Ok(false);
        }
        self.store.commit(&mut self.checkpoint, [&self.rows, &self.rejected])?;
        self.rows.clear();
        self.rejected.clear();
        self.committed_offset = Some(self.checkpoint.next_offset);
        Ok(true)
    }
}
