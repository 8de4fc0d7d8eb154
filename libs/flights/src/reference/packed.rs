//! The tables that build.rs has deflated. Each is inflated at its first use.

use std::io::Read;
use std::sync::LazyLock;

use flate2::bufread::DeflateDecoder;
use itertools::Itertools;

macro_rules! packed {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name))
    };
}

/// The lines of data/airports.tsv, in order of code. Most runs need only the few airports of the on-time files.
pub static ON_TIME_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("on-time-airports")));
pub static OTHER_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("other-airports")));
pub static NYC_AIRPORTS: LazyLock<String> = LazyLock::new(|| text(packed!("nycflights13-airports")));

/// The name of each time zone, with its TZif data.
pub static ZONES: LazyLock<Vec<(&[u8], &[u8])>> = LazyLock::new(|| {
    let mut rest: &[u8] = inflate(packed!("zones")).leak();
    let next_part = || {
        let length = u16::from_le_bytes([*rest.split_off_first()?, *rest.split_off_first()?]);
        rest.split_off(..usize::from(length))
    };
    std::iter::from_fn(next_part).tuples().collect()
});

fn inflate(packed: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    DeflateDecoder::new(packed).read_to_end(&mut bytes).expect("build.rs has deflated it");
    bytes
}

fn text(packed: &[u8]) -> String {
    String::from_utf8(inflate(packed)).expect("the tables are UTF-8")
}
