//! The user's word on a file, which wins over what is detected.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use clap::builder::PossibleValuesParser;
use encoding_rs::Encoding;
use itertools::Itertools;
use mapreduce::{serialize_paths, usage};
use serde::{Serialize, Serializer};

use super::{Meaning, TimeZone, layout};
use crate::cell::Decimal;

/// What to believe instead of what the file suggests.
#[derive(Args, Clone, Debug, Default, Serialize)]
#[command(next_help_heading = "Input")]
pub struct FormatOptions {
    /// Say what a column holds, as in origin=START. With no column, as in count=, none holds that (repeatable)
    #[arg(long, value_name = "MEANING=COLUMN", value_parser = parse_mapping)]
    #[serde(serialize_with = "serialize_mappings")]
    pub map: Vec<(Meaning, String)>,
    /// Count each flight for the airline that sold it, in place of the one that flew it
    #[arg(long)]
    pub marketing: bool,
    /// If the input has no header line, take it from this file
    #[arg(long, value_name = "FILE", conflicts_with = "layout")]
    #[serde(serialize_with = "serialize_paths")]
    pub header: Option<PathBuf>,
    /// If the input has no header line, assume this known layout
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(layout::all().map(|layout| layout.name)))]
    pub layout: Option<String>,
    /// Read 01/02/2024 as 1 February
    #[arg(long, conflicts_with = "month_first")]
    pub day_first: bool,
    /// Read 01/02/2024 as 2 January
    #[arg(long)]
    pub month_first: bool,
    /// Read 24-01-02 as 2 January 2024
    #[arg(long, conflicts_with_all = ["day_first", "month_first"])]
    pub year_first: bool,
    /// Take the file's times as each airport's local time or as UTC, whatever their marks say
    #[arg(long, value_name = "ZONE")]
    pub times: Option<TimeZone>,
    /// The file's decimal mark, if a number such as 1.234 could be read either way
    #[arg(long, value_name = "MARK")]
    #[serde(serialize_with = "serialize_decimal")]
    pub decimal: Option<Decimal>,
    /// The encoding of a file that is not Unicode, such as windows-1250
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    #[serde(serialize_with = "serialize_encoding")]
    pub encoding: Option<&'static Encoding>,
}

impl FormatOptions {
    /// Refuses what a command line could not say.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(name) = self.layout.as_ref().filter(|&name| layout::all().all(|known| known.name != name))
        {
            return Err(usage(format!("--layout: there is no layout {name}")));
        }
        for (is_wrong, message) in [
            (self.header.is_some() && self.layout.is_some(), "--header cannot be used with --layout"),
            (self.day_first && self.month_first, "--day-first cannot be used with --month-first"),
            (
                self.year_first && (self.day_first || self.month_first),
                "--year-first cannot be used with --day-first or --month-first",
            ),
            (self.decimal == Some(Decimal::Unknown), "--decimal is point or comma"),
        ] {
            if is_wrong {
                return Err(usage(message));
            }
        }
        Ok(())
    }
}

fn parse_mapping(text: &str) -> Result<(Meaning, String), String> {
    let (meaning, column) = text.split_once('=').ok_or("write MEANING=COLUMN, as in origin=START")?;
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

fn serialize_mappings<S: Serializer>(map: &[(Meaning, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(map.iter().map(|(meaning, column)| format!("{}={column}", meaning.name())))
}

fn serialize_decimal<S: Serializer>(mark: &Option<Decimal>, serializer: S) -> Result<S::Ok, S::Error> {
    mark.map(|mark| if mark == Decimal::Comma { "comma" } else { "point" }).serialize(serializer)
}

fn serialize_encoding<S: Serializer>(
    encoding: &Option<&'static Encoding>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    encoding.map(|encoding| encoding.name().to_lowercase()).serialize(serializer)
}
