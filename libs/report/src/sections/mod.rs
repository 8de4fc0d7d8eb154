//! What each view says, section by section.

mod calendar;
mod causes;
mod findings;
mod flight;
mod found;
mod frames;
mod headline;
mod live;
mod model;
mod overview;
mod places;
mod query;
mod rankings;
mod story;
mod trip;
mod verdict;

pub use query::QueryResult;
