//! Scores messages and keeps each partition's windows. `stdin` and `topic` bring the messages.

#[cfg(feature = "kafka")]
mod client;
#[cfg(feature = "kafka")]
mod gaps;
mod stdin;
#[cfg(feature = "kafka")]
mod topic;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use flights::FlightReader;
use model::Scorer;

use crate::Connection;
use crate::message::Decoder;
use crate::partition::PartitionState;
use crate::windows::{Counts, Rules};

/// Messages that are scored together.
const BATCH: usize = 512;
const COMMIT_INTERVAL: Duration = Duration::from_secs(1);
const MAX_PENDING_BYTES: usize = 4 << 20;
const CAUSES_SHOWN: u64 = 5;

/// When windows close and where they go. Setting `stop` ends the watcher after one more commit.
pub struct Settings<'a> {
    pub rules: Rules,
    /// How long a partition with nothing to read holds its windows open.
    pub idle: Duration,
    pub output: &'a Path,
    pub stop: &'a AtomicBool,
}

/// Which topic to read, in which group, and for how long.
pub struct Subscription {
    pub connection: Connection,
    /// None for the output folder's own group.
    pub group: Option<String>,
    /// Close every window and stop at the end of the topic.
    pub until_end: bool,
}

/// Of this process, since it started.
#[derive(Clone, Default)]
pub struct Summary {
    pub scored: Counts,
    pub malformed: u64,
    pub late: u64,
    pub rows: u64,
    pub open_windows: usize,
}

/// Each message ends up in its windows or among the rejected, and from Kafka exactly once.
pub struct Watcher<'a> {
    settings: Settings<'a>,
    reader: &'a FlightReader,
    scorer: &'a Scorer,
    decoder: Decoder<'a>,
    partitions: BTreeMap<i32, PartitionState>,
    /// Each waiting message's partition, offset and place in `payloads`.
    waiting: Vec<(i32, i64, Range<usize>)>,
    payloads: Vec<u8>,
    last_commit: Instant,
    summary: Summary,
    show: &'a dyn Fn(&Summary),
    skips_lost: bool,
}

impl<'a> Watcher<'a> {
    /// `show` is called about once a second.
    pub fn new(
        settings: Settings<'a>,
        reader: &'a FlightReader,
        scorer: &'a Scorer,
        show: &'a dyn Fn(&Summary),
    ) -> Self {
        Self {
            settings,
            reader,
            scorer,
            decoder: Decoder::new(reader, scorer),
            partitions: BTreeMap::new(),
            waiting: Vec::new(),
            payloads: Vec::new(),
            last_commit: Instant::now(),
            summary: Summary::default(),
            show,
            skips_lost: false,
        }
    }

    /// Whether to go on from a partition's first message when those after its checkpoint are gone. Otherwise
    /// that is an error.
    pub fn skipping_lost(self, skips_lost: bool) -> Self {
        Self { skips_lost, ..self }
    }

    #[cfg(not(feature = "kafka"))]
    pub fn read_topic(self, _: &Subscription) -> Result<Summary> {
        crate::kafka::not_built()
    }

    fn is_stopping(&self) -> bool {
        self.settings.stop.load(Ordering::Relaxed)
    }

    fn receive(&mut self, number: i32, offset: i64, payload: &[u8]) -> Result<()> {
        self.waiting.push((number, offset, self.payloads.len()..self.payloads.len() + payload.len()));
        self.payloads.extend_from_slice(payload);
        if self.waiting.len() < BATCH && self.payloads.len() < MAX_PENDING_BYTES {
            Ok(())
        } else {
            self.score_waiting()
        }
    }

    fn score_waiting(&mut self) -> Result<()> {
        let mut values = Vec::new();
        let flights: Vec<_> = self
            .waiting
            .iter()
            .map(|(.., place)| self.decoder.decode(&self.payloads[place.clone()], &mut values))
            .collect();
        let mut predictions =
            self.scorer.score(&values).into_iter().map(|probability| self.scorer.predicts_delay(probability));
        for ((number, offset, place), flight) in self.waiting.drain(..).zip(flights) {
            let predicted = flight.is_ok() && predictions.next() == Some(true);
            // Nothing that the checkpoint already holds may count twice.
            let Some(state) =
                self.partitions.get_mut(&number).filter(|state| offset >= state.checkpoint.next_offset)
            else {
                continue;
            };
            state.checkpoint.next_offset = offset + 1;
            match flight {
                Ok(flight) => {
                    let counts = Counts::of_flight(flight.label, predicted, flight.place);
                    if state.checkpoint.windows.add(
                        &self.settings.rules,
                        flight.time,
                        &flight.airport,
                        &counts,
                    ) {
                        self.summary.scored.merge(&counts);
                    } else {
                        self.summary.late += 1;
                        state.reject(offset, "late", "all its windows have closed", &self.payloads[place])?;
                    }
                }
                Err(cause) => {
                    self.summary.malformed += 1;
                    if self.summary.malformed <= CAUSES_SHOWN {
                        mapreduce::say!(
                            "malformed message at offset {offset}: {}",
                            cause.replace(char::is_control, "?")
                        );
                    }
                    state.reject(offset, "malformed", &cause, &self.payloads[place])?;
                }
            }
            state.has_news = true;
        }
        self.payloads.clear();
        for state in self.partitions.values_mut().filter(|state| state.has_news) {
            state.heard();
            self.summary.rows += state.close(false, &self.reader.lookups)?;
        }
        Ok(())
    }

    fn is_commit_due(&self) -> bool {
        self.last_commit.elapsed() >= COMMIT_INTERVAL
            || self.partitions.values().any(|state| state.pending_bytes() > MAX_PENDING_BYTES)
    }

    /// Lets the clocks of idle partitions run on. `is_reachable` tells an idle partition from a broker that is down.
    fn wake_idle(&mut self, is_reachable: impl FnOnce(i32) -> bool) -> Result<()> {
        self.score_waiting()?;
        let is_idle = |state: &PartitionState| state.at_end && state.quiet_for() >= self.settings.idle;
        let newest = self
            .partitions
            .values()
            .filter(|state| !is_idle(state))
            .filter_map(|state| state.checkpoint.windows.believed_clock())
            .max();
        let mut idle = self
            .partitions
            .iter_mut()
            .filter(|(_, state)| is_idle(state) && state.checkpoint.windows.open_count() > 0)
            .peekable();
        let reachable = idle.peek().is_some_and(|(number, _)| is_reachable(**number));
        idle.for_each(|(_, state)| if reachable { state.idle(newest) } else { state.heard() });
        Ok(())
    }

    /// Writes closed windows, or all of them, and returns the next offset of each partition that had anything new.
    fn commit(&mut self, close_all: bool) -> Result<Vec<(i32, i64)>> {
        self.score_waiting()?;
        let mut offsets = Vec::new();
        for (&number, state) in &mut self.partitions {
            self.summary.rows += state.close(close_all, &self.reader.lookups)?;
            offsets.extend(state.commit()?.then_some((number, state.checkpoint.next_offset)));
        }
        self.last_commit = Instant::now();
        self.summary.open_windows =
            self.partitions.values().map(|state| state.checkpoint.windows.open_count()).sum();
        (self.show)(&self.summary);
        Ok(offsets)
    }
}
