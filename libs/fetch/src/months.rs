//! Brings the months of a folder up to date. One is converted while the next downloads.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use engine::cleanup::Scratch;
use mapreduce::cells::thousands;

use crate::client::{Reply, is_fatal};
use crate::event::{Change, Event, Tell};
use crate::folder::Folder;
use crate::manifest::{Manifest, Missing, MonthRecord, Zip, is_intact, sha256};
use crate::period::{Month, list};
use crate::source::{Source, is_url};
use crate::table::Table;

/// A source that has none of so many months before the period is no source of this table.
const MONTHS_TO_LOOK_BACK: i32 = 12;

pub struct Conversion<'a> {
    pub zip: &'a Path,
    pub table: Table,
    pub month: Month,
    pub parquet: &'a Path,
}

/// Writes the Parquet file, and gives its rows and any warnings. It fails unless the zip holds just that month.
pub type Convert<'a> = &'a dyn Fn(Conversion<'_>) -> Result<(u64, Vec<String>)>;

/// What the source has for a month.
enum Offer {
    /// The data that the folder has, though perhaps under a new ETag.
    Same(MonthRecord),
    /// `held` is the folder's month, if its file is intact.
    Other {
        zip: Zip,
        file: PathBuf,
        held: Option<MonthRecord>,
    },
    Nothing {
        is_held: bool,
    },
}

pub struct Months<'a> {
    pub folder: &'a Folder,
    pub manifest: &'a mut Manifest,
    /// No period was given, so a month that is known to be absent is no error.
    pub is_update: bool,
    pub convert: Convert<'a>,
    pub tell: Tell<'a>,
    /// Each names its months.
    pub failures: &'a mut Vec<anyhow::Error>,
}

impl Months<'_> {
    /// Returns the wanted months that are yet to be published. It fails only if the run cannot go on.
    pub fn fetch(&mut self, source: &mut Source<'_>, wanted: &BTreeSet<Month>) -> Result<Vec<Month>> {
        for &month in wanted.iter().filter(|month| !self.manifest.months.contains_key(month)) {
            // A month is recorded as missing before we write its file.
            let file = self.folder.month_file(month);
            let is_foreign = file.is_file() && !self.manifest.missing.contains_key(&month);
            ensure!(
                !is_foreign,
                "{} was not written by `fetch`, and would be replaced. Move it away",
                file.display()
            );
            self.manifest.missing.entry(month).or_insert(Missing::Pending);
        }
        self.folder.save(self.manifest)?;
        (self.tell)(Event::Starting { source: &source.name, count: wanted.len() });
        let not_found = self.take_all(source, wanted)?;
        let Some(latest) = latest(source, wanted, &not_found)? else {
            bail!(
                "{}: not found at {}, and nor is any later month or any of the year before",
                list(wanted.iter().copied()),
                source.name
            );
        };
        // What another source gave is published too.
        let latest = self.manifest.months.keys().copied().fold(latest, Month::max);
        let (mut absent, mut known, mut withdrawn, mut unpublished) = (vec![], vec![], vec![], vec![]);
        for (month, is_held) in not_found {
            match self.manifest.months.get(&month) {
                Some(record) if is_held => {
                    withdrawn.extend((record.zip.source == source.address(month)).then_some(month));
                }
                Some(_) => absent.push(month),
                None if month > latest => {
                    self.manifest.missing.remove(&month);
                    unpublished.push(month);
                }
                None => match self.manifest.missing.insert(month, Missing::Absent) {
                    Some(Missing::Absent) if self.is_update => known.push(month),
                    _ => absent.push(month),
                },
            }
        }
        for (months, text) in [(known, "still not at"), (withdrawn, "kept, though no longer at")] {
            if !months.is_empty() {
                (self.tell)(Event::Warning(&format!("{}: {text} {}", list(months), source.name)));
            }
        }
        if !absent.is_empty() {
            let hint = if is_url(&source.name) { ". --from takes zips that you got another way" } else { "" };
            self.failures.push(anyhow!("{}: not found at {}{hint}", list(absent), source.name));
        }
        self.folder.save(self.manifest).map(|()| unpublished)
    }

    /// Returns the months that the source lacks, each with whether the folder has it.
    fn take_all(
        &mut self,
        source: &mut Source<'_>,
        wanted: &BTreeSet<Month>,
    ) -> Result<BTreeMap<Month, bool>> {
        let (folder, records, name) = (self.folder, self.manifest.months.clone(), source.name.clone());
        let (scratch, mut not_found) = (Scratch::new()?, BTreeMap::new());
        let (scratch, (sender, offers)) = (scratch.path(), mpsc::sync_channel(0));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                for &month in wanted {
                    let held =
                        records.get(&month).filter(|it| is_intact(&folder.month_file(month), &it.sha256));
                    let offer = ask(source, month, held, scratch.join(format!("{month}.zip")));
                    let is_last = offer.as_ref().is_err_and(is_fatal);
                    if sender.send((month, offer)).is_err() || is_last {
                        break;
                    }
                }
            });
            for (month, offer) in offers {
                let taken = offer.and_then(|offer| match offer {
                    Offer::Same(record) => self.record(month, record, Change::Unchanged, &name),
                    Offer::Other { zip, file, held } => {
                        let stored = self.store(month, zip, &file, held);
                        std::fs::remove_file(file)?;
                        stored.and_then(|(record, change)| self.record(month, record, change, &name))
                    }
                    Offer::Nothing { is_held } => Ok(_ = not_found.insert(month, is_held)),
                });
                match taken.context(month) {
                    Err(error) if is_fatal(&error) => return Err(error),
                    taken => self.failures.extend(taken.err()),
                }
                (self.tell)(Event::Advanced);
            }
            Ok(not_found)
        })
    }

    fn store(
        &self,
        month: Month,
        zip: Zip,
        file: &Path,
        held: Option<MonthRecord>,
    ) -> Result<(MonthRecord, Change)> {
        let (parquet, place) = (&file.with_file_name("month.parquet"), self.folder.month_file(month));
        // The file is gone by the time that a message is read.
        let renamed = |text: &str| text.replace(&*file.to_string_lossy(), &zip.source);
        let converted = (self.convert)(Conversion { zip: file, table: self.manifest.table, month, parquet });
        let (rows, warnings) = converted.map_err(|error| {
            if is_fatal(&error) { error } else { anyhow!(renamed(&format!("{error:#}"))) }
        })?;
        warnings.iter().for_each(|text| (self.tell)(Event::Warning(&format!("{month}: {}", renamed(text)))));
        let before = held.as_ref().map_or(0, |held| held.rows);
        ensure!(
            rows * 2 >= before,
            "the new zip has only {} rows in place of {}. To take it anyway, remove {}",
            thousands(rows),
            thousands(before),
            place.display()
        );
        let sha256 = sha256(parquet)?;
        let change = match self.manifest.months.get(&month) {
            None => Change::New,
            Some(old) if old.sha256 != sha256 && old.zip.source_sha256 != zip.source_sha256 => {
                Change::Republished
            }
            Some(_) if held.is_some() => Change::Unchanged,
            Some(_) => Change::Restored,
        };
        if change != Change::Unchanged {
            self.folder.store(parquet, &place)?;
        }
        Ok((MonthRecord { zip, rows, sha256 }, change))
    }

    fn record(&mut self, month: Month, record: MonthRecord, change: Change, source: &str) -> Result<()> {
        let rows = record.rows;
        self.manifest.months.insert(month, record);
        self.manifest.missing.remove(&month);
        // Zips that fill a gap by hand are no place to look for next month's.
        if is_url(source) || !is_url(&self.manifest.source) {
            self.manifest.source = source.into();
        }
        self.folder.save(self.manifest)?;
        (self.tell)(Event::Stored { name: &month.to_string(), change, rows });
        Ok(())
    }
}

