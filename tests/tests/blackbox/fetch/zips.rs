//! The sample's flights as BTS publishes months.

use std::collections::HashMap;
use std::io::{Cursor, Write};

use harness::SAMPLE;
use zip::write::SimpleFileOptions;

const LAYOUTS: &str = include_str!("../../../../libs/flights/src/detect/layouts.txt");

pub fn name(month: u32) -> String {
    format!("On_Time_Reporting_Carrier_On_Time_Performance_1987_present_2013_{month}.zip")
}

pub fn marketing_name(month: u32) -> String {
    format!("On_Time_Marketing_Carrier_On_Time_Performance_Beginning_January_2018_2018_{month}.zip")
}

pub fn pack(csv: impl AsRef<[u8]>) -> Vec<u8> {
    // Unpacked, a changed byte is still a table, and only the checksum shows it.
    let stored = SimpleFileOptions::DEFAULT.compression_method(zip::CompressionMethod::Stored);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("On_Time_(1987_present).csv", csv.as_ref()), ("readme.html", b"<html></html>")] {
        archive.start_file(name, stored).unwrap();
        archive.write_all(text).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Of the reporting carriers in 2013.
pub fn month(month: u32) -> String {
    table("bts-monthly", 2013, month)
}

pub fn table(layout: &str, year: u32, month: u32) -> String {
    table_of(&SAMPLE, layout, year, month)
}

/// `flights` have the columns of nycflights13, and may have those that the sample adds.
pub fn table_of(flights: &str, layout: &str, year: u32, month: u32) -> String {
    let header = LAYOUTS.lines().find_map(|line| line.strip_prefix(layout)?.strip_prefix(' ')).unwrap();
    let mut text: String = header.split(',').map(|name| format!("\"{name}\",")).collect();
    // BTS has this space.
    text = text.replace("\"Operating_Airline\"", "\"Operating_Airline \"") + "\n";
    let names: Vec<&str> = flights.lines().next().unwrap().split(',').collect();
    for line in flights.lines().skip(1).filter(|line| line.starts_with(&format!("2013,{month},"))) {
        let cells = names.iter().copied().zip(line.split(',').map(|it| if it == "NA" { "" } else { it }));
        let flight = cells.collect();
        text.extend(header.split(',').map(|name| cell(name, year, &flight) + ","));
        text.push('\n');
    }
    text
}

/// A column that is not named here has no value. Only diverted flights have one in those that start with `Div`.
fn cell(name: &str, year: u32, flight: &HashMap<&str, &str>) -> String {
    let number = |name: &str| flight.get(name)?.parse::<f64>().ok();
    let (is_cancelled, delay) = (flight["dep_time"].is_empty(), number("arr_delay"));
    let (is_diverted, is_late) = (!is_cancelled && delay.is_none(), delay >= Some(15.0));
    let text = |text: &str| format!("\"{text}\"");
    let clock = |name: &str| text(&number(name).map(|it| format!("{it:04}")).unwrap_or_default());
    let measure = |value: Option<f64>| value.map(|it| format!("{it:.2}")).unwrap_or_default();
    let flag = |is_set: bool| measure(Some(is_set.into()));
    match name {
        "Year" => year.to_string(),
        "Month" => flight["month"].into(),
        "DayofMonth" => flight["day"].into(),
        "FlightDate" => format!("{year}-{:0>2}-{:0>2}", flight["month"], flight["day"]),
        "DayOfWeek" => {
            let date: jiff::civil::Date = cell("FlightDate", year, flight).parse().unwrap();
            date.weekday().to_monday_one_offset().to_string()
        }
        "Reporting_Airline" | "Operating_Airline" | "Marketing_Airline_Network" => text(flight["carrier"]),
        "Flight_Number_Reporting_Airline" | "Flight_Number_Operating_Airline" => text(flight["flight"]),
        "Tail_Number" => text(flight["tailnum"]),
        "Origin" | "Dest" => text(flight[&*name.to_lowercase()]),
        "OriginCityName" => text("New York, NY"),
        "DestStateFips" => text(if flight["month"] == "1" { "06" } else { "36" }),
        "CRSDepTime" => clock("sched_dep_time"),
        "CRSArrTime" => clock("sched_arr_time"),
        "DepTime" | "WheelsOff" => clock("dep_time"),
        "ArrTime" => clock("arr_time"),
        "DepDelay" => measure(number("dep_delay")),
        "ArrDelay" => measure(delay),
        "ArrDel15" if delay.is_some() => flag(is_late),
        "Cancelled" => flag(is_cancelled),
        "CancellationCode" => text(if is_cancelled { "B" } else { "" }),
        "Diverted" => flag(is_diverted),
        "AirTime" => measure(number("air_time")),
        "TaxiOut" => measure(number("taxi_out")),
        "Flights" => flag(true),
        "Distance" => measure(number("distance")),
        "CarrierDelay" if is_late => measure(number("carrier_delay")),
        "NASDelay" if is_late => measure(delay.zip(number("carrier_delay")).map(|(all, part)| all - part)),
        "WeatherDelay" | "SecurityDelay" | "LateAircraftDelay" if is_late => flag(false),
        "Div1Airport" if is_diverted => text("BWI"),
        "Div1AirportID" if is_diverted => "10821".into(),
        "Div1WheelsOn" if is_diverted => text("0907"),
        "Div1TotalGTime" if is_diverted => measure(Some(41.0)),
        _ => String::new(),
    }
}
