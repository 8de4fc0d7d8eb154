//! What goes to standard error beside a result.

use std::time::Instant;

use flightmr::{RowCounts, Summary, UnusableRows, events};
use mapreduce::cells::thousands;
use serde_json::json;

pub fn print_warnings(warnings: &[String]) {
    warnings.iter().for_each(|warning| mapreduce::say!("warning: {warning}"));
}

/// Before the result: the warnings, the first bad rows and the days without flights.
pub fn print_faults(summary: &Summary) {
    print_warnings(&summary.warnings);
    summary.bad_rows.iter().for_each(|row| mapreduce::say!("bad row: {row}"));
    summary.gaps.tell();
}

/// After the result: the fate of the rows.
pub fn print_counts(summary: &Summary, started: Instant) {
    let Some(rows) = summary.rows else { return };
    if rows.used == 0 {
        mapreduce::say!(
            "warning: no row matches: the filters, with the analysis's own conditions, left out every row"
        );
    }
    if summary.versus_used == Some(0) {
        mapreduce::say!("warning: no row matches on the side of --versus");
    }
    let versus = summary
        .versus_used
        .map(|used| format!("; {} used for --versus", thousands(used)))
        .unwrap_or_default();
    let spills = if summary.spills > 0 { format!(", {} spills", summary.spills) } else { String::new() };
    tell_counts(rows);
    mapreduce::say!("{rows}{versus} ({:.2} s{spills})", started.elapsed().as_secs_f64());
}

pub fn tell_counts(RowCounts { read, used, filtered, bad }: RowCounts) {
    events::tell("rows", || json!({ "read": read, "used": used, "filtered": filtered, "bad": bad }));
}

/// Prints the faults of rows that were refused, and gives the reason alone.
pub fn explain(error: anyhow::Error) -> anyhow::Error {
    match error.downcast::<UnusableRows>() {
        Ok(UnusableRows { summary, cause, .. }) => {
            print_faults(&summary);
            cause
        }
        Err(other) => other,
    }
}
