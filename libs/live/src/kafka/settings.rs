//! The settings with which the producer and the watcher reach a broker.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mapreduce::usage;
use rdkafka::ClientConfig;
use rdkafka::error::KafkaError;

use crate::Connection;

impl Connection {
    /// The value given under one of a setting's names.
    pub(crate) fn setting(&self, names: &[&str]) -> Option<&str> {
        self.settings.iter().rfind(|(name, _)| names.contains(&name.as_str())).map(|(_, value)| value.trim())
    }

    pub(crate) fn has(&self, names: &[&str], values: &[&str]) -> bool {
        self.setting(names).is_some_and(|given| values.iter().any(|value| value.eq_ignore_ascii_case(given)))
    }

    pub(crate) fn config(&self, defaults: &[(&str, &str)]) -> Result<ClientConfig> {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("reconnect.backoff.max.ms", "2000");
        let given = self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        for (name, value) in defaults.iter().copied().chain(given) {
            config.set(name, value);
        }
        config.create_native_config().map_err(refused)?;
        // librdkafka would wait for a token from us, in silence.
        let needs_token = self.has(&["security.protocol"], &["sasl_plaintext", "sasl_ssl"])
            && self.has(&["sasl.mechanism", "sasl.mechanisms"], &["oauthbearer"])
            && !self.has(&["enable.sasl.oauthbearer.unsecure.jwt"], &["true", "t", "1"]);
        ensure!(!needs_token, "Kafka: fetching a token for OAUTHBEARER is not built in. PLAIN and SCRAM are");
        Ok(config)
    }
}

/// The lines `KEY=VALUE` of a file, as kcat reads them. A message never quotes a line, which may hold a password.
pub fn read_settings(path: &Path) -> Result<Vec<(String, String)>> {
    let bytes = std::fs::read(path).with_context(|| path.display().to_string())?;
    // A byte order mark may name UTF-16 instead.
    let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n");
    let lines = (1..).zip(text.split(['\n', '\r']).map(str::trim));
    let setting = |(number, line): (usize, &str)| {
        let fault = |cause: &str| usage(format!("{}, line {number}: {cause}", path.display()));
        ensure!(!line.contains(char::REPLACEMENT_CHARACTER), fault("it is not UTF-8"));
        let (name, value) = line.split_once('=').ok_or_else(|| fault("write KEY=VALUE"))?;
        let (name, value) = (name.trim_end(), value.trim_start());
        match ClientConfig::new().set(name, value).create_native_config() {
            Ok(_) => Ok((name.to_owned(), value.to_owned())),
            Err(KafkaError::ClientConfig(_, description, ..)) => Err(fault(&description)),
            Err(_) => Err(fault("it is not text")),
        }
    };
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', '!'])).map(setting).collect()
}

/// The library's own message would show the setting's value, which may be a password.
pub fn refused(error: KafkaError) -> anyhow::Error {
    match error {
        KafkaError::ClientConfig(_, description, name, _) => usage(format!("-X {name}: {description}")),
        other => other.into(),
    }
}
