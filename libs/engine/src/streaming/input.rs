//! Lists the input and cuts it into splits as Hadoop's FileInputFormat does.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use mapreduce::{BOM, FileSlice};

use super::format::{Format, OffsetLines, Records};
use super::paths::local_path;
use super::properties::Properties;
use crate::codec::Codec;

/// The last split may be this much longer than the others.
const SLOP: f64 = 1.1;
const BUFFER: usize = 64 << 10;

/// One map task's bytes. Its lines are those that start within them.
pub struct Split {
    pub path: PathBuf,
    pub start: u64,
    pub length: u64,
}

/// The map tasks, the longest first.
pub fn splits(inputs: &[String], format: Format, properties: &Properties) -> Result<Vec<Split>> {
    let mut files = Vec::new();
    for pattern in inputs.iter().flat_map(|input| split_outside_braces(input)) {
        let found = matches(pattern)?;
        ensure!(!found.is_empty(), "the input path {pattern} does not exist");
        found.iter().try_for_each(|path| list(path, true, properties, &mut files))?;
    }
    let mut splits = match format {
        Format::NLine(lines) => {
            files.iter().map(|(path, _)| cut_by_lines(path, lines)).flatten_ok().try_collect()?
        }
        _ => cut_by_size(files, properties)?,
    };
    splits.sort_by_key(|split| std::cmp::Reverse(split.length));
    Ok(splits)
}

fn cut_by_lines(path: &Path, count: u64) -> Result<Vec<Split>> {
    ensure!(
        Codec::of_file(path)?.is_none(),
        "{}: NLineInputFormat is not supported for a compressed file, in whose raw bytes Hadoop would count lines",
        path.display()
    );
    let mut lines = OffsetLines::new(BufReader::with_capacity(BUFFER, File::open(path)?), 0);
    let (mut splits, mut line) = (Vec::new(), Vec::new());
    loop {
        let (begin, mut read) = (lines.offset, 0);
        while (read < count || count == 0) && lines.next(&mut line)?.is_some() {
            read += 1;
        }
        if read == 0 {
            return Ok(splits);
        }
        // A split's first line belongs to the one before, so each starts and ends a byte early.
        let start = begin.saturating_sub(1);
        splits.push(Split { path: path.to_owned(), start, length: lines.offset - 1 - start });
    }
}

fn cut_by_size(files: Vec<(PathBuf, u64)>, properties: &Properties) -> Result<Vec<Split>> {
    // A cluster aims at two maps. Hadoop's local mode insists on one, and has smaller blocks.
    let (maps, block) = if properties.is_local_mode() {
        (1, 32 << 20)
    } else {
        (properties.number("mapreduce.job.maps", 2_u64)?, 128 << 20)
    };
    let block = properties.number("fs.local.block.size", block)?;
    let goal = files.iter().map(|(_, length)| length).sum::<u64>() / maps.max(1);
    let size =
        goal.min(block).max(properties.number("mapreduce.input.fileinputformat.split.minsize", 1)?).max(1);
    let mut splits = Vec::new();
    for (path, length) in files {
        let codec = Codec::of_file(&path)?;
        let mut start = 0;
        while matches!(codec, None | Some(Codec::Bzip2)) && (length - start) as f64 / size as f64 > SLOP {
            splits.push(Split { path: path.clone(), start, length: size });
            start += size;
        }
        if codec == Some(Codec::Bzip2) && start > 0 {
            mapreduce::say!(
                "warning: all lines of {} go to its first map task. Hadoop shares a bzip2 file's blocks among its tasks",
                path.display()
            );
        }
        splits.push(Split { path, start, length: length - start });
    }
    Ok(splits)
}

fn is_visible(path: &Path) -> bool {
    !path.file_name().is_some_and(|name| matches!(name.as_encoded_bytes(), [b'_' | b'.', ..]))
}

fn split_outside_braces(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_cut = |letter: char| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        letter == ',' && depth == 0
    };
    text.split(is_cut).collect()
}

/// `a{b,c}` as `ab` and `ac`.
fn alternatives(pattern: &str) -> Vec<String> {
    let braces = pattern
        .rsplit_once('{')
        .filter(|(before, _)| !before.ends_with('\\'))
        .and_then(|(before, rest)| Some((before, rest.split_once('}')?)));
    match braces {
        Some((before, (choices, after))) => {
            choices.split(',').flat_map(|choice| alternatives(&format!("{before}{choice}{after}"))).collect()
        }
        None => vec![pattern.to_owned()],
    }
}

