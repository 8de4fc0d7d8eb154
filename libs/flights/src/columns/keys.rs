//! The keys of an analysis as typed columns, and as the start of a record.

use anyhow::Result;
use mapreduce::key;
use query::value::format::format_value;
use query::value::{Cell, Interner, KeyTable, NULL, Type, Vector, cell};

use super::{Field, NumberFormat, Selection, Typed};
use crate::cell::is_null;
use crate::detect::Meaning;
use crate::schema::Schema;

/// Reads the columns of `--by`. A missing value is a key like any other.
#[derive(Default)]
pub struct KeyReader {
    /// Each with its values in the last batch.
    columns: Vec<(Typed, Type, Vector)>,
    /// Filter out rows in which a text of the key is missing.
    pub complete_only: bool,
}

impl KeyReader {
    pub fn new<S: AsRef<str>>(schema: &Schema, names: &[S]) -> Result<Self> {
        let column = |name: &S| {
            schema.refuse_totals(name.as_ref())?;
            let (typed, of) = match schema.expression(name.as_ref())? {
                Some(computed) => computed.into_typed(),
                None => match schema.field(name.as_ref())? {
                    Field::Number(number, format) => {
                        let of = if format == NumberFormat::Plain { Type::Double } else { format.sql_type() };
                        (Typed::of_numbers(number, format, of), of)
                    }
                    Field::Text(texts) => (Typed::of_rows(texts, |text| text), Type::Text),
                    Field::Column(column)
                        if schema.meanings.of(column).is_some_and(Meaning::is_code)
                            && schema.is_resolved(name.as_ref(), column) =>
                    {
                        (schema.entity_keys(column), Type::Text)
                    }
                    // In a column of text `0007` is not 7.
                    Field::Column(column) if schema.is_text(column) => {
                        (schema.typed_texts(column), Type::Text)
                    }
                    Field::Column(column) => (
                        Typed::of_texts(|cell| {
                            schema.keyed(column, move |key| if is_null(&key) { NULL } else { cell(&key) })
                        }),
                        Type::Text,
                    ),
                },
            };
            Ok((typed, of, Vector::default()))
        };
        Ok(Self { columns: names.iter().map(column).collect::<Result<_>>()?, complete_only: false })
    }

    /// Adds keys that are empty where the file lacks them.
    pub fn and_if_known(mut self, schema: &Schema, names: &[&str]) -> Self {
        let unknown = || vec![(Typed::Nulls, Type::Double, Vector::default())];
        let column = |name| Self::new(schema, &[name]).map_or_else(|_| unknown(), |keys| keys.columns);
        self.columns.extend(names.iter().flat_map(column));
        self
    }

    pub fn types(&self) -> impl Iterator<Item = Type> {
        self.columns.iter().map(|(_, of, _)| *of)
    }

    /// A bad cell takes its row out of the selection.
    pub fn read(&mut self, selection: &mut Selection<'_>) -> Vec<&Vector> {
        for (typed, of, values) in &mut self.columns {
            typed.read_into(selection, values);
            if self.complete_only && *of == Type::Text {
                selection.keep(values.iter().map(|&cell| cell != NULL));
            }
        }
        self.last()
    }

    /// What it read last.
    pub fn last(&self) -> Vec<&Vector> {
        self.columns.iter().map(|(.., values)| values).collect()
    }
}

/// As a result has it: a truth value is 1 or 0, and a number has no padding.
fn format_cell(value: Cell, of: Type, texts: &Interner) -> String {
    match of {
        _ if value == NULL => String::new(),
        Type::Text => match texts.text(value) {
            text if text.contains(char::is_control) => text.replace(char::is_control, " "),
            text => text.to_string(),
        },
        Type::Boolean | Type::Integer => value.to_string(),
        _ if of.is_number() => NumberFormat::Plain.show(cell::to_double(value, of)),
        _ => format_value(value, of).unwrap_or_default(),
    }
}

/// A function that appends the key of a group. Many groups share a cell, so it remembers the bytes of recent ones.
pub fn key_writer(groups: &KeyTable) -> impl FnMut(usize, &mut Vec<u8>) {
    let slots = groups.count().next_power_of_two().clamp(2, 1024);
    let mut recent = vec![vec![(None, Vec::new()); slots]; groups.types().len()];
    move |group, out| {
        if recent.is_empty() {
            out.extend(key::NO_CELLS.as_bytes());
        }
        for ((&value, &of), recent) in groups.key(group).iter().zip(groups.types()).zip(&mut recent) {
            let slot = (value ^ value >> 32).cast_unsigned().wrapping_mul(0x9e37_79b9_7f4a_7c15)
                >> (64 - slots.ilog2());
            let (known, bytes) = &mut recent[slot as usize];
            if known.replace(value) != Some(value) {
                bytes.clear();
                key::write_cell(bytes, &format_cell(value, of, &groups.texts));
            }
            out.extend_from_slice(bytes);
        }
    }
}

/// Numbers the groups for a sink that keeps more than a state of each.
pub struct Keys {
    reader: KeyReader,
    groups: KeyTable,
}

impl From<KeyReader> for Keys {
    fn from(reader: KeyReader) -> Self {
        Self { groups: KeyTable::new(reader.types()), reader }
    }
}

