//! A Kafka topic, with a lane for each partition that the group gives us.
//!
//! The checkpoints in the output folder are the truth. The group's offsets are committed after them, so they
//! are never ahead, and only save the broker from sending everything again.

use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, SystemTime};

use anyhow::{Result, bail};
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer, ConsumerContext, Rebalance};
use rdkafka::error::KafkaError;
use rdkafka::{ClientContext, Message, Offset, TopicPartitionList};

use super::{Summary, Watcher};
use crate::Connection;
use crate::kafka::{Trouble, refused};
use crate::lane::Lane;
use crate::store::{Store, state_folder};

const WAIT: Duration = Duration::from_millis(100);
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Subscription {
    pub connection: Connection,
    /// None for the output folder's own group.
    pub group: Option<String>,
    /// Close every window and stop at the end of the topic.
    pub until_end: bool,
}

enum Change {
    Assigned(Vec<i32>),
    Revoked(Vec<i32>),
}

struct Events {
    changes: Sender<Change>,
    trouble: Trouble,
}

impl ClientContext for Events {
    fn error(&self, error: KafkaError, reason: &str) {
        if !matches!(error, KafkaError::PartitionEOF(_))
            && error.rdkafka_error_code() != Some(rdkafka::types::RDKafkaErrorCode::PartitionEOF)
        {
            self.trouble.note(&error, reason);
        }
    }
}

impl ConsumerContext for Events {
    fn post_rebalance(&self, _: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        let numbers =
            |list: &TopicPartitionList| list.elements().iter().map(|element| element.partition()).collect();
        match rebalance {
            Rebalance::Assign(list) => _ = self.changes.send(Change::Assigned(numbers(list))),
            Rebalance::Revoke(list) => _ = self.changes.send(Change::Revoked(numbers(list))),
            Rebalance::Error(error) => self.trouble.note(error, &error.to_string()),
        }
    }
}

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
        let topic = subscription.connection.topic.as_str();
        let group = subscription.group.clone().map_or_else(|| folder_group(self.settings.output), Ok)?;
        let mut config = subscription.connection.config(&[
            ("group.id", &group),
            ("auto.offset.reset", "earliest"),
            // A restarted watcher waits this long for the group to give up on its earlier self.
            ("session.timeout.ms", "6000"),
            ("heartbeat.interval.ms", "1000"),
            ("topic.metadata.refresh.interval.ms", "5000"),
            ("fetch.queue.backoff.ms", "10"),
            ("queued.max.messages.kbytes", "16384"),
        ]);
        config.set("enable.auto.commit", "false").set("enable.partition.eof", "true");
        let (sender, changes) = mpsc::channel();
        let consumer: BaseConsumer<Events> = config
            .create_with_context(Events { changes: sender, trouble: Trouble::default() })
            .map_err(refused)?;
        consumer.subscribe(&[topic])?;
        while !self.is_stopping() {
            let polled = consumer.poll(WAIT);
            for change in changes.try_iter() {
                self.apply(change, &consumer, topic)?;
            }
            match polled {
                Some(Ok(message)) => {
                    self.set_at_end(message.partition(), false);
                    self.receive(
                        message.partition(),
                        message.offset(),
                        message.payload().unwrap_or_default(),
                    )?;
                }
                Some(Err(KafkaError::PartitionEOF(partition))) => self.set_at_end(partition, true),
                Some(Err(error)) => consumer.context().trouble.note(&error, &error.to_string()),
                None => {}
            }
            consumer.context().trouble.check()?;
            if subscription.until_end && !self.lanes.is_empty() && self.lanes.values().all(|lane| lane.at_end)
            {
                self.commit_offsets(true, &consumer, topic)?;
                break;
            }
            if self.is_commit_due() {
                self.wake_idle(|partition| consumer.fetch_watermarks(topic, partition, PATIENCE).is_ok())?;
                self.commit_offsets(false, &consumer, topic)?;
            }
        }
        self.commit_offsets(false, &consumer, topic)?;
        self.lanes.clear();
        // Leaving the group hands the partitions on at once, but would wait long for a broker that is down.
        let (left, has_left) = mpsc::channel::<()>();
        std::thread::spawn(move || drop((consumer, left)));
        let _ = has_left.recv_timeout(PATIENCE);
        Ok(self.summary)
    }

    fn set_at_end(&mut self, partition: i32, at_end: bool) {
        if let Some(lane) = self.lanes.get_mut(&partition) {
            lane.at_end = at_end;
        }
    }

    fn commit_offsets(
        &mut self,
        close_all: bool,
        consumer: &BaseConsumer<Events>,
        topic: &str,
    ) -> Result<()> {
        let mut offsets = TopicPartitionList::new();
        for (partition, offset) in self.commit(close_all)? {
            offsets.add_partition_offset(topic, partition, Offset::Offset(offset))?;
        }
        if offsets.count() > 0 {
            let _ = consumer.commit(&offsets, CommitMode::Async);
        }
        Ok(())
    }

    fn apply(&mut self, change: Change, consumer: &BaseConsumer<Events>, topic: &str) -> Result<()> {
        match change {
            Change::Revoked(partitions) => {
                self.commit(false)?;
                self.lanes.retain(|partition, _| !partitions.contains(partition));
            }
            Change::Assigned(partitions) => {
                for &partition in &partitions {
                    self.take_over(topic, partition)?;
                }
                self.check_offsets(consumer, topic)?;
                eprintln!("reading {topic}, partitions {:?}", self.lanes.keys().collect::<Vec<_>>());
            }
        }
        Ok(())
    }

    /// Waits for the partition's last owner to let go, and resumes from its checkpoint.
    fn take_over(&mut self, topic: &str, partition: i32) -> Result<()> {
        for attempt in 0_u32.. {
            if self.is_stopping() || self.lanes.contains_key(&partition) {
                break;
            }
            match Store::resume(self.settings.output, format!("{topic}-{partition}"), &self.settings.rules)? {
                Some((store, checkpoint)) => _ = self.lanes.insert(partition, Lane::new(store, checkpoint)),
                None if attempt % 100 == 20 => {
                    eprintln!("waiting for another watcher to let go of partition {partition}")
                }
                None => std::thread::sleep(WAIT),
            }
        }
        Ok(())
    }

    /// A group that is ahead of the checkpoints has had watchers with another folder, whose windows we lack.
    /// A checkpoint beyond the partition's end is from another topic of the same name.
    fn check_offsets(&self, consumer: &BaseConsumer<Events>, topic: &str) -> Result<()> {
        let output = self.settings.output.display();
        for element in consumer.committed(PATIENCE).iter().flat_map(TopicPartitionList::elements) {
            let partition = element.partition();
            let Some(next) = self.lanes.get(&partition).map(|lane| lane.checkpoint.next_offset) else {
                continue;
            };
            if matches!(element.offset(), Offset::Offset(committed) if committed > next) {
                bail!(
                    "the group has read partition {partition} further than the checkpoints in {output}. Watchers of one group must share one output folder"
                );
            }
            if next > 0
                && consumer.fetch_watermarks(topic, partition, PATIENCE).is_ok_and(|(_, end)| end < next)
            {
                bail!(
                    "partition {partition} ends before its checkpoint in {output}. If the topic was made anew, name another output folder"
                );
            }
        }
        Ok(())
    }
}
