//! Writes only the rows that can be among the first of their partition.

use std::io::Write;

use anyhow::Result;
use itertools::Itertools;

use super::lines::{Layout, write_line};
use super::operator::Emit;
use crate::value::{Cell, Chunk, NULL, Numbering, Type, cell};

/// Beyond this, holding the best rows costs more than it saves.
pub const MAX_TOP: u64 = 100_000;
const BYTES_PER_LINE: usize = 64;

pub struct Top {
    layout: Layout,
    count: usize,
    /// The peers of the last row are kept too.
    keeps_peers: bool,
    memory: usize,
    numbering: Numbering,
    partitions: Vec<Partition>,
    bytes: usize,
}

#[derive(Default)]
struct Partition {
    /// Each with the length that decides whether it is kept, and the score of its first key.
    lines: Vec<(Vec<u8>, usize, Option<Cell>)>,
    /// How many there were after the last cut.
    kept: usize,
    /// No row that sorts after this can be wanted. Most are told by the score alone.
    bar: Option<(Vec<u8>, Option<Cell>)>,
}

impl Top {
    pub fn new(layout: Layout, count: u64, keeps_peers: bool, memory: usize) -> Self {
        let numbering = Numbering::new(layout.0[0].iter().map(|(column, _)| column.1));
        Self {
            layout,
            count: count.max(1) as usize,
            keeps_peers,
            memory,
            numbering,
            partitions: Vec::new(),
            bytes: 0,
        }
    }
}

impl Partition {
    /// Gives the bytes that it has freed.
    fn cut(&mut self, count: usize) -> usize {
        self.lines.sort_unstable();
        let Some((last, length, score)) = self.lines.get(count - 1) else { return 0 };
        let (bar, _) = self.bar.insert((last[..*length].to_vec(), *score));
        self.kept = self.lines.partition_point(|(line, length, _)| line[..*length] <= **bar);
        self.lines.drain(self.kept..).map(|(line, ..)| line.len() + BYTES_PER_LINE).sum()
    }
}

impl Emit for Top {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let (mut numbers, mut line) = (Vec::new(), Vec::new());
        let keys = self.layout.0[0].iter().map(|(column, _)| chunk.get(*column)).collect_vec();
        self.numbering.number(&keys, chunk.rows, &mut numbers);
        self.partitions.resize_with(self.numbering.count(), Partition::default);
        let encoders = self.layout.encoders(chunk);
        let first = self.layout.0[1].first().map(|&(column, way)| (&chunk.get(column)[..], column.1, way));
        for (row, &number) in numbers.iter().enumerate() {
            let score = first.and_then(|(cells, of, way)| match cells[row] {
                NULL => Some(if way.nulls_first { Cell::MIN } else { NULL }),
                ..0 if of == Type::Text => None,
                own => Some(cell::ordered(own, of) ^ -Cell::from(way.descending)),
            });
            let partition = &mut self.partitions[number as usize];
            if matches!(partition.bar, Some((_, Some(bar))) if score > Some(bar)) {
                continue;
            }
            line.clear();
            let peers = write_line(&encoders, row, &mut line);
            let length = if self.keeps_peers { peers } else { line.len() };
            if partition.bar.as_ref().is_none_or(|(bar, _)| line[..length] <= **bar) {
                self.bytes += line.len() + BYTES_PER_LINE;
                partition.lines.push((line.clone(), length, score));
                if partition.lines.len() >= 2 * self.count.max(partition.kept) {
                    self.bytes -= partition.cut(self.count);
                }
            }
        }
        let bytes = self.bytes + self.numbering.bytes() + 4 * BYTES_PER_LINE * self.partitions.len();
        if bytes > self.memory { self.finish(out) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.numbering.clear();
        self.bytes = 0;
        for mut partition in self.partitions.drain(..) {
            partition.cut(self.count);
            partition.lines.iter().try_for_each(|(line, ..)| out.write_all(line))?;
        }
        Ok(())
    }
}
