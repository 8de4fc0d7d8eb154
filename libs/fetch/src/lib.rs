//! Keeps a folder of BTS's months, and of their weather, up to date. The caller turns each zip into Parquet.

mod client;
mod event;
mod folder;
mod manifest;
mod months;
mod period;
mod run;
mod source;
mod table;
mod trust;
mod weather;

pub use event::{Change, Event};
pub use folder::is_fetched;
pub use months::{Conversion, Convert};
pub use period::{Month, Period};
pub use run::{Fetch, Holdings};
pub use table::Table;
