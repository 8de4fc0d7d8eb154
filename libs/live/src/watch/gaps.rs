//! Whether a partition still goes on from its checkpoint. Offsets that compaction or transactions leave unused
//! lie within what the broker holds, so they are no gap.

use std::ops::Range;

use mapreduce::cells::thousands;
use rdkafka::error::KafkaResult;

use super::client::Client;
use crate::store::Checkpoint;

/// A checkpoint from which the broker cannot go on.
pub struct Gap {
    pub partition: i32,
    /// The checkpoint's next offset.
    pub next: i64,
    /// The offsets that the broker holds.
    pub held: Range<i64>,
    /// The checkpoint is of other messages. Otherwise the broker has deleted some before we read them.
    pub is_new_topic: bool,
}

impl Gap {
    pub fn find(client: &Client<'_>, partition: i32, checkpoint: &Checkpoint) -> KafkaResult<Option<Self>> {
        let (next, held) = (checkpoint.next_offset, client.span(partition)?);
        let is_new_topic = next > held.end
            || match checkpoint.last.filter(|last| held.contains(&last.offset)) {
                Some(last) => client.message_at(partition, last.offset)?.is_some_and(|found| found != last),
                None => false,
            };
        Ok((is_new_topic || next < held.start).then_some(Self { partition, next, held, is_new_topic }))
    }

    /// The messages that going on regardless would miss.
    fn missed(&self) -> u64 {
        self.next.min(self.held.end).abs_diff(self.held.start)
    }

    pub fn cause(&self) -> String {
        let (Self { next, held, .. }, missed) = (self, thousands(self.missed()));
        if self.is_new_topic {
            format!(
                "the topic was made anew or cut short. The checkpoint's offset {next} is the old one's, and {missed} messages of the new one lie before it"
            )
        } else {
            format!(
                "the broker deleted {missed} messages before they were read, offsets {next} to {}",
                held.start - 1
            )
        }
    }
}

/// One message for all the gaps of a topic.
pub fn describe(topic: &str, gaps: &[Gap]) -> String {
    let total = thousands(gaps.iter().map(Gap::missed).sum());
    let lines: String =
        gaps.iter().map(|gap| format!("\n  partition {}: {}", gap.partition, gap.cause())).collect();
    if gaps.iter().any(|gap| gap.is_new_topic) {
        format!(
            "{topic} does not go on from the checkpoints, which pass over {total} messages. What it lost unread cannot be counted:{lines}"
        )
    } else {
        format!("{total} messages of {topic} are lost:{lines}")
    }
}