impl Keys {
    /// The group of each row.
    pub fn fill(&mut self, selection: &mut Selection<'_>, groups: &mut Vec<u32>) {
        self.groups.number(&self.reader.read(selection), selection.batch.len(), groups);
    }

    /// Every group so far is below this.
    pub fn bound(&self) -> usize {
        self.groups.count()
    }

    pub fn cells(&self, group: u32) -> Vec<String> {
        let cells = self.groups.key(group as usize).iter().zip(self.groups.types());
        cells.map(|(&value, &of)| format_cell(value, of, &self.groups.texts)).collect()
    }

    pub fn heap_bytes(&self) -> usize {
        self.groups.bytes()
    }

    /// Forgets every group.
    pub fn reset(&mut self) {
        self.groups.clear();
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::testing::{schema_of, with_batch};

    /// Each row of the first file as its key's cells, or `-` if it is out. Equal keys must have equal numbers.
    fn keys_of(files: &[&str], names: &[&str], change: fn(&mut KeyReader)) -> Vec<String> {
        let schema = schema_of(files);
        let mut reader = KeyReader::new(&schema, names).unwrap();
        change(&mut reader);
        let (mut keys, mut groups, mut kept) = (Keys::from(reader), Vec::new(), Vec::new());
        with_batch(&schema, files[0], |batch, stats| {
            keys.fill(&mut Selection::new(batch, stats, &mut kept), &mut groups)
        });
        let formatted: Vec<String> = groups.iter().map(|&group| keys.cells(group).join("|")).collect();
        for (group, cells) in groups.iter().zip(&formatted) {
            assert!((*group as usize) < keys.bound());
            assert!(
                groups.iter().zip(&formatted).all(|(other, theirs)| (other == group) == (theirs == cells))
            );
        }
        formatted.into_iter().zip(kept).map(|(cells, kept)| if kept { cells } else { "-".into() }).collect()
    }

    const FLIGHTS: &str = "\
date,origin,dest,runway,gate,dep_delay
2024-01-31,jfk,LAX,04,0007,63
2024-02-01,JFK,LAX,4.0,7,64
2024-01-31,NA,SFO,22,B2,-0.5
,JFK,SFO,NA,NA,64.0
";

    #[rstest]
    #[case::none(&[], ["", "", "", ""])]
    #[case::codes(&["origin"], ["JFK", "JFK", "", "JFK"])]
    #[case::numbers_have_one_form(&["runway"], ["4", "4", "22", ""])]
    #[case::text_keeps_its_own(&["gate"], ["0007", "7", "B2", ""])]
    #[case::numbers(&["dep_delay"], ["63", "64", "-0.5", "64"])]
    #[case::days(&["date"], ["2024-01-31", "2024-02-01", "2024-01-31", ""])]
    #[case::three_parts(&["year-month", "origin", "dest"], ["2024-01|JFK|LAX", "2024-02|JFK|LAX", "2024-01||SFO", "|JFK|SFO"])]
    #[case::five_parts(&["month", "dest", "runway", "origin", "gate"], ["1|LAX|4|JFK|0007", "2|LAX|4|JFK|7", "1|SFO|22||B2", "|SFO||JFK|"])]
    fn rows_get_their_keys(#[case] names: &[&str], #[case] expected: [&str; 4]) {
        assert_eq!(keys_of(&[FLIGHTS], names, |_| ()), expected);
    }

    #[test]
    fn an_incomplete_key_can_be_filtered() {
        let keys = keys_of(&[FLIGHTS], &["origin", "dest"], |keys| keys.complete_only = true);
        assert_eq!(keys, ["JFK|LAX", "JFK|LAX", "-", "JFK|SFO"]);
    }

    #[test]
    fn a_bad_cell_takes_its_row_out() {
        assert_eq!(keys_of(&[&FLIGHTS.replace("02-01", "02-30")], &["month"], |_| ()), ["1", "-", "1", ""]);
    }

    #[rstest]
    #[case::text_in_another_file("GATE,dep_delay\nB2,1\n", "0007")]
    #[case::a_repeated_header("gate,dep_delay\n1,1\nGate,Dep_Delay\n", "7")]
    #[case::a_row_of_totals("gate,dep_delay\n1,1\nTotal,1\n", "7")]
    #[case::a_broken_row("gate,dep_delay\n1,1\n2,2\ncut\n", "7")]
    fn only_a_flights_cell_makes_a_column_text(#[case] other: &str, #[case] expected: &str) {
        assert_eq!(keys_of(&["gate,dep_delay\n0007,1\n", other], &["gate"], |_| ()), [expected]);
    }

    #[test]
    fn a_reset_forgets_the_groups_and_reads_on() {
        let schema = schema_of(&[FLIGHTS]);
        let (mut keys, mut groups) =
            (Keys::from(KeyReader::new(&schema, &["gate", "date"]).unwrap()), Vec::new());
        for _ in 0..2 {
            with_batch(&schema, FLIGHTS, |batch, stats| {
                keys.fill(&mut Selection::new(batch, stats, &mut Vec::new()), &mut groups)
            });
            assert_eq!((keys.bound(), keys.cells(groups[2]).join("|")), (4, "B2|2024-01-31".into()));
            keys.reset();
            assert_eq!(keys.bound(), 0);
        }
    }
}
