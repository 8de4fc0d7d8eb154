//! Tells flights from the other lines of a file: blank rows, repeated headers, totals, broken rows.

use anyhow::Result;

use crate::accounting::{BatchStats, RowError};
use crate::cell::{self, Cause};
use crate::columns::{Batch, Column};
use crate::detect::{FormatOptions, Meaning, Warning, fold, is_total, known_names};
use crate::scan::{Block, Columns, LineError, Row};
use crate::schema::Schema;

/// Each line is a flight, a bad row, or no row at all. A header of other columns ends the scan.
pub struct RowClassifier<'a> {
    schema: &'a Schema,
    header: Vec<String>,
    /// Whether a first cell calls for a closer look at its row.
    suspect: Column<bool>,
}

enum Kind {
    Flight,
    NoRow,
    Broken,
    OtherHeader,
}

/// No header and no row of totals does.
#[inline]
fn starts_with_digit(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9', ..] | [b'"', b'0'..=b'9', ..])
}

fn other_header(line: u64) -> anyhow::Error {
    let message =
        "another header starts here, with other columns or titles. Give each file as an input of its own";
    LineError { line, message: message.into() }.into()
}

impl<'a> RowClassifier<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let header: Vec<String> = schema.dialect.columns.iter().map(|name| fold(name)).collect();
        let (names, footer) = (header.clone(), schema.layout_rule("footer"));
        let encoding = schema.dialect.encoding();
        let suspect = Column::new(0, move |raw| {
            let text = &*cell::clean(raw, encoding);
            let folded = fold(text);
            folded.is_empty()
                || names.contains(&folded)
                || is_total(text)
                || footer.is_some_and(|footer| text.starts_with(footer))
                || text.split_once(':').is_some_and(|(name, _)| Meaning::of_column(name).is_some())
                || Meaning::of_column(text).is_some()
        });
        Self { schema, header, suspect }
    }

    /// Lists the flights of `block` that lie after line `skip`, and records its broken rows.
    pub fn classify(
        &mut self,
        block: &Block<'_>,
        skip: u64,
        flights: &mut Vec<u32>,
        stats: &mut BatchStats,
    ) -> Result<()> {
        flights.clear();
        if let Some(columns) = block.columns {
            return self.classify_stored(block, columns, flights);
        }
        let width = self.header.len();
        let first = (skip + 1).saturating_sub(block.first_line) as usize;
        // Nearly every block is all flights, which a shorter loop can tell.
        let is_plain = |line: &[u32]| {
            let cells = &block.starts[line[0] as usize..=line[1] as usize];
            let trailing = cells.len() == width + 2 && cells[width + 1] - cells[width] == 1;
            (cells.len() == width + 1 || trailing) & starts_with_digit(&block.text[cells[0] as usize..])
        };
        if first == 0 && !block.unclosed && block.lines.windows(2).all(is_plain) {
            flights.extend(0..block.lines.len() as u32 - 1);
            return Ok(());
        }
        for (position, line) in block.lines.windows(2).enumerate().skip(first) {
            let row = Row::new(block.text, &block.starts[line[0] as usize..=line[1] as usize]);
            let fits =
                row.width() == width || (row.width() == width + 1 && matches!(row.raw(width), b"" | b"\r"));
            let ordinary = fits && (starts_with_digit(row.raw(0)) || !self.suspect.get(row));
            let bad = |cause| (position as u32, RowError { column: 0, cause });
            if block.unclosed {
                stats.bad.push(bad(Cause::Quote));
                continue;
            }
            match if ordinary { Kind::Flight } else { self.examine(row) } {
                Kind::Flight => flights.push(position as u32),
                Kind::NoRow => {}
                Kind::Broken => stats.bad.push(bad(Cause::Width)),
                Kind::OtherHeader => return Err(other_header(block.first_line + position as u64)),
            }
        }
        Ok(())
    }

    /// No row is broken, but blank rows, headers and totals come along when a file is converted.
    fn classify_stored(
        &mut self,
        block: &Block<'_>,
        columns: &Columns,
        flights: &mut Vec<u32>,
    ) -> Result<()> {
        flights.extend(0..columns.rows() as u32);
        let mut suspects = Vec::new();
        if !columns.has_only_values(0) {
            self.suspect.fill(&Batch::new(block, flights), &mut suspects);
        }
        if !suspects.contains(&true) {
            return Ok(());
        }
        flights.clear();
        for (position, is_suspect) in suspects.into_iter().enumerate() {
            match if is_suspect { self.examine(block.row(position)) } else { Kind::Flight } {
                Kind::Flight | Kind::Broken => flights.push(position as u32),
                Kind::NoRow => {}
                Kind::OtherHeader => return Err(other_header(block.first_line + position as u64)),
            }
        }
        Ok(())
    }

    /// SUM is an airport, unless the row has nothing but numbers where the others have text too.
    fn is_sumter(&self, row: Row<'_>, first: &str) -> bool {
        let cells = row.cells().map(|raw| cell::clean(raw, self.schema.dialect.encoding()));
        let texts = cells.filter(|text| text.contains(char::is_alphabetic)).count();
        let is_airport = matches!(self.schema.meanings.of(0), Some(Meaning::Origin | Meaning::Dest));
        first == "SUM"
            && (texts > 1 || (is_airport && !(1..self.header.len()).any(|at| self.schema.is_text(at))))
    }

    #[cold]
    fn examine(&self, row: Row<'_>) -> Kind {
        let width = self.header.len();
        let encoding = self.schema.dialect.encoding();
        let cells = || row.cells().map(|raw| cell::clean(raw, encoding));
        let Some(first) = cells().find(|text| !text.is_empty()) else { return Kind::NoRow };
        if self.schema.layout_rule("footer").is_some_and(|footer| first.starts_with(footer)) {
            return Kind::NoRow;
        }
        let mut titles = self.schema.findings.constants.iter().filter(|constant| constant.is_title);
        if titles.any(|title| first.strip_prefix(&title.name).is_some_and(|rest| rest.starts_with(':'))) {
            return Kind::OtherHeader;
        }
        if is_total(&first) && !self.is_sumter(row, &first) {
            self.schema.notes.add(Warning::TotalRow.text());
            return Kind::NoRow;
        }
        if !cells().any(|text| text.starts_with(|letter: char| letter.is_ascii_digit())) {
            let names: Vec<String> = cells().map(|text| text.into_owned()).collect();
            let named = || {
                self.header
                    .iter()
                    .zip(1..)
                    .filter(|&(name, at)| *name != format!("column{at}"))
                    .map(|(name, _)| name.clone())
            };
            let repeated = names.iter().filter(|name| !name.is_empty()).map(|name| fold(name)).eq(named());
            // A code fence, the end-of-file mark of DOS, or Excel's separator hint.
            let litter =
                row.width() <= 2 && ["```", "\u{241a}", "sep="].iter().any(|mark| first.starts_with(mark));
            if repeated || litter {
                return Kind::NoRow;
            }
            if known_names(&names, &FormatOptions::default()) >= 2 {
                return Kind::OtherHeader;
            }
        }
        if row.width() >= width && cells().skip(width).all(|text| text.is_empty()) {
            Kind::Flight
        } else {
            Kind::Broken
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::testing::schema_of;

    const HEAD: &str = "year,origin,dep_delay\n2024,JFK,1\n";

    /// The flights' lines, the bad rows' lines with their causes, and the warnings.
    type Classified = (Vec<u64>, Vec<(u64, Cause)>, Vec<String>);

    fn classify(text: &str, skip: u64) -> Result<Classified> {
        let schema = schema_of(&[HEAD]);
        let (mut classifier, mut flights, mut bad) = (RowClassifier::new(&schema), Vec::new(), Vec::new());
        schema.dialect.scanner().scan(&mut text.as_bytes(), &mut |block| {
            let (mut rows, mut stats) = (Vec::new(), BatchStats::default());
            classifier.classify(block, skip, &mut rows, &mut stats)?;
            let line = |position: u32| block.first_line + u64::from(position);
            flights.extend(rows.into_iter().map(line));
            bad.extend(stats.bad.into_iter().map(|(position, error)| (line(position), error.cause)));
            Ok(())
        })?;
        Ok((flights, bad, schema.notes.all()))
    }

    /// The line stands between two flights, as line 3.
    fn around(line: &str) -> Result<Classified> {
        classify(&format!("{HEAD}{line}\n2024,LAX,2\n"), 1)
    }

    #[rstest]
    #[case::plain("2024,SFO,3")]
    #[case::trailing_separator("2024,SFO,3,")]
    #[case::several_trailing_separators("2024,SFO,3,,")]
    #[case::empty_first_cell(",SFO,3")]
    #[case::word_first("unknown,SFO,3")]
    fn a_flight_is_kept(#[case] line: &str) {
        assert_eq!(around(line).unwrap(), (vec![2, 3, 4], vec![], vec![]));
    }

    #[rstest]
    #[case::blank("")]
    #[case::only_separators(" , ,")]
    #[case::repeated_header("YEAR,Origin,Dep Delay")]
    #[case::code_fence("```csv")]
    #[case::end_of_file_mark("\x1a")]
    fn what_is_no_row_is_not_counted(#[case] line: &str) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![], vec![]));
    }

    #[rstest]
    #[case::short("2024,SFO", Cause::Width)]
    #[case::long("2024,SFO,3,4", Cause::Width)]
    #[case::prose("Source: BTS", Cause::Width)]
    #[case::open_quote("2024,\"SFO,3", Cause::Quote)]
    fn a_broken_row_is_bad_and_costs_no_other(#[case] line: &str, #[case] cause: Cause) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![(3, cause)], vec![]));
    }

    #[rstest]
    fn a_row_of_totals_is_left_out_with_a_warning(#[values("Total,,3", ",Grand total,3")] line: &str) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![], vec![Warning::TotalRow.text().into()]));
    }

    #[test]
    fn a_header_of_other_columns_ends_the_scan() {
        assert_eq!(around("month,dest,arr_delay").unwrap_err().downcast::<LineError>().unwrap().line, 3);
    }

    #[rstest]
    #[case::a_later_split(0, &[1, 2])]
    #[case::a_title_that_looks_like_a_row(1, &[2])]
    fn only_the_lines_above_the_rows_are_skipped(#[case] skip: u64, #[case] expected: &[u64]) {
        assert_eq!(classify("2024,JFK,1\n2024,LAX,2\n", skip).unwrap().0, expected);
    }
}
