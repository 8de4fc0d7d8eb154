//! Tests of the binaries as users run them. The modules from `docker` on are ignored unless their `make`
//! target asks for them, and then fail if their service or files are missing.

mod adjusted;
mod analyses;
mod bad_input;
mod catalog;
mod column_files;
mod coverage;
mod datasets;
mod delays;
mod endings;
mod entities;
mod expressions;
mod fetch;
mod horizon;
mod input;
mod layouts;
mod library;
mod live;
mod local_files;
mod manual;
mod meanings;
mod memory;
mod model;
mod order;
mod other_sources;
mod output;
mod sameness;
mod serve;
mod sources;
mod sql;
mod sql_cases;
mod stored;
mod streaming;
mod streams;
mod surroundings;
mod times;
mod trips;
mod types;
mod weather;
mod weights;

mod docker;
mod hadoop;
mod kafka;
mod real;
mod real_more;
