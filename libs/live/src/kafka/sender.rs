//! Sends messages to a topic, each exactly once.

use std::time::Duration;

use anyhow::{Result, ensure};
use rdkafka::ClientContext;
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer as _, ProducerContext};

use super::errors::ErrorMonitor;
use super::settings::refused;
use crate::Connection;

/// No message expires or is doubled while a broker is away, and keys go where Java clients put them.
const DEFAULTS: [(&str, &str); 4] = [
    ("enable.idempotence", "true"),
    ("message.timeout.ms", "0"),
    ("partitioner", "murmur2_random"),
    ("queue.buffering.max.kbytes", "32768"),
];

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
}

impl<'a> Sender<'a> {
    pub fn new(connection: &'a Connection) -> Result<Self> {
        let producer = connection.config(&DEFAULTS)?.create_with_context(Deliveries::default());
        Ok(Self { producer: producer.map_err(refused)?, topic: &connection.topic })
    }

    /// Fails once there is trouble that will not pass.
    pub fn check(&self) -> Result<()> {
        self.producer.context().0.check()
    }

    pub fn send(&self, key: &str, message: &[u8], check: impl Fn() -> Result<()>) -> Result<()> {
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
