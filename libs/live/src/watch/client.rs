//! The watcher's consumer. It fetches only from the offsets that it is told, and never moves on by itself.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use rdkafka::consumer::{BaseConsumer, Consumer, ConsumerContext, RebalanceProtocol};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode as Code};
use rdkafka::message::BorrowedMessage;
use rdkafka::types::RDKafkaRespErr;
use rdkafka::{ClientConfig, ClientContext, Message, Offset, TopicPartitionList};

use crate::Connection;
use crate::kafka::errors::{ErrorMonitor, may_pass};
use crate::kafka::refused;
use crate::store::Fingerprint;

pub const PATIENCE: Duration = Duration::from_secs(2);
/// A probe may have to connect first.
const PROBE_PATIENCE: Duration = Duration::from_secs(10);
const RESET: [&str; 2] = ["auto.offset.reset", "topic.auto.offset.reset"];

/// What a rebalance of the group asks of us.
pub enum Change {
    /// The group waits for [`Client::assign`].
    Assigned(Vec<i32>),
    Revoked(Vec<i32>),
}

/// Passes the client's callbacks on to the watcher's loop.
pub struct Events {
    changes: Sender<Change>,
    errors: ErrorMonitor,
}

/// Whether a partition has stopped because the broker lacks the offset that was asked for.
pub fn is_out_of_range(error: &KafkaError) -> bool {
    matches!(
        error.rdkafka_error_code(),
        Some(Code::AutoOffsetReset | Code::LogTruncation | Code::OffsetOutOfRange)
    )
}

impl ClientContext for Events {
    /// `poll` returns these errors too, but without their reasons.
    fn error(&self, error: KafkaError, reason: &str) {
        if error.rdkafka_error_code() != Some(Code::PartitionEOF) && !is_out_of_range(&error) {
            self.errors.note(&error, reason);
        }
    }
}

fn is_cooperative(consumer: &BaseConsumer<Events>) -> bool {
    matches!(consumer.rebalance_protocol(), RebalanceProtocol::Cooperative)
}

fn assign(consumer: &BaseConsumer<Events>, list: &TopicPartitionList) -> KafkaResult<()> {
    if is_cooperative(consumer) { consumer.incremental_assign(list) } else { consumer.assign(list) }
}

impl ConsumerContext for Events {
    fn rebalance(&self, consumer: &BaseConsumer<Self>, kind: RDKafkaRespErr, list: &mut TopicPartitionList) {
        let partitions = list.elements().iter().map(|element| element.partition()).collect();
        if kind != RDKafkaRespErr::RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS {
            let _ = if is_cooperative(consumer) {
                consumer.incremental_unassign(list)
            } else {
                consumer.unassign()
            };
            let _ = self.changes.send(Change::Revoked(partitions));
        } else if self.changes.send(Change::Assigned(partitions)).is_err() {
            // We are leaving, and the group needs an answer for that.
            let _ = assign(consumer, list);
        }
    }
}

/// A member of the consumer group, for one topic.
pub struct Client<'a> {
    pub topic: &'a str,
    /// `auto.offset.reset` is `latest`.
    pub starts_at_end: bool,
    pub changes: Receiver<Change>,
    pub consumer: BaseConsumer<Events>,
    /// Looks at single messages, outside the group.
    probe: OnceCell<BaseConsumer>,
    config: ClientConfig,
}

