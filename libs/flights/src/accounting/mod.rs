//! Accounts for every row: read = used + filtered + bad. Batches add up to a split, and splits to a scan.

mod counts;
mod days;
mod lacks;
mod options;
mod piece_stats;
mod row_error;
mod scan_stats;
mod split_stats;

pub use counts::{BatchStats, COUNTER_GROUP, RowCounts};
pub use days::Days;
pub use lacks::{Lack, Lacks, SCHEDULE_SERVES};
pub use options::{Allowance, BadRowOptions};
pub use piece_stats::PieceStats;
pub use row_error::RowError;
pub use scan_stats::ScanStats;
pub use split_stats::SplitStats;
pub(crate) use split_stats::{Reject, WAYS_ON};
