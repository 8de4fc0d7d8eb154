//! Unwraps compression, archives, workbooks and encodings, each recognised by its first bytes.

use std::io::BufReader;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mapreduce::BOM;
use zip::{CompressionMethod, ZipArchive};

use super::decompress::{Checked, READ_BUFFER, codec, decompress};
use super::member::Member;
use super::{Bytes, FailedDownload, Naming, TableLogs, json, workbook};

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

const REFUSED_METHODS: [(CompressionMethod, &str); 4] = [
    (CompressionMethod::LZMA, "LZMA"),
    (CompressionMethod::XZ, "xz"),
    (CompressionMethod::ZSTD, "zstd"),
    (CompressionMethod::PPMD, "PPMd"),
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
    } else if let Some(codec) = codec(head) {
        single(decompress(bytes.clone(), codec), codec)
    } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
        members(bytes.clone().seekable()?).map(Some)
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
    } else if text.starts_with(b"{") {
        single(json::to_csv(bytes)?, json::NAME)
    } else if text.starts_with(b"[") && text[1..].trim_ascii_start().starts_with(b"{") {
        single(json::array_to_lines(bytes)?, "JSON array")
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

fn members(bytes: Bytes) -> Result<Vec<Member>> {
    let open = |bytes: &Bytes| {
        let file = BufReader::with_capacity(READ_BUFFER, bytes.slice()?.context("not a file")?);
        ZipArchive::new(file).context("the zip archive is truncated or damaged")
    };
    let mut archive = open(&bytes)?;
    let names: Vec<String> =
        archive.file_names().map(|name| Ok(name?.into_owned())).collect::<Result<_>>()?;
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return workbook::sheets(&bytes, &mut archive);
    }
    for (marker, format) in [("xl/workbook.bin", "xlsb"), ("mimetype", "OpenDocument (ods)")] {
        ensure!(
            !names.iter().any(|name| name == marker),
            "this is an {format} file, which we do not read. Save it as CSV or xlsx"
        );
    }
    let mut logs = TableLogs::new(|folder: &str| {
        let within = |name: &String| Some(name.strip_prefix(&folder[1..])?.strip_prefix('/')?.to_owned());
        names.iter().filter_map(within).collect()
    });
    let mut members = Vec::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.ends_with('/')) {
        let naming = Naming::of_member(name);
        if matches!(naming, Naming::Open(_)) {
            logs.check(&format!("/{name}"))?;
            let member = archive.by_index_raw(index).context("the zip archive is truncated or damaged")?;
            ensure!(!member.encrypted(), "{name} in the zip archive has a password. Unpack it first");
            if let Some((_, method)) =
                REFUSED_METHODS.iter().find(|(method, _)| *method == member.compression())
            {
                bail!(
                    "{name} in the zip archive is packed with {method}, which we do not read. Unpack it first"
                );
            }
        }
        let archive = bytes.clone();
        let text =
            Bytes::opened_by(move |visit| visit(&mut Checked(open(&archive)?.by_index(index)?, "zip")));
        members.push(Member::new(name.clone(), text, "zip", naming));
    }
    members.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(members)
}
