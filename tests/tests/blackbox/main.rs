//! Tests of the binaries as users run them. The modules from `docker` on are ignored unless their `make`
//! target asks for them, and then fail if their service or files are missing.

mod analyses;
mod bad_input;
mod catalog;
mod expressions;
mod input;
mod library;
mod live;
mod local_files;
mod manual;
mod model;
mod output;
mod sameness;
mod sql;
mod stored;
mod streaming;

mod docker;
mod hadoop;
mod kafka;
mod real;
