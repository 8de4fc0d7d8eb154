//! Deflates the large tables that every mapper holds. src/reference/packed.rs reads them.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::DeflateEncoder;

fn pack(name: &str, bytes: &[u8]) -> io::Result<()> {
    let folder = std::env::var_os("OUT_DIR").expect("Cargo sets it");
    let mut packed = DeflateEncoder::new(File::create(Path::new(&folder).join(name))?, Compression::best());
    packed.write_all(bytes)?;
    packed.try_finish()
}

fn main() -> io::Result<()> {
    let read = |name: &str| {
        println!("cargo::rerun-if-changed=../../data/{name}");
        fs::read_to_string(format!("../../data/{name}"))
    };
    let airports = read("airports.tsv")?;
    let (on_time, others): (String, String) =
        airports.split_inclusive('\n').skip(1).partition(|line| line.split('\t').nth(1) == Some("1"));
    pack("on-time-airports", on_time.as_bytes())?;
    pack("other-airports", others.as_bytes())?;
    pack("nycflights13-airports", read("nycflights13/airports.csv")?.as_bytes())
}
