//! The flights that filters leave, in words: "of Delta from Kennedy in July".

use flights::Filters;
use flights::schema::Lookups;
use itertools::Itertools;

use crate::dates::{day_name, days_name};
use crate::labels::{FILTERS, name};
use crate::words::listed;

/// Leaves room in a file's name for the rest of it.
const MAX_NAME_BYTES: usize = 120;

/// One filter, as in "from" and "Kennedy and Newark".
#[derive(Clone, PartialEq)]
struct Part {
    filter: &'static str,
    lead: &'static str,
    values: String,
}

#[derive(Clone, Default)]
pub struct Scope(Vec<Part>);

/// The `--where` that keeps the flights with any of these values. [`Scope`] knows it again.
pub fn condition(filter: &str, values: &[&str]) -> String {
    match values.iter().all(|value| value.len() <= 4 && value.parse::<u32>().is_ok()) {
        true => format!("{filter}={}", values.join(",")),
        false => values.iter().map(|value| format!("{filter}='{}'", value.replace('\'', "''"))).join(" or "),
    }
}

/// Undoes [`condition`].
fn parse_condition(text: &str) -> Option<(&'static str, Vec<String>)> {
    let (column, rest) = text.split_once('=')?;
    let filter = FILTERS.into_iter().find(|filter| *filter == column)?;
    let values = match rest.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        Some(quoted) => {
            quoted.split(&format!("' or {filter}='")).map(|it| it.replace("''", "'")).collect_vec()
        }
        None => rest.split(',').map(str::to_owned).collect(),
    };
    (condition(filter, &values.iter().map(String::as_str).collect_vec()) == text).then_some((filter, values))
}

/// Codes in a list are named one by one. Any other text is as the user typed it.
fn names(filter: &str, values: &[String], lookups: &Lookups) -> String {
    let numbers: Option<Vec<u32>> = values.iter().map(|value| value.parse().ok()).collect();
    if let Some(run @ [first, _, .., last]) = numbers.as_deref()
        && run.iter().tuple_windows().all(|(one, next)| one + 1 == *next)
    {
        return [first, last].map(|end| name(filter, &end.to_string(), lookups)).join(" to ");
    }
    let items = |value: &String| match value.split(',').all(|item| item.len() <= 3) {
        true => value.split(',').map(|code| name(filter, &code.to_uppercase(), lookups)).collect(),
        false => vec![name(filter, value, lookups)],
    };
    listed(values.iter().flat_map(items).unique())
}

