//! Sorts the inputs out, once and before any task starts.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use foldhash::HashMap;
use itertools::Itertools;
use mapreduce::keep_side_file;

use super::Identities;
use super::kind::Kind;
use crate::detect::{FormatOptions, Meaning, NoHeader, NoRows, Warnings, fold};
use crate::open::{Content, Entry, FailedDownload, Skipped, Source, Standing, examine, is_job_output};
use crate::read::FlightReader;
use crate::schema::{Lookups, Schema};

/// What a file, a member or a sheet is, if it is not read as flights.
#[derive(Debug)]
pub enum Role {
    /// With its kind.
    Lookup(&'static str),
    Description,
    Result,
    /// Of the input with this name.
    Copy(String),
    Housekeeping,
    Empty,
    /// It may hold flights, or should have, so no run starts.
    Refused(anyhow::Error),
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lookup(kind) => write!(formatter, "a look-up of {kind}"),
            Self::Description => formatter.write_str("a description"),
            Self::Result => formatter.write_str("a result of flightmr"),
            Self::Copy(original) => write!(formatter, "a copy of {original}"),
            Self::Housekeeping => formatter.write_str("a system's or a job's own file"),
            Self::Empty => formatter.write_str("empty"),
            Self::Refused(cause) => match cause.downcast_ref() {
                Some(FailedDownload(what)) => write!(formatter, "a failed download: {what}"),
                None => write!(formatter, "refused: {cause:#}"),
            },
        }
    }
}

/// The inputs of a run, sorted out.
#[derive(Default)]
pub struct Dataset {
    pub flights: Vec<Source>,
    /// What those are, if the input has no flights and so they are read in their place.
    pub stand_in: Option<&'static str>,
    /// Those that the reader has loaded.
    pub lookups: Vec<Source>,
    /// All but the flights, by name.
    pub others: Vec<(String, Role)>,
}

impl Dataset {
    /// Fails if any input is refused, or none holds flights.
    pub fn checked(mut self) -> Result<Self> {
        if let Some(at) = self.others.iter().position(|(_, role)| matches!(role, Role::Refused(_)))
            && let (name, Role::Refused(cause)) = self.others.remove(at)
        {
            return Err(cause.context(name));
        }
        match &self.others[..] {
            _ if !self.flights.is_empty() => Ok(self),
            [] => Ok(self),
            [(name, Role::Empty), ..] => Err(NoRows).context(name.clone()),
            others => bail!(
                "the input holds no flights: {}",
                others.iter().take(5).map(|(name, role)| format!("{name} is {role}")).join("; ")
            ),
        }
    }
}

/// A table that waits to be judged beside the others.
struct Table {
    source: Source,
    standing: Standing,
    kind: Kind,
    /// Each column's meaning, or else its folded name.
    columns: Arc<[String]>,
    has_identities: bool,
}

enum Verdict {
    Flights,
    Lookup,
    Other(Role),
}

fn refuse(cause: impl Into<String>) -> Verdict {
    Verdict::Other(Role::Refused(anyhow!(cause.into())))
}

impl Table {
    fn new(source: Source, standing: Standing, form: &FormatOptions) -> Self {
        // A mapping is meant for the flights, so a table that lacks its column is not at fault yet.
        let has_column =
            |(_, name): &(Meaning, String)| source.dialect.columns.iter().any(|it| fold(it) == fold(name));
        let map = form.map.iter().filter(|it| it.1.is_empty() || has_column(it)).cloned().collect();
        let form = FormatOptions { map, ..form.clone() };
        let Ok(schema) = Schema::resolve(&source.dialect, &form, Arc::default(), Arc::default()) else {
            return Self {
                source,
                standing,
                kind: Kind::Unknown,
                columns: Arc::default(),
                has_identities: false,
            };
        };
        let column =
            |(at, name): (usize, &String)| schema.meanings.of(at).map_or(fold(name), |it| it.name().into());
        let columns = schema.columns().iter().enumerate().map(column).collect();
        let (kind, has_identities) = (Kind::of(&source, &schema), Identities::of(&schema).is_some());
        Self { source, standing, kind, columns, has_identities }
    }

    /// Whether the other file is one more of the same table of flights.
    fn speaks_for(&self, other: &Source) -> bool {
        self.kind == Kind::Flights && self.source.reads_like(other)
    }

    fn is_in_view(&self) -> bool {
        self.standing < Standing::MinorSheet
    }

    /// Where there are no flights, a look-up or a result is read for its own sake, as by `prepare` and SQL. A folder that
    /// has only a look-up lacks its flights.
    fn can_stand_alone(&self) -> bool {
        let Source { name, file, .. } = &self.source;
        match self.kind {
            _ if self.standing == Standing::Named => true,
            Kind::Lookup => name != file || is_job_output(file),
            kind => kind == Kind::Result || self.source.containers.contains(&"xlsx"),
        }
    }

