//! Cuts a tree into MapReduce stages, where rows have to meet.

mod cut;
mod explain;
mod plan;

pub use cut::cut;
pub use explain::explain;
pub use plan::{
    Exchange, Flow, Input, Join, Output, POSITION, Plan, Scan, Source, Stage, Step, WEIGHT, result_name,
};
