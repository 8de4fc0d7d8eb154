//! Numbers each row's group. The cells of a key are spelled out only when it has to be written.

use std::hash::Hash;

use anyhow::Result;
use foldhash::HashMap;
use mapreduce::key;
use query::value::spell::spell;
use query::value::{Cell, Interner, NULL, Type, cell};

use super::{Computed, Field, NumberFormat, Selection, Series, TextColumn};
use crate::schema::Schema;

/// Whole numbers below this, such as months and hours, are their own ids.
const SMALL: u32 = 64;
/// The cells of each part whose spelling is remembered while keys are written.
const MAX_SPELLED: u32 = 4096;
const WHOLE: f64 = (1_u64 << 52) as f64;

/// Gives each distinct thing the next number.
#[derive(Default)]
struct Numbering<T> {
    numbers: HashMap<T, u32>,
    things: Vec<T>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    #[inline(always)]
    fn number(&mut self, thing: T) -> u32 {
        self.numbers.get(&thing).copied().unwrap_or_else(|| self.add(thing))
    }

    #[cold]
    fn add(&mut self, thing: T) -> u32 {
        self.numbers.insert(thing, self.things.len() as u32);
        self.things.push(thing);
        self.things.len() as u32 - 1
    }
}

impl Numbering<u64> {
    /// Replaces each of `firsts` by the number of its pair.
    fn pair(&mut self, firsts: &mut [u32], seconds: &[u32]) {
        for (first, &second) in firsts.iter_mut().zip(seconds) {
            *first = self.number(u64::from(*first) << 32 | u64::from(second));
        }
    }

    fn halves(&self, number: u32) -> (u32, u32) {
        let pair = self.things[number as usize];
        ((pair >> 32) as u32, pair as u32)
    }
}

/// Whether the part at this place is paired with the one before, and only then with the group so far.
fn ends_couple(at: usize) -> bool {
    at > 1 && at % 2 == 1
}

enum Part {
    Text(TextColumn),
    Number(Series, NumberFormat, Numbering<u64>),
    Expression(Computed, Interner, Numbering<Cell>),
}

/// As the other keys are spelled: a truth value is 1 or 0, and a number has no padding.
fn show_value(value: Cell, of: Type, texts: &Interner) -> String {
    match of {
        _ if value == NULL => String::new(),
        Type::Text => texts.text(value).replace(char::is_control, " "),
        Type::Boolean | Type::Integer => value.to_string(),
        Type::Double if !cell::double(value).is_finite() => String::new(),
        _ if of.is_number() => NumberFormat::Plain.show(cell::to_double(value, of) + 0.0),
        _ => spell(value, of).unwrap_or_default(),
    }
}

impl Part {
    fn fill(&mut self, selection: &mut Selection<'_>, ids: &mut Vec<u32>) {
        match self {
            Self::Text(texts) => texts.fill(&selection.batch, ids),
            Self::Expression(expression, texts, values) => {
                let cells = expression.read(selection);
                ids.clear();
                ids.extend(texts.adopt(&cells).iter().map(|&cell| values.number(cell)));
            }
            Self::Number(series, _, large) => {
                ids.resize(selection.batch.len(), 0);
                // Files are mostly in order of date, so a large value is often the one before.
                let mut last = (0, 0);
                for (id, value) in ids.iter_mut().zip(series.read(selection)) {
                    // Adding 2^52 leaves a whole number in the low bits, at less cost than a cast.
                    let (small, bits) = ((value + WHOLE).to_bits() as u32, value.to_bits());
                    *id = if small < SMALL && f64::from(small) == value {
                        small
                    } else {
                        last = if bits == last.0 { last } else { (bits, SMALL + large.number(bits)) };
                        last.1
                    };
                }
            }
        }
    }

    fn show(&self, id: u32) -> String {
        match self {
            Self::Text(texts) => texts.text(id).to_string(),
            Self::Expression(expression, texts, values) => {
                show_value(values.things[id as usize], expression.sql_type(), texts)
            }
            Self::Number(_, style, large) => style.show(
                id.checked_sub(SMALL).map_or(id.into(), |at| f64::from_bits(large.things[at as usize])),
            ),
        }
    }
}

/// Rows get the same group exactly when their key cells are the same. Missing values form groups too.
pub struct Keys {
    parts: Vec<Part>,
    /// For each part after the first: pairs of the group so far and that part's id, as one word. But the third and
    /// fourth parts are paired with each other first, and so on, since such a table is small enough for the cache.
    pairs: Vec<Numbering<u64>>,
    /// Filter out rows in which a text of the key is missing.
    pub complete_only: bool,
    ids: [Vec<u32>; 2],
    /// If all parts are texts, and so no row can be bad: their names.
    names: Option<Vec<String>>,
    resets: u64,
    borrowed: Borrowed,
}

/// In a shared scan the first sink with a key numbers its groups, and later ones translate those numbers.
#[derive(Default)]
struct Borrowed {
    /// The first sink's.
    resets: u64,
    own: Vec<u32>,
}

