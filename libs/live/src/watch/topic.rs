//! A Kafka topic, of which we read the partitions that the group gives us.
//!
//! The checkpoints in the output folder are the truth, and reading starts from them. The group's offsets are
//! committed after them, so they are never ahead, and only show others how far we are.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, bail, ensure};
use mapreduce::cells::thousands;
use rdkafka::consumer::{CommitMode, Consumer};
use rdkafka::error::{KafkaError, KafkaResult};
use rdkafka::message::BorrowedMessage;
use rdkafka::{Message, Offset, TopicPartitionList};

use super::client::{Change, Client, PATIENCE, fingerprint, is_out_of_range};
use super::gaps::{Gap, describe};
use super::{Subscription, Summary, Watcher};
use crate::partition::PartitionState;
use crate::store::{Store, has_checkpoints, state_folder};

const WAIT: Duration = Duration::from_millis(100);
/// In this time a topic can be deleted and filled again, and librdkafka would read on at the same offsets.
const SILENCE: Duration = Duration::from_millis(500);

/// The group of all watchers that write to this folder. The first to come names it.
fn folder_group(output: &Path) -> Result<String> {
    let state = state_folder(output)?;
    let named = tempfile::Builder::new()
        .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))
        .tempfile_in(&state)?;
    std::fs::write(&named, format!("flightmr-{:x}", SystemTime::UNIX_EPOCH.elapsed()?.as_nanos()))?;
    let _ = named.persist_noclobber(state.join("group"));
    Ok(std::fs::read_to_string(state.join("group"))?)
}

impl Watcher<'_> {
    /// Runs until it is stopped. Open windows stay in the checkpoints for the next start.
    pub fn read_topic(mut self, subscription: &Subscription) -> Result<Summary> {
        let group = subscription.group.clone().map_or_else(|| folder_group(self.settings.output), Ok)?;
        loop {
            let client = Client::subscribe(&subscription.connection, &group)?;
            let mut reader = Reader {
                starts_at_end: client.starts_at_end && !has_checkpoints(self.settings.output, client.topic),
                watcher: &mut self,
                client: &client,
                heard: Instant::now(),
                unchecked: BTreeSet::new(),
            };
            let ended = reader.read(subscription.until_end);
            self.partitions.clear();
            client.leave();
            if ended? == End::Finished {
                return Ok(self.summary);
            }
        }
    }
}

#[derive(PartialEq)]
enum End {
    Finished,
    /// librdkafka cannot seek in a partition that has stopped at a gap, so a new consumer goes on.
    SkippedGaps,
}

struct Reader<'r, 'a> {
    watcher: &'r mut Watcher<'a>,
    client: &'r Client<'r>,
    /// The user wants only new messages, and the folder has never been given any.
    starts_at_end: bool,
    /// When the last message came.
    heard: Instant,
    /// Partitions that have not been looked at for gaps since a silence.
    unchecked: BTreeSet<i32>,
}

impl Reader<'_, '_> {
    fn read(&mut self, until_end: bool) -> Result<End> {
        let client = self.client;
        while !self.watcher.is_stopping() {
            match client.consumer.poll(WAIT) {
                Some(Ok(message)) if self.is_of_new_topic(message.partition())? => return self.end_at_gap(),
                Some(Ok(message)) => self.take(&message)?,
                Some(Err(KafkaError::PartitionEOF(partition))) => self.reach_end(partition)?,
                Some(Err(error)) if is_out_of_range(&error) => return self.end_at_gap(),
                Some(Err(error)) => client.errors().note(&error, &error.to_string()),
                None => {}
            }
            client.changes.try_iter().try_for_each(|change| self.apply(change))?;
            client.errors().check()?;
            let partitions = &self.watcher.partitions;
            if until_end && !partitions.is_empty() && partitions.values().all(|state| state.at_end) {
                return self.commit(true).map(|()| End::Finished);
            }
            if self.watcher.is_commit_due() {
                self.watcher.wake_idle(|partition| client.span(partition).is_ok())?;
                self.commit(false)?;
            }
        }
        self.commit(false).map(|()| End::Finished)
    }

    /// Looks only if the partition's message is its first since a silence.
    fn is_of_new_topic(&mut self, partition: i32) -> Result<bool> {
        if self.heard.elapsed() > SILENCE {
            self.unchecked.extend(self.watcher.partitions.keys());
        }
        let is_new =
            self.unchecked.remove(&partition) && self.gaps(&[partition])?.iter().any(|gap| gap.is_new_topic);
        self.heard = Instant::now();
        Ok(is_new)
    }

    fn take(&mut self, message: &BorrowedMessage<'_>) -> Result<()> {
        let partition = message.partition();
        // A stop may have cut the look for a new topic short.
        let is_stopping = self.watcher.is_stopping();
        let Some(state) = self.watcher.partitions.get_mut(&partition).filter(|_| !is_stopping) else {
            return Ok(());
        };
        (state.at_end, state.checkpoint.last) = (false, Some(fingerprint(message)));
        self.watcher.receive(partition, message.offset(), message.payload().unwrap_or_default())
    }

    /// The checkpoint passes the markers of transactions, or their deletion would look like a loss.
    fn reach_end(&mut self, partition: i32) -> Result<()> {
        self.watcher.score_waiting()?;
        if let Some(state) = self.watcher.partitions.get_mut(&partition) {
            let position = self.client.position(partition);
            state.checkpoint.next_offset = state.checkpoint.next_offset.max(position.unwrap_or(0));
            state.at_end = true;
        }
        Ok(())
    }

    fn commit(&mut self, close_all: bool) -> Result<()> {
        let offsets = self.client.list(self.watcher.commit(close_all)?)?;
        if offsets.count() > 0 {
            let _ = self.client.consumer.commit(&offsets, CommitMode::Async);
        }
        Ok(())
    }

