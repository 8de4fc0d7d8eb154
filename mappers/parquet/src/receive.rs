//! Takes the records of runner/java/RowGroupReader.java from standard input.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use flights::open::{Bytes, ColumnFormat, ColumnTable};

const MAX_RECORD: usize = 16 << 20;

fn variable(name: &str) -> Result<u64> {
    std::env::var(name)
        .ok()
        .and_then(|value| value.parse().ok())
        .with_context(|| format!("{name} is not set"))
}

/// The bytes go to their own offsets in a temporary file, which has holes in place of the other splits.
pub fn row_groups() -> Result<(ColumnTable, Range<usize>)> {
    let (mut input, file) = (io::stdin().lock(), tempfile::tempfile()?);
    let (mut received, mut record) = (Vec::<Range<u64>>::new(), Vec::new());
    while !input.fill_buf()?.is_empty() {
        let (mut offset, mut length) = ([0; 8], [0; 4]);
        input.read_exact(&mut offset).and_then(|()| input.read_exact(&mut length))?;
        let (offset, length) = (u64::from_be_bytes(offset), u32::from_be_bytes(length) as usize);
        // Streaming ends each record with a line feed.
        record.resize(length.min(MAX_RECORD) + 1, 0);
        input.read_exact(&mut record)?;
        ensure!(
            record.pop() == Some(b'\n') && record.len() == length,
            "the input is not from ParquetInputFormat"
        );
        file.write_all_at(&record, offset)?;
        match received.last_mut().filter(|last| last.end == offset) {
            Some(last) => last.end += length as u64,
            None => received.push(offset..offset + length as u64),
        }
    }
    let file = formats::open_parquet(Bytes::of_file(file)?)?;
    let (all, start) = (&file.contents().groups, variable("mapreduce_map_input_start")?);
    let first_from = |offset: u64| all.partition_point(|group| group.bytes.start < offset);
    let groups = first_from(start)..first_from(start + variable("mapreduce_map_input_length")?);
    let has_come =
        |bytes: &Range<u64>| received.iter().any(|it| it.start <= bytes.start && bytes.end <= it.end);
    ensure!(
        all[groups.clone()].iter().all(|group| has_come(&group.bytes)),
        "the file has changed since the job was planned"
    );
    Ok((ColumnTable::new(ColumnFormat::Parquet, file)?, groups))
}
