//! Accounts for every row: read = used + filtered + bad.

use std::fmt;
use std::io::{BufRead, BufReader, Write};

use anyhow::{Result, bail};
use mapreduce::cells::{guard_formula, thousands};
use mapreduce::output::Guard;
use mapreduce::{Spool, Window};
use serde::{Deserialize, Serialize};

use crate::options::Allowance;
use crate::{BadRowOptions, Piece};

/// The Hadoop counter group of [`Totals`].
pub const COUNTER_GROUP: &str = "flightmr";
const EXAMPLES: usize = 5;

/// A fault that stops the run. Its line counts from the start of the piece that was being read.
#[derive(Debug)]
pub struct LineError {
    pub line: u64,
    pub message: String,
}

impl fmt::Display for LineError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for LineError {}

/// A split ended within quotes, so its file has to be read in one piece.
#[derive(Debug)]
pub struct CutRecord;

impl fmt::Display for CutRecord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a split ends inside a quoted cell")
    }
}

impl std::error::Error for CutRecord {}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub read: u64,
    pub used: u64,
    pub filtered: u64,
    pub bad: u64,
}

impl Totals {
    pub fn named(&mut self) -> [(&'static str, &mut u64); 4] {
        [
            ("rows read", &mut self.read),
            ("rows used", &mut self.used),
            ("rows filtered", &mut self.filtered),
            ("rows bad", &mut self.bad),
        ]
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [read, used, filtered, bad] = [self.read, self.used, self.filtered, self.bad].map(thousands);
        write!(formatter, "{read} rows read: {used} used, {filtered} filtered, {bad} bad")
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Reject {
    pub line: u64,
    pub cause: String,
    pub row: String,
}

/// What one piece of a file came to.
#[derive(Default)]
pub struct Tally {
    pub totals: Totals,
    pub lines: u64,
    pub ended_in_quotes: bool,
    examples: Vec<Reject>,
    /// Every bad row, when they are to be kept. Their line in the file is known only once earlier pieces end.
    kept: Option<Window>,
    keeping: Option<Spool>,
}

impl Tally {
    pub(crate) fn reject(&mut self, keep: bool, describe: impl FnOnce() -> Reject) -> Result<()> {
        if !keep && self.examples.len() == EXAMPLES {
            return Ok(());
        }
        let reject = describe();
        if keep {
            let kept = match &mut self.keeping {
                Some(kept) => kept,
                none => none.insert(Spool::new()?),
            };
            writeln!(kept, "{}", serde_json::to_string(&reject)?)?;
        }
        if self.examples.len() < EXAMPLES {
            self.examples.push(reject);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Self> {
        self.kept = self.keeping.take().map(Spool::finish).transpose()?;
        Ok(self)
    }
}

/// The tallies of a run, in the order of the input.
#[derive(Default)]
pub struct Ledger {
    pub totals: Totals,
    /// Each with its file's name and the lines before it.
    pieces: Vec<(String, i64, Tally)>,
}

impl Ledger {
    /// Adds the next piece, or says where in its file it failed.
    pub fn add(&mut self, piece: &Piece<'_>, outcome: Result<Tally>) -> Result<()> {
        let before = match self.pieces.last() {
            Some((_, before, tally)) if !piece.place.first => before + tally.lines as i64,
            _ => -(piece.source.added_lines() as i64),
        };
        self.add_after(&piece.source.name, before, outcome)
    }

    /// Adds text that starts `before` lines into what is called `name`.
    pub fn add_after(&mut self, name: &str, before: i64, outcome: Result<Tally>) -> Result<()> {
        let mut tally = outcome.map_err(|error| match error.downcast::<LineError>() {
            Ok(LineError { line, message }) => {
                anyhow::anyhow!("{name}, line {}: {message}", before + line as i64)
            }
            Err(error) => error.context(name.to_owned()),
        })?;
        for ((_, sum), (_, more)) in self.totals.named().into_iter().zip(tally.totals.named()) {
            *sum += *more;
        }
        self.pieces.push((name.to_owned(), before, tally));
        Ok(())
    }

    /// The first few bad rows, each as a sentence.
    pub fn examples(&self) -> Vec<String> {
        let described = self.pieces.iter().flat_map(|(name, before, tally)| {
            tally
                .examples
                .iter()
                .map(move |reject| format!("{name}, line {}: {}", before + reject.line as i64, reject.cause))
        });
        described.take(EXAMPLES).map(|text| text.replace(char::is_control, "\u{fffd}")).collect()
    }

    /// Shows the first bad rows, and keeps all of them if asked to. [`crate::Reading::open`] has made sure
    /// that their file is no input.
    pub fn report(&mut self, options: &BadRowOptions) -> Result<()> {
        self.examples().iter().for_each(|example| eprintln!("bad row: {example}"));
        match &options.rejects {
            Some(path) => Guard::default().allow_file(path)?.write(|out| self.write_rejects(out)),
            None => Ok(()),
        }
    }

    /// Fails if more rows are bad than the options allow.
    pub fn check(&self, options: &BadRowOptions) -> Result<()> {
        let Totals { read, bad, .. } = self.totals;
        let too_many = match options.max_bad.unwrap_or(Allowance::Percent(1.0)) {
            Allowance::Rows(rows) => bad > rows,
            Allowance::Percent(percent) => bad as f64 * 100.0 > percent * read as f64,
        };
        if too_many {
            bail!(
                "{} of {} rows are bad, more than --max-bad allows (1% unless given). --rejects FILE lists them all",
                thousands(bad),
                thousands(read)
            );
        }
        Ok(())
    }

    fn write_rejects(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut out = csv::Writer::from_writer(out);
        out.write_record(["file", "line", "cause", "row"])?;
        for (name, before, tally) in &mut self.pieces {
            let Some(kept) = tally.kept.take() else { continue };
            for line in BufReader::new(kept).lines() {
                let reject: Reject = serde_json::from_str(&line?)?;
                let cells = [&*name, &(*before + reject.line as i64).to_string(), &reject.cause, &reject.row];
                out.write_record(cells.map(|cell| guard_formula(cell).into_owned()))?;
            }
        }
        Ok(out.flush()?)
    }
}
