//! Unwraps compression, archives, workbooks and encodings, each recognised by its first bytes.

use std::io::{self, BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mapreduce::BOM;
use zip::ZipArchive;

use super::bytes::{Bytes, Member};
use super::{is_data, json, workbook};

const READ_BUFFER: usize = 64 << 10;

const REFUSED: [(&[u8], &str); 9] = [
    (b"PAR1", "Parquet"),
    (b"ARROW1", "Arrow"),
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
            "this is a {format} file, which we do not read. Save it as CSV, which may be gz, bz2, zst or zip"
        )
    };
    let single = |bytes: Bytes, container| Ok(Some(vec![(String::new(), bytes, container)]));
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
        single(bytes.clone().through(move |input, visit| visit(&mut decoder().build(input))), encoding.name())
    } else if text.starts_with(b"{") {
        single(json::to_csv(bytes)?, json::NAME)
    } else if text.starts_with(b"[") && text[1..].trim_ascii_start().starts_with(b"{") {
        bail!(
            "this is a JSON array, which we do not read. Save it as JSON Lines, with an object on each line"
        )
    } else if head.iter().filter(|&&byte| byte < b'\t' && byte > 0).count() * 100 > head.len() {
        refuse("binary")
    } else {
        Ok(None)
    }
}

fn codec(head: &[u8]) -> Option<&'static str> {
    match head {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        // The second is a skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        _ => None,
    }
}

fn decompress(bytes: Bytes, codec: &'static str) -> Bytes {
    bytes.through(move |input, visit| {
        let input = BufReader::with_capacity(READ_BUFFER, input);
        match codec {
            "gzip" => visit(&mut Checked(flate2::bufread::MultiGzDecoder::new(input), codec)),
            "bzip2" => visit(&mut Checked(bzip2::bufread::MultiBzDecoder::new(input), codec)),
            _ => visit(&mut Checked(zstd::Decoder::with_buffer(input)?, codec)),
        }
    })
}

/// A decoder whose errors say what they mean for the user.
struct Checked<R>(R, &'static str);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(format!("the {} data is truncated or damaged: {error}", self.1))
        })
    }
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
    let names: Vec<String> =
        open(&bytes)?.file_names().map(|name| Ok(name?.into_owned())).collect::<Result<_>>()?;
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return workbook::sheets(&bytes);
    }
    for (marker, format) in [("xl/workbook.bin", "xlsb"), ("mimetype", "OpenDocument (ods)")] {
        ensure!(
            !names.iter().any(|name| name == marker),
            "this is an {format} file, which we do not read. Save it as CSV or xlsx"
        );
    }
    let member = |(index, name): (usize, String)| {
        let archive = bytes.clone();
        (
            name,
            Bytes::opened_by(move |visit| visit(&mut Checked(open(&archive)?.by_index(index)?, "zip"))),
            "zip",
        )
    };
    let mut parts: Vec<Member> =
        names.into_iter().enumerate().filter(|(_, name)| is_data(name)).map(member).collect();
    ensure!(!parts.is_empty(), "the zip archive holds no data file");
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(parts)
}
