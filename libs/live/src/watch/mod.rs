//! Scores messages and keeps each lane's windows. `stdin` and `topic` bring the messages.

mod client;
mod gaps;
mod stdin;
mod topic;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use flights::Reading;
use model::Scorer;
pub use topic::Subscription;

use crate::lane::Lane;
use crate::message::Decoder;
use crate::windows::{Counts, Rules};

/// Messages that are scored together.
const BATCH: usize = 512;
const COMMIT_INTERVAL: Duration = Duration::from_secs(1);
const MAX_PENDING_BYTES: usize = 4 << 20;
const CAUSES_SHOWN: u64 = 5;

pub struct Settings<'a> {
    pub rules: Rules,
    /// How long a lane with nothing to read holds its windows open.
    pub idle: Duration,
    pub output: &'a Path,
    pub stop: &'a AtomicBool,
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

pub struct Watcher<'a> {
    settings: Settings<'a>,
    reading: &'a Reading,
    scorer: &'a Scorer,
    decoder: Decoder<'a>,
    lanes: BTreeMap<i32, Lane>,
    /// Each waiting message's lane, offset and place in `payloads`.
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
        reading: &'a Reading,
        scorer: &'a Scorer,
        show: &'a dyn Fn(&Summary),
    ) -> Self {
        Self {
            settings,
            reading,
            scorer,
            decoder: Decoder::new(reading, &scorer.model.features),
            lanes: BTreeMap::new(),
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

    fn is_stopping(&self) -> bool {
        self.settings.stop.load(Ordering::Relaxed)
    }

    fn receive(&mut self, lane: i32, offset: i64, payload: &[u8]) -> Result<()> {
        self.waiting.push((lane, offset, self.payloads.len()..self.payloads.len() + payload.len()));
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
        for ((lane, offset, place), flight) in self.waiting.drain(..).zip(flights) {
            let predicted = flight.is_ok() && predictions.next() == Some(true);
            // Nothing that the checkpoint already holds may count twice.
            let Some(lane) = self.lanes.get_mut(&lane).filter(|lane| offset >= lane.checkpoint.next_offset)
            else {
                continue;
            };
            lane.checkpoint.next_offset = offset + 1;
            match flight {
                Ok(flight) => {
                    let counts = Counts::of_flight(flight.label, predicted, flight.place);
                    if lane.checkpoint.windows.add(
                        &self.settings.rules,
                        flight.time,
                        &flight.airport,
                        &counts,
                    ) {
                        self.summary.scored.merge(&counts);
                    } else {
                        self.summary.late += 1;
                        lane.reject(offset, "late", "all its windows have closed", &self.payloads[place])?;
                    }
                }
                Err(cause) => {
                    self.summary.malformed += 1;
                    if self.summary.malformed <= CAUSES_SHOWN {
                        eprintln!(
                            "malformed message at offset {offset}: {}",
                            cause.replace(char::is_control, "?")
                        );
                    }
                    lane.reject(offset, "malformed", &cause, &self.payloads[place])?;
                }
            }
            lane.has_news = true;
        }
        self.payloads.clear();
        for lane in self.lanes.values_mut().filter(|lane| lane.has_news) {
            lane.heard();
            self.summary.rows += lane.close(false, &self.reading.lookups)?;
        }
        Ok(())
    }

    fn is_commit_due(&self) -> bool {
        self.last_commit.elapsed() >= COMMIT_INTERVAL
            || self.lanes.values().any(|lane| lane.pending_bytes() > MAX_PENDING_BYTES)
    }

    /// Lets the clocks of idle lanes run on. `is_reachable` tells an idle lane from a broker that is down.
    fn wake_idle(&mut self, is_reachable: impl FnOnce(i32) -> bool) -> Result<()> {
        self.score_waiting()?;
        let is_idle = |lane: &Lane| lane.at_end && lane.quiet_for() >= self.settings.idle;
        let newest = self
            .lanes
            .values()
            .filter(|lane| !is_idle(lane))
            .filter_map(|lane| lane.checkpoint.windows.believed_clock())
            .max();
        let mut idle = self
            .lanes
            .iter_mut()
            .filter(|(_, lane)| is_idle(lane) && lane.checkpoint.windows.open_count() > 0)
            .peekable();
        let reachable = idle.peek().is_some_and(|(number, _)| is_reachable(**number));
        idle.for_each(|(_, lane)| if reachable { lane.idle(newest) } else { lane.heard() });
        Ok(())
    }

    /// Writes closed windows, or all of them, and returns the next offset of each lane that had anything new.
    fn commit(&mut self, close_all: bool) -> Result<Vec<(i32, i64)>> {
        self.score_waiting()?;
        let mut offsets = Vec::new();
        for (&number, lane) in &mut self.lanes {
            self.summary.rows += lane.close(close_all, &self.reading.lookups)?;
            offsets.extend(lane.commit()?.then_some((number, lane.checkpoint.next_offset)));
        }
        self.last_commit = Instant::now();
        self.summary.open_windows =
            self.lanes.values().map(|lane| lane.checkpoint.windows.open_count()).sum();
        (self.show)(&self.summary);
        Ok(offsets)
    }
}
