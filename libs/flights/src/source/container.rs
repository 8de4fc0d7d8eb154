//! Unwraps compression, archives, workbooks and encodings, each recognised by its first bytes.

use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use mapreduce::find_line_end;
use zip::ZipArchive;

use super::inputs::is_data;
use super::{Bytes, Source, expand, json, workbook};
use crate::scan::{BOM, MAX_RECORD};
use crate::{FormOptions, Notes, layout, sniff};

const HEAD_BYTES: u64 = 64 << 10;
const HEAD_LINES: usize = 8;
const MAX_NESTING: usize = 4;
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

/// Opens inputs as sources.
pub struct Opener<'a> {
    options: &'a FormOptions,
    notes: &'a Notes,
    /// The header for input that has none.
    header: Option<Vec<String>>,
}

impl<'a> Opener<'a> {
    pub fn new(options: &'a FormOptions, notes: &'a Notes) -> Result<Self> {
        let named = layout::all().find(|layout| Some(layout.name) == options.layout.as_deref());
        let mut opener = Self { options, notes, header: named.map(|layout| layout.columns) };
        if let Some(path) = &options.header {
            opener.header =
                opener.open_with(path, Bytes::of_side_file)?.pop().map(|source| source.dialect.columns);
        }
        Ok(opener)
    }

    /// Files, folders, globs and `-`.
    pub fn open_all(&self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        self.open_each(inputs, Bytes::of_path)
    }

    /// The same for look-ups, which a launcher reads again to ship them.
    pub(crate) fn open_side_files(&self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        self.open_each(inputs, Bytes::of_side_file)
    }

    fn open_each(&self, inputs: &[PathBuf], bytes: fn(&Path) -> io::Result<Bytes>) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for input in inputs {
            for path in expand(input)? {
                sources.extend(self.open_with(&path, bytes)?);
            }
        }
        Ok(sources)
    }

    pub fn open_path(&self, path: &Path) -> Result<Vec<Source>> {
        self.open_with(path, Bytes::of_path)
    }

    fn open_with(&self, path: &Path, bytes: fn(&Path) -> io::Result<Bytes>) -> Result<Vec<Source>> {
        if path == Path::new("-") {
            // With a larger pipe, the writer and we wait for each other less often.
            #[cfg(target_os = "linux")]
            let _ = rustix::pipe::fcntl_setpipe_size(io::stdin(), 1 << 20);
            return self.open("standard input", Bytes::of_stream(io::stdin()));
        }
        let name = path.display().to_string();
        self.open(&name, bytes(path).context(name.clone())?)
    }

    /// The tables in `bytes`. Only an archive or a workbook holds more than one.
    pub fn open(&self, name: &str, bytes: Bytes) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        let mut pending = vec![(name.to_owned(), bytes, Vec::new())];
        while let Some((name, bytes, containers)) = pending.pop() {
            let inner = self.unwrap(&name, bytes, &containers, &mut sources).with_context(|| name.clone())?;
            for (part, bytes, container) in inner.into_iter().rev() {
                let name = if part.is_empty() { name.clone() } else { format!("{name} ({part})") };
                pending.push((name, bytes, [containers.as_slice(), &[container]].concat()));
            }
        }
        sources.iter_mut().for_each(|source| name.clone_into(&mut source.file));
        Ok(sources)
    }

    /// Takes off one layer, or adds the source if there is none left.
    fn unwrap(
        &self,
        name: &str,
        bytes: Bytes,
        containers: &[&'static str],
        sources: &mut Vec<Source>,
    ) -> Result<Vec<Part>> {
        ensure!(containers.len() <= MAX_NESTING, "too many archives within one another");
        let (head, whole) = bytes.read(read_head)?;
        let refuse = |format: &str| {
            bail!(
                "this is a {format} file, which we do not read. Save it as CSV, which may be gz, bz2, zst or zip"
            )
        };
        let single = |bytes: Bytes, container| Ok(vec![(String::new(), bytes, container)]);
        let text = head.strip_prefix(BOM).unwrap_or(&head).trim_ascii_start();
        if let Some((_, format)) = REFUSED.iter().find(|(magic, _)| head.starts_with(magic)) {
            refuse(format)
        } else if let Some(codec) = codec(&head) {
            single(decompress(bytes, codec), codec)
        } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            members(bytes.seekable()?)
        } else if head.get(257..262) == Some(b"ustar") {
            refuse("tar")
        } else if let Some(encoding) = utf16(&head) {
            let decoder =
                move || DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).clone();
            single(bytes.through(move |input, visit| visit(&mut decoder().build(input))), encoding.name())
        } else if text.starts_with(b"{") {
            single(json::to_csv(&bytes)?, json::NAME)
        } else if text.starts_with(b"[") && text[1..].trim_ascii_start().starts_with(b"{") {
            bail!(
                "this is a JSON array, which we do not read. Save it as JSON Lines, with an object on each line"
            )
        } else if head.iter().filter(|&&byte| byte < b'\t' && byte > 0).count() * 100 > head.len() {
            refuse("binary")
        } else {
            sources.push(self.source(name, bytes, containers, &head, whole)?);
            Ok(Vec::new())
        }
    }

    fn source(
        &self,
        name: &str,
        text: Bytes,
        containers: &[&'static str],
        head: &[u8],
        whole: bool,
    ) -> Result<Source> {
        let complete = if whole {
            head.len()
        } else {
            memchr::memrchr2(b'\n', b'\r', head).map_or(head.len(), |end| end + 1)
        };
        let dialect = sniff(&head[..complete], self.options, self.header.as_deref())?;
        if dialect.encoding() != UTF_8 && self.options.encoding.is_none() {
            self.notes.add(format!(
                "{name} is not UTF-8. It is read as {}; --encoding NAME says otherwise",
                dialect.encoding
            ));
        }
        // One line more, in case a name in the header holds a line break.
        let skip = |at: usize, _| at + find_line_end(&head[at..]).map_or(0, |(_, next)| next);
        let preamble_bytes = (0..=dialect.preamble_lines).fold(0, skip) as u64;
        Ok(Source {
            name: name.into(),
            file: String::new(),
            containers: containers.to_vec(),
            dialect,
            text,
            preamble_bytes,
            done: Default::default(),
        })
    }
}

/// A name within the container if it holds several things, the bytes, and the container's name.
pub(super) type Part = (String, Bytes, &'static str);

/// The first lines, and whether they are all there is.
fn read_head(input: &mut dyn Read) -> Result<(Vec<u8>, bool)> {
    let mut head = Vec::new();
    loop {
        if input.take(HEAD_BYTES).read_to_end(&mut head)? < HEAD_BYTES as usize {
            return Ok((head, true));
        }
        if head.len() > MAX_RECORD || memchr::memchr2_iter(b'\n', b'\r', &head).nth(HEAD_LINES).is_some() {
            return Ok((head, false));
        }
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

fn members(bytes: Bytes) -> Result<Vec<Part>> {
    let open = |bytes: &Bytes| {
        let file = BufReader::with_capacity(READ_BUFFER, bytes.window()?.context("not a file")?);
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
    let mut parts: Vec<Part> =
        names.into_iter().enumerate().filter(|(_, name)| is_data(name)).map(member).collect();
    ensure!(!parts.is_empty(), "the zip archive holds no data file");
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(parts)
}