    fn apply(&mut self, change: Change) -> Result<()> {
        match change {
            Change::Revoked(partitions) => {
                self.watcher.commit(false)?;
                self.watcher.partitions.retain(|partition, _| !partitions.contains(partition));
            }
            Change::Assigned(partitions) => {
                partitions.iter().try_for_each(|&partition| self.take_over(partition))?;
                self.check_group(&partitions)?;
                self.start_new_partitions()?;
                self.settle_gaps(&partitions)?;
                self.client.assign(self.next_offsets(&partitions))?;
                self.heard = Instant::now();
                mapreduce::say!("reading {}, partitions {:?}", self.client.topic, self.partitions());
            }
        }
        Ok(())
    }

    fn partitions(&self) -> Vec<i32> {
        self.watcher.partitions.keys().copied().collect()
    }

    fn next_offsets(&self, partitions: &[i32]) -> Vec<(i32, i64)> {
        let states = self.watcher.partitions.iter().filter(|(partition, _)| partitions.contains(partition));
        states.map(|(&partition, state)| (partition, state.checkpoint.next_offset)).collect()
    }

    /// Waits for the partition's last owner to let go, and resumes from its checkpoint.
    fn take_over(&mut self, partition: i32) -> Result<()> {
        let (watcher, name) = (&mut *self.watcher, format!("{}-{partition}", self.client.topic));
        for attempt in 0_u32.. {
            if watcher.is_stopping() || watcher.partitions.contains_key(&partition) {
                break;
            }
            match Store::resume(watcher.settings.output, name.clone(), &watcher.settings.rules)? {
                Some((store, checkpoint)) => {
                    _ = watcher.partitions.insert(partition, PartitionState::new(store, checkpoint))
                }
                None if attempt % 100 == 20 => {
                    mapreduce::say!("waiting for another watcher to let go of partition {partition}")
                }
                None => std::thread::sleep(WAIT),
            }
        }
        Ok(())
    }

    /// A group that is ahead of the checkpoints has had watchers with another folder, whose windows we lack.
    fn check_group(&self, partitions: &[i32]) -> Result<()> {
        let ours = self.next_offsets(partitions);
        let committed = self.client.consumer.committed_offsets(self.client.list(ours.clone())?, PATIENCE);
        for element in committed.iter().flat_map(TopicPartitionList::elements) {
            let (partition, Offset::Offset(offset)) = (element.partition(), element.offset()) else {
                continue;
            };
            ensure!(
                !ours.iter().any(|&(number, next)| number == partition && offset > next),
                "the group has read partition {partition} further than the checkpoints in {}. Watchers of one group must share one output folder",
                self.watcher.settings.output.display()
            );
        }
        Ok(())
    }

    /// Gives a checkpoint to each partition that has none, so that all after this moment is accounted for.
    fn start_new_partitions(&mut self) -> Result<()> {
        let (client, mut passed) = (self.client, 0);
        for partition in self.partitions() {
            if self.watcher.partitions[&partition].checkpoint.is_new
                && let Some(held) = self.persist(|| client.span(partition))?
            {
                let start = if self.starts_at_end { held.end } else { held.start };
                passed += start.abs_diff(held.start);
                self.watcher.partitions.entry(partition).and_modify(|state| state.start_at(start));
            }
        }
        self.starts_at_end &= self.watcher.partitions.is_empty();
        if passed > 0 {
            mapreduce::say!(
                "warning: as auto.offset.reset asks, {} earlier messages are not read",
                thousands(passed)
            );
        }
        self.watcher.commit(false).map(drop)
    }

    /// Asks the broker until it answers. None if the watcher is stopped first.
    fn persist<T>(&self, ask: impl Fn() -> KafkaResult<T>) -> Result<Option<T>> {
        while !self.watcher.is_stopping() {
            match ask() {
                Ok(answer) => return Ok(Some(answer)),
                Err(error) => self.client.errors().note(&error, &error.to_string()),
            }
            self.client.errors().check()?;
            std::thread::sleep(WAIT);
        }
        Ok(None)
    }

    fn gaps(&mut self, partitions: &[i32]) -> Result<Vec<Gap>> {
        self.watcher.score_waiting()?;
        let mut gaps = Vec::new();
        for (&partition, state) in
            self.watcher.partitions.iter().filter(|(partition, _)| partitions.contains(partition))
        {
            gaps.extend(self.persist(|| Gap::find(self.client, partition, &state.checkpoint))?.flatten());
        }
        Ok(gaps)
    }

    /// Fails at any gap, unless the user has said to skip them.
    fn settle_gaps(&mut self, partitions: &[i32]) -> Result<()> {
        let gaps = self.gaps(partitions)?;
        if gaps.is_empty() {
            return Ok(());
        }
        // What has been read may be gone from the broker too.
        self.watcher.commit(false)?;
        let description = describe(self.client.topic, &gaps);
        if !self.watcher.skips_lost {
            bail!(
                "{description}\nGive --skip-lost to go on from the first message that the broker has, or name another output folder"
            );
        }
        mapreduce::say!("warning: {description}\nGoing on from the first message that the broker has");
        for gap in gaps {
            let Some(state) = self.watcher.partitions.get_mut(&gap.partition) else { continue };
            state.reject(gap.next, "lost", &gap.cause(), b"")?;
            state.start_at(gap.held.start);
        }
        self.commit(false)
    }

    /// librdkafka does not say which partition has stopped.
    fn end_at_gap(&mut self) -> Result<End> {
        self.settle_gaps(&self.partitions())?;
        self.commit(false).map(|()| End::SkippedGaps)
    }
}
