//! The key of a row's group, as two words until it has to be written.

use anyhow::Result;
use foldhash::HashMap;

use super::{Field, Number, Style, Texts};
use crate::{Bad, Row, Schema};

pub type GroupKey = (u64, u64);

enum Part {
    Text(Texts),
    Number(Number, Style),
}

impl Part {
    #[inline(always)]
    fn word(&mut self, row: Row<'_>) -> Result<u64, Bad> {
        match self {
            Self::Text(texts) => Ok(texts.id(row).into()),
            Self::Number(number, _) => Ok(number.get(row)?.to_bits()),
        }
    }

    fn show(&self, word: u64) -> String {
        match self {
            Self::Text(texts) => texts.text(word as u32).to_string(),
            Self::Number(_, style) => style.show(f64::from_bits(word)),
        }
    }
}

pub struct Keys {
    parts: Vec<Part>,
    /// With more than two parts, a key's first word is the number of the key of all parts but the last.
    prefixes: Vec<GroupKey>,
    prefix_numbers: HashMap<GroupKey, u64>,
}

impl Keys {
    pub fn new(schema: &Schema, names: &[String]) -> Result<Self> {
        let part = |name: &String| {
            Ok(match schema.field(name)? {
                Field::Number(number, style) => Part::Number(number, style),
                Field::Column(column) => Part::Text(schema.texts_at(column)),
            })
        };
        Ok(Self {
            parts: names.iter().map(part).collect::<Result<_>>()?,
            prefixes: Vec::new(),
            prefix_numbers: HashMap::default(),
        })
    }

    #[inline(always)]
    pub fn of(&mut self, row: Row<'_>) -> Result<GroupKey, Bad> {
        match self.parts.as_mut_slice() {
            [] => Ok((0, 0)),
            [only] => Ok((only.word(row)?, 0)),
            [first, second] => Ok((first.word(row)?, second.word(row)?)),
            _ => self.of_many(row),
        }
    }

    fn of_many(&mut self, row: Row<'_>) -> Result<GroupKey, Bad> {
        let mut key = (self.parts[0].word(row)?, self.parts[1].word(row)?);
        for part in &mut self.parts[2..] {
            let prefix = self.prefix_numbers.entry(key).or_insert_with(|| {
                self.prefixes.push(key);
                self.prefixes.len() as u64 - 1
            });
            key = (*prefix, part.word(row)?);
        }
        Ok(key)
    }

    pub fn cells(&self, mut key: GroupKey) -> Vec<String> {
        let mut words = Vec::new();
        for _ in 2..self.parts.len() {
            words.push(key.1);
            key = self.prefixes[key.0 as usize];
        }
        words.extend([key.1, key.0]);
        self.parts.iter().zip(words.into_iter().rev()).map(|(part, word)| part.show(word)).collect()
    }

    pub fn heap_bytes(&self) -> usize {
        let texts =
            self.parts.iter().map(|part| if let Part::Text(texts) = part { texts.heap_bytes() } else { 0 });
        texts.sum::<usize>() + self.prefixes.len() * 64
    }

    /// Frees what the keys given so far stand for.
    pub fn reset(&mut self) {
        self.prefixes.clear();
        self.prefix_numbers.clear();
        for part in &mut self.parts {
            if let Part::Text(texts) = part {
                texts.reset();
            }
        }
    }
}
