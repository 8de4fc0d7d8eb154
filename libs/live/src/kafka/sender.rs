//! Sends messages to a topic, each exactly once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rdkafka::ClientContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer as _, ProducerContext};
use rdkafka::types::RDKafkaRespErr;

use super::errors::{ErrorMonitor, may_pass};
use super::settings::refused;
use crate::Connection;

/// No message expires or is doubled while a broker is away, and keys go where Java clients put them.
const DEFAULTS: [(&str, &str); 5] = [
    ("enable.idempotence", "true"),
    ("message.timeout.ms", "0"),
    ("partitioner", "murmur2_random"),
    ("queue.buffering.max.kbytes", "32768"),
    // For a topic that goes missing once messages are on their way. Past 35 minutes, librdkafka's microseconds overflow.
    ("topic.metadata.propagation.max.ms", "1800000"),
];
const PATIENCE: Duration = Duration::from_secs(1);

/// librdkafka refuses to be idempotent with these settings of the user's, which win.
fn rules_out_idempotence(connection: &Connection) -> bool {
    let in_flight = connection.setting("max.in.flight").and_then(|count| count.parse::<u32>().ok());
    (connection.setting("acks").is_some() && !connection.has("acks", &["all", "-1"]))
        || connection.has("retries", &["0"])
        || in_flight.is_some_and(|count| count > 5)
}

#[derive(Default)]
struct Deliveries(ErrorMonitor);

impl ClientContext for Deliveries {
    fn error(&self, error: KafkaError, reason: &str) {
        self.0.note(&error, reason);
    }
}

impl ProducerContext for Deliveries {
    type DeliveryOpaque = ();

    fn delivery(&self, result: &DeliveryResult<'_>, (): ()) {
        if let Err((error, _)) = result {
            self.0.give_up(&format!("a message was not delivered: {error}"));
        }
    }
}

/// While it waits for the broker, it goes on only as long as `check` passes.
pub struct Sender<'a> {
    producer: BaseProducer<Deliveries>,
    topic: &'a str,
    /// When the user's timeout for messages ends the wait for the topic.
    deadline: Option<Instant>,
    has_waited: AtomicBool,
}

impl<'a> Sender<'a> {
    pub fn new(connection: &'a Connection) -> Result<Self> {
        let defaults = DEFAULTS
            .into_iter()
            .filter(|(name, _)| *name != "enable.idempotence" || !rules_out_idempotence(connection));
        let defaults = &defaults.collect::<Vec<_>>();
        let producer =
            connection.config(defaults)?.create_with_context(Deliveries::default()).map_err(refused)?;
        let timeout = connection.setting("message.timeout.ms").and_then(|text| text.parse().ok());
        let deadline = timeout.filter(|&ms| ms > 0).map(|ms| Instant::now() + Duration::from_millis(ms));
        Ok(Self { producer, topic: &connection.topic, deadline, has_waited: AtomicBool::new(false) })
    }

    /// Waits for as long as the broker is away, or says that there is no such topic. Any other trouble shows when sending.
    fn wait_for_topic(&self, check: impl Fn() -> Result<()>) -> Result<()> {
        let missing = Some(RDKafkaRespErr::RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART);
        while self.deadline.is_none_or(|deadline| Instant::now() < deadline) {
            match self.producer.client().fetch_metadata(Some(self.topic), PATIENCE) {
                Ok(found) if found.topics().iter().any(|topic| topic.error() == missing) => {
                    let error = KafkaError::MessageProduction(RDKafkaErrorCode::UnknownTopicOrPartition);
                    self.producer
                        .context()
                        .0
                        .note(&error, &format!("the topic {} is not there yet", self.topic));
                }
                Err(error) if may_pass(&error) => {}
                _ => break,
            }
            self.producer.poll(PATIENCE / 4);
            check()?;
        }
        Ok(())
    }

    /// Fails once there is trouble that will not pass.
    pub fn check(&self) -> Result<()> {
        self.producer.context().0.check()
    }

    pub fn send(&self, key: &str, message: &[u8], check: impl Fn() -> Result<()>) -> Result<()> {
        if !self.has_waited.swap(true, Ordering::Relaxed) {
            self.wait_for_topic(&check)?;
        }
        while let Err((error, _)) = self.producer.send(BaseRecord::to(self.topic).key(key).payload(message)) {
            ensure!(error.rdkafka_error_code() == Some(RDKafkaErrorCode::QueueFull), "Kafka: {error}");
            self.producer.poll(Duration::from_millis(10));
            check()?;
        }
        self.producer.poll(Duration::ZERO);
        Ok(())
    }

    /// Waits until the broker has every message.
    pub fn flush(&self, check: impl Fn() -> Result<()>) -> Result<()> {
        while self.producer.flush(Duration::from_secs(2)).is_err() {
            check().map_err(|error| {
                error.context(format!("{} messages were not delivered", self.producer.in_flight_count()))
            })?;
        }
        self.check()
    }
}
