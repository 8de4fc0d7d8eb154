//! What the name of a file or a folder says of it. Where a name leaves any doubt, the bytes decide.

use super::{Skipped, Standing};

const TABLES: &str = "csv tsv dat jsonl ndjson parquet arrow arrows feather xlsx zip gz bz2 zst";
/// A download may be one of these by mistake.
const PAGES: &str = "html htm xml pdf";
const DOCUMENTS: &str =
    "md rst doc docx ppt pptx png jpg jpeg gif svg py ipynb r rmd sh sql toml yml yaml ini
    md5 sha1 sha256";
/// What browsers and `hadoop fs -put` call a file until it is complete.
const UNFINISHED: &str = "crdownload part partial download opdownload _copying_";
/// The starts of the names that jobs and tools give their own folders.
const WORK_FOLDERS: [&str; 8] =
    ["_temporary", "_tmp", "_logs", "_state", "_impala", "_spark_metadata", "_delta_log", "__"];

/// Where `flightmr fetch` keeps the weather. The underscore hides it from Spark, but not from us.
pub const WEATHER_FOLDER: &str = "_weather";

/// What to do with a file or a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    Open(Standing),
    Skip(Skipped),
    /// A download or a copy that has not ended.
    Unfinished,
}

fn base_name(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or(path)
}

/// The name without its last ending, if that is one of `endings`.
fn strip_ending<'a>(name: &'a str, endings: &str) -> Option<&'a str> {
    let (stem, ending) = name.rsplit_once('.')?;
    endings.split_ascii_whitespace().any(|known| known.eq_ignore_ascii_case(ending)).then_some(stem)
}

pub(super) fn is_named_as_table(path: &str) -> bool {
    strip_ending(base_name(path), TABLES).is_some()
}

/// Whether Hadoop, Spark or Hive gives a file this name. They leave empty ones.
pub fn is_job_output(path: &str) -> bool {
    let base = base_name(path);
    let is_hive =
        base.split_once('_').is_some_and(|(task, _)| task.len() == 6 && task.parse::<u32>().is_ok());
    base.starts_with("part-") || is_hive
}

impl Naming {
    /// Of what lies in a folder or an archive of this standing, or else was named among several inputs.
    pub fn of(path: &str, is_folder: bool, standing: Standing) -> Self {
        let (name, is_named) = (base_name(path).to_lowercase(), standing == Standing::Named);
        let is_table = is_named_as_table(&name);
        let is_readme = ["readme", "license", "licence"].iter().any(|start| name.starts_with(start));
        // Spark takes a folder such as `_year=2024` for a partition.
        let is_underscored =
            name.starts_with('_') && !name.contains('=') && !(is_folder && name == WEATHER_FOLDER);
        let is_housekeeping = match is_named {
            true => name == "_success",
            false if is_folder => {
                name.starts_with('.') || WORK_FOLDERS.iter().any(|start| name.starts_with(start))
            }
            false => {
                name.starts_with('.')
                    || name.starts_with("~$")
                    || (is_underscored && !is_table)
                    || name.ends_with(".crc")
                    || name == "thumbs.db"
            }
        };
        // A browser saves an error page as `flights.zip.html`.
        let is_page = strip_ending(&name, PAGES).is_some_and(|stem| !is_named && !is_named_as_table(stem));
        let is_unfinished = |stem| is_named_as_table(stem) || name.ends_with(".crdownload");
        if is_housekeeping {
            Self::Skip(Skipped::Housekeeping)
        } else if !is_named && strip_ending(&name, UNFINISHED).is_some_and(is_unfinished) {
            Self::Unfinished
        } else if !is_folder
            && (is_page || (is_readme && !is_table) || strip_ending(&name, DOCUMENTS).is_some())
        {
            Self::Skip(Skipped::Document)
        } else {
            Self::Open(if is_underscored && !is_named { Standing::Hidden } else { standing })
        }
    }

    /// Of a member of an archive, with the folders in its name.
    pub fn of_member(name: &str) -> Self {
        let folders = name.rsplit_once('/').into_iter().flat_map(|(folders, _)| folders.split('/'));
        let parts = folders.filter(|folder| !["", ".", ".."].contains(folder)).map(|folder| (folder, true));
        parts.chain([(name, false)]).fold(Self::Open(Standing::Found), |outer, (part, is_folder)| match outer
        {
            Self::Open(standing) => Self::of(part, is_folder, standing),
            _ => outer,
        })
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::Naming::*;
    use super::*;

    #[rstest]
    #[case("2024/flights.csv", Open(Standing::Found))]
    #[case("./README_flights.csv", Open(Standing::Found))]
    #[case("flights.zip.html", Open(Standing::Found))]
    #[case("_year=2024/part-0", Open(Standing::Found))]
    #[case("_2024.csv", Open(Standing::Hidden))]
    #[case("_old/flights.csv", Open(Standing::Hidden))]
    #[case("_weather/JFK.csv.gz", Open(Standing::Found))]
    #[case("readme.txt", Skip(Skipped::Document))]
    #[case("report.html", Skip(Skipped::Document))]
    #[case("_SUCCESS", Skip(Skipped::Housekeeping))]
    #[case("~$book.xlsx", Skip(Skipped::Housekeeping))]
    #[case("__MACOSX/flights.csv", Skip(Skipped::Housekeeping))]
    #[case("_temporary/0/part-0.csv", Skip(Skipped::Housekeeping))]
    #[case("flights.csv.part", Unfinished)]
    #[case("Unconfirmed 1.crdownload", Unfinished)]
    fn a_name_says_what_to_do(#[case] name: &str, #[case] expected: Naming) {
        assert_eq!(Naming::of_member(name), expected);
    }
}
