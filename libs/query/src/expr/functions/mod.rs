//! The scalar functions. Each is one entry of a table: its names, its types and its body.

mod dates;
mod entry;
mod formats;
mod numbers;
mod patterns;
mod texts;
mod zones;

pub use entry::{Arguments, Function, Gives};
pub use zones::{TO_INSTANT, TO_LOCAL};

use super::Expr;

fn all() -> impl Iterator<Item = &'static Function> {
    [
        numbers::FUNCTIONS,
        texts::FUNCTIONS,
        formats::FUNCTIONS,
        patterns::FUNCTIONS,
        dates::FUNCTIONS,
        zones::FUNCTIONS,
    ]
    .into_iter()
    .flatten()
}

fn named(name: &str) -> impl Iterator<Item = &'static Function> {
    all().filter(move |function| function.names().any(|own| own == name))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    all().flat_map(Function::names)
}

/// The first entry of this name that takes such arguments.
pub fn choose(name: &str, args: &[Expr]) -> Option<&'static Function> {
    named(name)
        .find(|function| function.takes(args, false))
        .or_else(|| named(name).find(|function| function.takes(args, true)))
}

pub fn signatures(name: &str) -> Vec<String> {
    named(name).map(Function::signature).collect()
}
