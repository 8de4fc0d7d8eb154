//! From a path to the tables in it, each with its dialect.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Result, ensure};
use encoding_rs::UTF_8;
use itertools::Itertools;
use mapreduce::find_line_end;
use mapreduce::in_order;

use super::member::Member;
use super::names::{WEATHER_FOLDER, is_job_output, is_named_as_table};
use super::paths::list;
use super::{
    Bytes, ColumnFormat, ColumnTable, Content, Entry, FailedDownload, Naming, Node, Skipped, Source,
    Standing, TableLogs, container,
};
use crate::detect::{
    Detected, Finding, FormatOptions, NoRows, Warnings, describes_columns, detect, detect_table, layout,
};
use crate::detect::{Dialect, folder_constants};
use crate::scan::MAX_RECORD;

const HEAD_BYTES: u64 = 64 << 10;
const HEAD_LINES: usize = 8;
const MAX_NESTING: usize = 4;
const MODEL_START: &[u8] = br#"{"format":"flightmr-model""#;

/// Reads no more of a CSV file than its first lines. Workbooks and JSON Lines are converted whole.
#[derive(Clone)]
pub struct Opener<'a> {
    options: &'a FormatOptions,
    warnings: &'a Warnings,
    /// The header for input that has none.
    header: Option<Vec<String>>,
    /// The files hold no flights, so their first row is their header.
    is_plain: bool,
    /// The files go to tasks beside the input, so those that store columns are read as CSV.
    is_side: bool,
    /// That of the last file that stores columns, before it is examined.
    last_dialect: Arc<Mutex<Option<Arc<Dialect>>>>,
}

/// The main tables among the entries, of which there has to be one.
fn tables(entries: Vec<Entry>) -> Result<Vec<Source>> {
    let (first, mut sources) = (entries.first().map(|entry| entry.name.clone()), Vec::new());
    for Entry { name, content, .. } in entries.into_iter().filter(|entry| entry.standing <= Standing::Found) {
        match content {
            Content::Table(source) => sources.push(*source),
            Content::Skipped(_) => {}
            Content::Failed(error) => return Err(error.context(name)),
        }
    }
    ensure!(!sources.is_empty(), anyhow::Error::from(NoRows).context(first.unwrap_or_default()));
    Ok(sources)
}

/// Some bytes on their way to being a table.
struct Layer {
    /// For messages.
    name: String,
    /// It has the folders that give columns.
    path: String,
    containers: Vec<&'static str>,
    standing: Standing,
    member: Member,
}

impl Layer {
    fn within(&self, member: Member) -> Self {
        let (name, path) = match member.name.as_str() {
            "" => (self.name.clone(), self.path.clone()),
            part => (
                format!("{} ({part})", self.name),
                format!("{}{part}", &self.path[..self.path.rfind('/').map_or(0, |at| at + 1)]),
            ),
        };
        let own = if let Naming::Open(own) = member.naming { own } else { Standing::Found };
        let containers = [self.containers.as_slice(), &[member.container]].concat();
        Self { name, path, containers, standing: self.standing.max(own), member }
    }

    /// A job leaves empty parts, and people leave empty markers. An empty table is a download that failed.
    fn failed(&self, error: anyhow::Error) -> Content {
        match error.is::<NoRows>() {
            true if is_job_output(&self.path) => Content::Skipped(Skipped::Empty),
            true if self.standing == Standing::Named => Content::Failed(error),
            true if is_named_as_table(&self.path) => Content::Failed(FailedDownload::EMPTY.into()),
            true => Content::Skipped(Skipped::Empty),
            false => Content::Failed(error),
        }
    }
}

enum Unwrapped {
    Content(Content),
    Members(Vec<Member>),
}

