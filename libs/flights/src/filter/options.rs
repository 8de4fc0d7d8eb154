//! Which flights count.

use std::ops::RangeInclusive;

use anyhow::Result;
use clap::{ArgMatches, Args, Command, FromArgMatches};
use mapreduce::usage;
use query::expr::{Comparison, Expr, Op};
use query::value::{Type, cell};
use serde::Serialize;

use super::binder::{Binder, compare, doubles};
use super::flight_codes::flights;
use super::names::{airlines, airports};
use super::{Condition, FlightCode};
use crate::cell::Date;
use crate::columns::{Number, RowReader};
use crate::detect::Meaning;
use crate::schema::{Period, Schema};

const YEARS: RangeInclusive<u32> = 1900..=2199;
const MONTHS: RangeInclusive<u32> = 1..=12;

/// A row has to pass every field that is set, by matching any one of its values, and every condition.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Filters {
    pub year: Vec<u32>,
    pub month: Vec<u32>,
    pub from: Option<Date>,
    pub to: Option<Date>,
    /// Each is a code, a name, a part of one name, a city, or a list of these.
    pub airline: Vec<String>,
    pub origin: Vec<String>,
    pub dest: Vec<String>,
    pub flight: Vec<FlightCode>,
    #[serde(rename = "where")]
    pub conditions: Vec<Condition>,
}

/// The filters that leave no row out for a mapper, since it applies them in a way of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exemption {
    None,
    /// `--origin` and `--dest` are the ends of a trip, which [`Schema::trip_end`] gives.
    TripEnds,
    /// The filters by date choose among its results, by [`Schema::dates`].
    Period,
    /// An earlier stage has found the routes of `--flight`.
    Flight,
}

/// The numbers of one value or range.
#[derive(Clone)]
struct Span(Vec<u32>);

// The filters as they are typed, where one value may be a range.
#[derive(Args)]
#[command(next_help_heading = "Filters")]
struct Arguments {
    /// Only these years, such as 2019,2022-2024
    #[arg(long, value_name = "YEAR", value_delimiter = ',', value_parser = |text: &str| span(text, YEARS))]
    year: Vec<Span>,
    /// Only these months, 1 to 12, such as 7-9 or 12-2
    #[arg(long, value_name = "MONTH", value_delimiter = ',', value_parser = |text: &str| span(text, MONTHS))]
    month: Vec<Span>,
    /// Only flights on or after this day
    #[arg(long, value_name = "YYYY-MM-DD")]
    from: Option<Date>,
    /// Only flights on or before this day
    #[arg(long, value_name = "YYYY-MM-DD")]
    to: Option<Date>,
    /// Only this airline, by code or name (repeatable)
    #[arg(long, visible_alias = "carrier", value_name = "AIRLINE")]
    airline: Vec<String>,
    /// Only flights from this airport or city, by code or name (repeatable)
    #[arg(long, value_name = "AIRPORT")]
    origin: Vec<String>,
    /// Only flights to this airport or city, by code or name (repeatable)
    #[arg(long, value_name = "AIRPORT")]
    dest: Vec<String>,
    /// Only this flight number, as in 'B6 1' or B61 (repeatable)
    #[arg(long, value_name = "FLIGHT", value_delimiter = ',')]
    flight: Vec<FlightCode>,
    /// Only rows that meet this condition, such as 'air_time>300 and dest=IAH,HOU'. A row whose value is missing does not (repeatable)
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    conditions: Vec<Condition>,
}

/// A range of months may pass the year's end.
fn span(text: &str, all: RangeInclusive<u32>) -> Result<Span, String> {
    let number = |text: &str| {
        let number = text.trim().parse().ok().filter(|number| all.contains(number));
        number.ok_or_else(|| format!("give a number in {all:?}, or a range of two"))
    };
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (number(first)?, number(last)?) {
        (first, last) if first <= last => Ok(Span((first..=last).collect())),
        (first, last) if all == MONTHS => Ok(Span((first..=12).chain(1..=last).collect())),
        _ => Err("the range ends before it starts".into()),
    }
}

impl FromArgMatches for Filters {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Arguments { year, month, from, to, airline, origin, dest, flight, conditions } =
            Arguments::from_arg_matches(matches)?;
        let [year, month] = [year, month].map(|spans| spans.into_iter().flat_map(|span| span.0).collect());
        Ok(Self { year, month, from, to, airline, origin, dest, flight, conditions })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|filters| *self = filters)
    }
}

impl Args for Filters {
    fn augment_args(command: Command) -> Command {
        Arguments::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Arguments::augment_args_for_update(command)
    }
}

impl Filters {
    pub fn period(&self) -> Period {
        Period { years: self.year.clone(), months: self.month.clone(), from: self.from, to: self.to }
    }

