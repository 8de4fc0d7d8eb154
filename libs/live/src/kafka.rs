//! What the producer and the watcher share of talking to a broker.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use rdkafka::ClientConfig;
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};

const REMINDER: Duration = Duration::from_secs(10);

pub struct Connection {
    pub brokers: String,
    pub topic: String,
    /// librdkafka's settings, which win over ours.
    pub settings: Vec<(String, String)>,
}

impl Connection {
    pub(crate) fn config(&self, defaults: &[(&str, &str)]) -> ClientConfig {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("reconnect.backoff.max.ms", "2000");
        let given = self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        for (name, value) in defaults.iter().copied().chain(given) {
            config.set(name, value);
        }
        config
    }
}

/// Tells of trouble that may pass, now and then, and keeps trouble that will not.
#[derive(Default)]
pub struct Trouble {
    last_told: Mutex<Option<Instant>>,
    lasting: Mutex<Option<String>>,
}

impl Trouble {
    pub fn note(&self, error: &KafkaError, reason: &str) {
        let lasting = matches!(error, KafkaError::MessageConsumptionFatal(_))
            || matches!(
                error.rdkafka_error_code(),
                Some(
                    Code::Fatal
                        | Code::Authentication
                        | Code::SaslAuthenticationFailed
                        | Code::TopicAuthorizationFailed
                        | Code::GroupAuthorizationFailed
                        | Code::InvalidTopic
                        | Code::InvalidSessionTimeout
                )
            );
        if lasting {
            return self.give_up(reason);
        }
        let mut last_told = self.last_told.lock().unwrap_or_else(PoisonError::into_inner);
        if last_told.is_none_or(|told| told.elapsed() > REMINDER) {
            *last_told = Some(Instant::now());
            eprintln!("waiting for the broker: {reason}");
        }
    }

    pub fn give_up(&self, reason: &str) {
        self.lasting.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(|| reason.to_owned());
    }

    pub fn check(&self) -> Result<()> {
        match &*self.lasting.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(reason) => bail!("Kafka: {reason}"),
            None => Ok(()),
        }
    }
}

/// The library's own message would show the setting's value, which may be a password.
pub fn refused(error: KafkaError) -> anyhow::Error {
    match error {
        KafkaError::ClientConfig(_, description, name, _) => {
            mapreduce::usage(format!("-X {name}: {description}"))
        }
        other => other.into(),
    }
}
