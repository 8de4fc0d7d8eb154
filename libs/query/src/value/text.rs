//! A column of cells, and the texts that are too long for a cell.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{self, AtomicU64};

use foldhash::HashMap;

use super::{Cell, NULL, Type, Value, cell};

/// An interner that only serves passing rows starts afresh beyond this.
const PASSING_BYTES: usize = 1 << 20;
const MAX_SOURCES: usize = 16;

/// Distinct long texts. It only grows, so a cell stays valid for as long as the heap keeps its id.
#[derive(Clone)]
struct Heap {
    id: u64,
    texts: Vec<Arc<str>>,
    cells: HashMap<Arc<str>, Cell>,
    bytes: usize,
}

/// A text of up to seven bytes, as nearly every code is, lies in its cell and sorts as it. A longer one is a
/// negative cell, which numbers it in the vector's heap. Cloning copies nothing.
#[derive(Clone, Default)]
pub struct Vector {
    cells: Arc<Vec<Cell>>,
    heap: Option<Arc<Heap>>,
}

pub enum Text<'a> {
    Short([u8; 8], usize),
    Long(&'a str),
}

impl Text<'_> {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Short(bytes, length) => &bytes[..*length],
            Self::Long(text) => text.as_bytes(),
        }
    }
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Short(..) => std::str::from_utf8(self.bytes()).expect("cells are made of whole texts"),
            Self::Long(text) => text,
        }
    }
}

#[inline]
fn short(text: &[u8]) -> Option<Cell> {
    let word = || text.iter().fold(0, |word, &byte| word << 8 | Cell::from(byte));
    (text.len() < 8).then(|| word() << (59 - 8 * text.len()) | text.len() as Cell)
}

impl From<Vec<Cell>> for Vector {
    fn from(cells: Vec<Cell>) -> Self {
        Self { cells: Arc::new(cells), heap: None }
    }
}

impl FromIterator<Cell> for Vector {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Cell>>(cells: I) -> Self {
        Vec::from_iter(cells).into()
    }
}

impl Deref for Vector {
    type Target = [Cell];

    #[inline]
    fn deref(&self) -> &[Cell] {
        &self.cells
    }
}

impl Vector {
    /// The text of a row that is not NULL.
    #[inline]
    pub fn text(&self, row: usize) -> Text<'_> {
        text_of(self[row], self.heap.as_deref())
    }

    pub fn value(&self, row: usize, of: Type) -> Value {
        if of == Type::Text && self[row] != NULL { (*self.text(row)).into() } else { self[row].into() }
    }

    /// Cells of two vectors mean the same if these are equal.
    pub fn heap_id(&self) -> Option<u64> {
        self.heap.as_ref().map(|heap| heap.id)
    }

    /// Its buffer, to be filled anew. It has no long texts until [`Interner::attach`] gives it some.
    #[inline]
    pub fn buffer(&mut self) -> &mut Vec<Cell> {
        self.heap = None;
        Arc::make_mut(&mut self.cells)
    }

    /// To change some of its cells in place.
    pub fn cells_mut(&mut self) -> &mut [Cell] {
        Arc::make_mut(&mut self.cells).as_mut_slice()
    }

    /// Other cells of the same heap.
    pub fn with_cells(&self, cells: Vec<Cell>) -> Self {
        Self { cells: Arc::new(cells), heap: self.heap.clone() }
    }

    /// A row beyond the last gives NULL.
    pub fn gather(&self, rows: &[u32]) -> Self {
        let cells = self.cells.as_slice();
        self.with_cells(rows.iter().map(|&row| cells.get(row as usize).copied().unwrap_or(NULL)).collect())
    }

    /// Neither value is NULL.
    #[inline]
    pub fn compare(&self, row: usize, other: &Self, other_row: usize, of: Type) -> Ordering {
        let (one, two) = (self[row], other[other_row]);
        if of == Type::Text && (one | two) < 0 {
            return self.text(row).bytes().cmp(other.text(other_row).bytes());
        }
        cell::ordered(one, of).cmp(&cell::ordered(two, of))
    }
}

#[inline]
fn text_of(cell: Cell, heap: Option<&Heap>) -> Text<'_> {
    match heap {
        Some(heap) if cell < 0 => Text::Long(&heap.texts[!cell as usize]),
        _ => Text::Short((cell >> 3 << 8).to_be_bytes(), cell as usize & 7),
    }
}

/// Makes cells of texts. Equal texts get equal cells.
#[derive(Default)]
pub struct Interner {
    heap: Option<Arc<Heap>>,
    /// For other heaps, by id: our cell for each of their texts, or 0 if it is not known yet.
    sources: Vec<(u64, Vec<Cell>)>,
}

