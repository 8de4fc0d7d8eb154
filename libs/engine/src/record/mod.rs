//! From a line to a record with a key, a partition and a place in the order, exactly as on Hadoop.

mod bytes;
mod key_fields;
mod rules;

pub(crate) use bytes::MARK;
pub use key_fields::KeyFields;
pub use rules::{Fields, MAX_REDUCERS, Rules};