    /// Refuses what a command line could not say.
    pub(crate) fn check(&self) -> Result<()> {
        for (option, values, range) in [("year", &self.year, YEARS), ("month", &self.month, MONTHS)] {
            if let Some(value) = values.iter().find(|&value| !range.contains(value)) {
                return Err(usage(format!("--{option}: {value} is not in {range:?}")));
            }
        }
        match self.from.zip(self.to) {
            Some((from, to)) if from > to => Err(usage(format!("--from {from} is after --to {to}"))),
            _ => Ok(()),
        }
    }

    /// The values of exempt filters are watched for like any other, but leave no row out. None if nothing is left out.
    pub(crate) fn bind(&self, schema: &Schema, exemption: Exemption) -> Result<Option<RowReader>> {
        let (mut binder, mut tests) = (Binder::new(schema), Vec::new());
        let are_trip_ends = exemption == Exemption::TripEnds;
        if !self.year.is_empty() {
            tests.push(among(&mut binder, "--year", schema.year()?, &self.year, exemption));
        }
        if !self.month.is_empty() {
            tests.push(among(&mut binder, "--month", schema.month()?, &self.month, exemption));
        }
        if self.from.is_some() || self.to.is_some() {
            let date = binder.column(doubles(schema.date()?));
            let limits = [(Comparison::AtLeast, self.from), (Comparison::AtMost, self.to)].into_iter();
            let test = |(op, day): (_, Option<Date>)| {
                Some(compare(op, date.clone(), Expr::constant(f64::from(day?.0), Type::Double)))
            };
            tests.push(Expr::joined(Op::And, limits.filter_map(test).collect()));
        }
        if exemption == Exemption::Period {
            tests.clear();
        }
        if !self.airline.is_empty() {
            tests.push(airlines(&mut binder, &self.airline)?);
        }
        for (meaning, wanted) in [(Meaning::Origin, &self.origin), (Meaning::Dest, &self.dest)] {
            if !wanted.is_empty() {
                let test = airports(&mut binder, meaning, wanted)?;
                tests.extend((!are_trip_ends).then_some(test));
            }
        }
        if !self.flight.is_empty() {
            let test = flights(&mut binder, &self.flight)?;
            tests.extend((exemption != Exemption::Flight).then_some(test));
        }
        for condition in &self.conditions {
            tests.push(condition.bind(&mut binder)?);
        }
        if tests.len() > usize::from(!are_trip_ends) {
            schema.filter_matches.is_chained.set();
        }
        Ok(binder.finish(tests))
    }
}