impl<'a> Opener<'a> {
    pub fn new(options: &'a FormatOptions, warnings: &'a Warnings) -> Result<Self> {
        let named = layout::all().find(|layout| Some(layout.name) == options.layout.as_deref());
        let mut opener = Self {
            options,
            warnings,
            header: named.map(|layout| layout.columns),
            is_plain: false,
            is_side: false,
            last_dialect: Arc::default(),
        };
        if let Some(path) = &options.header {
            let found = opener.entries_with(std::slice::from_ref(path), Bytes::of_side_file)?;
            opener.header = tables(found)?.pop().map(|source| source.dialect.columns.clone());
        }
        Ok(opener)
    }

    /// For a query's tables.
    pub(crate) fn of_tables(options: &'a FormatOptions, warnings: &'a Warnings) -> Self {
        Self { options, warnings, header: None, is_plain: true, is_side: true, last_dialect: Arc::default() }
    }

    /// All that files, folders, globs and `-` hold.
    pub fn entries(&self, inputs: &[PathBuf]) -> Result<Vec<Entry>> {
        self.entries_with(inputs, Bytes::of_path)
    }

    /// The tables of look-ups, which a launcher reads again to ship them.
    pub(crate) fn open_side_files(&self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        tables(Self { is_side: true, ..self.clone() }.entries_with(inputs, Bytes::of_side_file)?)
    }

    fn entries_with(&self, inputs: &[PathBuf], bytes: fn(&Path) -> io::Result<Bytes>) -> Result<Vec<Entry>> {
        let files: Vec<_> =
            inputs.iter().map(|input| list(input, inputs.len() == 1)).flatten_ok().try_collect()?;
        let mut logs = TableLogs::new(|folder: &str| {
            PathBuf::from(folder).children().unwrap_or_default().iter().map(Node::name).collect()
        });
        let opened = files.iter().filter(|(_, naming)| matches!(naming, Naming::Open(_)));
        for path in opened.filter_map(|(path, _)| path.canonicalize().ok()) {
            logs.check(&path.to_string_lossy())?;
        }
        // A footer takes little memory, and so does the start of fetched weather. A workbook or an archive may take much.
        let are_light = files.iter().all(|(path, naming)| {
            !matches!(naming, Naming::Open(_))
                || path.extension().is_some_and(|ending| ending == "parquet")
                || path.parent().is_some_and(|folder| folder.ends_with(WEATHER_FOLDER))
        });
        let threads =
            if are_light { std::thread::available_parallelism()?.get().min(files.len()) } else { 1 };
        let open = |(path, naming): (PathBuf, Naming)| {
            if path != Path::new("-") {
                return self.entries_in(&path.to_string_lossy(), naming, || bytes(&path));
            }
            mapreduce::system::enlarge_stdin_pipe();
            self.entries_in("standard input", naming, || Ok(Bytes::of_stream(io::stdin())))
        };
        Ok(std::thread::scope(|scope| in_order(scope, threads, files.into_iter(), &open).flatten().collect()))
    }

    /// All that one file holds. `open` is called only if its name calls for it.
    pub fn entries_in(
        &self,
        file: &str,
        naming: Naming,
        open: impl FnOnce() -> io::Result<Bytes>,
    ) -> Vec<Entry> {
        let only = |standing, content| vec![Entry { name: file.into(), standing, content }];
        let (standing, bytes) = match naming {
            Naming::Open(standing) => match open() {
                Ok(bytes) => (standing, bytes),
                Err(error) => return only(standing, Content::Failed(error.into())),
            },
            Naming::Skip(why) => return only(Standing::Found, Content::Skipped(why)),
            Naming::Unfinished => {
                return only(Standing::Found, Content::Failed(FailedDownload::UNFINISHED.into()));
            }
        };
        let (stamp, member, mut entries) = (bytes.stamp(), Member::only(bytes, ""), Vec::new());
        let mut pending =
            vec![Layer { name: file.into(), path: file.into(), containers: Vec::new(), standing, member }];
        while let Some(layer) = pending.pop() {
            let mut content = match self.unwrap(&layer) {
                Ok(Unwrapped::Members(members)) => {
                    pending.extend(members.into_iter().rev().map(|member| layer.within(member)));
                    continue;
                }
                Ok(Unwrapped::Content(content)) => content,
                Err(error) => layer.failed(error),
            };
            if let Content::Table(source) = &mut content {
                (source.file, source.stamp) = (file.into(), stamp.clone());
            }
            entries.push(Entry { name: layer.name, standing: layer.standing, content });
        }
        entries
    }