const UNKNOWN: u32 = u32::MAX;

impl Keys {
    pub fn new<S: AsRef<str>>(schema: &Schema, names: &[S]) -> Result<Self> {
        let part = |name: &S| {
            if let Some(expression) = schema.expression(name.as_ref())? {
                return Ok(Part::Expression(expression, Interner::default(), Numbering::default()));
            }
            Ok(match schema.field(name.as_ref())? {
                Field::Number(number, style) => Part::Number(number.into(), style, Numbering::default()),
                Field::Column(column) => Part::Text(schema.group_texts(column)),
            })
        };
        let pairs = names.iter().skip(1).map(|_| Numbering::default()).collect();
        let parts: Vec<Part> = names.iter().map(part).collect::<Result<_>>()?;
        let are_texts = !parts.is_empty() && parts.iter().all(|part| matches!(part, Part::Text(_)));
        Ok(Self {
            names: are_texts.then(|| names.iter().map(|name| name.as_ref().to_owned()).collect()),
            resets: 0,
            borrowed: Borrowed::default(),
            parts,
            pairs,
            complete_only: false,
            ids: Default::default(),
        })
    }

    /// The group of each row. Groups have small numbers, though not every number need be a group.
    pub fn fill(&mut self, selection: &mut Selection<'_>, groups: &mut Vec<u32>) {
        let Some((shared, names)) = selection.batch.shared.zip(self.names.as_ref()) else {
            return self.read(selection, groups);
        };
        let mut is_first = false;
        let first = shared.fetch(&shared.groups, shared.place_of(names), |(resets, theirs)| {
            self.read(selection, groups);
            (is_first, *resets) = (true, self.resets);
            theirs.clone_from(groups);
        });
        if !is_first {
            self.translate(&first, selection, groups);
        }
    }

    /// An incomplete key that is filtered is not remembered, so its batch is always read.
    fn translate(
        &mut self,
        (resets, theirs): &(u64, Vec<u32>),
        selection: &mut Selection<'_>,
        groups: &mut Vec<u32>,
    ) {
        if self.borrowed.resets != *resets {
            self.borrowed = Borrowed { resets: *resets, own: Vec::new() };
        }
        let own = self.borrowed.own.as_slice();
        groups.clear();
        groups.extend(theirs.iter().map(|&group| own.get(group as usize).copied().unwrap_or(UNKNOWN)));
        if groups.contains(&UNKNOWN) {
            self.read(selection, groups);
            let own = &mut self.borrowed.own;
            for ((&theirs, &group), _) in
                theirs.iter().zip(&*groups).zip(selection.kept()).filter(|(_, kept)| **kept)
            {
                own.resize(own.len().max(theirs as usize + 1), UNKNOWN);
                own[theirs as usize] = group;
            }
        }
    }

    fn read(&mut self, selection: &mut Selection<'_>, groups: &mut Vec<u32>) {
        groups.clear();
        groups.resize(selection.batch.len(), 0);
        let (count, [ids, held]) = (self.parts.len(), &mut self.ids);
        for (at, part) in self.parts.iter_mut().enumerate() {
            part.fill(selection, ids);
            if self.complete_only && matches!(part, Part::Text(_)) {
                selection.keep(ids.iter().map(|&id| id != TextColumn::MISSING));
            }
            if at == 0 {
                std::mem::swap(groups, ids);
            } else if ends_couple(at) {
                self.pairs[at - 2].pair(held, ids);
                self.pairs[at - 1].pair(groups, held);
            } else if at + 1 < count && ends_couple(at + 1) {
                std::mem::swap(held, ids);
            } else {
                self.pairs[at - 1].pair(groups, ids);
            }
        }
    }

    /// Every group so far is below this.
    pub fn bound(&self) -> usize {
        match (self.pairs.last(), self.parts.first()) {
            (Some(pairs), _) => pairs.things.len(),
            (None, Some(Part::Text(texts))) => texts.count(),
            (None, Some(Part::Number(.., large))) => SMALL as usize + large.things.len(),
            (None, Some(Part::Expression(.., values))) => values.things.len(),
            (None, None) => 1,
        }
    }

    /// The id that each part has in a group.
    fn ids(&self, mut group: u32, ids: &mut [u32]) {
        let mut rest = ids;
        while let Some(at) = rest.len().checked_sub(1).filter(|&at| at > 0) {
            (group, rest[at]) = self.pairs[at - 1].halves(group);
            if ends_couple(at) {
                (rest[at - 1], rest[at]) = self.pairs[at - 2].halves(rest[at]);
            }
            rest = &mut rest[..at - usize::from(ends_couple(at))];
        }
        rest.fill(group);
    }

    pub fn cells(&self, group: u32) -> Vec<String> {
        let mut ids = vec![0; self.parts.len()];
        self.ids(group, &mut ids);
        self.parts.iter().zip(ids).map(|(part, id)| part.show(id)).collect()
    }

