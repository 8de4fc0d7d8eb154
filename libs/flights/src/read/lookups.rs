//! Recognises each look-up table by its content and reads it.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use foldhash::HashMap;
use itertools::Itertools;

use super::classify::RowClassifier;
use super::weather::WeatherReader;
use crate::accounting::{BatchStats, RowError};
use crate::cell;
use crate::columns::{Batch, Number};
use crate::detect::{DateOrder, FormatOptions, Meaning, Warnings, find_column};
use crate::open::{Opener, Source, expand};
use crate::scan::Row;
use crate::schema::{BUILT_IN, Lookups, Plane, Schema, TablePart};

const CODE_COLUMNS: [&str; 8] =
    ["iata_code", "iata", "faa", "code", "airport_code", "carrier", "origin", "airport"];
const NAME_COLUMNS: [&str; 7] =
    ["name", "description", "display_airport_name", "airport_name", "carrier_name", "airport", "airline"];
/// Military fields that BTS describes in the same words as the civil airport beside them.
const TWINS: [&str; 3] = ["BSM", "HIK", "NYL"];

impl Lookups {
    /// A later table wins where two give the same thing. A bad row in any is an error.
    pub fn load(paths: &[PathBuf], form: &FormatOptions, warnings: &Arc<Warnings>) -> Result<Self> {
        let form = FormatOptions { map: Vec::new(), header: None, layout: None, ..form.clone() };
        let mut lookups = Self::default();
        let mut described_ids = HashMap::default();
        let opener = Opener::new(&form, warnings)?;
        for file in paths.iter().map(|path| expand(path)).flatten_ok() {
            let file = file?;
            for (member, mut source) in
                opener.open_side_files(std::slice::from_ref(&file))?.into_iter().enumerate()
            {
                let kind = lookups
                    .read(&mut source, warnings, &mut described_ids)
                    .with_context(|| format!("look-up {}", source.name))?;
                lookups.parts.push((kind, TablePart { file: file.clone(), member, dialect: source.dialect }));
            }
        }
        lookups.join_ids(described_ids);
        Ok(lookups)
    }

    /// Gives the kind of table that it was.
    fn read(
        &mut self,
        source: &mut Source,
        warnings: &Arc<Warnings>,
        described_ids: &mut HashMap<String, String>,
    ) -> Result<&'static str> {
        let schema = |source: &Source| {
            Schema::resolve(
                source.dialect.clone(),
                &FormatOptions::default(),
                Arc::default(),
                warnings.clone(),
            )
        };
        if source.dialect.date_order == DateOrder::Unsettled {
            source.settle_dates(&schema(source)?.meanings)?;
        }
        let schema = schema(source)?;
        let named = |names: &[&str]| names.iter().find_map(|name| find_column(schema.columns(), name));
        let number =
            |column: Option<usize>| column.map_or(Number::MISSING, |column| schema.number_at(column));
        let text = |row: Row<'_>, column: usize| {
            cell::clean(row.raw(column), schema.dialect.encoding()).into_owned()
        };
        let code = named(&CODE_COLUMNS).or(schema.meanings.column(Meaning::Airline));
        if let Some(reader) = WeatherReader::plan(&schema, schema.meanings.column(Meaning::Origin).or(code)) {
            let mut reader = reader?;
            each_row(source, &schema, |row| reader.add(row, &mut self.weather))?;
            reader.finish(&mut self.weather);
            return Ok("weather");
        }
        if let (Ok(mut tail), Some(seats)) =
            (schema.texts(Meaning::Tail), named(&["seats", "number_of_seats"]))
        {
            let (mut year, mut seats) = (number(named(&["manufacture_year", "year"])), number(Some(seats)));
            each_row(source, &schema, |row| {
                self.planes.insert(
                    tail.get(row).to_string(),
                    Plane { year: year.get(row)?, seats: seats.get(row)? },
                );
                Ok(())
            })?;
            return Ok("planes");
        }
        let name = NAME_COLUMNS.iter().filter_map(|name| named(&[name])).find(|&name| Some(name) != code);
        let (id, has_places) = (named(&["airport_id"]), schema.has(Meaning::Latitude));
        let Some(code) = code.filter(|_| name.is_some() || has_places || id.is_some()) else {
            bail!(
                "this is no table of airlines, airports, airport ids, planes or weather. Its columns are: {}",
                schema.columns().join(", ")
            );
        };
        let [mut north, mut east] =
            [Meaning::Latitude, Meaning::Longitude].map(|meaning| number(schema.meanings.column(meaning)));
        let mut entries = Vec::new();
        each_row(source, &schema, |row| {
            let key = cell::code(&text(row, code), &text(row, code).to_uppercase());
            let place = (north.get(row)?, east.get(row)?);
            if !(place.0 + place.1).is_nan() {
                self.places.insert(key.clone(), place);
            }
            self.codes.extend(id.map(|id| (text(row, id), key.clone())));
            entries.extend(name.map(|name| (key, text(row, name))).filter(|(_, name)| !name.is_empty()));
            Ok(())
        })?;
        let share = |test: fn(&str) -> bool| {
            entries.iter().filter(|(key, _)| test(key)).count() as f64 / entries.len() as f64
        };
        // BTS numbers its airports from 10,000 and its airlines from 19,000.
        let (kind, table) = if share(|key| key.parse().is_ok_and(|id| (10_000..19_000).contains(&id))) > 0.5 {
            ("airport ids", described_ids)
        } else if !has_places && share(|key| key.len() != 3 && key.len() != 4) > 0.1 {
            ("airlines", &mut self.airlines)
        } else {
            ("airports", &mut self.airports)
        };
        table.extend(entries);
        Ok(kind)
    }

    /// BTS's table of ids and its table of codes share only the description.
    fn join_ids(&mut self, described_ids: HashMap<String, String>) {
        let mut candidates: Vec<(&String, &String)> =
            self.airports.iter().map(|(code, name)| (name, code)).collect();
        // Of codes with one description the last wins: a civil airport that we know.
        candidates.sort_by_key(|&(_, code)| {
            (
                !TWINS.contains(&code.as_str()),
                !described_ids.is_empty() && BUILT_IN.places.contains_key(code),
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

fn each_row(
    source: &Source,
    schema: &Schema,
    mut visit: impl FnMut(Row<'_>) -> Result<(), RowError>,
) -> Result<()> {
    let (dialect, mut classifier, mut rows) = (&source.dialect, RowClassifier::new(schema), Vec::new());
    source.whole().read(|input| {
        dialect.scanner().scan(input, &mut |block| {
            let mut stats = BatchStats::default();
            classifier.classify(block, dialect.preamble_lines, &mut rows, &mut stats)?;
            Batch::new(block, &rows).each(&mut stats, |row| visit(row).map(|()| true));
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
