//! Which flights count.

use std::cmp::Ordering;
use std::str::FromStr;

use anyhow::Result;
use clap::Args;
use mapreduce::usage;
use serde::{Serialize, Serializer};

use crate::accounting::RowError;
use crate::cell::{self, Date, Decimal};
use crate::columns::{Field, Number, NumberFormat};
use crate::detect::Meaning;
use crate::scan::Row;
use crate::schema::Schema;

/// A row has to pass every field that is set, by matching any one of its values, and every condition.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(next_help_heading = "Filters")]
pub struct Filters {
    /// Only these years
    #[arg(long, value_name = "YEAR", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1900..2200))]
    pub year: Vec<u32>,
    /// Only these months, 1 to 12
    #[arg(long, value_name = "MONTH", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=12))]
    pub month: Vec<u32>,
    /// Only flights on or after this day
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub from: Option<Date>,
    /// Only flights on or before this day
    #[arg(long, value_name = "YYYY-MM-DD")]
    pub to: Option<Date>,
    /// Only this airline, by code or name (repeatable)
    #[arg(long, visible_alias = "carrier", value_name = "AIRLINE")]
    pub airline: Vec<String>,
    /// Only flights from this airport (repeatable)
    #[arg(long, value_name = "AIRPORT")]
    pub origin: Vec<String>,
    /// Only flights to this airport (repeatable)
    #[arg(long, value_name = "AIRPORT")]
    pub dest: Vec<String>,
    /// Only rows where this holds; OP is one of = != < <= > >=, and a missing value fails (repeatable)
    #[arg(long = "where", value_name = "COLUMN OP VALUE")]
    #[serde(rename = "where")]
    pub conditions: Vec<Condition>,
}

/// Whether a row passes one filter.
pub type Predicate = Box<dyn FnMut(Row<'_>) -> Result<bool, RowError>>;

impl Filters {
    /// Refuses what a command line could not say.
    pub(super) fn check(&self) -> Result<()> {
        for (option, values, range) in [("year", &self.year, 1900..=2199), ("month", &self.month, 1..=12)] {
            if let Some(value) = values.iter().find(|&value| !range.contains(value)) {
                return Err(usage(format!("--{option}: {value} is not in {range:?}")));
            }
        }
        Ok(())
    }

    pub(crate) fn plan(&self, schema: &Schema) -> Result<Vec<Predicate>> {
        let mut tests = Vec::new();
        if !self.year.is_empty() {
            tests.push(among(schema.year()?, self.year.clone()));
        }
        if !self.month.is_empty() {
            tests.push(among(schema.month()?, self.month.clone()));
        }
        if self.from.is_some() || self.to.is_some() {
            let days = self.from.map_or(0, |from| from.0)..=self.to.map_or(u32::MAX, |to| to.0);
            tests.push(test(schema.date()?, move |date| days.contains(&(date as u32))));
        }
        for (meaning, wanted) in
            [(Meaning::Airline, &self.airline), (Meaning::Origin, &self.origin), (Meaning::Dest, &self.dest)]
        {
            if !wanted.is_empty() {
                tests.push(named(schema, meaning, wanted)?);
            }
        }
        for condition in &self.conditions {
            tests.push(condition.plan(schema)?);
        }
        Ok(tests)
    }
}

fn test(mut number: Number, holds: impl Fn(f64) -> bool + 'static) -> Predicate {
    Box::new(move |row| number.get(row).map(|value| !value.is_nan() && holds(value)))
}

fn among(number: Number, wanted: Vec<u32>) -> Predicate {
    test(number, move |value| wanted.contains(&(value as u32)))
}

/// Airlines or airports by code or by name, whichever of the two the file has.
fn named(schema: &Schema, meaning: Meaning, wanted: &[String]) -> Result<Predicate> {
    // Names hold commas too, so a value counts both whole and as a list.
    let listed = wanted.iter().flat_map(|value| value.split(',').chain([value.as_str()]));
    let wanted: Vec<String> =
        listed.map(|value| value.trim().to_lowercase()).filter(|value| !value.is_empty()).collect();
    let matcher = |column: usize| {
        let (wanted, lookups) = (wanted.clone(), schema.lookups.clone());
        schema.keyed(column, move |key| {
            let name_of = |code: &str| lookups.name(meaning, &code.to_uppercase()).map(str::to_lowercase);
            let key = key.to_lowercase();
            !key.is_empty()
                && wanted.iter().any(|value| {
                    *value == key
                        || name_of(&key).as_ref() == Some(value)
                        || name_of(value).as_ref() == Some(&key)
                })
        })
    };
    let mut code = matcher(schema.require(meaning)?);
    let mut name =
        schema.meanings.column(Meaning::AirlineName).filter(|_| meaning == Meaning::Airline).map(matcher);
    Ok(Box::new(move |row| Ok(code.get(row) || name.as_mut().is_some_and(|name| name.get(row)))))
}

/// One comparison, parsed from text such as `dep_delay>=15`. A missing value fails it.
#[derive(Clone, Debug)]
pub struct Condition {
    column: String,
    /// How a cell may compare with the value.
    accepted: &'static [Ordering],
    value: String,
    /// As the user wrote it.
    text: String,
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        use Ordering::{Equal, Greater, Less};
        const OPERATORS: [(&str, &[Ordering]); 8] = [
            ("!=", &[Less, Greater]),
            ("<>", &[Less, Greater]),
            ("<=", &[Less, Equal]),
            (">=", &[Equal, Greater]),
            ("==", &[Equal]),
            ("=", &[Equal]),
            ("<", &[Less]),
            (">", &[Greater]),
        ];
        let parts = || {
            let (column, rest) = text.split_at(text.find(['!', '<', '>', '='])?);
            let (value, accepted) = OPERATORS
                .iter()
                .find_map(|(sign, accepted)| Some((rest.strip_prefix(sign)?.trim(), *accepted)))?;
            let unquoted = ['"', '\'']
                .iter()
                .find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote))
                .unwrap_or(value);
            let sound =
                !column.trim().is_empty() && !unquoted.is_empty() && !value.starts_with(['<', '>', '=']);
            sound.then(|| Self {
                column: column.trim().into(),
                accepted,
                value: unquoted.into(),
                text: text.into(),
            })
        };
        parts().ok_or_else(|| "write COLUMN OP VALUE, as in 'dep_delay>=15'".into())
    }
}

