//! A column whose cells are parsed once each.
//!
//! Flight files repeat a few thousand delays, times, dates and codes. Looking a cell up is faster than the
//! simplest parser, so the parsers can afford to accept every form.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::allowance::Allowance;
use super::batch::{Batch, Words, word};
use crate::accounting::RowError;
use crate::cell;
use crate::detect::Dialect;
use crate::scan::{Columns, Dictionary, Encoded, Row};
use crate::schema::Schema;

/// The table of short cells grows with their variety, so that a column of flags takes little of the cache.
const SHORT_SLOTS: RangeInclusive<usize> = 64..=8192;
const MEDIUM_SLOTS: usize = 256;
const LONG_SLOTS: usize = 256;
const MAX_KNOWN: usize = 8192;
const MAX_KNOWN_LENGTH: usize = 96;
/// What a known cell takes beside its text, in a table that is half full.
const KNOWN_BYTES: usize = 72;

type Parser<T> = Box<dyn FnMut(&[u8]) -> T>;
pub(super) type Derivation = Box<dyn FnMut(Row<'_>) -> Result<f64, RowError>>;

/// Gives a parser's value for each cell. The parser has to be a function of the cell alone, since its answers
/// are remembered, within a bound on memory.
pub struct Column<T> {
    pub index: usize,
    /// The last cell seen with each hash, padded with zeros: of up to 8 bytes, and of up to 16.
    short: Vec<(u64, T)>,
    medium: Box<[([u64; 2], T); MEDIUM_SLOTS]>,
    fallback: Fallback<T>,
    words: Words,
    /// Only the shape of a cell matters to the parser, so [`Self::fill`] may show it `101.0` for `507.0`.
    pub by_shape: bool,
    /// For a column that is not in the rows.
    absent: Option<Absent>,
    /// For numbers: the value where the cell alone does not tell.
    pub(super) second_look: Option<Derivation>,
}

enum Absent {
    /// The parser gives its one value.
    Constant,
    /// The dialect works out each cell.
    Added(Box<Dialect>),
}

/// For long cells, and others that lost their slot.
struct Fallback<T> {
    known: Box<Known<T>>,
    parse: Parser<T>,
    /// Short cells that have missed their slot since the table last grew.
    misses: usize,
}

/// A cell of 17 to 32 bytes, as its length and its first and last 16 bytes.
type LongCell = (usize, [u8; 16], [u8; 16]);

struct Known<T> {
    /// The last long cell seen with each hash. It is empty until there is one.
    long: Vec<Option<(LongCell, T)>>,
    by_cell: HashMap<Box<[u8]>, T>,
    /// For `by_cell`, and for the table of short cells.
    allowances: [Allowance; 2],
    /// For a stored column: the value of each id that a row has had, in this version of its dictionary.
    by_id: Vec<Option<T>>,
    version: u64,
}

/// `slots` is a power of two.
#[inline(always)]
fn slot(word: u64, slots: usize) -> usize {
    ((word ^ word >> 27).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize & (slots - 1)
}

/// The word with each digit from 2 to 9 turned into a 1.
#[inline(always)]
fn shape(word: u64) -> u64 {
    let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
    let value = word ^ each(b'0');
    let low = value & each(0x7f);
    let ones = ((low + each(0x7f)) & !((low + each(0x76)) | value) & each(0x80)) >> 7;
    word & !((ones << 4) - ones) | ones
}

impl<T: Copy> Column<T> {
    pub fn new(index: usize, mut parse: impl FnMut(&[u8]) -> T + 'static) -> Self {
        let empty = parse(b"");
        let known = Box::new(Known {
            long: Vec::new(),
            by_cell: HashMap::default(),
            allowances: Default::default(),
            by_id: Vec::new(),
            version: 0,
        });
        let fallback = Fallback { known, parse: Box::new(parse), misses: 0 };
        let (short, medium) =
            (vec![(0, empty); *SHORT_SLOTS.start()], Box::new([([0; 2], empty); MEDIUM_SLOTS]));
        Self {
            index,
            short,
            medium,
            fallback,
            words: Words::default(),
            by_shape: false,
            absent: None,
            second_look: None,
        }
    }

    #[inline(always)]
    pub fn get(&mut self, row: Row<'_>) -> T {
        if self.absent.is_some() {
            return self.get_absent(row);
        }
        self.grow();
        let (text, start, length) = row.span(self.index);
        self.recall(text, start, length)
    }

    #[inline(never)]
    fn get_absent(&mut self, row: Row<'_>) -> T {
        let Some(Absent::Added(dialect)) = &self.absent else { return self.short[0].1 };
        let text = dialect.cell(self.index, &|at| cell::clean(row.raw(at), dialect.encoding()));
        self.fallback.look_up(text.as_bytes())
    }

    /// The value of each row. Cutting the cells out and looking them up are two short loops, which overlap
    /// more rows than one long one.
    #[inline(never)]
    pub fn fill(&mut self, batch: &Batch<'_>, values: &mut Vec<T>) {
        self.grow();
        values.resize(batch.len(), self.short[0].1);
        match self.absent {
            Some(Absent::Constant) => return values.fill(self.short[0].1),
            Some(_) => {
                return values
                    .iter_mut()
                    .zip(batch.rows())
                    .for_each(|(value, row)| *value = self.get_absent(row));
            }
            None => {}
        }
        if let Some(columns) = batch.columns() {
            return self.fill_by_id(columns, batch.positions, values);
        }
        let (index, mut own) = (self.index, std::mem::take(&mut self.words));
        let shared = batch.shared.map(|shared| shared.words(batch, index));
        if shared.is_none() {
            own.cut(batch, index);
        }
        let words = shared.as_deref().unwrap_or(&own);
        let (short, fallback, cells) =
            (self.short.as_mut_slice(), &mut self.fallback, values.iter_mut().zip(&words.low));
        match words.longest {
            ..=16 if words.are_alike => {
                if let Some((start, length)) = batch.spans(index).next() {
                    values.fill(self.recall(batch.text(), start, length));
                }
            }
            ..=8 if self.by_shape => {
                cells.for_each(|(value, &word)| *value = fallback.recall_short(short, shape(word)))
            }
            ..=8 => cells.for_each(|(value, &word)| *value = fallback.recall_short(short, word)),
            9..=16 => cells.zip(&words.high).for_each(|((value, &low), &high)| {
                *value = fallback.recall_medium(&mut self.medium, [low, high])
            }),
            _ => values
                .iter_mut()
                .zip(batch.spans(index))
                .for_each(|(value, (start, length))| *value = self.recall(batch.text(), start, length)),
        }
        self.words = own;
    }

    #[inline(never)]
    fn fill_by_id(&mut self, columns: &Columns, positions: &[u32], values: &mut [T]) {
        if positions.is_empty() {
            return;
        }
        let (Encoded { dictionary, ids }, fallback) = (columns.column(self.index), &mut self.fallback);
        if dictionary.count() == 1 {
            return values.fill(fallback.look_up(dictionary.raw(Dictionary::MISSING)));
        }
        let mut known = std::mem::take(&mut fallback.known.by_id);
        if std::mem::replace(&mut fallback.known.version, dictionary.version()) != dictionary.version() {
            known.clear();
        }
        known.resize(dictionary.count(), None);
        let (by_id, ids) = (known.as_mut_slice(), ids.as_slice());
        for (value, &position) in values.iter_mut().zip(positions) {
            let id = ids[position as usize];
            *value = *by_id[id as usize].get_or_insert_with(|| fallback.look_up(dictionary.raw(id)));
        }
        fallback.known.by_id = known;
    }

    #[inline(always)]
    fn recall(&mut self, text: &[u8], start: usize, length: usize) -> T {
        match length {
            ..=8 => self.fallback.recall_short(&mut self.short, word(text, start, length)),
            9..=16 => self
                .fallback
                .recall_medium(&mut self.medium, [word(text, start, 8), word(text, start + 8, length - 8)]),
            _ => self.fallback.recall_long(&text[start..start + length]),
        }
    }

    #[inline(always)]
    fn grow(&mut self) {
        if self.fallback.misses > self.short.len() && self.short.len() < *SHORT_SLOTS.end() {
            if self.fallback.known.allowances[1].take(size_of_val(&self.short[..])) {
                // A slot answers only for the word in it, so copies in the wrong place do no harm.
                self.short.extend_from_within(..);
            }
            self.fallback.misses = 0;
        }
    }

    /// Forgets every answer.
    pub fn reset(&mut self) {
        self.fallback.known.long.clear();
        self.fallback.known.by_cell = HashMap::default();
        self.fallback.known.allowances[0] = Allowance::default();
        self.fallback.known.by_id.clear();
        let empty = (self.fallback.parse)(b"");
        self.short.fill((0, empty));
        self.medium.fill(([0; 2], empty));
    }
}

impl<T: Copy> Fallback<T> {
    #[inline(always)]
    fn recall_short(&mut self, slots: &mut [(u64, T)], word: u64) -> T {
        let slot = &mut slots[slot(word, slots.len())];
        if slot.0 != word {
            *slot = (word, self.look_up_words(word, 0));
        }
        slot.1
    }

    #[inline(always)]
    fn recall_medium(&mut self, slots: &mut [([u64; 2], T); MEDIUM_SLOTS], [low, high]: [u64; 2]) -> T {
        let (seen, value) = &mut slots[slot(low ^ high.rotate_left(17), MEDIUM_SLOTS)];
        if (seen[0] ^ low) | (seen[1] ^ high) != 0 {
            (*seen, *value) = ([low, high], self.look_up_words(low, high));
        }
        *value
    }

    /// For the names of airlines, and for numbers with all 17 digits.
    #[inline(never)]
    fn recall_long(&mut self, raw: &[u8]) -> T {
        let (..=32, Some(&first), Some(&last)) = (raw.len(), raw.first_chunk(), raw.last_chunk()) else {
            return self.look_up(raw);
        };
        let mixed = u128::from_le_bytes(first) ^ u128::from_le_bytes(last).rotate_left(5);
        let at = slot(mixed as u64 ^ ((mixed >> 64) as u64).rotate_left(17), LONG_SLOTS);
        match self.known.long.get(at) {
            Some(&Some((seen, value))) if seen == (raw.len(), first, last) => value,
            _ => {
                let value = self.look_up(raw);
                self.known.long.resize(LONG_SLOTS, None);
                self.known.long[at] = Some(((raw.len(), first, last), value));
                value
            }
        }
    }

    /// Zeros at a cell's end are lost in its words, but every parser trims them anyway.
    #[cold]
    #[inline(never)]
    fn look_up_words(&mut self, low: u64, high: u64) -> T {
        let cell = u128::from(high) << 64 | u128::from(low);
        self.misses += usize::from(high == 0);
        self.look_up(&cell.to_le_bytes()[..16 - cell.leading_zeros() as usize / 8])
    }

    #[inline(never)]
    fn look_up(&mut self, raw: &[u8]) -> T {
        if let Some(&value) = self.known.by_cell.get(raw) {
            return value;
        }
        let value = (self.parse)(raw);
        if self.known.by_cell.len() < MAX_KNOWN
            && raw.len() <= MAX_KNOWN_LENGTH
            && self.known.allowances[0].take(KNOWN_BYTES + raw.len())
        {
            self.known.by_cell.insert(raw.into(), value);
        }
        value
    }
}

impl Schema {
    /// A reader that gives `parse` of the clean text of a column's cells.
    pub fn column_of<T: Copy>(&self, column: usize, mut parse: impl FnMut(&str) -> T + 'static) -> Column<T> {
        let encoding = self.dialect.encoding();
        self.check_readable(column).unwrap_or_else(|error| self.failure.set(error));
        match self.constant(column).map(str::to_owned) {
            Some(value) => {
                Column { absent: Some(Absent::Constant), ..Column::new(column, move |_| parse(&value)) }
            }
            None if column >= self.dialect.columns.len() => Column {
                absent: Some(Absent::Added(self.dialect.clone().into())),
                ..Column::new(column, move |text| parse(&String::from_utf8_lossy(text)))
            },
            None => Column::new(column, move |raw| parse(&cell::clean(raw, encoding))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{schema_of, with_batch};

    #[test]
    fn cells_that_differ_in_one_byte_or_in_length_keep_their_own_values() {
        let with_mark =
            |length: usize, at: usize| format!("{}b{}", "a".repeat(at), "a".repeat(length - at - 1));
        let cells: Vec<String> = (1..=34)
            .flat_map(|length| (0..length).map(move |at| with_mark(length, at)).chain(["a".repeat(length)]))
            .collect();
        let text = format!("note,dep_delay\n{},1\n", cells.join(",1\n"));
        let known = cells.clone();
        let mut column = Column::new(0, move |raw| known.iter().position(|cell| cell.as_bytes() == raw));
        let (schema, mut values) = (schema_of(&["note,dep_delay\na,1\n"]), Vec::new());
        for _ in 0..2 {
            with_batch(&schema, &text, |batch, _| column.fill(&batch, &mut values));
            assert_eq!(values, (0..cells.len()).map(Some).collect::<Vec<_>>());
        }
    }
}