impl Scope {
    pub fn new(filters: &Filters, lookups: &Lookups) -> Self {
        let texts = |numbers: &[u32]| numbers.iter().map(u32::to_string).collect_vec();
        let (mut chosen, mut others) = (Vec::new(), Vec::new());
        chosen.extend(
            [("airline", &filters.airline), ("origin", &filters.origin), ("dest", &filters.dest)]
                .map(|(filter, values)| (filter, values.clone())),
        );
        chosen.extend([("month", texts(&filters.month)), ("year", texts(&filters.year))]);
        for text in filters.conditions.iter().map(ToString::to_string) {
            match parse_condition(&text) {
                Some(parsed) => chosen.push(parsed),
                None => others.push(text),
            }
        }
        // A condition may narrow an option's values, or contradict them.
        let of = |filter: &'static str, lead| {
            let own = chosen.iter().filter(|(name, values)| *name == filter && !values.is_empty());
            let lists = own.map(|(_, values)| values).coalesce(|wider, narrower| {
                let has =
                    |value: &String| wider.iter().flat_map(|list| list.split(',')).contains(&value.as_str());
                if narrower.iter().all(has) { Ok(narrower) } else { Err((wider, narrower)) }
            });
            let values = lists.map(|values| names(filter, values, lookups)).join(", and at once ");
            (!values.is_empty()).then_some(Part { filter, lead, values })
        };
        let flights = listed(filters.flight.iter().map(ToString::to_string));
        let dates = match (filters.from, filters.to) {
            (Some(from), Some(to)) => {
                Some((if from == to { "on" } else { "from" }, days_name([from, to], 9)))
            }
            (Some(from), None) => Some(("since", day_name(from, 9))),
            (None, to) => to.map(|to| ("until", day_name(to, 9))),
        };
        let parts = itertools::chain!(
            of("airline", "of"),
            (!flights.is_empty()).then_some(Part {
                filter: "flight",
                lead: "under the number",
                values: flights
            }),
            of("origin", "from"),
            of("dest", "to"),
            of("month", "in"),
            of("year", if filters.month.is_empty() { "in" } else { "of" }),
            dates.map(|(lead, values)| Part { filter: "date", lead, values }),
            of("weekday", "on a"),
            of("hour", "in the hour from"),
            others.into_iter().map(|values| Part { filter: "where", lead: "where", values }),
        );
        Self(parts.collect())
    }

    pub(crate) fn has(&self, filter: &str) -> bool {
        self.0.iter().any(|part| part.filter == filter)
    }

    /// The filters that `keep` takes by their names.
    pub(crate) fn only(&self, keep: impl Fn(&str) -> bool) -> Self {
        Self(self.0.iter().filter(|part| keep(part.filter)).cloned().collect())
    }

    /// To follow "flights". It starts with a space, or is empty.
    pub(crate) fn phrase(&self) -> String {
        self.0.iter().map(|Part { lead, values, .. }| format!(" {lead} {values}")).join("")
    }

    /// The values alone, as in "Delta, July".
    pub fn values(&self) -> String {
        self.0.iter().map(|part| &part.values).join(", ")
    }

    /// What sets this side of a comparison apart from the other.
    pub fn name_beside(&self, other: &Self) -> String {
        let differing = |one: &Self, other: &Self| {
            one.0.iter().filter(|part| !other.0.contains(part)).cloned().collect_vec()
        };
        match (differing(self, other), differing(other, self).first().map(|part| part.filter)) {
            (own, _) if !own.is_empty() => Self(own).values(),
            (_, Some("origin" | "dest")) => "all airports".into(),
            (_, None | Some("where")) => "all flights".into(),
            (_, Some(lifted)) => format!("all {lifted}s"),
        }
    }

    /// What one scope covers, or two that are compared.
    fn coverage(scopes: &[Self]) -> String {
        let [own, other] = scopes else { return scopes.iter().map(Self::phrase).join("") };
        let common = Self(own.0.iter().filter(|part| other.0.contains(part)).cloned().collect());
        format!("{}: {} against {}", common.phrase(), own.name_beside(other), other.name_beside(own))
    }

    pub fn title(scopes: &[Self]) -> String {
        format!("Flight delays{}", Self::coverage(scopes))
    }

    /// As in `report-delta-in-july.html`.
    pub fn file_name(scopes: &[Self], kind: &str, ending: &str) -> String {
        let text =
            Self::coverage(scopes).replace('<', " under ").replace('>', " over ").replace("!=", " not ");
        let words = text.trim_start_matches(" of ").split(|letter: char| !letter.is_alphanumeric());
        let name = itertools::chain!([kind], words.filter(|word| !word.is_empty())).join("-").to_lowercase();
        let fitting =
            name.char_indices().take_while(|(at, _)| *at < MAX_NAME_BYTES).map(|(_, letter)| letter);
        format!("{}.{ending}", fitting.collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn scope(replacements: &[&str]) -> Scope {
        let replacements = replacements.iter().map(|text| text.parse().unwrap()).collect_vec();
        Scope::new(&Filters::default().with(&replacements).unwrap(), &Lookups::default())
    }

    #[rstest]
    #[case(&[], "")]
    #[case(&["month=7", "origin=jfk", "airline=DL"], " of Delta from Kennedy in July")]
    #[case(&["airline=DL,UA", "dest=Los Angeles"], " of Delta and United to Los Angeles")]
    #[case(&["year=2019-2023", "month=6,7"], " in June and July of 2019 to 2023")]
    #[case(&["from=2013-02-08", "to=2013-02-09"], " from 8 to 9 February 2013")]
    #[case(&["to=2013-02-09", "flight=DL443"], " under the number DL 443 until 9 February 2013")]
    #[case(&["where=hour=6,18", "where=weekday=1"], " on a Monday in the hour from 06:00 and 18:00")]
    #[case(&["where=airline='O''Neil Air' or airline='Big, Inc.'"], " of O'Neil Air and Big, Inc.")]
    #[case(&["airline=DL,UA", "where=airline='DL'"], " of Delta")]
    #[case(&["month=1", "where=month=2"], " in January, and at once February")]
    #[case(&["where=hour=6 or late"], " where hour=6 or late")]
    fn filters_are_put_in_words(#[case] filters: &[&str], #[case] expected: &str) {
        assert_eq!(scope(filters).phrase(), expected);
    }

    #[test]
    fn a_comparison_names_what_its_sides_differ_in() {
        let sides = [scope(&["airline=DL", "month=7"]), scope(&["month=7"])];
        assert_eq!(Scope::title(&sides), "Flight delays in July: Delta against all airlines");
        assert_eq!(Scope::file_name(&sides[..1], "report", "html"), "report-delta-in-july.html");
        let odd = [scope(&["where=note='../x' and taxi>9"])];
        assert_eq!(Scope::file_name(&odd, "days", "csv"), "days-where-note-x-and-taxi-over-9.csv");
    }
}