    /// Takes off one layer, or gives what is there if none is left.
    fn unwrap(&self, layer: &Layer) -> Result<Unwrapped> {
        let (Layer { name, path, containers, member, .. }, bytes) = (layer, layer.member.bytes.clone());
        let skipped = |why| Ok(Unwrapped::Content(Content::Skipped(why)));
        match member.naming {
            Naming::Open(_) => {
                ensure!(containers.len() <= MAX_NESTING, "too many archives within one another")
            }
            Naming::Skip(why) => return skipped(why),
            Naming::Unfinished => return Err(FailedDownload::UNFINISHED.into()),
        }
        let (head, whole) = bytes.read(read_head)?;
        let mut source = if let Some(format) = ColumnFormat::of(&head) {
            let table = ColumnTable::open(format, bytes)?;
            if self.is_side {
                let text = table.side_text(path, self.warnings);
                return Ok(Unwrapped::Members(vec![Member::only(text, format.name())]));
            }
            self.column_source([name, path], table, containers)
        } else if head.starts_with(MODEL_START) {
            return skipped(Skipped::Model);
        } else if let Some(members) = container::unwrap(&bytes, &head)? {
            ensure!(!members.is_empty(), NoRows);
            return Ok(Unwrapped::Members(members));
        } else {
            self.source([name, path], bytes, containers, &head, whole)?
        };
        source.head_checksum = crc32fast::hash(&head);
        for (column, reason) in &member.unreadable {
            let name = source.dialect.columns.get(*column);
            let finding = name.map(|name| Finding::unreadable(*column, format!("{name} {reason}")));
            Arc::make_mut(&mut source.dialect).findings.columns.extend(finding);
        }
        Ok(Unwrapped::Content(Content::Table(source.into())))
    }

    /// A folder may have thousands of files with the same columns, so they share one copy of the names.
    fn plain_dialect(&self, names: Vec<String>) -> Arc<Dialect> {
        let mut last = self.last_dialect.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|dialect| dialect.columns != names);
        last.get_or_insert_with(|| Dialect::plain(names).into()).clone()
    }

    fn column_source(
        &self,
        [name, path]: [&str; 2],
        table: ColumnTable,
        containers: &[&'static str],
    ) -> Source {
        if self.options.decimal.is_some() || self.options.encoding.is_some() || self.header.is_some() {
            self.warnings
                .add("--header, --layout, --encoding and --decimal have no effect on Parquet and Arrow");
        }
        Source {
            name: name.into(),
            file: String::new(),
            containers: [containers, &[table.format.name()]].concat(),
            dialect: self.plain_dialect(table.names()),
            text_columns: Vec::new(),
            doubts: None,
            folder_keys: folder_constants(path),
            text: table.text(table.all_groups()),
            table: Some(table),
            preamble_bytes: 0,
            describes_columns: false,
            head_checksum: 0,
            stamp: None,
            done: Default::default(),
        }
    }

    fn source(
        &self,
        [name, path]: [&str; 2],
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

        let describes_columns = describes_columns(&head[..complete]);
        let Detected { dialect, text_columns, doubts } = match self.is_plain || describes_columns {
            true => detect_table(&head[..complete], self.options),
            false => detect(&head[..complete], self.options, self.header.as_deref(), path),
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
            dialect: dialect.into(),
            folder_keys: Vec::new(),
            text_columns,
            doubts,
            text,
            table: None,
            preamble_bytes,
            describes_columns,
            head_checksum: 0,
            stamp: None,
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
