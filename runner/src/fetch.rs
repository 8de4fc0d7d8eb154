//! Turns a month's zip into Parquet. The columns and their types are fixed, so that all months have one schema.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::{Context, Result, ensure};
use fetch::{Conversion, Table};
use flights::detect::{fold, layout};
use itertools::Itertools;
use mapreduce::cells::thousands;
use mapreduce::temporary;
use table::{Column, DataType};

use crate::analyses::Prepare;
use crate::backend::{Backend, LocalOptions, Session};
use crate::plan::Input;
use crate::request::Request;

/// It leaves room for the download within 256 MB.
const MEMORY: u64 = 192 << 20;

/// The ends of names. The types are those that our SQL gives a zip's columns, so a query answers alike on both. That
/// leaves the times of take-off and landing as text, with their leading zeros.
const TYPES: [(DataType, &str); 4] = [
    (DataType::Date, "FlightDate"),
    (
        DataType::Float,
        "Delay DelayMinutes TaxiOut TaxiIn ElapsedTime AirTime GTime Flights Distance ReachedDest",
    ),
    (DataType::Text, "Airline Network Partners Tail_Number TailNum Origin Dest Airport Name State Fips"),
    (DataType::Text, "TimeBlk WheelsOff WheelsOn FirstDepTime CancellationCode Duplicate"),
];
/// The starts of the names of numbers that end as a code's name does.
const NUMBERED: [&str; 2] = ["DOT_ID", "Flight_Num"];

/// What older zips and the download form of TranStats call a column, if case and punctuation are not all that differs.
const OTHER_NAMES: [(&str, &str); 14] = [
    ("FlightDate", "FL_DATE"),
    ("Reporting_Airline", "UniqueCarrier OP_UNIQUE_CARRIER"),
    ("DOT_ID_Reporting_Airline", "AirlineID OP_CARRIER_AIRLINE_ID"),
    ("IATA_CODE_Reporting_Airline", "Carrier OP_CARRIER"),
    ("Tail_Number", "TailNum"),
    ("Flight_Number_Reporting_Airline", "FlightNum FL_NUM OP_CARRIER_FL_NUM"),
    ("OriginState", "ORIGIN_STATE_ABR"),
    ("OriginStateName", "ORIGIN_STATE_NM"),
    ("DestState", "DEST_STATE_ABR"),
    ("DestStateName", "DEST_STATE_NM"),
    ("DepDelayMinutes", "DEP_DELAY_NEW"),
    ("DepartureDelayGroups", "DEP_DELAY_GROUP"),
    ("ArrDelayMinutes", "ARR_DELAY_NEW"),
    ("ArrivalDelayGroups", "ARR_DELAY_GROUP"),
];

fn columns(table: Table) -> Vec<Column> {
    let wanted = if table == Table::Marketing { "bts-marketing" } else { "bts-monthly" };
    let column = |name: String| {
        let found = TYPES.iter().find(|(_, ends)| ends.split(' ').any(|end| name.ends_with(end)));
        let found = found.filter(|_| !NUMBERED.iter().any(|start| name.starts_with(start)));
        Column { data_type: found.map_or(DataType::Integer, |it| it.0), name }
    };
    layout::all()
        .filter(|layout| layout.name == wanted)
        .flat_map(|layout| layout.columns)
        .map(column)
        .collect()
}

fn find<'a>(header: &'a [String], name: &str) -> Option<&'a String> {
    let others = OTHER_NAMES.iter().filter(|it| it.0 == name).flat_map(|it| it.1.split(' '));
    [name].into_iter().chain(others).find_map(|name| header.iter().find(|it| fold(it) == fold(name)))
}

/// A [`fetch::Convert`].
pub fn convert(Conversion { zip, table, month, parquet }: Conversion<'_>) -> Result<(u64, Vec<String>)> {
    let (mut input, columns) = (Input::new([zip]), columns(table));
    (input.options.filters.year, input.options.filters.month) = (vec![month.year()], vec![month.number()]);
    let backend = Backend::Local(LocalOptions { memory: MEMORY, ..LocalOptions::default() });
    let mut session = Session::open(&input, &backend)?;
    let [source] = &session.input.sources[..] else { anyhow::bail!("the zip has several tables of flights") };
    let header = source.dialect.columns.clone();
    let (select, lacking): (Vec<String>, Vec<&str>) =
        columns.iter().map(|it| find(&header, &it.name).cloned().ok_or(&*it.name)).partition_result();
    ensure!(
        lacking.is_empty(),
        "the zip lacks {} of the {} columns of {table}: {}",
        lacking.len(),
        columns.len(),
        lacking.iter().take(3).chain((lacking.len() > 3).then_some(&"...")).join(", ")
    );
    let unknown = header.iter().filter(|name| !select.contains(name));
    let mut warnings =
        unknown.map(|name| format!("{name} is not a column of {table}, and is left out")).collect_vec();
    let request = Request::on(Prepare { select, tidy: true, ..Prepare::default() }, input);
    let outcome = session.run(&request.plan()?)?;
    let (rows, summary) = (outcome.table.context("there is no result")?.declare(columns), outcome.summary);
    let counts = summary.rows.unwrap_or_default();
    ensure!(counts.filtered == 0, "{} of the zip's rows are not of this month", thousands(counts.filtered));
    let write = || {
        let mut out = BufWriter::new(File::create(parquet)?);
        rows.write_parquet(&mut out)?;
        Ok(out.flush()?)
    };
    write().map_err(temporary::explain)?;
    warnings.extend(summary.warnings);
    Ok((counts.used, warnings))
}
