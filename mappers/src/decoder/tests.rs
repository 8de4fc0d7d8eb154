use std::ops::Range;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use flights::open::{ColumnFile, Contents, RowGroup, StoredColumn};
use flights::scan::{Dictionary, Encoded, GroupReader, Precision};

use super::client::connect;
use super::server::answer;

const ROWS: u64 = 100_000;
const DAMAGED: usize = 1;

/// Each row of a group has a cell of its own, and each read starts a new dictionary.
struct Counting(Contents);

struct Group {
    number: usize,
    next: u64,
}

fn cells(group: usize, rows: Range<u64>) -> Encoded {
    let mut dictionary = Dictionary::default();
    Encoded {
        ids: rows.map(|row| dictionary.push(format!("{group},{row}").as_bytes())).collect(),
        dictionary,
    }
}

impl ColumnFile for Counting {
    fn contents(&self) -> &Contents {
        &self.0
    }

    fn open_group(self: Arc<Self>, number: usize) -> Result<Box<dyn GroupReader>> {
        Ok(Box::new(Group { number, next: 0 }))
    }
}

impl GroupReader for Group {
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        ensure!(column != DAMAGED, "a page is\n\"damaged\"");
        ensure!(self.next <= rows.start && rows.end <= ROWS, "{rows:?} are out of order");
        (self.next, *out) = (rows.end, cells(self.number, rows));
        Ok(())
    }

    fn candidates(&mut self, _: usize, most: usize, _: Precision) -> Option<Encoded> {
        (most >= 3).then(|| cells(self.number, 0..3))
    }

    fn has_only_values(&self, column: usize) -> bool {
        column != DAMAGED
    }
}

fn remote(file: Result<Counting>) -> Result<super::Split> {
    let (ours, theirs) = UnixStream::pair()?;
    std::thread::spawn(move || answer(&theirs, file.map(|file| (Arc::new(file) as _, 1..3))));
    connect(ours)
}

fn counting() -> Arc<dyn ColumnFile> {
    let column = |unreadable| StoredColumn { name: "a\tb".into(), unreadable, declared: None };
    let groups = (0..3).map(|at| RowGroup { rows: ROWS, bytes: at..at + 1 }).collect();
    let contents = Contents { columns: vec![column(None), column(Some("lists"))], groups, checksum: 7 };
    let (file, split) = remote(Ok(Counting(contents))).unwrap();
    assert_eq!(split, 1..3);
    file
}

fn texts(cells: &Encoded) -> Vec<&[u8]> {
    cells.ids.iter().map(|&id| cells.dictionary.raw(id)).collect()
}

#[test]
fn the_footer_and_what_it_says_of_cells_arrive() {
    let file = counting();
    let Contents { columns, groups, checksum } = file.contents();
    assert_eq!(
        (&*columns[1].name, columns[1].unreadable, groups.len(), *checksum),
        ("a\tb", Some("lists"), 3, 7)
    );
    let mut group = file.open_group(2).unwrap();
    assert_eq!([0, 1].map(|column| group.has_only_values(column)), [true, false]);
    assert!(group.candidates(0, 2, Precision::Bounded).is_none());
    assert_eq!(
        texts(&group.candidates(0, 3, Precision::Bounded).unwrap()),
        [b"\"2,0\"", b"\"2,1\"", b"\"2,2\""]
    );
}

#[test]
fn blocks_with_gaps_get_their_own_cells_across_requests_and_groups() {
    let file = counting();
    for (number, step) in [(1, 1), (1, 7), (2, 40)] {
        let (mut group, mut out) = (file.clone().open_group(number).unwrap(), Encoded::default());
        for start in (0..ROWS).step_by(1024 * step) {
            let rows = start..ROWS.min(start + 1024);
            group.read(0, rows.clone(), &mut out).unwrap();
            assert_eq!(texts(&out), texts(&cells(number, rows)));
        }
    }
}

#[test]
fn an_error_keeps_its_words_and_answers_all_that_follows() {
    let mut group = counting().open_group(1).unwrap();
    for column in [DAMAGED, 0] {
        let error = group.read(column, 0..9, &mut Encoded::default()).unwrap_err();
        assert_eq!(error.to_string(), "a page is\n\"damaged\"");
    }
    assert_eq!(remote(Err(anyhow!("[no footer]"))).err().unwrap().to_string(), "[no footer]");
}

#[test]
fn a_decoder_that_has_ended_is_an_error() {
    let (ours, _) = UnixStream::pair().unwrap();
    assert_eq!(connect(ours).err().unwrap().to_string(), "parquet-decoder has ended early");
}
