//! A file for each subcommand.

mod broker;
pub mod collect;
pub mod convert;
pub mod hdfs;
pub mod inspect;
pub mod list;
pub mod manual;
pub mod produce;
pub mod report;
pub mod run;
pub mod train;
pub mod watch;