fn ask(source: &mut Source<'_>, month: Month, held: Option<&MonthRecord>, file: PathBuf) -> Result<Offer> {
    let address = source.address(month);
    // An ETag means nothing to another host.
    let known = held.filter(|it| it.zip.source == address).map(|it| &it.zip.validators);
    let validators = match source.get(month, known, &file)? {
        Reply::NotFound => return Ok(Offer::Nothing { is_held: held.is_some() }),
        Reply::NotModified => return held.cloned().map(Offer::Same).context("the server answers 304"),
        Reply::Saved(validators) => validators,
    };
    let zip = Zip { source: address, validators, source_sha256: sha256(&file)? };
    match held {
        Some(held) if held.zip.source_sha256 == zip.source_sha256 => {
            std::fs::remove_file(file)?;
            Ok(Offer::Same(MonthRecord { zip, ..held.clone() }))
        }
        _ => Ok(Offer::Other { zip, file, held: held.cloned() }),
    }
}

/// A month that the source has, such that it has none of those in `not_found` that come later. A 404 at the period's
/// end may be a gap, so the months after the period are asked for too, from the latest down.
fn latest(
    source: &mut Source<'_>,
    wanted: &BTreeSet<Month>,
    not_found: &BTreeMap<Month, bool>,
) -> Result<Option<Month>> {
    let found = wanted.iter().copied().rfind(|month| !not_found.contains_key(month));
    let Some(first) = wanted.first().filter(|_| found.as_ref() != wanted.last()) else {
        return Ok(found.or(Some(Month::last_ended())));
    };
    let lowest = found.map_or(first.plus(-MONTHS_TO_LOOK_BACK), |found| found.plus(1));
    for month in lowest.through(Month::last_ended()).rev().filter(|month| !wanted.contains(month)) {
        if source.has(month).with_context(|| format!("cannot tell the last published month: {month}"))? {
            return Ok(Some(month));
        }
    }
    Ok(found)
}
