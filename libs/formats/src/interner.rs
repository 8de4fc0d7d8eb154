//! Gives a column's values their ids.

use flights::scan::Dictionary;
use foldhash::HashMap;

use crate::kind::{Kind, Value};

/// Beyond these, the values that came without a dictionary are forgotten.
const MAX_VALUES: usize = 16_384;
const MAX_BYTES: usize = 1 << 20;
const SLOTS: usize = 1024;

pub struct Interner {
    kind: Kind,
    words: HashMap<i64, u32>,
    /// The last word seen with each hash, or the id 0. Polars writes floats without a dictionary, and this is
    /// faster than the map.
    recent: Option<Box<[(i64, i32); SLOTS]>>,
    texts: HashMap<Box<[u8]>, u32>,
    /// The cells and the bytes of the file's own dictionary.
    listed: (usize, usize),
    formatted: Vec<u8>,
}

impl Interner {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            words: HashMap::default(),
            recent: None,
            texts: HashMap::default(),
            listed: (1, 0),
            formatted: Vec::new(),
        }
    }

    /// Adds the next value of the file's own dictionary, whose ids count from 1. These come before any other.
    pub fn list(&mut self, value: Option<Value<'_>>, dictionary: &mut Dictionary) {
        self.add(value, dictionary);
        self.listed = (dictionary.count(), dictionary.bytes());
    }

    /// Adds the id of each value to `ids`, as Parquet's decoders give them.
    #[inline]
    pub fn number<'a>(
        &mut self,
        values: impl Iterator<Item = Value<'a>>,
        dictionary: &mut Dictionary,
        ids: &mut Vec<i32>,
    ) {
        let mut recent = self.recent.take().unwrap_or_else(|| Box::new([(0, 0); SLOTS]));
        ids.extend(values.map(|value| {
            let Value::Word(word) = value else { return self.id(value, dictionary).cast_signed() };
            let hash = (word ^ word >> 32).cast_unsigned().wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = &mut recent[(hash >> (64 - SLOTS.ilog2())) as usize];
            if slot.0 != word || slot.1 == 0 {
                *slot = (word, self.id(value, dictionary).cast_signed());
            }
            slot.1
        }));
        self.recent = Some(recent);
    }

    #[inline(never)]
    pub fn id(&mut self, value: Value<'_>, dictionary: &mut Dictionary) -> u32 {
        let known = match value {
            Value::Word(word) => self.words.get(&word),
            Value::Bytes(bytes) => self.texts.get(bytes),
        };
        known.copied().unwrap_or_else(|| self.learn(value, dictionary))
    }

    #[cold]
    fn learn(&mut self, value: Value<'_>, dictionary: &mut Dictionary) -> u32 {
        let id = self.add(Some(value), dictionary);
        match value {
            Value::Word(word) => self.words.insert(word, id),
            Value::Bytes(bytes) => self.texts.insert(bytes.into(), id),
        };
        id
    }

    fn add(&mut self, value: Option<Value<'_>>, dictionary: &mut Dictionary) -> u32 {
        self.formatted.clear();
        if let Some(value) = value {
            self.kind.format(value, &mut self.formatted);
        }
        dictionary.push(&self.formatted)
    }

    /// To be called between blocks, when no row has an id.
    pub fn bound(&mut self, dictionary: &mut Dictionary) {
        if dictionary.count() > self.listed.0 + MAX_VALUES || dictionary.bytes() > self.listed.1 + MAX_BYTES {
            dictionary.truncate(self.listed.0);
            self.words.clear();
            self.recent = None;
            self.texts.clear();
        }
    }
}