impl Interner {
    #[inline]
    pub fn cell(&mut self, text: &str) -> Cell {
        self.find(text).unwrap_or_else(|| self.add(text))
    }

    #[inline]
    fn find(&self, text: &str) -> Option<Cell> {
        short(text.as_bytes()).or_else(|| self.heap.as_ref()?.cells.get(text).copied())
    }

    fn add(&mut self, text: &str) -> Cell {
        static IDS: AtomicU64 = AtomicU64::new(0);
        let heap = Arc::make_mut(self.heap.get_or_insert_with(|| {
            let id = IDS.fetch_add(1, atomic::Ordering::Relaxed);
            Arc::new(Heap { id, texts: Vec::new(), cells: HashMap::default(), bytes: 0 })
        }));
        let (cell, text) = (!(heap.texts.len() as Cell), Arc::<str>::from(text));
        heap.bytes += text.len() + 96;
        heap.texts.push(text.clone());
        heap.cells.insert(text, cell);
        cell
    }

    pub fn of_value(&mut self, value: &Value) -> Cell {
        match value {
            Value::Cell(cell) => *cell,
            Value::Text(text) => self.cell(text),
        }
    }

    #[inline]
    pub fn text(&self, cell: Cell) -> Text<'_> {
        text_of(cell, self.heap.as_deref())
    }

    /// The vector's values as our cells.
    pub fn adopt<'v>(&mut self, vector: &'v Vector) -> Cow<'v, [Cell]> {
        let Some(theirs) = &vector.heap else { return Cow::Borrowed(vector) };
        let mut known = match self.sources.iter().position(|(id, _)| *id == theirs.id) {
            Some(at) => self.sources.remove(at).1,
            None => Vec::new(),
        };
        known.resize(known.len().max(theirs.texts.len()), 0);
        let mut own = |cell: Cell| {
            let own = &mut known[!cell as usize];
            if *own == 0 {
                *own = self.cell(&theirs.texts[!cell as usize]);
            }
            *own
        };
        let cells = vector.iter().map(|&cell| if cell < 0 { own(cell) } else { cell }).collect();
        self.sources.truncate(MAX_SOURCES);
        self.sources.insert(0, (theirs.id, known));
        Cow::Owned(cells)
    }

    /// As [`Self::adopt`], but a text that we lack becomes a cell that equals none of ours.
    pub fn look_up<'v>(&self, vector: &'v Vector) -> Cow<'v, [Cell]> {
        let Some(theirs) = &vector.heap else { return Cow::Borrowed(vector) };
        let own = |cell: Cell| self.find(&theirs.texts[!cell as usize]).unwrap_or(Cell::MIN);
        vector.iter().map(|&cell| if cell < 0 { own(cell) } else { cell }).collect()
    }

    pub fn vector(&self, cells: Vec<Cell>, of: Type) -> Vector {
        Vector { cells: Arc::new(cells), heap: self.heap.clone().filter(|_| of == Type::Text) }
    }

    /// For a vector whose cells are ours.
    #[inline]
    pub fn attach(&self, vector: &mut Vector) {
        vector.heap.clone_from(&self.heap);
    }

    pub fn bytes(&self) -> usize {
        self.heap.as_ref().map_or(0, |heap| heap.bytes)
    }

    /// Forgets every cell if they have become many, and says whether it did. Vectors made earlier stay valid.
    pub fn renew(&mut self) -> bool {
        let is_full = self.bytes() > PASSING_BYTES;
        if is_full {
            *self = Self::default();
        }
        is_full
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SORTED: [&str; 8] = ["", "\0", "A", "A\0", "ABCDEFG", "ABCDEFGH", "B", "ééé"];

    fn vector(texts: impl Iterator<Item = &'static str>) -> Vector {
        let mut interner = Interner::default();
        let cells = texts.map(|text| interner.cell(text)).collect();
        interner.vector(cells, Type::Text)
    }

    #[test]
    fn texts_come_back_and_sort_by_their_bytes() {
        let texts = vector(SORTED.into_iter());
        for (row, text) in SORTED.into_iter().enumerate() {
            assert_eq!(&*texts.text(row), text);
            assert!((0..8).all(|other| texts.compare(row, &texts, other, Type::Text) == row.cmp(&other)));
        }
    }

    #[test]
    fn equal_texts_of_two_heaps_get_one_cell() {
        let one = vector(["first long", "second long"].into_iter());
        let two = vector(["second long", "third long"].into_iter());
        let mut interner = Interner::default();
        let adopted = interner.adopt(&one);
        assert_eq!(*interner.look_up(&two), [adopted[1], Cell::MIN]);
        assert_eq!(interner.adopt(&two)[0], adopted[1]);
    }
}
