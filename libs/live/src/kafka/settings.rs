//! The settings with which the producer and the watcher reach a broker.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mapreduce::usage;
use rdkafka::ClientConfig;
use rdkafka::error::KafkaError;

use crate::Connection;

/// Each name that librdkafka lists as an alias, and the name that it stands for. It takes settings in no fixed order,
/// so a setting has to reach it under one name only.
const ALIASES: [(&str, &str); 11] = [
    ("acks", "request.required.acks"),
    ("bootstrap.servers", "metadata.broker.list"),
    ("compression.type", "compression.codec"),
    ("delivery.timeout.ms", "message.timeout.ms"),
    ("linger.ms", "queue.buffering.max.ms"),
    ("max.in.flight", "max.in.flight.requests.per.connection"),
    ("max.partition.fetch.bytes", "fetch.message.max.bytes"),
    ("retries", "message.send.max.retries"),
    ("sasl.mechanism", "sasl.mechanisms"),
    ("sasl.oauthbearer.client.credentials.client.id", "sasl.oauthbearer.client.id"),
    ("sasl.oauthbearer.client.credentials.client.secret", "sasl.oauthbearer.client.secret"),
];

/// A setting of topics may also have `topic.` before its name. Those of the client that start so are about metadata.
fn canonical(name: &str) -> &str {
    let is_of_topics = |rest: &&str| !rest.starts_with("metadata.") && *rest != "blacklist";
    let name = name.strip_prefix("topic.").filter(is_of_topics).unwrap_or(name);
    ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, name)| name)
}

impl Connection {
    /// The value given under any of a setting's names.
    pub(crate) fn setting(&self, name: &str) -> Option<&str> {
        self.settings
            .iter()
            .rfind(|(given, _)| canonical(given) == canonical(name))
            .map(|(_, value)| value.trim())
    }

    pub(crate) fn has(&self, name: &str, values: &[&str]) -> bool {
        self.setting(name).is_some_and(|given| values.iter().any(|value| value.eq_ignore_ascii_case(given)))
    }

    pub(crate) fn config(&self, defaults: &[(&str, &str)]) -> Result<ClientConfig> {
        let (mut config, own) = (
            ClientConfig::new(),
            [("bootstrap.servers", self.brokers.as_str()), ("reconnect.backoff.max.ms", "2000")],
        );
        let given = self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let all: Vec<_> = own.into_iter().chain(defaults.iter().copied()).chain(given).collect();
        // The last keeps the name that it was given, which is what a refusal shows.
        for (at, (name, value)) in all.iter().enumerate() {
            if all[at + 1..].iter().all(|(later, _)| canonical(later) != canonical(name)) {
                config.set(*name, *value);
            }
        }
        config.create_native_config().map_err(refused)?;
        // librdkafka would wait for a token from us, in silence.
        let needs_token = self.has("security.protocol", &["sasl_plaintext", "sasl_ssl"])
            && self.has("sasl.mechanism", &["oauthbearer"])
            && !self.has("enable.sasl.oauthbearer.unsecure.jwt", &["true", "t", "1"]);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_setting_wins_under_any_of_its_names() {
        let given = [("topic.delivery.timeout.ms", "7"), ("linger.ms", "1"), ("queue.buffering.max.ms", "2")];
        let settings = given.map(|(name, value)| (name.to_owned(), value.to_owned())).into();
        let connection = Connection { brokers: String::new(), topic: "t".into(), settings };
        let config = connection.config(&[("message.timeout.ms", "0")]).unwrap();
        let names =
            ["message.timeout.ms", "topic.delivery.timeout.ms", "linger.ms", "queue.buffering.max.ms"];
        assert_eq!(names.map(|name| config.get(name)), [None, Some("7"), None, Some("2")]);
    }
}
