//! The part files of a last stage as one sequence of rows, whichever engine wrote them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use engine::part_files;
use itertools::Itertools;
use mappers::job::ORDER_MARK;
use mapreduce::cells::unguard_formula;
use mapreduce::key;

use crate::catalog::Shape;
use engine::cleanup::Scratch;
use engine::codec::Codec;

pub struct Parts {
    pub shape: Shape,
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

impl Parts {
    /// `scratch` is kept for as long as the parts are needed.
    pub fn new(folder: &Path, shape: Shape, scratch: Option<Scratch>) -> Result<Self> {
        let marked: Vec<_> = part_files(folder)?
            .into_iter()
            .map(|path| open(&path).map(|(_, mark)| (mark, path)))
            .try_collect()?;
        Ok(Self {
            shape,
            files: marked.into_iter().sorted().map(|(_, path)| path).collect(),
            _scratch: scratch,
        })
    }

    /// Copies the rows of a map-only job, which are CSV already.
    pub fn copy_csv(&self, out: &mut dyn Write) -> Result<()> {
        self.files.iter().try_for_each(|path| Ok(io::copy(&mut open(path)?.0, out).map(drop)?))
    }

    pub fn each_row(&self, mut visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        if self.shape.csv {
            for path in &self.files {
                for record in
                    csv::ReaderBuilder::new().has_headers(false).from_reader(open(path)?.0).into_records()
                {
                    visit(&record?.iter().map(unguard_formula).collect_vec())?;
                }
            }
            return Ok(());
        }
        // Each reducer's rows are in the order of their keys, so merging restores one order.
        let keys = if self.files.len() > 1 { self.shape.keys } else { 0 };
        let keyed = |line: String| (key::encode(&line.split('\t').take(keys).collect_vec()), line);
        let parts: Vec<_> = self
            .files
            .iter()
            .map(|path| open(path).map(|(input, _)| input.lines().map_ok(keyed)))
            .try_collect()?;
        for row in parts.into_iter().kmerge_by(|a, b| a.as_ref().ok() < b.as_ref().ok()) {
            // Hadoop adds a tab to a row of one cell.
            visit(&row?.1.split('\t').take(self.shape.columns.len()).collect_vec())?;
        }
        Ok(())
    }

    /// The first rows, and how many there are in all.
    pub fn head(&self, limit: usize) -> Result<(Vec<Vec<String>>, usize)> {
        let (mut rows, mut count) = (Vec::new(), 0);
        self.each_row(|cells| {
            count += 1;
            rows.extend((count <= limit).then(|| cells.iter().map(|&cell| cell.to_owned()).collect()));
            Ok(())
        })?;
        Ok((rows, count))
    }
}
