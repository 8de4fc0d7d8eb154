//! Recognises each look-up table by its content and reads it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use foldhash::HashMap;
use itertools::Itertools;

use super::weather::{DATES, Seams, WeatherReader, has_weather};
use crate::accounting::{BatchStats, RowError};
use crate::cell;
use crate::classify::RowClassifier;
use crate::columns::Number;
use crate::detect::{DateOrder, FormatOptions, Meaning, NoHeader, Warnings, find_column};
use crate::open::{Opener, Source, TablePart, expand};
use crate::reference::Airport;
use crate::scan::Row;
use crate::schema::{Detail, LookupPart, Lookups, MissingColumn, Plane, Schema, WEATHER, Weather};

const CODE_COLUMNS: [&str; 8] =
    ["iata_code", "iata", "faa", "code", "airport_code", "carrier", "origin", "airport"];
const NAME_COLUMNS: [&str; 7] =
    ["name", "description", "display_airport_name", "airport_name", "carrier_name", "airport", "airline"];
const SEAT_COLUMNS: [&str; 2] = ["seats", "number_of_seats"];
const ZONE_COLUMNS: [&str; 4] = ["tzone", "time_zone", "tz_database_time_zone", "tz"];
/// A column, and its value for an airline or an airport that is no more.
const DEFUNCT: [(&str, &str); 2] = [("active", "N"), ("type", "closed")];
/// An airline with one of these in its name shares the code of one that flies passengers.
const CARGO: [&str; 3] = ["cargo", "freight", "logistic"];
/// Military fields that BTS describes in the same words as the civil airport beside them.
const TWINS: [&str; 3] = ["BSM", "HIK", "NYL"];

fn first_named(schema: &Schema, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| find_column(schema.columns(), name))
}

fn code_column(schema: &Schema) -> Option<usize> {
    first_named(schema, &CODE_COLUMNS).or(schema.meanings.column(Meaning::Airline))
}

/// The columns of a table of airlines, airports or airport ids.
pub(crate) fn code_and_name(schema: &Schema) -> Option<(usize, Option<usize>)> {
    let code = code_column(schema)?;
    let name = NAME_COLUMNS.iter().filter_map(|name| first_named(schema, &[name])).find(|&name| name != code);
    let has_more = schema.has(Meaning::Latitude) || first_named(schema, &["airport_id"]).is_some();
    (name.is_some() || has_more).then_some((code, name))
}

/// Whether the columns are those of weather or of planes.
pub(crate) fn is_measured_lookup(schema: &Schema) -> bool {
    let has_seats = schema.has(Meaning::Tail) && first_named(schema, &SEAT_COLUMNS).is_some();
    (has_seats && !schema.has(Meaning::Date) && !schema.has(Meaning::Origin)) || has_weather(schema)
}

/// How well one row of several with the same code stands for it.
struct Claim {
    /// Whether it is defunct, and whether it flies only cargo.
    faults: [bool; 2],
    name: String,
}

impl Claim {
    fn new(is_defunct: bool, name: &str) -> Self {
        let name = name.to_lowercase();
        Self { faults: [is_defunct, CARGO.iter().any(|word| name.contains(word))], name }
    }

    /// Japan Airlines Domestic yields to Japan Airlines. Otherwise the later row wins.
    fn yields_to(&self, earlier: &Self) -> bool {
        let is_arm = self.name.strip_prefix(&earlier.name).is_some_and(|rest| rest.starts_with(' '));
        (self.faults, is_arm) > (earlier.faults, false)
    }
}

/// BTS's table of ids and its table of codes share only the description.
#[derive(Default)]
struct Descriptions {
    of_ids: HashMap<String, String>,
    /// From every table, since a later one may give an airport another name.
    of_codes: Vec<(String, String)>,
}

