//! What the Python package needs to know beside a command's output, as lines on standard error.

use serde_json::{Value, json};

/// Whether the environment asks for events.
pub fn are_wanted() -> bool {
    std::env::var_os("FLIGHTMR_EVENTS").is_some_and(|value| value == "1")
}

/// `event` is called only if events are wanted.
pub fn tell(kind: &str, event: impl FnOnce() -> Value) {
    if are_wanted() {
        mapreduce::say!("event: {}", json!({ kind: event() }));
    }
}

/// A `total` of 0 is not known.
pub fn progress(label: &str, done: u64, total: u64) {
    tell("progress", || json!({ "label": label, "done": done, "total": total }));
}