impl Condition {
    fn plan(&self, schema: &Schema) -> Result<Predicate> {
        let accepted = self.accepted;
        let compare = |number: Number, limit: f64| {
            test(number, move |value| accepted.contains(&value.total_cmp(&limit)))
        };
        let numeric = cell::number(&self.value, Decimal::Point).ok().filter(|value| !value.is_nan());
        let wrong =
            |kind: &str| usage(format!("--where: {} needs {kind}, not {:?}", self.column, self.value));
        let column = match schema.field(&self.column)? {
            Field::Number(number, style) => {
                let day = |text: &str| text.parse::<Date>().ok().map(|date| date.0);
                let limit = match style {
                    NumberFormat::Plain => numeric
                        .or(cell::flag(&self.value).ok().filter(|flag| !flag.is_nan()))
                        .ok_or_else(|| wrong("a number"))?,
                    NumberFormat::Date => {
                        day(&self.value).ok_or_else(|| wrong("a date as YYYY-MM-DD"))?.into()
                    }
                    NumberFormat::YearMonth => {
                        (day(&format!("{}-01", self.value)).ok_or_else(|| wrong("a month as YYYY-MM"))? / 100)
                            .into()
                    }
                };
                return Ok(compare(number, limit));
            }
            Field::Column(column) => column,
        };
        let meaning = schema.meanings.of(column);
        if let Some(meaning @ (Meaning::SchedDep | Meaning::SchedArr | Meaning::DepTime | Meaning::ArrTime)) =
            meaning
            && self.value.len() <= "18:40:00".len()
        {
            let limit = cell::clock(&self.value, Decimal::Point)
                .map_err(|_| wrong("a time such as 1840 or 18:40"))?;
            return Ok(compare(schema.clock(meaning)?, limit));
        }
        if let Some(limit) = numeric.filter(|_| !meaning.is_some_and(Meaning::is_code)) {
            return Ok(compare(schema.number_at(column), limit));
        }
        let value = self.value.to_lowercase();
        let mut holds = schema
            .keyed(column, move |key| !key.is_empty() && accepted.contains(&key.to_lowercase().cmp(&value)));
        Ok(Box::new(move |row| Ok(holds.get(row))))
    }
}

#[cfg(test)]
mod tests {
    use clap::{Command, FromArgMatches};
    use rstest::rstest;

    use super::*;
    use crate::testing::{schema_of, with_batch};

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
        let mut predicates = Filters::from_arg_matches(&matches)?.plan(&schema)?;
        let mut fate =
            |row: Row<'_>| match predicates.iter_mut().map(|holds| holds(row)).find(|held| *held != Ok(true))
            {
                None => Some(char::from(row.raw(0)[0])),
                Some(held) => held.is_err().then_some('!'),
            };
        Ok(with_batch(&schema, text, |batch, _| batch.rows().filter_map(&mut fate).collect()).0)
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
    fn a_filter_that_cannot_apply_is_refused(#[case] word: &str, #[case] saying: &str) {
        let message = passing(FLIGHTS, &[word]).unwrap_err().to_string();
        assert!(message.contains(saying), "{message}");
    }
}
