//! The part files of a last stage as one sequence of rows, whichever backend wrote them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Result, bail};
use engine::cleanup::Scratch;
use engine::codec::Codec;
use engine::part_files;
use itertools::Itertools;
use mappers::task::ORDER_MARK;
use query::exec::read_cell;
use table::{OpenPart, RowFormat, Schema, StoredRows, Table};

use crate::plan::ResultKind;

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
    let files = marked.into_iter().sorted().map(|(_, path)| path).collect_vec();
    let format = match kind {
        ResultKind::Rows => RowFormat::Copied { is_null: flights::cell::is_null },
        ResultKind::Query => RowFormat::Escaped(read_cell),
        _ => RowFormat::Sorted { keys: schema.keys },
    };
    let (width, count) = (schema.fields.len(), files.len());
    let open: OpenPart = Box::new(move |number| {
        let _kept = &scratch;
        Ok(Box::new(open(&files[number])?.0))
    });
    let mut table = Table::new(schema, StoredRows { width, format, count, open });
    table.threads = engine::cores();
    Ok(table)
}

/// Writes a stage's parts as one file, for a later stage to read whole.
pub fn join(folder: &Path, file: &Path) -> Result<()> {
    let mut joined = File::create(file)?;
    Ok(part_files(folder)?
        .iter()
        .try_for_each(|part| io::copy(&mut File::open(part)?, &mut joined).map(drop))?)
}
