//! What tasks write on standard error: counters, status and their own messages.

use std::collections::BTreeMap;

use itertools::Itertools;

/// How much of a task's messages is passed on. A flood is read and dropped.
const SHOWN_BYTES: usize = 64 << 10;
const KEPT_BYTES: usize = 2 << 10;
const MAX_LINE: usize = 8 << 10;

/// By group and name.
pub type Counters = BTreeMap<(String, String), i64>;

/// Reads one task's standard error in bounded memory, and keeps its end to explain a failure.
pub struct Reporter<'a> {
    task: &'a str,
    prefix: &'a str,
    max_counters: usize,
    pub counters: Counters,
    line: Vec<u8>,
    shown: usize,
    tail: Vec<u8>,
}

impl<'a> Reporter<'a> {
    pub fn new(task: &'a str, prefix: &'a str, max_counters: usize) -> Self {
        Self {
            task,
            prefix,
            max_counters,
            counters: Counters::new(),
            line: Vec::new(),
            shown: 0,
            tail: Vec::new(),
        }
    }

    pub fn take(&mut self, bytes: &[u8]) {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            self.line.extend_from_slice(piece);
            if piece.ends_with(b"\n") || self.line.len() > MAX_LINE {
                self.end_line();
            }
        }
    }

    pub fn end_line(&mut self) {
        let bytes = std::mem::take(&mut self.line);
        let text = String::from_utf8_lossy(&bytes);
        let line = text.trim_end_matches(['\n', '\r']);
        match line.strip_prefix(self.prefix) {
            None if bytes.is_empty() => {}
            None => {
                self.tail.extend_from_slice(&bytes);
                if self.tail.len() > 4 * KEPT_BYTES {
                    self.tail.drain(..self.tail.len() - KEPT_BYTES);
                }
                self.show(line);
            }
            Some(report) => {
                match (report.strip_prefix("status:"), report.strip_prefix("counter:").and_then(counter)) {
                    (Some(status), _) => self.show(&format!("status: {}", status.trim())),
                    // One counter over the limit is enough to fail the job.
                    (_, Some((name, _)))
                        if self.counters.len() > self.max_counters && !self.counters.contains_key(&name) => {}
                    (_, Some((name, amount))) => {
                        let total = self.counters.entry(name).or_default();
                        *total = total.wrapping_add(amount);
                    }
                    _ => self.show(&format!("warning: cannot parse {line:?}")),
                }
            }
        }
    }

    fn show(&mut self, line: &str) {
        if self.shown < SHOWN_BYTES {
            self.shown += line.len() + self.task.len();
            let more =
                if self.shown < SHOWN_BYTES { "" } else { "\n(no more of this task's messages are shown)" };
            mapreduce::say!(
                "{}: {}{more}",
                self.task,
                line.replace(|letter: char| letter.is_control() && letter != '\t', "?")
            );
        }
    }

    /// The task's last messages.
    pub fn tail(&self) -> String {
        String::from_utf8_lossy(&self.tail[self.tail.len().saturating_sub(KEPT_BYTES)..])
            .replace('\t', " ")
            .lines()
            .tail(20)
            .join("\n")
    }
}

fn counter(fields: &str) -> Option<((String, String), i64)> {
    let (group, name, amount) = fields.trim().split(',').collect_tuple()?;
    Some(((group.to_owned(), name.to_owned()), amount.parse().ok()?))
}
