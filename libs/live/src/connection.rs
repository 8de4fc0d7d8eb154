//! Where a topic is, and how to reach it.

/// Making one contacts nobody.
pub struct Connection {
    pub brokers: String,
    pub topic: String,
    /// librdkafka's settings, which win over ours. Of two for one thing, the later counts.
    pub settings: Vec<(String, String)>,
}
