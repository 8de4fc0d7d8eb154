//! What the ending of a file's name promises. No output is written under a name that promises another format.

use std::path::Path;

use anyhow::Result;

use crate::usage;

/// Other forms of an ending, each with the usual one.
const ALIASES: [(&str, &str); 8] = [
    ("gzip", "gz"),
    ("zstd", "zst"),
    ("tab", "tsv"),
    ("htm", "html"),
    ("parq", "parquet"),
    ("pq", "parquet"),
    ("feather", "arrow"),
    ("ipc", "arrow"),
];
const TEXT: &str = "csv tsv json table svg html jsonl ndjson xml yaml yml md sql tex";
const BINARY: &str = "parquet arrow arrows xlsx xls xlsb xlsm ods orc avro sqlite db duckdb pkl pickle h5 hdf5 rds rdata dta \
    sav png jpg jpeg gif webp bmp tif tiff eps svgz pdf doc docx pptx gz zst bz2 xz lz4 snappy br zip 7z rar tar tgz";

/// Each part is in its usual form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ending {
    /// None if the name promises nothing, as `x.txt` and `x` do.
    pub format: Option<&'static str>,
    /// `gz` or `zst`, after that.
    pub compression: Option<&'static str>,
}

fn last(path: &Path) -> Option<&'static str> {
    let ending = path.extension()?.to_str()?.to_ascii_lowercase();
    let usual = ALIASES.iter().find(|(other, _)| *other == ending).map_or(&*ending, |(_, usual)| usual);
    TEXT.split(' ').chain(BINARY.split_ascii_whitespace()).find(|known| *known == usual)
}

impl Ending {
    pub fn of(path: &Path) -> Self {
        match last(path) {
            compression @ Some("gz" | "zst") => Self { format: last(&path.with_extension("")), compression },
            format => Self { format, compression: None },
        }
    }

    /// Whether text of some kind may be written under it.
    pub fn is_text(self) -> bool {
        self.format.is_none_or(|format| TEXT.split(' ').any(|known| known == format))
    }
}

/// The error for a name that promises what `option` does not write. `written` says what it does.
pub fn refusal(option: &str, path: &Path, written: &str) -> anyhow::Error {
    usage(format!(
        "{option} {}: this file extension names a format that we do not write. {option} writes {written}",
        path.display()
    ))
}

/// For an output that is always plain CSV.
pub fn require_csv(option: &str, path: &Path) -> Result<()> {
    match Ending::of(path) {
        Ending { format: None | Some("csv"), compression: None } => Ok(()),
        _ => Err(refusal(option, path, "plain csv")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ending_has_a_format_and_a_compression() {
        let parts =
            |name: &str| Some(Ending::of(Path::new(name))).map(|it| (it.format, it.compression)).unwrap();
        assert_eq!(parts("x.CSV.gzip"), (Some("csv"), Some("gz")));
        assert_eq!(parts("x.snappy.parquet"), (Some("parquet"), None));
        assert_eq!(parts("2024.zst"), (None, Some("zst")));
        assert_eq!(parts("a.png/notes.txt"), (None, None));
    }
}
