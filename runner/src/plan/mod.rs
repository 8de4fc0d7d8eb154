//! What will run, as a value: stages of mappers and reducers with their options, and the result's columns. A plan
//! knows no backend.

mod arguments;
mod compiled;
mod context;
mod features;
mod input;
mod invocation;
mod query;
mod ranking;
mod result;
mod shared_scan;
mod stage;
mod versus;
mod whole;

pub use arguments::{Argument, render, to_arguments};
pub use compiled::{Compiled, PLAN_FILE, QueryStage};
pub use features::{feature_stages, stages_for_model};
pub use input::Input;
pub use invocation::Invocation;
pub use ranking::Ranking;
pub use result::{ResultKind, file_field};
pub use shared_scan::{share_scan, split_shared};
pub use stage::{Partitioning, SideResult, Stage, StageMapper};
pub use versus::{Comparison, Versus};
pub use whole::Plan;
