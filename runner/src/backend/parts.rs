//! The part files of a last stage as one sequence of rows, whichever backend wrote them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use engine::cleanup::Scratch;
use engine::codec::Codec;
use engine::part_files;
use itertools::Itertools;
use mappers::task::ORDER_MARK;
use mapreduce::cells::unguard_formula;
use mapreduce::merge_rows;
use query::exec::read_cell;
use table::{RowSource, Schema, Table, Visit};

use crate::plan::ResultKind;

struct Parts {
    width: usize,
    keys: usize,
    kind: ResultKind,
    files: Vec<PathBuf>,
    _scratch: Option<Scratch>,
}

type Text = BufReader<Box<dyn Read>>;

/// Opens a part after its order mark, if it has one, and returns the mark's numbers.
fn open(path: &Path) -> Result<(Text, Vec<u64>)> {
    let file = File::open(path)?;
    let text = match (path.extension(), Codec::of_file(path)) {
        (None, _) => Box::new(file),
        (_, Ok(Some(codec))) => codec.decoder(file),
        _ => bail!("{}: only Hadoop can read this codec. hdfs-scripts/get.sh has it do so", path.display()),
    };
    let (mut input, mut mark) = (BufReader::with_capacity(64 << 10, text), String::new());
    if input.fill_buf()?.starts_with(ORDER_MARK.as_bytes()) {
        input.read_line(&mut mark)?;
    }
    Ok((input, mark.split_whitespace().filter_map(|word| word.parse().ok()).collect()))
}

/// `scratch` is kept for as long as the table.
pub fn table(folder: &Path, schema: Schema, kind: ResultKind, scratch: Option<Scratch>) -> Result<Table> {
    let marked: Vec<_> = part_files(folder)?
        .into_iter()
        .map(|path| open(&path).map(|(_, mark)| (mark, path)))
        .try_collect()?;
    let files = marked.into_iter().sorted().map(|(_, path)| path).collect();
    let parts = Parts { width: schema.fields.len(), keys: schema.keys, kind, files, _scratch: scratch };
    Ok(Table::new(schema, parts))
}

/// Writes a stage's parts as one file, for a later stage to read whole.
pub fn join(folder: &Path, file: &Path) -> Result<()> {
    let mut joined = File::create(file)?;
    Ok(part_files(folder)?
        .iter()
        .try_for_each(|part| io::copy(&mut File::open(part)?, &mut joined).map(drop))?)
}

impl Parts {
    fn is_csv(&self) -> bool {
        self.kind == ResultKind::Rows
    }
}

impl RowSource for Parts {
    fn copy_csv(&self, out: &mut dyn Write) -> Result<bool> {
        for path in self.files.iter().filter(|_| self.is_csv()) {
            io::copy(&mut open(path)?.0, out)?;
        }
        Ok(self.is_csv())
    }

    fn is_copied(&self) -> bool {
        self.is_csv()
    }

    fn is_missing(&self, cell: &str) -> bool {
        cell.is_empty() || (self.is_csv() && flights::cell::is_null(cell))
    }

    fn each_known(&self, visit: &mut dyn FnMut(&[Option<&str>]) -> Result<()>) -> Result<()> {
        if self.kind != ResultKind::Query {
            return self.each(&mut |cells| {
                visit(&cells.iter().map(|&cell| Some(cell).filter(|it| !it.is_empty())).collect_vec())
            });
        }
        for path in &self.files {
            for line in open(path)?.0.lines() {
                let line = line?;
                let cells: Vec<_> = line.split('\t').take(self.width).map(read_cell).try_collect()?;
                visit(&cells.iter().map(Option::as_deref).collect_vec())?;
            }
        }
        Ok(())
    }

    fn each(&self, visit: Visit<'_>) -> Result<()> {
        if self.kind == ResultKind::Query {
            return self.each_known(&mut |cells| {
                visit(&cells.iter().map(|cell| cell.unwrap_or_default()).collect_vec())
            });
        }
        if self.is_csv() {
            for path in &self.files {
                for record in
                    csv::ReaderBuilder::new().has_headers(false).from_reader(open(path)?.0).into_records()
                {
                    visit(&record?.iter().map(unguard_formula).collect_vec())?;
                }
            }
            return Ok(());
        }
        self.each_lines(&mut |lines| {
            // Hadoop adds a tab to a row of one cell.
            let mut rows = std::str::from_utf8(lines)?.lines().map(|row| row.split('\t').take(self.width));
            rows.try_for_each(|cells| visit(&cells.collect_vec()))
        })
        .map(drop)
    }

    fn each_lines(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<bool> {
        if self.is_csv() || self.kind == ResultKind::Query {
            return Ok(false);
        }
        let parts: Vec<_> =
            self.files.iter().map(|path| open(path).map(|(input, _)| Box::new(input) as _)).try_collect()?;
        merge_rows(parts, self.keys, visit).map(|()| true)
    }
}
