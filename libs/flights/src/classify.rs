//! Tells flights from the other lines of a file: blank rows, repeated headers, totals, notes, broken rows.

use anyhow::Result;

use crate::accounting::{BatchStats, RowError};
use crate::cell::{self, Cause};
use crate::columns::{Batch, Column};
use crate::detect::{FormatOptions, Meaning, NoFlight, RowRules, Warning, fold, is_label, known_names};
use crate::scan::{Block, Columns, LineError, Row};
use crate::schema::Schema;

/// Enough of a row's start for the date in BTS's layout.
const HEAD_BYTES: usize = 32;

/// Each line is a flight, a bad row, or no row at all. A header of other columns ends the scan.
pub struct RowClassifier<'a> {
    schema: &'a Schema,
    header: Vec<String>,
    rules: RowRules,
    /// Whether a first cell calls for a closer look at its row.
    suspect: Column<bool>,
    /// Whether a key is the label of a total.
    labels: Vec<Column<bool>>,
    /// None if every row's keys have to be looked at.
    witness: Option<Witness>,
    /// The lines of text after the last flight of the last block.
    pub footer: Vec<u32>,
    /// All rows of the last block agree in at least this many of the first columns.
    pub alike_columns: usize,
}

/// A column in which a flight has a code, and a total has a label or nothing. The length of its cell tells them apart
/// at next to no cost.
#[derive(Clone, Copy)]
struct Witness {
    column: usize,
    shortest: u32,
    longest: u32,
}

impl Witness {
    fn of(schema: &Schema, rules: &RowRules) -> Option<Self> {
        let (column, shortest) = match rules.witness() {
            _ if schema.has_totals() => return None,
            Some((column, meaning)) => (column, if meaning == Meaning::Airline { 2 } else { 3 }),
            None if rules.keys.is_empty() => return Some(Self { column: 0, shortest: 0, longest: u32::MAX }),
            None => return None,
        };
        // A code may have a carriage return after it.
        Some(Self { column, shortest, longest: if rules.has_names(column) { u32::MAX } else { 4 } })
    }

    /// `starts` are those of a row's cells. With quotes, or as an id, a code is two bytes longer.
    #[inline]
    fn has_code(self, text: &[u8], starts: &[u32]) -> bool {
        let (start, length) = (starts[self.column], starts[self.column + 1] - starts[self.column] - 1);
        length >= self.shortest
            && (length <= self.longest || (length <= 6 && !text[start as usize].is_ascii_alphabetic()))
    }
}

enum Kind {
    Flight,
    NoRow,
    /// A footer, unless a flight follows.
    Text,
    Broken,
    OtherHeader,
}

