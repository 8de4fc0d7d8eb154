//! Runs a stage's mapper or reducer. Chunks are pushed through operators, each within a share of the memory.

mod fold;
mod frames;
mod group;
mod group_by;
mod join;
mod lines;
mod operator;
mod options;
mod order;
mod pipeline;
mod shuffle_join;
mod sorter;
mod store;
mod task;
mod top;
mod window;

pub use group_by::{GroupBy, Records, States};
pub use lines::read_cell;
pub use options::StageOptions;
pub use pipeline::{Context, ReadTable};
pub use task::{MapTask, reduce, relay};