    /// A function that appends a group's key. Many groups share a cell, so it spells each only once.
    pub fn encoder(&self) -> impl FnMut(u32, &mut String) {
        let (mut ids, mut known) = (vec![0; self.parts.len()], vec![Vec::new(); self.parts.len()]);
        move |group, text| {
            self.ids(group, &mut ids);
            key::join(text, self.parts.iter().zip(&ids).zip(&mut known), |text, ((part, &id), known)| {
                if id >= MAX_SPELLED {
                    return key::push_cell(text, &part.show(id));
                }
                known.resize(known.len().max(id as usize + 1), None);
                text.push_str(known[id as usize].get_or_insert_with(|| key::encode(&[part.show(id)])));
            });
        }
    }

    pub fn heap_bytes(&self) -> usize {
        const PER_NUMBER: usize = 40;
        let of_part = |part: &Part| match part {
            Part::Text(texts) => texts.heap_bytes(),
            Part::Number(.., large) => large.things.len() * PER_NUMBER,
            Part::Expression(_, texts, values) => texts.bytes() + values.things.len() * PER_NUMBER,
        };
        self.parts
            .iter()
            .map(of_part)
            .chain(self.pairs.iter().map(|pairs| pairs.things.len() * PER_NUMBER))
            .sum()
    }

    /// Forgets every group.
    pub fn reset(&mut self) {
        self.resets += 1;
        self.borrowed.own.clear();
        self.pairs.fill_with(Numbering::default);
        for part in &mut self.parts {
            match part {
                Part::Text(texts) => texts.reset(),
                Part::Number(.., large) => *large = Numbering::default(),
                Part::Expression(_, texts, values) => (*texts, *values) = Default::default(),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::testing::{schema_of, with_batch};

    /// Each row of the first file as its key's cells, or `-` if it is out. Equal keys must have equal numbers.
    fn keys_of(files: &[&str], names: &[&str], change: fn(&mut Keys)) -> Vec<String> {
        let schema = schema_of(files);
        let (mut keys, mut groups, mut kept) = (Keys::new(&schema, names).unwrap(), Vec::new(), Vec::new());
        change(&mut keys);
        with_batch(&schema, files[0], |batch, stats| {
            keys.fill(&mut Selection::new(batch, stats, &mut kept), &mut groups)
        });
        let spelled: Vec<String> = groups.iter().map(|&group| keys.cells(group).join("|")).collect();
        for (group, cells) in groups.iter().zip(&spelled) {
            assert!((*group as usize) < keys.bound());
            assert!(groups.iter().zip(&spelled).all(|(other, theirs)| (other == group) == (theirs == cells)));
        }
        spelled.into_iter().zip(kept).map(|(cells, kept)| if kept { cells } else { "-".into() }).collect()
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
    #[case::numbers_have_one_spelling(&["runway"], ["4", "4", "22", ""])]
    #[case::text_keeps_its_own(&["gate"], ["0007", "7", "B2", ""])]
    #[case::around_the_small_ids(&["dep_delay"], ["63", "64", "-0.5", "64"])]
    #[case::days(&["date"], ["2024-01-31", "2024-02-01", "2024-01-31", ""])]
    #[case::three_parts(&["year-month", "origin", "dest"], ["2024-01|JFK|LAX", "2024-02|JFK|LAX", "2024-01||SFO", "|JFK|SFO"])]
    #[case::four_parts(&["origin", "dest", "month", "gate"], ["JFK|LAX|1|0007", "JFK|LAX|2|7", "|SFO|1|B2", "JFK|SFO||"])]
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
    fn sinks_of_a_shared_scan_keep_their_own_groups() {
        let (schema, shared) = (schema_of(&[FLIGHTS]), crate::SharedColumns::default());
        let mut sinks = [(); 2].map(|()| Keys::new(&schema, &["origin", "dest"]).unwrap());
        sinks[1].complete_only = true;
        let (header, rows) = FLIGHTS.split_once('\n').unwrap();
        let rows: Vec<&str> = rows.lines().collect();
        let batches =
            [(0, None), (0, None), (3, Some(0)), (0, None), (2, None), (2, None), (3, Some(1)), (0, None)];
        for (row, reset) in batches {
            reset.into_iter().for_each(|sink: usize| sinks[sink].reset());
            with_batch(&schema, &format!("{header}\n{}\n", rows[row]), |batch, stats| {
                let (batch, mut groups, mut kept) = (batch.sharing(&shared), Vec::new(), Vec::new());
                for keys in &mut sinks {
                    keys.fill(&mut Selection::new(batch, stats, &mut kept), &mut groups);
                    assert_eq!(keys.cells(groups[0]).join("|"), ["JFK|LAX", "", "|SFO", "JFK|SFO"][row]);
                }
                assert_eq!(kept, [row != 2]);
            });
        }
    }

    #[test]
    fn a_reset_forgets_the_groups_and_reads_on() {
        let schema = schema_of(&[FLIGHTS]);
        let (mut keys, mut groups) = (Keys::new(&schema, &["gate", "date"]).unwrap(), Vec::new());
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
