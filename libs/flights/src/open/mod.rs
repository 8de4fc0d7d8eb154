//! From paths to text: folders and globs are listed, and compression, archives, workbooks and JSON unwrapped.
//! A container is known by its bytes, never by its name.

mod bytes;
mod container;
mod decompress;
pub mod json;
mod opener;
mod paths;
mod source;
mod workbook;

pub use bytes::Bytes;
pub use opener::Opener;
pub use paths::{expand, is_data};
pub use source::{Source, Split, SplitPosition};
