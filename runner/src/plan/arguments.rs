//! The one place where options become the words of a command line: for pipelines, Hadoop's tasks, manifests and the
//! report's commands.

use std::fmt;

use serde::Serialize;
use serde_json::Value;

/// A long option. It displays as one word, so that a value which starts with a dash stays a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Argument {
    name: String,
    /// None for a flag.
    value: Option<String>,
}

impl Argument {
    /// As people type it: the option, and then its value.
    pub fn words(&self) -> impl Iterator<Item = String> + use<> {
        [format!("--{}", self.name)].into_iter().chain(self.value.clone())
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.words().collect::<Vec<_>>().join("="))
    }
}

/// An argument for each field that is set, and for each item of a list, in the order of the fields.
pub fn render(options: &impl Serialize) -> Vec<Argument> {
    fn values(value: Value) -> Vec<Option<String>> {
        match value {
            Value::Null | Value::Bool(false) => Vec::new(),
            Value::Bool(true) => vec![None],
            Value::Array(items) => items.into_iter().flat_map(values).collect(),
            Value::String(text) => vec![Some(text)],
            Value::Number(number) if number.is_f64() => {
                vec![number.as_f64().map(|number| number.to_string())]
            }
            other => vec![Some(other.to_string())],
        }
    }
    let Ok(Value::Object(fields)) = serde_json::to_value(options) else {
        panic!("options are a struct of plain fields")
    };
    let arguments = |(field, value): (String, Value)| {
        values(value).into_iter().map(move |value| Argument { name: field.replace('_', "-"), value })
    };
    fields.into_iter().flat_map(arguments).collect()
}

/// The words that a binary parses to these options.
pub fn to_arguments(options: &impl Serialize) -> Vec<String> {
    render(options).iter().map(Argument::to_string).collect()
}

#[cfg(test)]
mod tests {
    use clap::{Args, Command, FromArgMatches};
    use flights::ReadOptions;
    use rstest::rstest;

    use super::to_arguments;

    fn parse(words: &[&str]) -> ReadOptions {
        let command = ReadOptions::augment_args(Command::new("test").no_binary_name(true));
        ReadOptions::from_arg_matches(&command.try_get_matches_from(words).unwrap()).unwrap()
    }

    const READ_OPTIONS: [&[&str]; 3] = [
        &[
            "--min-delay=-5",
            "--lookup=-a b.csv",
            "--lookup=c",
            "--keep-duplicates",
            "--year=2024",
            "--month=1",
            "--month=12",
            "--from=2024-01-02",
            "--to=2024-03-04",
            "--airline=Midwest Airline, Inc.",
            "--origin=JFK",
            "--dest=",
            "--flight=B6 1",
            "--where=note = 'a=b'",
            "--map=sched_dep=x=y",
            "--header=h",
            "--day-first",
            "--decimal=comma",
            "--encoding=windows-1250",
            "--strict",
            "--max-bad=2.5%",
            "--rejects=r.csv",
        ],
        &["--layout=nycflights13", "--month-first", "--decimal=point", "--max-bad=0"],
        &["--marketing", "--year-first", "--times=utc"],
    ];

    #[rstest]
    #[case::none(&[])]
    #[case::most(READ_OPTIONS[0])]
    #[case::their_opposites(READ_OPTIONS[1])]
    #[case::the_rest(READ_OPTIONS[2])]
    fn options_of_reading_come_back_as_typed(#[case] words: &[&str]) {
        assert_eq!(to_arguments(&parse(words)), words);
    }

    #[test]
    fn no_option_of_reading_is_left_out_above() {
        for option in ReadOptions::augment_args(Command::new("test")).get_arguments() {
            let name = format!("--{}", option.get_long().unwrap());
            assert!(READ_OPTIONS.concat().iter().any(|word| word.split('=').next() == Some(&name)), "{name}");
        }
    }

    #[rstest]
    #[case::alias("--carrier=UA", &["--airline=UA"])]
    #[case::list("--month=01,2", &["--month=1", "--month=2"])]
    #[case::meaning("--map=Dep Delay=X", &["--map=dep_delay=X"])]
    fn other_forms_become_ours(#[case] typed: &str, #[case] expected: &[&str]) {
        assert_eq!(to_arguments(&parse(&[typed])), expected);
    }
}
