//! A file for each subcommand, which parses, calls the library and prints, and the options that several share.

mod answer;
mod backend;
mod broker;
pub mod collect;
pub mod convert;
pub mod fetch;
pub mod hdfs;
pub mod inspect;
pub mod list;
pub mod manual;
pub mod messages;
mod output;
pub mod overview;
pub mod produce;
pub mod report;
pub mod run;
pub mod serve;
pub mod sql;
pub mod train;
pub mod watch;
