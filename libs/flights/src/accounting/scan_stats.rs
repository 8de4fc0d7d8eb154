//! The counts and bad rows of one pass over the whole input.

use std::io::Write;

use anyhow::{Result, bail};
use mapreduce::cells::{guard_formula, thousands};
use mapreduce::output::Guard;

use super::split_stats::EXAMPLES;
use super::{Allowance, BadRowOptions, Days, Lacks, RowCounts, SplitStats, WAYS_ON};
use crate::open::Split;
use crate::scan::LineError;

/// Takes the splits in the order of the input, so that each bad row gets its true line number.
#[derive(Default)]
pub struct ScanStats {
    pub totals: RowCounts,
    pub lacks: Lacks,
    /// For each file.
    pub days: Vec<Days>,
    splits: Vec<(Origin, SplitStats)>,
    /// The first split of the last file whose footer may yet be followed by rows.
    open_footers: usize,
}

/// Where a split lies.
struct Origin {
    name: String,
    /// What its file is counted in: lines, or rows if it stores columns.
    unit: &'static str,
    before: i64,
}

impl Origin {
    fn tell(&self, line: u64, message: &str) -> String {
        format!("{}, {} {}: {message}", self.name, self.unit, self.before + line as i64)
    }
}

impl ScanStats {
    /// Adds the next split, or says where in its file it failed.
    pub fn add(&mut self, split: &Split<'_>, outcome: Result<SplitStats>) -> Result<()> {
        let before = match self.splits.last() {
            Some((origin, stats)) if !split.place.first => origin.before + stats.lines as i64,
            _ => -(split.source.added_lines() as i64),
        };
        let unit = if split.source.column_table().is_some() { "row" } else { "line" };
        if let Err(error) = &outcome {
            // A file that is being rewritten can fail in any way.
            split.source.check_unchanged()?;
            // Damage unpacks to bad rows long before the checksum comes.
            let is_bad_row =
                error.downcast_ref::<LineError>().is_some_and(|it| it.message.ends_with(WAYS_ON));
            if is_bad_row && !split.source.containers.is_empty() && split.source.column_table().is_none() {
                split.source.checksum()?;
            }
        }
        self.push(Origin { name: split.source.name.clone(), unit, before }, split.place.first, outcome)
    }

    /// Adds text that starts `before` lines into what is called `name`.
    pub fn add_after(&mut self, name: &str, before: i64, outcome: Result<SplitStats>) -> Result<()> {
        self.push(Origin { name: name.into(), unit: "line", before }, true, outcome)
    }

    /// The same for row groups.
    pub fn add_after_rows(&mut self, name: &str, before: u64, outcome: Result<SplitStats>) -> Result<()> {
        self.push(Origin { name: name.into(), unit: "row", before: before as i64 }, true, outcome)
    }

    fn push(&mut self, origin: Origin, starts_file: bool, outcome: Result<SplitStats>) -> Result<()> {
        let mut stats = outcome.map_err(|error| match error.downcast::<LineError>() {
            Ok(LineError { line, message }) => anyhow::anyhow!(origin.tell(line, &message)),
            Err(error) => error.context(origin.name.clone()),
        })?;
        match self.days.last_mut().filter(|_| !starts_file) {
            Some(days) => days.merge(std::mem::take(&mut stats.days)),
            None => {
                self.days.push(std::mem::take(&mut stats.days));
                self.open_footers = self.splits.len();
            }
        }
        if stats.totals.read > 0 {
            for (_, earlier) in &mut self.splits[self.open_footers..] {
                self.totals.add(earlier.refuse_footer());
            }
            self.open_footers = self.splits.len();
        }
        self.totals.add(stats.totals);
        self.lacks.add(stats.lacks);
        self.splits.push((origin, stats));
        Ok(())
    }

    /// The first few bad rows, each as a sentence.
    pub fn examples(&self) -> Vec<String> {
        let described = self.splits.iter().flat_map(|(origin, stats)| {
            stats.examples.iter().map(|reject| origin.tell(reject.line, &reject.cause))
        });
        described.take(EXAMPLES).map(|text| text.replace(char::is_control, "\u{fffd}")).collect()
    }

    /// Shows the first bad rows, and keeps all of them if asked to. [`crate::FlightReader::open`] has made sure
    /// that their file is no input.
    pub fn report(&mut self, options: &BadRowOptions) -> Result<()> {
        self.examples().iter().for_each(|example| mapreduce::say!("bad row: {example}"));
        self.keep_rejects(options)
    }

    /// Writes every bad row to the file of `--rejects`, if there is one.
    pub fn keep_rejects(&mut self, options: &BadRowOptions) -> Result<()> {
        match &options.rejects {
            Some(path) => Guard::default().allow_file(path)?.write(|out| self.write_rejects(out)),
            None => Ok(()),
        }
    }

    /// Fails if more rows are bad than the options allow, or if all lack what a model depends on.
    pub fn check(&self, options: &BadRowOptions) -> Result<()> {
        let RowCounts { read, bad, .. } = self.totals;
        let is_too_many = match options.max_bad.unwrap_or(Allowance::Rows(0)) {
            Allowance::Rows(rows) => bad > rows,
            Allowance::Percent(percent) => bad as f64 * 100.0 > percent * read as f64,
        };
        let [bad, read] = [bad, read].map(thousands);
        match (is_too_many, options.max_bad, self.examples().first()) {
            (false, ..) => self.lacks.check(self.totals.used),
            (_, None, Some(first)) => bail!("{first}. {bad} of {read} rows are bad. {WAYS_ON}"),
            (_, None, None) => bail!("{bad} of {read} rows are bad. {WAYS_ON}"),
            _ => bail!(
                "{bad} of {read} rows are bad, more than --max-bad allows. --rejects FILE lists them all"
            ),
        }
    }

    fn write_rejects(&mut self, out: &mut dyn Write) -> Result<()> {
        let mut out = csv::Writer::from_writer(out);
        out.write_record(["file", "line", "cause", "row"])?;
        for (Origin { name, before, .. }, stats) in &mut self.splits {
            for reject in stats.take_rejects() {
                let reject = reject?;
                let cells = [&*name, &(*before + reject.line as i64).to_string(), &reject.cause, &reject.row];
                out.write_record(cells.map(|cell| guard_formula(cell).into_owned()))?;
            }
        }
        Ok(out.flush()?)
    }
}