impl<'a> Client<'a> {
    pub fn subscribe(connection: &'a Connection, group: &str) -> Result<Self> {
        let mut defaults = vec![
            ("group.id", group),
            ("topic.metadata.refresh.interval.ms", "5000"),
            ("fetch.queue.backoff.ms", "10"),
            ("queued.max.messages.kbytes", "16384"),
        ];
        // A restarted watcher waits this long for the group to give up on its earlier self. Under the newer
        // protocol the broker decides it, and librdkafka refuses these settings.
        if !connection.has("group.protocol", &["consumer"]) {
            defaults.extend([("session.timeout.ms", "6000"), ("heartbeat.interval.ms", "1000")]);
        }
        let mut config = connection.config(&defaults)?;
        for (name, value) in [("enable.auto.commit", "false"), ("enable.partition.eof", "true")] {
            if connection.setting(name).is_some() && !connection.has(name, &[value]) {
                mapreduce::say!("warning: {name} stays {value}, which the checkpoints depend on");
            }
            config.set(name, value);
        }
        config.remove(RESET[1]).set(RESET[0], "error");
        let (sender, changes) = mpsc::channel();
        let events = Events { changes: sender, errors: ErrorMonitor::default() };
        let consumer: BaseConsumer<Events> = config.create_with_context(events).map_err(refused)?;
        consumer.subscribe(&[&connection.topic])?;
        Ok(Self {
            topic: &connection.topic,
            starts_at_end: connection.has(RESET[0], &["latest", "largest", "end"]),
            changes,
            consumer,
            probe: OnceCell::new(),
            config,
        })
    }

    pub fn errors(&self) -> &ErrorMonitor {
        &self.consumer.context().errors
    }

    /// Partitions with their offsets, as librdkafka takes them.
    pub fn list(&self, offsets: impl IntoIterator<Item = (i32, i64)>) -> KafkaResult<TopicPartitionList> {
        let mut list = TopicPartitionList::new();
        for (partition, offset) in offsets {
            list.add_partition_offset(self.topic, partition, Offset::Offset(offset))?;
        }
        Ok(list)
    }

    pub fn assign(&self, offsets: impl IntoIterator<Item = (i32, i64)>) -> KafkaResult<()> {
        assign(&self.consumer, &self.list(offsets)?)
    }

    /// The offsets that the broker holds.
    pub fn span(&self, partition: i32) -> KafkaResult<Range<i64>> {
        self.consumer.fetch_watermarks(self.topic, partition, PATIENCE).map(|(start, end)| start..end)
    }

    /// The offset after all that `poll` has returned or passed over.
    pub fn position(&self, partition: i32) -> Option<i64> {
        self.consumer
            .position()
            .ok()?
            .find_partition(self.topic, partition)?
            .offset()
            .to_raw()
            .filter(|&at| at >= 0)
    }

    /// The message at an offset. None if compaction or retention has removed it.
    pub fn message_at(&self, partition: i32, offset: i64) -> KafkaResult<Option<Fingerprint>> {
        let probe = match self.probe.get() {
            Some(probe) => probe,
            None => {
                let mut config = self.config.clone();
                config.remove("group.instance.id").set("isolation.level", "read_uncommitted");
                config
                    .set("fetch.wait.max.ms", "10")
                    .set("fetch.min.bytes", "1")
                    .set("queued.min.messages", "1");
                config.create().map(|probe| self.probe.get_or_init(|| probe))?
            }
        };
        probe.assign(&self.list([(partition, offset)])?)?;
        let deadline = Instant::now() + PROBE_PATIENCE;
        let found = loop {
            match probe.poll(deadline.saturating_duration_since(Instant::now())) {
                Some(Ok(message)) => {
                    break Ok(Some(fingerprint(&message)).filter(|found| found.offset == offset));
                }
                Some(Err(KafkaError::PartitionEOF(_))) => break Ok(None),
                Some(Err(error)) if is_out_of_range(&error) => break Ok(None),
                Some(Err(error)) if !may_pass(&error) => break Err(error),
                _ if Instant::now() >= deadline => {
                    break Err(KafkaError::MessageConsumption(Code::OperationTimedOut));
                }
                _ => {}
            }
        };
        probe.unassign().and(found)
    }

    /// Leaving the group hands the partitions on at once, but would wait long for a broker that is down.
    pub fn leave(self) {
        let (Self { consumer, probe, changes, .. }, (left, has_left)) = (self, mpsc::channel::<()>());
        std::thread::spawn(move || drop((changes, consumer, probe, left)));
        let _ = has_left.recv_timeout(PATIENCE);
    }
}

pub fn fingerprint(message: &BorrowedMessage<'_>) -> Fingerprint {
    let checksum = crc32fast::hash(message.payload().unwrap_or_default());
    Fingerprint { offset: message.offset(), timestamp: message.timestamp().to_millis(), checksum }
}