fn among(
    binder: &mut Binder<'_>,
    option: &str,
    number: Number,
    wanted: &[u32],
    exemption: Exemption,
) -> Expr {
    let seek = |&value: &u32| {
        let text = value.to_string();
        let seen = binder.schema.filter_matches.seek(option, &text, &text).seen;
        // The reducer then says if the period has no flights.
        if exemption == Exemption::Period {
            seen.set();
        }
        (cell::of_double(value.into()), seen)
    };
    let wanted = wanted.iter().map(seek).collect();
    binder.is_among(doubles(number), wanted)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::accounting::BatchStats;
    use crate::testing::schema_of;

    const FLIGHTS: &str = "\
id,fl_date,carrier,carrier_name,origin,crs_dep_time,dep_delay,cancelled,note
a,2023-12-31,UA,United,JFK,0905,9,False,Wet
b,2024-01-01,YX,\"Midwest Airline, Inc.\",jfk,1840,10,False,dry
c,2024-02-29,9E,Endeavor,LAX,2400,,True,
d,,AA,American,,,-3.5,False,a=b
";

    /// The ids of the rows that pass, with `!` for a bad one.
    fn passing(text: &str, words: &[&str]) -> Result<String> {
        let matches =
            Filters::augment_args(Command::new("test").no_binary_name(true)).try_get_matches_from(words)?;
        let schema = schema_of(&[text]);
        let mut test = Filters::from_arg_matches(&matches)?.bind(&schema, Exemption::None)?;
        let mut fates = String::new();
        schema.dialect.scanner().scan(&mut text.as_bytes(), &mut |block| {
            let rows = block.rows().zip(0..).filter(|(row, _)| row.raw(0) != b"id");
            let (mut rows, mut stats): (Vec<u32>, _) =
                (rows.map(|(_, at)| at).collect(), BatchStats::default());
            if let Some(test) = &mut test {
                rows = test.select(&crate::Batch::new(block, &rows), &mut stats)?.to_vec();
            }
            fates.extend(rows.iter().map(|&at| char::from(block.row(at as usize).raw(0)[0])));
            fates.extend(stats.bad.iter().map(|_| '!'));
            schema.failure.check()
        })?;
        Ok(fates)
    }

    #[rstest]
    #[case::none(&[], "abcd")]
    #[case::year_of_a_date(&["--year=2024"], "bc")]
    #[case::any_month(&["--month=2,12"], "ac")]
    #[case::both_ends_count(&["--from=2023-12-31", "--to=2024-01-01"], "ab")]
    #[case::codes_ignore_case(&["--origin=Jfk"], "ab")]
    #[case::a_list(&["--airline=UA,9e"], "ac")]
    #[case::the_files_name_with_a_comma(&["--airline=Midwest Airline, Inc."], "b")]
    #[case::a_built_in_name(&["--airline=American Airlines Inc."], "d")]
    #[case::all_must_hold(&["--origin=JFK", "--year=2024"], "b")]
    #[case::numbers_not_digits(&["--where=dep_delay<10"], "ad")]
    #[case::missing_fails_even_unequal(&["--where=dep_delay!=9"], "bd")]
    #[case::missing_text_too(&["--where=note<>wet"], "bd")]
    #[case::a_quoted_sign(&["--where=note = 'a=b'"], "d")]
    #[case::a_time(&["--where=crs_dep_time>=18:40"], "bc")]
    #[case::a_flag(&["--where=cancelled=yes"], "c")]
    #[case::a_month(&["--where=year-month<2024-02"], "ab")]
    #[case::a_code_that_looks_like_a_number(&["--where=carrier>9"], "abcd")]
    #[case::a_range(&["--month=1-2"], "bc")]
    #[case::a_range_over_new_year(&["--month=12-1"], "ab")]
    #[case::part_of_a_name(&["--airline=Endeavor"], "c")]
    #[case::and(&["--where=dep_delay>9 and origin=JFK"], "b")]
    #[case::and_binds_first(&["--where=carrier=9E or dep_delay>9 and origin=JFK"], "bc")]
    #[case::missing_fails_its_opposite(&["--where=not (dep_delay>9 or note=wet)"], "d")]
    #[case::two_columns(&["--where=crs_dep_time>dep_delay*150"], "b")]
    #[case::a_sign(&["--where=-dep_delay>0"], "d")]
    #[case::whole_division(&["--where=dep_delay // 10 = 0"], "ad")]
    #[case::a_flag_alone(&["--where=cancelled or note like 'W%'"], "ac")]
    #[case::bare_words_in_a_list(&["--where=origin in (lax, sfo)"], "c")]
    #[case::a_list_of_texts(&["--where=carrier!=ua,YX"], "cd")]
    #[case::a_list_of_numbers(&["--where=month=1,12"], "ab")]
    #[case::a_list_of_days(&["--where=date=2023-12-31,2024-02-29"], "ac")]
    #[case::a_value_with_a_comma(&["--where=carrier_name=Midwest Airline, Inc."], "b")]
    #[case::a_code_that_names_a_column(&["--where=origin!=DAY"], "abc")]
    #[case::a_day_among_others(&["--where=date>=2024-01-01 and weekday between 2 and 5"], "c")]
    #[case::a_function(&["--where=length(carrier_name)=6"], "a")]
    fn only_matching_rows_pass(#[case] words: &[&str], #[case] expected: &str) {
        assert_eq!(passing(FLIGHTS, words).unwrap(), expected);
    }

    #[test]
    fn a_cell_that_cannot_be_compared_makes_its_row_bad() {
        assert_eq!(passing(&FLIGHTS.replace("-3.5", "early"), &["--where=dep_delay>9"]).unwrap(), "b!");
    }

    #[rstest]
    #[case("--where=dep_delay=soon", "needs a number")]
    #[case("--where=date>01/02/2024", "YYYY-MM-DD")]
    #[case("--where=crs_dep_time<25:00", "needs a time")]
    #[case("--where=dep_delay=>5", "COLUMN OP VALUE")]
    #[case("--where==5", "COLUMN OP VALUE")]
    #[case("--where=gate=1", "no column for gate")]
    #[case("--dest=LAX", "no column for dest")]
    #[case("--where=dep_delay>9 && origin=JFK", "dep_delay")]
    #[case("--where=origin=JFK, dep_delay>9", "AND or OR")]
    #[case("--where=month=7-9", "needs a number")]
    #[case("--where=date>2024-01-01 && month=2", "date")]
    #[case("--where=upper(note)", "a condition is needed")]
    #[case("--where=note::int > 1", "Wet")]
    #[case("--month=3-13", "1..=12")]
    fn a_filter_that_cannot_apply_is_refused(#[case] word: &str, #[case] saying: &str) {
        let message = format!("{:#}", passing(FLIGHTS, &[word]).unwrap_err());
        assert!(message.contains(saying), "{message}");
    }
}