/// No header does.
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
        let (encoding, rules) = (
            schema.dialect.encoding(),
            RowRules::new(&schema.meanings, header.len(), &schema.dialect.findings),
        );
        let own_rules = rules.clone();
        let suspect = Column::new(0, move |raw| {
            let text = &*cell::clean(raw, encoding);
            names.contains(&fold(text))
                || own_rules.is_suspect(text)
                || footer.is_some_and(|footer| text.starts_with(footer))
                || text.split_once(':').is_some_and(|(name, _)| Meaning::of_column(name).is_some())
                || Meaning::of_column(text).is_some()
        });
        let label = |&column| Column::new(column, move |raw| is_label(&cell::clean(raw, encoding)));
        let (labels, witness) = (rules.keys.iter().map(label).collect(), Witness::of(schema, &rules));
        Self { schema, header, rules, suspect, labels, witness, footer: Vec::new(), alike_columns: 0 }
    }

    /// Nearly every block is all flights, which a shorter loop can tell. None if this one may not be.
    ///
    /// Otherwise it gives the number of first columns in which all rows agree. Those mostly hold the date, and
    /// comparing them here spares a second visit to each row.
    #[inline(never)]
    fn alike_columns_of_flights(&self, block: &Block<'_>) -> Option<usize> {
        let Block { text, starts, lines, .. } = *block;
        let (width, witness) = (self.header.len(), self.witness?);
        let head = |start: usize| &text[start..start + HEAD_BYTES];
        let words = |head: &[u8]| [0, 1, 2, 3].map(|at| u64::from_le_bytes(head.as_chunks().0[at]));
        let first = &starts[lines[0] as usize..=lines[1] as usize];
        let (expected, mut differences) = (words(head(first[0] as usize)), [0; 4]);
        for line in lines.windows(2) {
            let cells = &starts[line[0] as usize..=line[1] as usize];
            let trailing = cells.len() == width + 2 && cells[width + 1] - cells[width] == 1;
            let head = head(cells[0] as usize);
            if !((cells.len() == width + 1 || trailing)
                && starts_with_digit(head)
                && witness.has_code(text, cells))
            {
                return None;
            }
            let own = words(head);
            differences = [0, 1, 2, 3].map(|at| differences[at] | (own[at] ^ expected[at]));
        }
        let alike =
            differences.iter().flat_map(|word| word.to_le_bytes()).take_while(|&bits| bits == 0).count();
        Some(first[1..].iter().take_while(|&&next| (next - first[0]) as usize <= alike).count())
    }

    /// Lists the flights of `block` that lie after line `skip`, and records its broken rows.
    pub fn classify(
        &mut self,
        block: &Block<'_>,
        skip: u64,
        flights: &mut Vec<u32>,
        stats: &mut BatchStats,
    ) -> Result<()> {
        self.footer.clear();
        self.alike_columns = 0;
        if let Some(columns) = block.columns {
            return self.classify_stored(block, columns, flights);
        }
        flights.clear();
        let width = self.header.len();
        let first = (skip + 1).saturating_sub(block.first_line) as usize;
        if first == 0
            && !block.unclosed
            && let Some(alike) = self.alike_columns_of_flights(block)
        {
            self.alike_columns = alike;
            flights.extend(0..block.lines.len() as u32 - 1);
            return Ok(());
        }
        let witness = self.witness;
        let has_code = |starts: &[u32]| witness.is_some_and(|witness| witness.has_code(block.text, starts));
        for (position, line) in block.lines.windows(2).enumerate().skip(first) {
            let starts = &block.starts[line[0] as usize..=line[1] as usize];
            let row = Row::new(block.text, starts);
            let fits =
                row.width() == width || (row.width() == width + 1 && matches!(row.raw(width), b"" | b"\r"));
            let ordinary = fits
                && match has_code(starts) {
                    true => starts_with_digit(row.raw(0)) || !self.suspect.get(row),
                    false => !self.suspect.get(row) && !self.labels.iter_mut().any(|label| label.get(row)),
                };
            let bad = |cause| (position as u32, RowError { column: 0, cause });
            if block.unclosed {
                stats.bad.push(bad(Cause::Quote));
                continue;
            }
            match if ordinary { Kind::Flight } else { self.examine(row) } {
                Kind::Flight => {
                    flights.push(position as u32);
                    if !self.footer.is_empty() {
                        stats.bad.extend(self.footer.drain(..).map(|position| (position, RowError::TEXT)));
                    }
                }
                Kind::NoRow => {}
                Kind::Text => self.footer.push(position as u32),
                Kind::Broken => stats.bad.push(bad(Cause::Width)),
                Kind::OtherHeader => return Err(other_header(block.first_line + position as u64)),
            }
        }
        Ok(())
    }

    /// No row is broken, and one of nulls is a row. But headers and totals come along when a file is converted.
    fn classify_stored(
        &mut self,
        block: &Block<'_>,
        columns: &Columns,
        flights: &mut Vec<u32>,
    ) -> Result<()> {
        // The list of the block before is in order, so it has every row if it ends with the last.
        flights.truncate(columns.rows());
        if flights.last().is_some_and(|&last| last as usize + 1 != flights.len()) {
            flights.clear();
        }
        flights.extend(flights.len() as u32..columns.rows() as u32);
        let (batch, mut suspects, mut labelled) = (Batch::new(block, flights), Vec::new(), Vec::new());
        if !columns.has_only_values(0) {
            self.suspect.fill(&batch, &mut suspects);
        }
        for label in self.labels.iter_mut().filter(|_| self.schema.has_totals()) {
            label.fill(&batch, &mut labelled);
            suspects.resize(labelled.len(), false);
            suspects.iter_mut().zip(&labelled).for_each(|(suspect, is_label)| *suspect |= is_label);
        }
        if !suspects.contains(&true) {
            return Ok(());
        }
        flights.clear();
        for (position, is_suspect) in suspects.into_iter().enumerate() {
            let row = block.row(position);
            match if is_suspect && row.cells().any(|raw| !raw.is_empty()) {
                self.examine(row)
            } else {
                Kind::Flight
            } {
                Kind::Flight | Kind::Broken | Kind::Text => flights.push(position as u32),
                Kind::NoRow => {}
                Kind::OtherHeader => return Err(other_header(block.first_line + position as u64)),
            }
        }
        Ok(())
    }

    #[cold]
    fn examine(&self, row: Row<'_>) -> Kind {
        let width = self.header.len();
        let encoding = self.schema.dialect.encoding();
        let cells: Vec<String> = row.cells().map(|raw| cell::clean(raw, encoding).into_owned()).collect();
        let Some(first) = cells.iter().find(|text| !text.is_empty()) else { return Kind::NoRow };
        if self.schema.layout_rule("footer").is_some_and(|footer| first.starts_with(footer)) {
            return Kind::NoRow;
        }
        let mut titles = self.schema.dialect.findings.constants.iter().filter(|constant| constant.is_title);
        if titles.any(|title| first.strip_prefix(&title.name).is_some_and(|rest| rest.starts_with(':'))) {
            return Kind::OtherHeader;
        }
        if !cells.iter().any(|text| text.starts_with(|letter: char| letter.is_ascii_digit())) {
            let named = || {
                self.header
                    .iter()
                    .zip(1..)
                    .filter(|&(name, at)| *name != format!("column{at}"))
                    .map(|(name, _)| name.clone())
            };
            let repeated = cells.iter().filter(|name| !name.is_empty()).map(|name| fold(name)).eq(named());
            // A code fence, the end-of-file mark of DOS, or Excel's separator hint.
            let litter =
                row.width() <= 2 && ["```", "\u{241a}", "sep="].iter().any(|mark| first.starts_with(mark));
            if repeated || litter {
                return Kind::NoRow;
            }
            if known_names(&cells, &FormatOptions::default()) >= 2 {
                return Kind::OtherHeader;
            }
        }
        match self.rules.judge(&cells) {
            Some(NoFlight::Decoration) => Kind::NoRow,
            Some(NoFlight::Total) => {
                self.schema.warnings.add(Warning::TotalRow.text());
                Kind::NoRow
            }
            Some(NoFlight::Text) => Kind::Text,
            None if cells.len() >= width && cells[width..].iter().all(String::is_empty) => Kind::Flight,
            None => Kind::Broken,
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
        Ok((flights, bad, schema.warnings.all()))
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
    #[case::words_first("not known,SFO,3")]
    #[case::sumter("2024,SUM,3")]
    #[case::an_airport_named_as_a_unit(",MIN,")]
    fn a_flight_is_kept(#[case] line: &str) {
        assert_eq!(around(line).unwrap(), (vec![2, 3, 4], vec![], vec![]));
    }

    #[rstest]
    #[case::blank("")]
    #[case::only_separators(" , ,")]
    #[case::repeated_header("YEAR,Origin,Dep Delay")]
    #[case::ruler("----,------,---------")]
    #[case::ruler_in_one_cell("+----+------+")]
    #[case::units("-,,(min)")]
    #[case::dashes_for_units(",-,-")]
    #[case::source("Source: BTS")]
    #[case::padded_source("Source:,BTS,")]
    #[case::comment("# made by hand")]
    #[case::row_count("(2 rows)")]
    #[case::padded_row_count("2 rows selected,,")]
    #[case::code_fence("```csv")]
    #[case::end_of_file_mark("\x1a")]
    fn what_is_no_row_is_not_counted(#[case] line: &str) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![], vec![]));
    }

    #[rstest]
    #[case::short("2024,SFO", Cause::Width)]
    #[case::long("2024,SFO,3,4", Cause::Width)]
    #[case::cut("20", Cause::Width)]
    #[case::prose_between_flights("All times are local", Cause::Text)]
    #[case::a_failure("Note: the query failed", Cause::Width)]
    #[case::open_quote("2024,\"SFO,3", Cause::Quote)]
    fn a_broken_row_is_bad_and_costs_no_other(#[case] line: &str, #[case] cause: Cause) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![(3, cause)], vec![]));
    }

    #[rstest]
    fn a_row_of_totals_is_left_out_with_a_warning(
        #[values(
            "Total,,3",
            ",Grand total,3",
            "2024 Total,,3",
            "2024,JFK Total,3",
            "2024,Total,3",
            "Average,,3"
        )]
        line: &str,
    ) {
        assert_eq!(around(line).unwrap(), (vec![2, 4], vec![], vec![Warning::TotalRow.text().into()]));
    }

    #[rstest]
    #[case::none("2023,JFK,1", 0)]
    #[case::a_longer_cell("20245,JFK,1", 0)]
    #[case::one("2024,JFA,1", 1)]
    #[case::two("2024,JFK,12", 2)]
    fn the_first_columns_that_agree_are_counted(#[case] line: &str, #[case] expected: usize) {
        let (schema, text) = (schema_of(&[HEAD]), format!("2024,JFK,1\n{line}\n2024,JFK,1\n"));
        let mut classifier = RowClassifier::new(&schema);
        let mut visit =
            |block: &Block<'_>| classifier.classify(block, 0, &mut Vec::new(), &mut BatchStats::default());
        schema.dialect.scanner().scan(&mut text.as_bytes(), &mut visit).unwrap();
        assert_eq!(classifier.alike_columns, expected);
    }

    #[test]
    fn text_below_the_last_flight_is_a_footer() {
        let text = format!("{HEAD}All times are local\n\nFigures for May are preliminary,,\n");
        assert_eq!(classify(&text, 1).unwrap(), (vec![2], vec![], vec![]));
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
