//! The features that earlier stages have made of the same flights, found again for each row.

use std::fs::File;
use std::hash::BuildHasher;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use flights::cell::{Date, hhmm};
use flights::{Row, RowError, Schema};
use foldhash::fast::FixedState;

use crate::FlightColumns;
use crate::columns::{FEATURE_COLUMNS, push_number};
use crate::horizon::{self, Horizon, KnownUntil, Times};

/// The first cells of a row tell its flight from the others.
const KEY_CELLS: usize = 7;
/// `features-mapper --for-model` writes the flight's times in place of its label.
const TIMES: usize = FEATURE_COLUMNS.len() - 1;

/// The rows stay in their file, and 16 bytes of each in memory.
pub struct Made {
    file: File,
    /// The hash of each row's key, its length and its offset, in order.
    index: Vec<(u32, u32, u64)>,
    /// With the last cutoff that the input can tell of.
    horizon: Option<(Horizon, i64)>,
}

fn hash(key: &str) -> u32 {
    FixedState::default().hash_one(key) as u32
}

impl Made {
    /// Those of the rows that are made for this horizon.
    pub fn columns(horizon: Option<Horizon>) -> impl Iterator<Item = &'static str> {
        let more = [horizon::COLUMN].into_iter().chain(horizon::columns());
        FEATURE_COLUMNS.into_iter().chain(more.filter(move |_| horizon.is_some()))
    }

    pub fn load(path: &Path, horizon: Option<Horizon>) -> Result<Self> {
        let load = || {
            let (file, width) = (File::open(path)?, Self::columns(horizon).count());
            let (mut index, mut offset, mut known) = (Vec::new(), 0, KnownUntil::default());
            let minutes = horizon.map(|horizon| horizon.minutes().to_string());
            for line in BufReader::new(&file).lines() {
                let line = line?;
                let cells: Vec<&str> = line.split('\t').collect();
                ensure!(
                    cells.len() == width && cells.get(TIMES + 1).copied() == minutes.as_deref(),
                    "line {} is not of the earlier stage's result for this model",
                    index.len() + 1
                );
                Times::parse(cells[TIMES]).inspect(|times| known.add(times));
                let key_length: usize = cells[..KEY_CELLS].iter().map(|cell| cell.len() + 1).sum();
                index.push((hash(&line[..key_length]), line.len().try_into()?, offset));
                offset += line.len() as u64 + 1;
            }
            index.sort_unstable_by_key(|&(hash, _, offset)| (hash, offset));
            Ok(Self { file, index, horizon: horizon.map(|horizon| (horizon, known.last_cutoff())) })
        };
        load().with_context(|| path.display().to_string())
    }

    /// The place of a feature among those.
    pub(crate) fn place(name: &str, horizon: Option<Horizon>) -> Option<usize> {
        Self::columns(horizon)
            .position(|own| own.eq_ignore_ascii_case(name))
            .filter(|&at| at >= KEY_CELLS && at != TIMES)
    }

    pub(crate) fn horizon(&self) -> Option<Horizon> {
        self.horizon.map(|(horizon, _)| horizon)
    }

    fn find(&self, key: &str) -> Result<Option<String>> {
        let wanted = hash(key);
        let from = self.index.partition_point(|entry| entry.0 < wanted);
        for &(_, length, offset) in self.index[from..].iter().take_while(|entry| entry.0 == wanted) {
            let mut line = vec![0; length as usize];
            self.file.read_exact_at(&mut line, offset)?;
            if line.starts_with(key.as_bytes()) {
                return Ok(Some(String::from_utf8(line)?));
            }
        }
        Ok(None)
    }
}

/// Holds the features of the row that it read last. A flight without a date or a time has none.
pub(crate) struct MadeReader {
    made: Arc<Made>,
    columns: FlightColumns,
    line: String,
    cells: Vec<Range<usize>>,
    /// It is no fault of a row, so it is kept for the caller.
    pub failure: Option<anyhow::Error>,
}

impl MadeReader {
    pub fn new(made: Arc<Made>, schema: &Schema) -> Result<Self> {
        let columns = FlightColumns::new(schema, made.horizon.is_some())?;
        Ok(Self { made, columns, line: String::new(), cells: Vec::new(), failure: None })
    }

    /// True if the input's departures end before the flight's cutoff.
    pub fn read(&mut self, row: Row<'_>) -> Result<bool, RowError> {
        self.cells.clear();
        let Some([day, departure, arrival, _]) = self.columns.schedule(row)? else { return Ok(false) };
        let times = self.columns.times(row)?;
        let [origin, dest, airline] = self.columns.codes.each_mut().map(|codes| codes.get(row));
        let tail = self.columns.tail.as_mut().map(|tail| tail.get(row)).unwrap_or_default();
        let mut key = format!("{}\t{origin}", Date(day as u32));
        [departure, arrival].into_iter().for_each(|minutes| push_number(&mut key, '\t', hhmm(minutes)));
        key.extend(["\t", &dest, "\t", &airline, "\t", &tail, "\t"]);
        let found =
            self.made.find(&key).and_then(|line| line.context("the earlier stage's result lacks a flight"));
        match found {
            Ok(line) => self.line = line,
            Err(error) => (self.line, self.failure) = (String::new(), Some(error)),
        }
        let mut start = 0;
        for cell in self.line.split('\t') {
            self.cells.push(start..start + cell.len());
            start += cell.len() + 1;
        }
        Ok(self.made.horizon.zip(times).is_some_and(|((horizon, last), times)| horizon.cutoff(&times) > last))
    }

    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", |cell| &self.line[cell.clone()])
    }
}
