//! Writes only the rows that can be among the first of their partition.

use std::io::Write;

use anyhow::Result;
use itertools::Itertools;

use super::lines::{Layout, write_line};
use super::operator::Emit;
use crate::expr::{Comparison, Expr, Op};
use crate::value::{Cell, Chunk, KeyTable, NULL, Type, cell};

/// Beyond this, holding the best rows costs more than it saves.
pub const MAX_TOP: u64 = 100_000;
const BYTES_PER_PARTITION: usize = 256;

pub struct Top {
    layout: Layout,
    count: usize,
    /// The peers of the last row are kept too.
    keeps_peers: bool,
    memory: usize,
    table: KeyTable,
    /// Each line has the score of its first key, by which most rows lose before they are encoded.
    partitions: Vec<mapreduce::Top<Option<Cell>>>,
    bytes: usize,
}

impl Top {
    pub fn new(layout: Layout, count: u64, keeps_peers: bool, memory: usize) -> Self {
        let table = KeyTable::new(layout.0[0].iter().map(|(column, _)| column.1));
        Self { layout, count: count as usize, keeps_peers, memory, table, partitions: Vec::new(), bytes: 0 }
    }
}

impl Emit for Top {
    fn push(&mut self, chunk: &Chunk, out: &mut dyn Write) -> Result<()> {
        let (mut numbers, mut line) = (Vec::new(), Vec::new());
        let keys = self.layout.0[0].iter().map(|(column, _)| chunk.get(*column)).collect_vec();
        self.table.number(&keys, chunk.rows, &mut numbers);
        self.partitions.resize_with(self.table.count(), || mapreduce::Top::new(self.count));
        let encoders = self.layout.encoders(chunk);
        let first = self.layout.0[1]
            .first()
            .map(|&(column, direction)| (&chunk.get(column)[..], column.1, direction));
        for (row, &number) in numbers.iter().enumerate() {
            let score = first.and_then(|(cells, of, direction)| match cells[row] {
                NULL => Some(if direction.nulls_first { Cell::MIN } else { NULL }),
                ..0 if of == Type::Text => None,
                own => Some(cell::ordered(own, of) ^ -Cell::from(direction.descending)),
            });
            let partition = &mut self.partitions[number as usize];
            if matches!(partition.threshold(), Some(&Some(last)) if score > Some(last)) {
                continue;
            }
            line.clear();
            let peers = write_line(&encoders, row, &mut line);
            let length = if self.keeps_peers { peers } else { line.len() };
            self.bytes -= partition.heap_bytes();
            partition.push(&line, length, score);
            self.bytes += partition.heap_bytes();
        }
        let bytes = self.bytes + self.table.bytes() + BYTES_PER_PARTITION * self.partitions.len();
        if bytes > self.memory { self.finish(out) } else { Ok(()) }
    }

    fn cutoff(&self) -> Option<Expr> {
        let ([], &[(column, direction), ..]) = (&self.layout.0[0][..], &self.layout.0[1][..]) else {
            return None;
        };
        let is_value = |score: &Cell| ![Cell::MIN, NULL].contains(score) && column.1 != Type::Text;
        let score = self.partitions.first()?.threshold()?.filter(is_value)?;
        let last =
            Expr::constant(cell::ordered(score ^ -Cell::from(direction.descending), column.1), column.1);
        let op = if direction.descending { Comparison::AtLeast } else { Comparison::AtMost };
        let mut tests = vec![Expr::test(Op::Compare(op), [column.into(), last])];
        tests.extend(direction.nulls_first.then(|| Expr::test(Op::IsNull, [column.into()])));
        Some(Expr::joined(Op::Or, tests))
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.table.clear();
        self.bytes = 0;
        Ok(self
            .partitions
            .drain(..)
            .flat_map(mapreduce::Top::into_sorted)
            .try_for_each(|(line, _)| out.write_all(&line))?)
    }
}