impl Lookups {
    /// `found` are the files that lay among the inputs, and `given` those of `--lookup`. A later table wins where two
    /// give the same thing. A bad row in any is an error, except in weather that was found, which is read later.
    pub fn load(
        found: &[PathBuf],
        given: &[PathBuf],
        form: &FormatOptions,
        warnings: &Arc<Warnings>,
    ) -> Result<Self> {
        let form = FormatOptions {
            map: Vec::new(),
            header: None,
            layout: None,
            times: None,
            marketing: false,
            ..form.clone()
        };
        let mut lookups = Self::default();
        let (mut descriptions, mut weather) = (Descriptions::default(), Vec::new());
        let opener = Opener::new(&form, warnings)?;
        for (number, file) in found.iter().chain(given).map(|path| expand(path)).flatten_ok().enumerate() {
            let (file, is_found) = (file?, number < found.len());
            let sources = opener.open_side_files(std::slice::from_ref(&file)).map_err(|error| {
                match error.downcast_ref() {
                    Some(NoHeader(_)) => anyhow!(
                        "look-up {}: there is no header. Add a line that names the columns",
                        file.display()
                    ),
                    None => error,
                }
            });
            for (member, source) in sources?.into_iter().enumerate() {
                let kind = lookups
                    .read(&source, warnings, &mut descriptions)
                    .map_err(without_map)
                    .with_context(|| format!("look-up {}", source.name))?;
                let part = TablePart::new(&file, member, &source);
                weather.extend((kind == WEATHER).then_some((lookups.parts.len(), source)));
                lookups.parts.push(LookupPart { kind, is_found, part });
            }
        }
        lookups.join_ids(descriptions);
        if weather.iter().any(|&(at, _)| !lookups.parts[at].is_found) {
            let hours = lookups.read_weather(&mut weather, Detail::Hours, warnings)?;
            lookups.weather[Detail::Hours as usize] = hours.into();
        } else {
            let (tables, warnings) = (Mutex::new(weather), warnings.clone());
            lookups.read_weather = Some(Box::new(move |lookups, detail| {
                let mut tables = tables.lock().unwrap_or_else(PoisonError::into_inner);
                lookups.read_weather(&mut tables, detail, &warnings).unwrap_or_default()
            }));
        }
        Ok(lookups)
    }

    /// Each table comes with its place among the parts. A bad table of `--lookup` is an error, and a bad one among the
    /// inputs is left out with a warning.
    fn read_weather(
        &self,
        tables: &mut [(usize, Source)],
        detail: Detail,
        warnings: &Arc<Warnings>,
    ) -> Result<Weather> {
        let hours = (detail == Detail::Hours).then(HashMap::default);
        let (mut weather, mut seams) = (Weather { hours, ..Weather::default() }, Seams::default());
        for (at, source) in tables {
            let mut read = || {
                settle_dates(source, warnings)?;
                let schema = schema_of(source, warnings)?;
                let mut reader = weather_reader(&schema).context("it has no weather")??;
                each_row(source, &schema, |row, line| reader.add(row, line))?;
                reader.finish(&source.name, self, &mut weather, &mut seams)
            };
            match read().with_context(|| format!("look-up {}", source.name)) {
                Ok(()) => weather.parts.push(*at),
                Err(cause) if self.parts[*at].is_found => {
                    warnings.add(format!("{cause:#}. The table is left out"))
                }
                Err(cause) => return Err(cause),
            }
        }
        Ok(weather)
    }

    /// Gives the kind of table that it was. Of weather it checks only the columns.
    fn read(
        &mut self,
        source: &Source,
        warnings: &Arc<Warnings>,
        descriptions: &mut Descriptions,
    ) -> Result<&'static str> {
        let schema = schema_of(source, warnings)?;
        let named = |names: &[&str]| first_named(&schema, names);
        let number =
            |column: Option<usize>| column.map_or(Number::MISSING, |column| schema.number_at(column));
        let encoding = schema.dialect.encoding();
        let text = |row: Row<'_>, column: usize| schema.cell(row, column, encoding).into_owned();
        if let Some(reader) = weather_reader(&schema) {
            return reader.map(|_| WEATHER);
        }
        if let (Ok(mut tail), Some(seats)) = (schema.texts(Meaning::Tail), named(&SEAT_COLUMNS)) {
            let (mut year, mut seats) = (number(named(&["manufacture_year", "year"])), number(Some(seats)));
            each_row(source, &schema, |row, _| {
                let (tail, plane) = (tail.get(row), Plane { year: year.get(row)?, seats: seats.get(row)? });
                self.planes.extend((!tail.is_empty()).then(|| (tail.to_string(), plane)));
                Ok(())
            })?;
            return Ok("planes");
        }
        let (id, has_places) = (named(&["airport_id"]), schema.has(Meaning::Latitude));
        let Some((code, name)) = code_and_name(&schema) else {
            bail!(
                "this is not a table of airlines, airports, airport ids, planes or weather. Its columns are: {}",
                schema.columns().join(", ")
            );
        };
        let [mut north, mut east] =
            [Meaning::Latitude, Meaning::Longitude].map(|meaning| number(schema.meanings.column(meaning)));
        let (mut entries, mut best, zone) = (Vec::new(), HashMap::default(), named(&ZONE_COLUMNS));
        let defunct = DEFUNCT.iter().find_map(|&(name, value)| Some((named(&[name])?, value)));
        each_row(source, &schema, |row, _| {
            let key = match text(row, code) {
                real if ["NA", "NAN", "NAT"].contains(&&*real) => real,
                other if has_places => Airport::usual_code(&cell::code(&other, "")).to_owned(),
                other => cell::code(&other, ""),
            };
            let place = (north.get(row)?, east.get(row)?);
            let own_name = name.map(|name| text(row, name)).unwrap_or_default();
            let is_defunct =
                defunct.is_some_and(|(column, value)| text(row, column).eq_ignore_ascii_case(value));
            let claim = Claim::new(is_defunct, &own_name);
            if key.is_empty() || best.get(&key).is_some_and(|earlier| claim.yields_to(earlier)) {
                return Ok(());
            }
            best.insert(key.clone(), claim);
            self.zones.extend(zone.map(|zone| (key.clone(), text(row, zone))));
            if !(place.0 + place.1).is_nan() {
                self.places.insert(key.clone(), place);
            }
            self.codes.extend(id.map(|id| (text(row, id), key.clone())));
            entries.extend((!own_name.is_empty()).then_some((key, own_name)));
            Ok(())
        })?;
        let share = |test: fn(&str) -> bool| {
            entries.iter().filter(|(key, _)| test(key)).count() as f64 / entries.len() as f64
        };
        // BTS numbers its airports from 10,000 and its airlines from 19,000.
        let (kind, table) = if share(|key| key.parse().is_ok_and(|id| (10_000..19_000).contains(&id))) > 0.5 {
            ("airport ids", &mut descriptions.of_ids)
        } else if !has_places && share(|key| key.len() != 3 && key.len() != 4) > 0.1 {
            ("airlines", &mut self.airlines)
        } else {
            descriptions.of_codes.extend(entries.iter().cloned());
            ("airports", &mut self.airports)
        };
        table.extend(entries);
        Ok(kind)
    }

    fn join_ids(&mut self, Descriptions { of_ids: described_ids, of_codes }: Descriptions) {
        let mut candidates: Vec<(&String, &String)> =
            of_codes.iter().map(|(code, name)| (name, code)).collect();
        // Of codes with one description the last wins: a civil airport that we know.
        candidates.sort_unstable_by_key(|&(_, code)| {
            (
                !TWINS.contains(&code.as_str()),
                !described_ids.is_empty() && Airport::find(code).is_some_and(|it| it.place().is_some()),
                code,
            )
        });
        let code_of: HashMap<&String, &String> = candidates.into_iter().collect();
        for (id, description) in &described_ids {
            self.codes.extend(code_of.get(description).map(|&code| (id.clone(), code.clone())));
        }
        self.airports.extend(described_ids);
    }
}

