//! Takes one layer off a file. Compression, archives and encodings are recognised by its first bytes.

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mapreduce::BOM;

use super::decompress::{GZIP, gunzip};
use super::member::Member;
use super::readers::{self, Packing};
use super::{Bytes, FailedDownload, json, json_lists};

const REFUSED: [(&[u8], &str); 8] = [
    (b"FEA1", "Feather (version 1)"),
    (b"Obj\x01", "Avro"),
    (b"\xd0\xcf\x11\xe0", "xls (Excel 97-2003)"),
    (b"\xfd7zXZ", "xz"),
    (b"7z\xbc\xaf", "7z"),
    (b"Rar!", "RAR"),
    (b"%PDF", "PDF"),
    (b"SQLite format", "SQLite"),
];

/// What is inside one layer, or None for plain text. `head` is the start of `bytes`.
pub(super) fn unwrap(bytes: &Bytes, head: &[u8]) -> Result<Option<Vec<Member>>> {
    let refuse = |format: &str| {
        bail!(
            "this is a {format} file, which we do not read. Save it as Parquet, or as CSV, which may be gz, bz2, zst or zip"
        )
    };
    let single = |bytes: Bytes, container| Ok(Some(vec![Member::only(bytes, container)]));
    let text = head.strip_prefix(BOM).unwrap_or(head).trim_ascii_start();
    if let Some((_, format)) = REFUSED.iter().find(|(magic, _)| head.starts_with(magic)) {
        refuse(format)
    } else if head.starts_with(b"\x1f\x8b") {
        single(gunzip(bytes.clone()), GZIP)
    } else if let Some(packing) = Packing::of(head) {
        (readers::get(packing.name())?.unpack)(packing, bytes.clone()).map(Some)
    } else if head.get(257..262) == Some(b"ustar") {
        refuse("tar")
    } else if let Some(encoding) = utf16(head) {
        let decoder =
            move || DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).clone();
        single(
            bytes.clone().through(move |input, _, visit| visit(&mut decoder().build(input))),
            encoding.name(),
        )
    } else if let Some(failed) = FailedDownload::of(text) {
        Err(failed.into())
    } else if text.starts_with(b"{") && json_lists::is_answer(text) {
        single(json_lists::answers_to_lines(bytes)?, "JSON list")
    } else if text.starts_with(b"{") {
        single(json::to_csv(bytes)?, json::NAME)
    } else if text.starts_with(b"[") && text[1..].trim_ascii_start().starts_with(b"{") {
        single(json_lists::array_to_lines(bytes)?, "JSON array")
    } else if is_binary(head) {
        refuse("binary")
    } else {
        Ok(None)
    }
}

/// Hive's text has the bytes 1 to 3 between cells and within them.
fn is_binary(head: &[u8]) -> bool {
    let count = |bytes: std::ops::Range<u8>| head.iter().filter(|byte| bytes.contains(byte)).count();
    let is_hive = count(0..1) == 0 && head.contains(&1) && head.contains(&b'\n');
    count(if is_hive { 4 } else { 1 }..b'\t') * 100 > head.len()
}

/// By its byte-order mark, or by the zeros between ASCII letters.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}
