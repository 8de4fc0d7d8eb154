//! The reducers. Each is a `Program`, which its binary serves and the local runner calls.

pub mod adjusted;
pub mod best_airlines;
pub mod chronic;
pub mod connections;
pub mod disruptions;
pub mod evaluate;
pub mod features;
pub mod flight;
pub mod graph;
pub mod horizon;
pub mod overlap;
pub mod percentiles;
pub mod profile;
pub mod propagation;
pub mod rank;
pub mod report;
mod rotation;
mod runs;
pub mod sql;
pub mod stats;
pub mod summaries;
pub mod tarmac;
mod times;
pub mod turns;
pub mod versus;

/// Its binary also takes `--combine`, which makes it the combiner.
pub type ReducerProgram = mapreduce::Program<dyn mapreduce::Reducer>;

/// A program without options.
macro_rules! plain {
    ($name:literal, $about:literal, $reducer:expr) => {{
        // Inlined, the reducer would be compiled again in each crate that names it, and as poorly as that crate is.
        #[inline(never)]
        fn build(_: &clap::ArgMatches) -> anyhow::Result<Box<dyn mapreduce::Reducer>> {
            Ok(Box::new($reducer))
        }
        $crate::ReducerProgram { name: $name, about: $about, options: |command| command, build }
    }};
}
pub(crate) use plain;
