//! Released names and paths, kept for the programs that use them.

#[doc(hidden)]
pub mod job {
    pub use crate::task::{OPEN_QUOTE_COUNTER, ORDER_MARK, TaskInput as JobInput, path_signature};

    /// `TaskConfig` has more fields, and reads what this writes.
    #[derive(serde::Serialize, serde::Deserialize)]
    pub struct Job {
        pub arguments: Vec<String>,
        pub inputs: Vec<JobInput>,
    }
}
