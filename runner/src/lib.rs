//! Flight-delay analytics as MapReduce programs. The `flightmr` command is a thin layer over this library.
//!
//! A [`Request`] says what is wanted, a [`Backend`] where to run it, and the [`Outcome`] has a [`Table`] with typed
//! columns and a [`Summary`] that accounts for every row. Nothing is printed unless progress is asked for.
//!
//! ```
//! use flightmr::analyses::AvgDelay;
//! use flightmr::{Backend, DataType, Request, Value};
//!
//! let mut request = Request::new(AvgDelay::by("origin"), ["../data/nycflights13/flights.csv.gz"]);
//! request.input.options.filters.origin = vec!["JFK".into(), "LGA".into()];
//! request.ranking.top = Some(1);
//! let outcome = request.run(&Backend::default())?;
//!
//! let table = outcome.table()?;
//! let columns: Vec<_> = table.columns()?.iter().map(|column| (column.name.as_str(), column.data_type)).collect();
//! assert_eq!(columns, [("origin", DataType::Text), ("flights", DataType::Integer), ("avg_delay", DataType::Float)]);
//!
//! let [Value::Text(origin), Value::Integer(flights), Value::Float(delay)] = &table.rows()?[0][..] else { panic!() };
//! assert_eq!(format!("{origin} {flights} {delay:.2}"), "LGA 33690 41.63");
//! assert_eq!(outcome.summary.rows.map(|rows| rows.read), Some(336_776));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! On Hadoop only the backend differs. The binaries of the mappers and reducers have to be in `FLIGHTMR_BIN`, beside
//! the program, or on `PATH`.
//!
//! ```no_run
//! use flightmr::analyses::LateRate;
//! use flightmr::{Backend, HadoopOptions, Request};
//!
//! let mut cluster = HadoopOptions::default();
//! cluster.properties.push("mapreduce.job.queuename=etl".into());
//! let outcome = Request::new(LateRate::by("month"), ["hdfs:///flights"]).run(&Backend::Hadoop(cluster))?;
//! outcome.table()?.write_json(&mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! An error is a [`UsageError`] if the request is wrong, and [`UnusableRows`] if the rows were read and refused.

mod backend;
mod catalog;
#[doc(hidden)]
pub mod events;
#[doc(hidden)]
pub mod explore;
#[doc(hidden)]
pub mod fetch;
mod inspect;
pub mod output;
mod plan;
mod questions;
mod report;
mod request;
mod survey;
#[doc(hidden)]
pub mod training;

#[doc(hidden)]
pub use backend::reader;
pub use backend::{
    Backend, HadoopOptions, IfExists, LocalOptions, Outcome, OutputFolder, Script, Summary, UnusableRows,
    hadoop,
};
pub use catalog::{Analysis, CATALOG, CatalogEntry, Sql, analyses};
pub use engine::cleanup::watch_signals;
pub use flights::accounting::Allowance;
pub use flights::{Gaps, ReadOptions, Role, RowCounts};
pub use inspect::{Inspected, Inspection, inspect};
pub use mapreduce::UsageError;
pub use plan::{Input, Ranking, Versus};
pub use request::Request;
pub use table::{Column, DataType, Field, Schema, Table, Value};

pub use self::report::{Report, ReportRequest};
