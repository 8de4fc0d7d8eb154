//! The options that `produce` and `watch` share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use clap::Args;
use live::Connection;
use signal_hook::consts::{SIGINT, SIGTERM};

#[derive(Args)]
#[command(next_help_heading = "Kafka")]
pub struct BrokerOptions {
    /// Use Kafka, and not a pipe
    #[arg(long, value_name = "HOST:PORT[,...]")]
    brokers: Option<String>,
    /// The topic
    #[arg(long, value_name = "NAME", default_value = "flights", requires = "brokers", value_parser = topic_name)]
    topic: String,
    /// A librdkafka setting, such as security.protocol=SASL_SSL (repeatable)
    #[arg(short = 'X', value_name = "KEY=VALUE", requires = "brokers", value_parser = setting)]
    settings: Vec<(String, String)>,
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
    pub fn connection(self) -> Option<Connection> {
        Some(Connection { brokers: self.brokers?, topic: self.topic, settings: self.settings })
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
