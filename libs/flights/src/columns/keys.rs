//! Numbers each row's group. The cells of a key are spelled out only when it has to be written.

use std::hash::Hash;

use anyhow::Result;
use foldhash::HashMap;

use super::{Field, NumberFormat, Selection, Series, TextColumn};
use crate::schema::Schema;

/// Whole numbers below this, such as months and hours, are their own ids.
const SMALL: u32 = 64;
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

enum Part {
    Text(TextColumn),
    Number(Series, NumberFormat, Numbering<u64>),
}

impl Part {
    fn fill(&mut self, selection: &mut Selection<'_>, ids: &mut Vec<u32>) {
        match self {
            Self::Text(texts) => texts.fill(&selection.batch, ids),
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
            Self::Number(_, style, large) => style.show(
                id.checked_sub(SMALL).map_or(id.into(), |at| f64::from_bits(large.things[at as usize])),
            ),
        }
    }
}

/// Rows get the same group exactly when their key cells are the same. Missing values form groups too.
pub struct Keys {
    parts: Vec<Part>,
    /// For each part after the first: pairs of the group so far and that part's id, as one word.
    pairs: Vec<Numbering<u64>>,
    /// Filter out rows in which a text of the key is missing.
    pub complete_only: bool,
    ids: Vec<u32>,
}

impl Keys {
    pub fn new<S: AsRef<str>>(schema: &Schema, names: &[S]) -> Result<Self> {
        let part = |name: &S| {
            Ok(match schema.field(name.as_ref())? {
                Field::Number(number, style) => Part::Number(number.into(), style, Numbering::default()),
                Field::Column(column) => Part::Text(schema.group_texts(column)),
            })
        };
        let pairs = names.iter().skip(1).map(|_| Numbering::default()).collect();
        Ok(Self {
            parts: names.iter().map(part).collect::<Result<_>>()?,
            pairs,
            complete_only: false,
            ids: Vec::new(),
        })
    }

    /// The group of each row. Groups have small numbers, though not every number need be a group.
    pub fn fill(&mut self, selection: &mut Selection<'_>, groups: &mut Vec<u32>) {
        groups.clear();
        groups.resize(selection.batch.len(), 0);
        for (at, part) in self.parts.iter_mut().enumerate() {
            part.fill(selection, &mut self.ids);
            if self.complete_only && matches!(part, Part::Text(_)) {
                selection.keep(self.ids.iter().map(|&id| id != TextColumn::MISSING));
            }
            let Some(pairs) = at.checked_sub(1).map(|level| &mut self.pairs[level]) else {
                std::mem::swap(groups, &mut self.ids);
                continue;
            };
            for (group, &id) in groups.iter_mut().zip(&self.ids) {
                *group = pairs.number(u64::from(*group) << 32 | u64::from(id));
            }
        }
    }

    /// Every group so far is below this.
    pub fn bound(&self) -> usize {
        match (self.pairs.last(), self.parts.first()) {
            (Some(pairs), _) => pairs.things.len(),
            (None, Some(Part::Text(texts))) => texts.count(),
            (None, Some(Part::Number(.., large))) => SMALL as usize + large.things.len(),
            (None, None) => 1,
        }
    }

    pub fn cells(&self, mut group: u32) -> Vec<String> {
        let mut ids = Vec::new();
        for pairs in self.pairs.iter().rev() {
            let pair = pairs.things[group as usize];
            ids.push(pair as u32);
            group = (pair >> 32) as u32;
        }
        self.parts
            .iter()
            .zip([group].into_iter().chain(ids.into_iter().rev()))
            .map(|(part, id)| part.show(id))
            .collect()
    }

    pub fn heap_bytes(&self) -> usize {
        const PER_NUMBER: usize = 40;
        let of_part = |part: &Part| match part {
            Part::Text(texts) => texts.heap_bytes(),
            Part::Number(.., large) => large.things.len() * PER_NUMBER,
        };
        self.parts
            .iter()
            .map(of_part)
            .chain(self.pairs.iter().map(|pairs| pairs.things.len() * PER_NUMBER))
            .sum()
    }

    /// Forgets every group.
    pub fn reset(&mut self) {
        self.pairs.fill_with(Numbering::default);
        for part in &mut self.parts {
            match part {
                Part::Text(texts) => texts.reset(),
                Part::Number(.., large) => *large = Numbering::default(),
            }
        }
    }
}
