//! Results for people: readable tables, charts, the map, the page and the explorer.

mod dates;
mod draw;
mod explorer;
mod figure;
mod labels;
mod marks;
mod page;
mod predictions;
mod readable;
mod results;
mod scope;
mod sections;
mod sheet;
mod single;
mod table;
mod topic;
mod words;

pub use explorer::EXPLORER;
pub use labels::FILTERS;
pub use page::{Page, Reach, Side};
pub use predictions::Predictions;
pub use readable::Readable;
pub use scope::{Scope, condition};
pub use sections::QueryResult;
pub use sheet::{Sheet, source};
pub use single::chart;
pub use table::DisplayTable;
pub use topic::{Answer, Answers, Topic};
