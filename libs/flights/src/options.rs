//! The options of everything that reads flights.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;
use encoding_rs::Encoding;
use itertools::Itertools;
use mapreduce::output::Guard;

use crate::source::expand;
use crate::{Decimal, Filters, Meaning, layout};

#[derive(Args, Clone, Debug, Default)]
pub struct ReadOptions {
    /// Minutes from which a flight is delayed or late; 15 is the US DOT's rule [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub min_delay: Option<i32>,
    /// A table of airlines, airports, airport ids, planes or weather, recognised by content (repeatable)
    #[arg(long, value_name = "FILE")]
    pub lookup: Vec<PathBuf>,
    #[command(flatten)]
    pub filters: Filters,
    #[command(flatten)]
    pub form: FormOptions,
    #[command(flatten)]
    pub bad_rows: BadRowOptions,
}

impl ReadOptions {
    /// Protects the look-ups, the header and `inputs`, which are files, folders or globs, from every output.
    /// It fails if `--rejects` names one of them.
    pub fn guard<P: AsRef<Path>>(&self, inputs: impl IntoIterator<Item = P>) -> anyhow::Result<Guard> {
        // What cannot be listed is reported when it is opened.
        let files = |input: &Path| expand(input).unwrap_or_default();
        let own = self.lookup.iter().chain(&self.form.header).flat_map(|path| files(path));
        let mut guard = Guard::new(inputs.into_iter().flat_map(|input| files(input.as_ref())).chain(own))?;
        self.bad_rows.rejects.as_deref().map(|path| guard.allow_file(path)).transpose()?;
        Ok(guard)
    }
}

/// What to believe instead of what the file suggests.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Input")]
pub struct FormOptions {
    /// Name a column that we do not know, as in origin=FROM (repeatable)
    #[arg(long, value_name = "MEANING=COLUMN", value_parser = parse_mapping)]
    pub map: Vec<(Meaning, String)>,
    /// For input without a header: take the header from this file
    #[arg(long, value_name = "FILE", conflicts_with = "layout")]
    pub header: Option<PathBuf>,
    /// For input without a header: its layout
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(layout::all().map(|layout| layout.name)))]
    pub layout: Option<String>,
    /// Read 01/02/2024 as 1 February
    #[arg(long, conflicts_with = "month_first")]
    pub day_first: bool,
    /// Read 01/02/2024 as 2 January
    #[arg(long)]
    pub month_first: bool,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The encoding of a file that is not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Bad rows")]
pub struct BadRowOptions {
    /// Fail on the first bad row
    #[arg(long)]
    pub strict: bool,
    /// Allow this many bad rows, or this share of them [default: 1%]
    #[arg(long, value_name = "N|N%", value_parser = parse_allowance)]
    pub max_bad: Option<Allowance>,
    /// Keep every bad row, with its cause, in this CSV file
    #[arg(long, value_name = "FILE")]
    pub rejects: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug)]
pub enum Allowance {
    Rows(u64),
    Percent(f64),
}

fn parse_allowance(text: &str) -> Result<Allowance, String> {
    match text.strip_suffix('%') {
        Some(percent) => {
            percent.parse().ok().filter(|percent| (0.0..=100.0).contains(percent)).map(Allowance::Percent)
        }
        None => text.parse().ok().map(Allowance::Rows),
    }
    .ok_or_else(|| "give a number of rows, such as 50, or a share, such as 5%".into())
}

fn parse_mapping(text: &str) -> Result<(Meaning, String), String> {
    let (meaning, column) = text.split_once('=').ok_or("write MEANING=COLUMN, as in origin=FROM")?;
    let known =
        || format!("the meanings are {}", Meaning::ALL.iter().map(|meaning| meaning.name()).join(", "));
    Ok((Meaning::from_name(meaning).ok_or_else(known)?, column.to_owned()))
}

fn parse_encoding(name: &str) -> Result<&'static Encoding, String> {
    let label = match name.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => name,
    };
    let encoding = Encoding::for_label(label.as_bytes()).ok_or("no encoding has this name")?;
    // UTF-16 is recognised by its bytes, and is UTF-8 by the time that cells are read.
    Ok(encoding.output_encoding())
}