    /// `count` by any key has this shape.
    fn may_be_a_count(&self) -> bool {
        self.source.dialect.columns.last().is_some_and(|name| name == "flights")
    }

    /// `flights` are the tables that surely hold some, one for each set of columns. `has_rows` is whether any table may.
    fn judge(&self, flights: &[&Self], has_rows: bool, keeps_duplicates: bool) -> Verdict {
        let is_named = self.standing == Standing::Named;
        let sums_up = |other: &&&Self| match self.kind {
            Kind::Averages => {
                !is_named && other.kind != Kind::Averages && other.columns.len() > self.columns.len()
            }
            _ => {
                (!is_named && other.kind != Kind::Totals)
                    || (self.may_be_a_count() && !other.may_be_a_count())
            }
        };
        let fits_in = |other: &&Self| self.columns.iter().all(|column| other.columns.contains(column));
        match self.kind {
            kind if self.standing == Standing::Hidden && kind.is_sure_flights() => refuse(
                "it is hidden, or has a name that Hadoop and Spark skip, but it holds flights. To read it, unhide or rename it; otherwise remove it",
            ),
            _ if self.standing == Standing::Hidden => Verdict::Other(Role::Description),
            Kind::Lookup => Verdict::Lookup,
            _ if !self.is_in_view() => Verdict::Other(Role::Description),
            Kind::Description => Verdict::Other(Role::Description),
            Kind::Result if is_named && has_rows => {
                refuse("this is a result of flightmr, and the other inputs are flights. Leave it out")
            }
            Kind::Result => Verdict::Other(Role::Result),
            Kind::Totals | Kind::Averages if !keeps_duplicates => flights.iter().find(sums_up).map_or(Verdict::Flights, |other| {
                refuse(format!(
                    "this looks like a summary or a result, and may count the same flights as {}. Leave it out, or give --keep-duplicates to count both",
                    other.source.name
                ))
            }),
            Kind::Unknown if !flights.is_empty() && !flights.iter().any(fits_in) => refuse(format!(
                "this table has no known layout, so it may or may not hold flights. Its columns are: {}. Leave it out, or name a column of flights with --map MEANING=COLUMN",
                self.source.dialect.columns.join(", ")
            )),
            _ => Verdict::Flights,
        }
    }
}

/// What each table is beside the others.
fn judge(tables: &[Table], keeps_duplicates: bool) -> Vec<Verdict> {
    let in_view = || tables.iter().filter(|table| table.is_in_view());
    let flights =
        in_view().filter(|it| it.kind.is_sure_flights()).unique_by(|it| (&it.columns, it.kind as u8));
    let (flights, has_rows) =
        (flights.collect_vec(), in_view().any(|it| it.kind.is_sure_flights() || it.kind == Kind::Unknown));
    let is_one_table = !has_rows
        && in_view().map(|table| (table.kind, &table.columns)).all_equal()
        && in_view().all(Table::can_stand_alone);
    let verdict = |table: &Table| match is_one_table && table.is_in_view() {
        true => Verdict::Flights,
        false => table.judge(&flights, has_rows, keeps_duplicates),
    };
    tables.iter().map(verdict).collect()
}

/// A table's place among those that are kept, and its [`Source::checksum`] once that has been needed.
type Original = (usize, Option<(u64, u32)>);

/// The tables so far, by the checksum of their first bytes.
#[derive(Default)]
struct Originals(HashMap<u32, Vec<Original>>);

impl Originals {
    /// The name of the table among `kept` that has the same text. If there is none, `source` has to be kept next.
    fn find(&mut self, source: &Source, kept: &[Source]) -> Result<Option<String>> {
        let (alike, mut checksum) = (self.0.entry(source.head_checksum).or_default(), None);
        for (at, theirs) in alike.iter_mut().filter(|(at, _)| kept[*at].dialect == source.dialect) {
            for (table, known) in [(source, &mut checksum), (&kept[*at], &mut *theirs)] {
                *known = known.map_or_else(|| table.checksum(), |known| Ok(Some(known)))?;
            }
            if checksum.is_some() && checksum == *theirs {
                return Ok(Some(kept[*at].name.clone()));
            }
        }
        alike.push((kept.len(), checksum));
        Ok(None)
    }
}

impl FlightReader {
    /// Opens files, folders, globs and `-` as the input of this run, and gives its flights. None may be the file of
    /// `--rejects`.
    pub fn open(&mut self, inputs: &[PathBuf]) -> Result<Vec<Source>> {
        Ok(self.adopt(self.entries(inputs)?)?.checked()?.flights)
    }

