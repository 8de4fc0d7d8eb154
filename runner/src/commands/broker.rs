//! The options that `produce` and `watch` share.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use clap::Args;
use live::Connection;
use signal_hook::consts::{SIGINT, SIGTERM};

#[derive(Args)]
#[command(next_help_heading = "Kafka")]
pub(crate) struct BrokerOptions {
    /// Use these Kafka brokers in place of a pipe
    #[arg(long, value_name = "HOST:PORT[,...]")]
    brokers: Option<String>,
    /// The topic
    #[arg(long, value_name = "NAME", default_value = "flights", requires = "brokers", value_parser = topic_name)]
    topic: String,
    /// A librdkafka setting, such as security.protocol=SASL_SSL (repeatable)
    #[arg(short = 'X', value_name = "KEY=VALUE", requires = "brokers", value_parser = setting)]
    settings: Vec<(String, String)>,
    /// A file of such settings, one on each line, which keeps passwords off the command line
    #[arg(short = 'F', long, value_name = "FILE", requires = "brokers")]
    pub kafka_config: Option<PathBuf>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned())).ok_or("write KEY=VALUE")
}

fn topic_name(text: &str) -> Result<String, &'static str> {
    let is_legal = (1..200).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    if is_legal {
        Ok(text.to_owned())
    } else {
        Err("a topic's name has only letters, digits, '.', '_' and '-'")
    }
}

impl BrokerOptions {
    /// The command line wins over the file. `group` is that of `--group`.
    pub fn connection(self, group: Option<&str>) -> Result<Option<Connection>> {
        let Some(brokers) = self.brokers else { return Ok(None) };
        let mut settings =
            self.kafka_config.as_deref().map(live::read_settings).transpose()?.unwrap_or_default();
        settings.retain(|(name, _)| match name.as_str() {
            "bootstrap.servers" | "metadata.broker.list" => false,
            name => name != "group.id" || group.is_none(),
        });
        settings.extend(self.settings);
        Ok(Some(Connection { brokers, topic: self.topic, settings }))
    }
}

/// Set by the first Ctrl-C or SIGTERM. A second one ends the process at once.
pub fn stop_flag() -> Result<Arc<AtomicBool>> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, stop.clone())?;
        signal_hook::flag::register(signal, stop.clone())?;
    }
    Ok(stop)
}
