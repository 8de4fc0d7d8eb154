//! Results for people: readable tables, charts, the map and the page.

mod draw;
mod figure;
mod page;
mod predictions;
mod sections;
mod single;
mod table;
mod topic;

pub use page::Page;
pub use predictions::Predictions;
pub use single::chart;
pub use table::{Readable, Table};
pub use topic::{Answer, Answers, QUESTIONS, Topic};