    /// All that these inputs of this machine hold.
    pub fn entries(&self, inputs: &[PathBuf]) -> Result<Vec<Entry>> {
        if self.options.bad_rows.rejects.is_some() {
            self.options.guard(inputs)?;
        }
        self.opener()?.entries(inputs)
    }

    /// Sorts the entries out, and makes the flights and the look-ups among them those of this run.
    pub fn adopt(&mut self, mut entries: Vec<Entry>) -> Result<Dataset> {
        examine(&mut entries, &self.options.format)?;
        let (mut dataset, mut tables) = (Dataset::default(), Vec::new());
        for Entry { name, standing, content } in entries {
            let role = match content {
                Content::Table(source) => {
                    let table = match tables.last().filter(|last: &&Table| last.speaks_for(&source)) {
                        Some(last) => {
                            Table { source: *source, standing, columns: last.columns.clone(), ..*last }
                        }
                        None => Table::new(*source, standing, &self.options.format),
                    };
                    tables.push(table);
                    continue;
                }
                Content::Skipped(Skipped::Document) => Role::Description,
                Content::Skipped(Skipped::Housekeeping) => Role::Housekeeping,
                Content::Skipped(Skipped::Empty) => Role::Empty,
                Content::Skipped(Skipped::Model) => Role::Result,
                Content::Failed(_) if standing == Standing::Hidden => Role::Housekeeping,
                Content::Failed(cause) if standing == Standing::MinorSheet && cause.is::<NoHeader>() => {
                    Role::Description
                }
                Content::Failed(cause) => Role::Refused(cause),
            };
            dataset.others.push((name, role));
        }
        self.distribute(tables, &mut dataset)?;
        self.load_lookups(&mut dataset)?;
        for source in dataset.flights.iter().dedup_by(|a, b| a.reads_like(b)) {
            self.add(source).with_context(|| source.name.clone())?;
        }
        for (name, role) in
            dataset.others.iter().filter(|(_, role)| matches!(role, Role::Result | Role::Copy(_)))
        {
            self.warnings.add(format!("{name} is {role}, and is left out"));
        }
        dataset.others.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(dataset)
    }

    fn distribute(&self, tables: Vec<Table>, dataset: &mut Dataset) -> Result<()> {
        let (keeps_duplicates, verdicts) =
            (self.options.keep_duplicates, judge(&tables, self.options.keep_duplicates));
        let are_compared =
            !keeps_duplicates && tables.iter().filter(|table| table.has_identities).count() > 1;
        let (mut flights, mut lookups) = (Originals::default(), Originals::default());
        for (Table { mut source, has_identities, kind, .. }, verdict) in tables.into_iter().zip(verdicts) {
            if matches!(verdict, Verdict::Flights) {
                dataset.stand_in = kind.other_name();
            }
            let (originals, kept) = match verdict {
                Verdict::Flights => {
                    ((are_compared && has_identities).then_some(&mut flights), &mut dataset.flights)
                }
                Verdict::Lookup => (Some(&mut lookups), &mut dataset.lookups),
                Verdict::Other(role) => {
                    dataset.others.push((source.name, role));
                    continue;
                }
            };
            // A table that is compared with others is read more than once.
            let original =
                originals.map(|it| source.keep().and_then(|()| it.find(&source, kept))).transpose()?;
            match original.flatten() {
                Some(original) => dataset.others.push((source.name, Role::Copy(original))),
                None => kept.push(source),
            }
        }
        Ok(())
    }

    /// A look-up that cannot be loaded is left out, since the user did not ask for it.
    fn load_lookups(&mut self, dataset: &mut Dataset) -> Result<()> {
        if dataset.lookups.is_empty() {
            return Ok(());
        }
        let mut files = Vec::new();
        for source in &dataset.lookups {
            if !source.is_local_file() {
                keep_side_file(Path::new(&source.name), source.side_text(&self.warnings)?);
            }
            files.push(PathBuf::from(&source.name));
        }
        let (given, form) = (&self.options.lookup, &self.options.format);
        let loaded = Lookups::load(&files, given, form, &self.warnings).or_else(|_| {
            files.retain(|file| {
                let loaded =
                    Lookups::load(std::slice::from_ref(file), &[], form, &Arc::<Warnings>::default());
                loaded
                    .inspect_err(|cause| self.warnings.add(format!("{cause:#}. The table is left out")))
                    .is_ok()
            });
            Lookups::load(&files, given, form, &self.warnings)
        });
        self.lookups = Arc::new(loaded?);
        for Source { name, .. } in &dataset.lookups {
            let part = self.lookups.parts.iter().find(|it| it.part.file == Path::new(name));
            dataset
                .others
                .push((name.clone(), part.map_or(Role::Description, |part| Role::Lookup(part.kind))));
        }
        Ok(())
    }
}