fn schema_of(source: &Source, warnings: &Arc<Warnings>) -> Result<Schema> {
    let dates = DATES.iter().filter(|name| find_column(&source.dialect.columns, name).is_some());
    let map = dates.map(|&name| (Meaning::Date, name.into())).collect();
    let form = FormatOptions { map, ..FormatOptions::default() };
    Schema::resolve(&source.dialect, &form, Arc::default(), warnings.clone())
}

/// Finds out whether days or months come first. That may take the whole table.
fn settle_dates(source: &mut Source, warnings: &Arc<Warnings>) -> Result<()> {
    let has_own_dates = DATES.iter().any(|name| find_column(&source.dialect.columns, name).is_some());
    let is_unseen = source.dialect.date_order == DateOrder::Irrelevant && has_own_dates;
    if source.dialect.date_order == DateOrder::Unsettled || is_unseen {
        source.settle_dates(&schema_of(source, warnings)?.meanings)?;
    }
    Ok(())
}

fn weather_reader(schema: &Schema) -> Option<Result<WeatherReader<'_>>> {
    WeatherReader::plan(schema, schema.meanings.column(Meaning::Origin).or(code_column(schema)))
}

/// `--map` is for the flights.
fn without_map(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(MissingColumn { wanted, columns, .. }) => anyhow!(
            "no column for {wanted}. Its columns are: {}. Add one, or rename one in the header",
            columns.join(", ")
        ),
        None => error,
    }
}

/// `visit` gets each row with its line.
fn each_row(
    source: &Source,
    schema: &Schema,
    mut visit: impl FnMut(Row<'_>, u64) -> Result<(), RowError>,
) -> Result<()> {
    let (dialect, mut classifier, mut rows) = (&source.dialect, RowClassifier::new(schema), Vec::new());
    source.whole().read(|input| {
        dialect.scanner().scan(input, &mut |block| {
            let mut stats = BatchStats::default();
            classifier.classify(block, dialect.preamble_lines, &mut rows, &mut stats)?;
            let mut read = |at: u32| visit(block.row(at as usize), block.first_line + u64::from(at));
            stats.bad.extend(rows.iter().find_map(|&at| Some((at, read(at).err()?))));
            match stats.bad.into_iter().min_by_key(|(position, _)| *position) {
                Some((at, bad)) => bail!(
                    "line {}: {}",
                    block.first_line + u64::from(at),
                    bad.describe(block.row(at as usize), dialect)
                ),
                None => Ok(()),
            }
        })
    })?;
    Ok(())
}
