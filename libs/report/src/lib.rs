//! Results for people: readable tables, charts, the map, the page and the explorer.

mod dates;
mod draw;
mod explorer;
mod figure;
mod page;
mod predictions;
mod results;
mod sections;
mod sheet;
mod single;
mod table;
mod topic;

pub use explorer::EXPLORER;
pub use page::Page;
pub use predictions::Predictions;
pub use sections::{QueryResult, Trip};
pub use sheet::{Sheet, source};
pub use single::chart;
pub use table::{DisplayTable, FILTERS, Readable};
pub use topic::{Answer, Answers, Topic};