fn matches(pattern: &str) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for pattern in alternatives(&local_path(pattern)?.to_string_lossy()) {
        let mut parts = pattern.split('\\');
        let first = parts.next().unwrap_or_default().to_owned();
        let escaped = parts
            .map(|part| part.split_at(part.chars().next().map_or(0, char::len_utf8)))
            .map(|(literal, rest)| glob::Pattern::escape(literal) + rest);
        let pattern = [first].into_iter().chain(escaped).join("").replace("[^", "[!").replace("**", "*");
        for path in glob::glob(&pattern).with_context(|| format!("{pattern} is not a valid glob"))? {
            found.push(std::path::absolute(path?)?);
        }
    }
    Ok(found.into_iter().filter(|path| is_visible(path)).sorted().dedup().collect())
}

fn list(path: &Path, named: bool, properties: &Properties, files: &mut Vec<(PathBuf, u64)>) -> Result<()> {
    let metadata = path.metadata().with_context(|| path.display().to_string())?;
    if metadata.is_file() {
        files.push((path.to_owned(), metadata.len()));
        return Ok(());
    }
    let is_set =
        |name: &str| properties.flag(&format!("mapreduce.input.fileinputformat.input.dir.{name}"), false);
    if !metadata.is_dir() || !(named || is_set("recursive")) {
        if metadata.is_dir() && is_set("nonrecursive.ignore.subdirs") {
            return Ok(());
        }
        bail!(
            "not a file: {}. For folders within folders, give -D mapreduce.input.fileinputformat.input.dir.recursive=true",
            path.display()
        );
    }
    let children: Vec<PathBuf> = path.read_dir()?.map_ok(|entry| entry.path()).try_collect()?;
    children
        .iter()
        .filter(|child| is_visible(child))
        .sorted()
        .try_for_each(|child| list(child, false, properties, files))
}

impl Split {
    /// The split's text, and where that starts in the file's.
    fn text(&self) -> Result<(Box<dyn Read>, u64)> {
        let file = File::open(&self.path)?;
        Ok(match Codec::of_file(&self.path)? {
            Some(_) if self.length == 0 || self.start > 0 => (Box::new(io::empty()), 0),
            Some(codec) => (codec.decoder(file), 0),
            None => {
                let lines =
                    FileSlice::whole(Arc::new(file))?.lines_of(self.start..self.start + self.length)?;
                let start = lines.range().start;
                (Box::new(lines), start)
            }
        })
    }

    /// The split's records as lines that end in one line feed. Without a `separator` they have no key.
    pub fn open(&self, format: Format, separator: Option<Vec<u8>>) -> Result<Box<dyn BufRead>> {
        let (mut input, offset) = self.text()?;
        if separator.is_some() || matches!(format, Format::KeyValue(_)) {
            let lines = OffsetLines::new(BufReader::with_capacity(BUFFER, input), offset);
            return Ok(Box::new(BufReader::with_capacity(BUFFER, Records::new(lines, format, separator))));
        }
        let mut first = Vec::new();
        input.by_ref().take(BOM.len() as u64).read_to_end(&mut first)?;
        if self.start == 0 && first == BOM {
            first.clear();
        }
        Ok(Box::new(BufReader::with_capacity(BUFFER, LineFeeds::new(io::Cursor::new(first).chain(input)))))
    }
}

/// Turns CRLF and a lone CR into a line feed, and ends the last line, as Hadoop does with all that it reads.
pub struct LineFeeds<R> {
    input: R,
    /// The last byte read, before any change.
    last: u8,
}

impl<R> LineFeeds<R> {
    pub fn new(input: R) -> Self {
        Self { input, last: b'\n' }
    }

    pub fn get_ref(&self) -> &R {
        &self.input
    }
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.input.read(buffer)?;
            if length == 0 {
                let unended = !matches!(std::mem::replace(&mut self.last, b'\n'), b'\n' | b'\r');
                return (if unended { &b"\n"[..] } else { &[] }).read(buffer);
            }
            if self.last != b'\r' && memchr::memchr(b'\r', &buffer[..length]).is_none() {
                self.last = buffer[length - 1];
                return Ok(length);
            }
            let mut kept = 0;
            for at in 0..length {
                let byte = buffer[at];
                if (std::mem::replace(&mut self.last, byte), byte) != (b'\r', b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
