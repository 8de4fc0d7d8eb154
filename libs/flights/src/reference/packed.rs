//! The tables that build.rs has deflated. Each is inflated at its first use.

use std::sync::LazyLock;

use flate2::bufread::DeflateDecoder;

macro_rules! packed {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name))
    };
}

/// The lines of data/airports.tsv, in order of code. Most runs need only the few airports of the on-time files.
pub static ON_TIME_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("on-time-airports")));
pub static OTHER_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("other-airports")));
pub static NYC_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("nycflights13-airports")));

fn text(packed: &[u8]) -> String {
    std::io::read_to_string(DeflateDecoder::new(packed)).expect("build.rs has deflated it, and it is UTF-8")
}
