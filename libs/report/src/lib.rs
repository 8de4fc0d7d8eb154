//! Results for people: readable tables, charts, the map and the page.

mod compat;
mod draw;
mod figure;
mod page;
mod predictions;
mod sections;
mod single;
mod table;
mod topic;

#[doc(hidden)]
pub use compat::*;
pub use page::Page;
pub use predictions::Predictions;
pub use single::chart;
pub use table::{DisplayTable, Readable};
pub use topic::{Answer, Answers, Topic};
