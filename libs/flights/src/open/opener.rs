//! From a path to the tables in it, each with its dialect.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use encoding_rs::UTF_8;
use mapreduce::find_line_end;

use super::bytes::{Bytes, Member};
use super::{Source, container, expand};
use crate::detect::{Detected, FormatOptions, Warnings, detect, detect_table, layout};
use crate::scan::MAX_RECORD;

const HEAD_BYTES: u64 = 64 << 10;
const HEAD_LINES: usize = 8;
const MAX_NESTING: usize = 4;

/// Reads no more of a CSV file than its first lines. Workbooks and JSON Lines are converted whole.
pub struct Opener<'a> {
    options: &'a FormatOptions,
    warnings: &'a Warnings,
    /// The header for input that has none.
    header: Option<Vec<String>>,
    /// The files hold no flights, so their first row is their header.
    is_plain: bool,
}

impl<'a> Opener<'a> {
    pub fn new(options: &'a FormatOptions, warnings: &'a Warnings) -> Result<Self> {
        let named = layout::all().find(|layout| Some(layout.name) == options.layout.as_deref());
        let mut opener =
            Self { options, warnings, header: named.map(|layout| layout.columns), is_plain: false };
        if let Some(path) = &options.header {
            opener.header =
                opener.open_with(path, Bytes::of_side_file)?.pop().map(|source| source.dialect.columns);
        }
        Ok(opener)
    }

    /// For a query's tables.
    pub(crate) fn of_tables(options: &'a FormatOptions, warnings: &'a Warnings) -> Self {
        Self { options, warnings, header: None, is_plain: true }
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
    ) -> Result<Vec<Member>> {
        ensure!(containers.len() <= MAX_NESTING, "too many archives within one another");
        let (head, whole) = bytes.read(read_head)?;
        if let Some(members) = container::unwrap(&bytes, &head)? {
            return Ok(members);
        }
        sources.push(self.source(name, bytes, containers, &head, whole)?);
        Ok(Vec::new())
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
        let Detected { dialect, text_columns } = match self.is_plain {
            true => detect_table(&head[..complete], self.options),
            false => detect(&head[..complete], self.options, self.header.as_deref()),
        }?;
        if dialect.encoding() != UTF_8 && self.options.encoding.is_none() {
            self.warnings.add(format!(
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
            text_columns,
            text,
            preamble_bytes,
            done: Default::default(),
        })
    }
}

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
