//! Reads look-up tables into [`crate::schema::Lookups`].

mod load;
mod weather;

pub(crate) use load::{code_and_name, is_measured_lookup};
